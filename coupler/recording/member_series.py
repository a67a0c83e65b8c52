"""Keeps the mean of any result over the area or a part of it, step by step, for each member."""

import numpy as np

from rambla.core.base.arrays import Floats
from rambla.core.compiler.time_loop import TimeLoop
from rambla.core.domain.grid import Grid
from rambla.coupler.observations.evidence.series import SOIL_MOISTURE
from rambla.coupler.observations.footprints import Footprint
from rambla.coupler.planning.checks.evidence_checks import root_zone_stores
from rambla.coupler.planning.plan import Plan
from rambla.coupler.recording.result_fields import ResultFields
from rambla.coupler.stepping.observer import AroundStep, Observer


def by_member(grid: Grid, field: Floats) -> Floats:
    """Each cell of a lumped grid is a member. Any other grid is one member."""
    return field[grid.cells] if grid.is_lumped else np.full(1, grid.mean(field))


class FootprintSeries(Observer):
    """The mean over a part of the model. A result that the model lacks is 0."""

    def __init__(self, plan: Plan, fields: ResultFields, name: str, footprint: Footprint) -> None:
        self._grid = grid = plan.grid
        self._footprint = footprint
        parts = fields.parts.get(name, [])
        if name == SOIL_MOISTURE:
            parts = root_zone_stores(plan.methods["soil"].declared)
        self.watched = [fields.field(part) for part in parts]
        self.values = np.zeros((plan.time.clock.steps, len(grid.cells) if grid.is_lumped else 1))
        """By step and member."""

    def after_step(self, step: int) -> None:
        means = self.values[step]
        for field in self.watched:
            means += self._footprint.mean(self._grid, field)

    def as_loops(self, time: TimeLoop) -> AroundStep:
        nodes, shares = self._footprint.nodes, self._footprint.shares
        loops = [
            time.add_to_rows(self.values, field)
            if self._grid.is_lumped
            else time.add_mean(self.values[:, 0], field, nodes, shares)
            for field in self.watched
        ]
        return AroundStep(after=loops)


def at_evidence(plan: Plan, fields: ResultFields) -> dict[tuple[str, str], FootprintSeries]:
    """By the name of the evidence, and by each result that it needs."""
    return {
        (name, result): FootprintSeries(plan, fields, result, piece.footprint)
        for name, piece in plan.evidence.items()
        for result in piece.results
    }
