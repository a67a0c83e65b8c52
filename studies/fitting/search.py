"""Looks for the best parameters by CMA-ES, and then for near-best ones of other recharge.

A point gives each parameter's place between its bounds, from 0 to 1. The search is seeded, and a
stored journal holds only as long as the random draws keep their order.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from rambla.core.base.arrays import Flags, Floats
from rambla.core.base.errors import InputError
from rambla.studies.ensemble.workers import Progress
from rambla.studies.fitting.journal import Journal
from rambla.studies.fitting.members import Evaluations, Members

Cost = Callable[[Floats, Floats], Floats]
"""What an optimiser lowers, from the misfit and the recharge of each member."""

_SETTLED = 1e-6
"""An optimiser has settled once the costs of a generation differ by less."""
_COST_OF_NO_RESULT = np.finfo(float).max / 4
_COST_OF_POOR_FIT = 1e6
"""More than any recharge, so that every near-best set ranks before any other."""
_SHARE_FOR_THE_RANGE = 0.25
"""The share of the runs that look for the least and the most recharge."""
_LEAST_RECHARGE, _MOST_RECHARGE = 1, -1
"""The sign of the recharge in the cost."""
_ADDED_VARIANCE = 1e-3
"""Lets the search for the range move where all near-best sets agree."""
_RANDOM_POINTS = 300
"""So many are drawn to find some that meet the constraints."""
_IDLE_PROBES = 3
"""A parameter is idle if moving it changes nothing at so many points."""
_GENERATIONS_FOR_THE_BEST, _GENERATIONS_FOR_THE_RANGE = 60, 160
"""A population shrinks until the runs would pay for so many generations."""


class _Optimiser:
    """CMA-ES with no bounds: a point beyond one is mirrored back. Once settled, it starts anew."""

    def __init__(
        self,
        start: Floats,
        covariance: Floats,
        population: int,
        cost: Cost,
        random: np.random.Generator,
    ) -> None:
        self._covariance = covariance
        self._population = population
        self._cost = cost
        self._random = random
        self._begin(start)

    def _begin(self, start: Floats) -> None:
        from cmaes import CMA

        self._cma = CMA(
            mean=start,
            sigma=1.0,
            seed=int(self._random.integers(2**31)),
            population_size=self._population,
            cov=self._covariance.copy(),
        )

    def ask(self) -> Floats:
        """The points of the next generation."""
        self._unmirrored = np.array([self._cma.ask() for _ in range(self._population)])
        return np.asarray(1 - np.abs(1 - self._unmirrored % 2))

    def tell(self, misfit: Floats, recharge: Floats) -> None:
        costs = np.nan_to_num(self._cost(misfit, recharge), nan=_COST_OF_NO_RESULT)
        self._cma.tell(list(zip(self._unmirrored, costs.tolist(), strict=True)))
        if np.ptp(costs) < _SETTLED or self._cma.should_stop():
            self._begin(self._random.random(self._cma.dim))


def _misfit_alone(misfit: Floats, recharge: Floats) -> Floats:
    return misfit


class Search:
    """Holds every point that has been tried, with its misfit and its recharge."""

    def __init__(
        self, members: Members, journal: Journal, runs: int, seed: int, progress: Progress | None
    ) -> None:
        self._members = members
        self._journal = journal
        self._runs = runs
        self._progress = progress
        self._random = np.random.default_rng(seed)
        configured = [parameter.share_of(parameter.present) for parameter in members.free]
        self._start = np.nan_to_num(configured, nan=0.5)

        self.is_searched: Flags = np.ones(len(members.free), dtype=bool)
        self.points = np.empty((0, len(members.free)))
        self.misfit = np.empty(0)
        self.recharge = np.empty(0)
        self.failures: Counter[str] = Counter()
        self.history: list[tuple[int, float]] = []
        """After each generation, the number of sets tried and the lowest misfit."""

    def values_at(self, points: Floats) -> Floats:
        """The parameters' values. One that is not searched keeps its value in the config."""
        present = [parameter.present for parameter in self._members.free]
        return np.where(self.is_searched, self._members.values_at(points), present)

    def is_near_best(self, tolerance: float) -> Flags:
        return np.asarray(self.misfit <= self._lowest_misfit() + tolerance)

    def drop_idle_parameters(self) -> None:
        """Stop searching the parameters that change neither the misfit nor the recharge."""
        count = len(self._start)
        is_idle = np.ones(count, dtype=bool)
        for base in np.resize(self._allowed_points(), (_IDLE_PROBES, count)):
            # Each row moves one of the parameters that still seem idle to its farther bound.
            farther_bound = base < 0.5
            moved = np.where(np.eye(count)[is_idle], farther_bound, base)
            evaluations = self._try(np.vstack([base, moved]))
            results = np.column_stack([evaluations.misfit, evaluations.recharge])
            is_idle[is_idle] = (results[1:] == results[0]).all(axis=1)
            if not is_idle.any():
                break
        if is_idle.all():
            raise InputError(".calibration: no parameter changes the result. Check the forcing.")
        self.is_searched = ~is_idle

    def find_the_best(self, first_step: float) -> None:
        # Members that share a grid are cheap, which pays for several large populations.
        if self._members.share_a_grid:
            count, largest = 4, 128
        else:
            count, largest = 1, 16
        population = max(min(largest, self._runs // (_GENERATIONS_FOR_THE_BEST * count)), 8)
        starts = np.resize(self._allowed_points(), (count, len(self._start)))
        self._try(starts[:1])
        covariance = np.eye(self.is_searched.sum()) * first_step**2
        optimisers = [
            _Optimiser(start[self.is_searched], covariance, population, _misfit_alone, self._random)
            for start in starts
        ]
        self._optimise(optimisers, until=(1 - _SHARE_FOR_THE_RANGE) * self._runs)

    def find_the_range(self, tolerance: float) -> None:
        """Look for the least and the most recharge within `tolerance` of the lowest misfit."""
        is_near = self.is_near_best(tolerance)
        points = self.points[is_near][:, self.is_searched]
        recharge = self.recharge[is_near]
        covariance = np.atleast_2d(np.cov(points.T, ddof=0))
        covariance = (covariance + _ADDED_VARIANCE * np.eye(points.shape[1])) / 4
        largest = 256 if self._members.share_a_grid else 8
        population = max(min(largest, self._runs // _GENERATIONS_FOR_THE_RANGE), 6)

        optimisers = []
        for sign in (_LEAST_RECHARGE, _MOST_RECHARGE):
            start = points[(sign * recharge).argmin()]
            cost = partial(self._recharge_if_near_best, sign, tolerance)
            optimisers.append(_Optimiser(start, covariance, population, cost, self._random))
        self._optimise(optimisers, until=self._runs)

    def _recharge_if_near_best(
        self, sign: int, tolerance: float, misfit: Floats, recharge: Floats
    ) -> Floats:
        is_near = misfit <= self._lowest_misfit() + tolerance
        return np.where(is_near, sign * recharge, _COST_OF_POOR_FIT + misfit)

    def _optimise(self, optimisers: Sequence[_Optimiser], until: float) -> None:
        """Run their generations together, until so many sets have been tried in all."""
        while len(self.misfit) < until:
            asked = np.vstack([optimiser.ask() for optimiser in optimisers])
            points = np.tile(self._start, (len(asked), 1))
            points[:, self.is_searched] = asked
            evaluations = self._try(points)
            misfits = np.split(evaluations.misfit, len(optimisers))
            recharges = np.split(evaluations.recharge, len(optimisers))
            for optimiser, misfit, recharge in zip(optimisers, misfits, recharges, strict=True):
                optimiser.tell(misfit, recharge)

    def _try(self, points: Floats) -> Evaluations:
        evaluations = self._journal.recall_or_run(self.values_at(points), self._members.run)
        self.points = np.vstack([self.points, points])
        self.misfit = np.append(self.misfit, evaluations.misfit)
        self.recharge = np.append(self.recharge, evaluations.recharge)
        self.failures.update(evaluations.failures)
        self.history.append((len(self.misfit), self._lowest_misfit()))
        if self._progress:
            self._progress(min(len(self.misfit), self._runs), self._runs)
        return evaluations

    def _lowest_misfit(self) -> float:
        """NaN, with no warning, if no set has given a result."""
        return float(np.fmin.reduce(self.misfit))

    def _allowed_points(self) -> Floats:
        """The config's own point and random ones, less those that break a constraint."""
        points = np.vstack([self._start, self._random.random((_RANDOM_POINTS, len(self._start)))])
        is_allowed = self._members.constraints.hold_for(self.values_at(points))
        if not is_allowed.any():
            raise InputError(
                f".calibration: none of {_RANDOM_POINTS} sets within the bounds meets the "
                "constraints and the components' rules. Loosen those, or move the bounds."
            )
        return np.asarray(points[is_allowed])
