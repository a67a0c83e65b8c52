"""Steps MODFLOW's library. This runs in a child process, so it imports little.

Lengths of time are in MODFLOW's own unit.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

import numpy as np

from rambla.core.base.errors import InputError
from rambla.coupler.modflow.messages import (
    OUR_RECHARGE,
    OUR_WELLS,
    Array,
    NotConvergedError,
    Outcome,
    Setup,
    Stresses,
    Volumes,
)

_NO_HEAD = 1e29
"""MODFLOW marks dry and inactive cells by heads that are larger than this, in either sign."""
_ROUNDING = 1e-12
_TERMS = {
    OUR_WELLS: ("supplied", "supplied"),
    "WEL": ("inflow", "pumped"),
    "MAW": ("inflow", "pumped"),
    "DRN": ("drained", "drained"),
    "RIV": ("leaked", "to_river"),
    "EVT": ("evaporated", "evaporated"),
}
"""By a package's role, the terms under which its flows into the aquifer and out of it count."""
_OF_A_BOUNDARY = "inflow", "outflow"


class Session:
    """The working folder holds the simulation. Nodes count from 0 here, and from 1 in MODFLOW."""

    def __init__(self, setup: Setup) -> None:
        from xmipy import XmiWrapper

        try:
            self._modflow = XmiWrapper(setup.library)
            self._modflow.initialize()
        except (OSError, AttributeError) as error:
            raise InputError(
                f"{setup.library} cannot be loaded as MODFLOW 6 ({error}). As 'library', give "
                "libmf6, built for this kind of machine."
            ) from None
        self._setup = setup
        self._memory: Callable[[str], Array] = cache(self._modflow.get_value_ptr)
        self._m3_per_unit = setup.metres_per_unit**3
        self._count = count = len(setup.covered)
        nodes, all_nodes = self._array("DIS/NODES")[0], self._array("DIS/NODESUSER")[0]
        # With no inactive cell, NODEUSER is not filled.
        numbers = np.arange(nodes) if nodes == all_nodes else self._array("DIS/NODEUSER") - 1
        layer, self._column = np.divmod(numbers.astype(np.int64), count)
        self._node = np.full((all_nodes // count, count), -1)
        """By layer and column. -1 for an inactive cell."""
        self._node[layer, self._column] = np.arange(nodes)
        # The equations of multi-aquifer wells follow those of the cells.
        self._heads = self._array("X")[:nodes]
        self._states = self._array("IBOUND")[:nodes]
        """Positive for a cell that is solved, 0 for a dry one, and negative for a constant head."""
        self._area = np.ones(count)
        self._area[self._column] = self._array("DIS/AREA")
        self._floor = np.full(count, np.inf)
        np.minimum.at(self._floor, self._column, self._array("DIS/BOT"))
        self._floor[np.isinf(self._floor)] = 0
        self._reaches = int(setup.reach.max()) + 1
        self._is_all_covered = bool((setup.covered[self._column] == 1).all())

    def _array(self, address: str) -> Array:
        """An array in the flow model's memory, not a copy."""
        return self._memory(f"{self._setup.model}/{address}")

    def _entries(self, package: str, name: str) -> Array:
        """The values of a package's entries that are in use in this period."""
        count = self._array(f"{package}/NBOUND")[0]
        return self._array(f"{package}/{name}")[:count] if count else np.zeros(0)

    def _nodes_of(self, package: str) -> Array:
        """An entry of an array that lies on an inactive cell has no flow, so any node will do."""
        return np.maximum(self._entries(package, "NODELIST"), 1).astype(np.int64) - 1

    def _with_role(self, role: str) -> list[str]:
        return [name for name, its_role in self._setup.roles.items() if its_role == role]

    # Moving in time

    def solve_alone(self, lengths: Sequence[float]) -> None:
        """Take steps with the simulation's own stresses."""
        for length in lengths:
            self._prepare(length)
            self._solve()

    def skip(self, lengths: Sequence[float]) -> None:
        """Read the input of these steps, and neither solve them nor write their output."""
        for length in lengths:
            self._prepare(length)

    def advance(self, lengths: Sequence[float], stresses: Stresses) -> Outcome:
        """Take the steps that make up one of Rambla's."""
        to_rate = 1 / (sum(lengths) * self._m3_per_unit)
        released, recharged = np.zeros(len(self._heads)), np.zeros(self._count)
        parts: dict[str, list[Volumes]] = defaultdict(list)
        unconverged = 0
        for length in lengths:
            self._prepare(length)
            with ExitStack() as changes:
                self._give_recharge(changes, stresses.recharge * to_rate)
                self._pump(changes, stresses, to_rate)
                self._limit_rivers(changes, stresses.river_water * to_rate)
                if stresses.is_transient:
                    changes.enter_context(_changed(self._array("ISS"), 0))
                unconverged += not self._solve()
            to_volume = length * self._m3_per_unit
            recharged += self._array(f"{OUR_RECHARGE}/SIMVALS") * to_volume
            if self._setup.has_storage:
                released += (self._array("STO/STRGSY") + self._array("STO/STRGSS")) * to_volume
            for term, nodes, rates in self._flows():
                parts[term].append(Volumes(self._column[nodes], rates * to_volume))
        gains = {
            term: Volumes(*map(np.concatenate, zip(*volumes, strict=True)))
            for term, volumes in parts.items()
        }
        refusing = np.flatnonzero(recharged < stresses.recharge * (1 - _ROUNDING))
        budget = [released, recharged, *(volumes.values for volumes in gains.values())]
        return Outcome(
            released=np.bincount(self._column, released, self._count),
            gains=gains,
            refused=Volumes(refusing, stresses.recharge[refusing] - recharged[refusing]),
            water_table=self._water_table(),
            leakage=self._leakage_by_reach() / to_rate,
            moved=sum(float(np.abs(term).sum()) for term in budget) / 2,
            lost=sum(float(term.sum()) for term in budget),
            unconverged=unconverged,
        )

    def finish(self) -> None:
        """Have MODFLOW complete its output files."""
        self._modflow.finalize()

    def _prepare(self, length: float) -> None:
        # The copy's ATS file leaves each step as long as the one before, which is this number.
        self._memory("TDIS/DELT")[0] = length
        self._modflow.prepare_time_step(length)
        self._modflow.prepare_solve()

    def _solve(self) -> bool:
        """Return whether the step converged. Unless the simulation continues, it must."""
        from xmipy.errors import XMIError

        modflow, heads = self._modflow, self._heads
        converged = any(modflow.solve() for _ in range(self._memory("SLN_1/MXITER")[0] - 1))
        if not converged:
            before = heads.copy()
            converged = modflow.solve()
            if not (converged or self._setup.continues):
                change = np.abs(heads - before) * self._setup.metres_per_unit
                period = int(self._memory("TDIS/KPER")[0])
                raise NotConvergedError(period, self._column[change.argmax()], change.max())
        # This call reports a step that has not converged as an error.
        with suppress(*([] if converged else [XMIError])):
            modflow.finalize_solve()
        modflow.finalize_time_step()
        return converged

    # Stresses. What is changed in the user's packages is put back after each step.

    def _give_recharge(self, changes: ExitStack, rates: Array) -> None:
        self._array(f"{OUR_RECHARGE}/RECHARGE")[:] = rates / self._area
        for package in self._with_role("RCH"):
            if self._is_all_covered:
                # MODFLOW would visit every entry in every iteration, even if its rate were 0.
                self._array(f"{package}/SIMVALS")[:] = 0
                changes.enter_context(_changed(self._array(f"{package}/NBOUND"), 0))
            elif (own := self._entries(package, "RECHARGE")).any():
                covered = self._setup.covered[self._column[self._nodes_of(package)]]
                changes.enter_context(_changed(own, own * (1 - covered)))

    def _pump(self, changes: ExitStack, stresses: Stresses, to_rate: float) -> None:
        if stresses.well_factor != 1:
            for package in self._with_role("WEL"):
                rates = self._entries(package, "Q")
                scaled = np.where(rates < 0, rates * stresses.well_factor, rates)
                changes.enter_context(_changed(rates, scaled))
        self._array(f"{OUR_WELLS}/NBOUND")[0] = 0
        if stresses.demand is not None:
            columns = np.flatnonzero(stresses.demand)
            nodes = self._nodes_to_pump(columns)
            columns, nodes = columns[nodes >= 0], nodes[nodes >= 0]
            self._array(f"{OUR_WELLS}/NBOUND")[0] = len(nodes)
            self._entries(OUR_WELLS, "NODELIST")[:] = nodes + 1
            self._entries(OUR_WELLS, "Q")[:] = -stresses.demand[columns] * to_rate

    def _nodes_to_pump(self, columns: Array) -> Array:
        """-1 where the pumped layer is inactive."""
        if self._setup.pumped_layer:
            return np.asarray(self._node[self._setup.pumped_layer - 1, columns])
        nodes = self._node[:, columns]
        top, bottom = self._array("DIS/TOP")[nodes], self._array("DIS/BOT")[nodes]
        is_confined = self._array("NPF/ICELLTYPE")[nodes] == 0
        saturated = np.where(is_confined, top, np.clip(self._heads[nodes], bottom, top)) - bottom
        transmissivity = np.where(nodes >= 0, self._array("NPF/K11")[nodes] * saturated, -1)
        # In a dry column this takes the lowest cell, which is the first to fill.
        from_below = transmissivity[::-1].argmax(axis=0)
        return np.asarray(nodes[::-1][from_below, np.arange(len(columns))])

    def _limit_rivers(self, changes: ExitStack, most: Array) -> None:
        """Raise each bed until no more can leak than Rambla's river has given.

        A RIV entry leaks at most its conductance times the height of its stage above its bed.
        """
        unlimited = self._leakage_by_reach()
        share = np.maximum(most, 0) / np.where(unlimited > 0, unlimited, np.inf)
        for package in self._with_role("RIV"):
            reach, _, drop = self._river_entries(package)
            beds = self._entries(package, "RBOT")
            raised = np.maximum(beds, self._entries(package, "STAGE") - share[reach] * drop)
            changes.enter_context(_changed(beds, np.where(reach >= 0, raised, beds)))

    def _river_entries(self, package: str) -> tuple[Array, Array, Array]:
        """The reach and conductance of each, and the drop in head that now drives its leakage."""
        nodes = self._nodes_of(package)
        conductance = self._entries(package, "COND")
        if multiplier := self._array(f"{package}/IAUXMULTCOL")[0]:
            factors = self._array(f"{package}/AUXVAR_IDM")[: len(nodes), multiplier - 1]
            conductance = conductance * factors
        beneath = np.maximum(self._heads[nodes], self._entries(package, "RBOT"))
        drop = np.maximum(self._entries(package, "STAGE") - beneath, 0)
        is_solved = self._states[nodes] > 0
        return self._setup.reach[self._column[nodes]], conductance, drop * is_solved

    def _leakage_by_reach(self) -> Array:
        leakage = np.zeros(self._reaches)
        for package in self._with_role("RIV"):
            reach, conductance, drop = self._river_entries(package)
            leakage += np.bincount(reach + 1, conductance * drop, self._reaches + 1)[1:]
        return leakage

    # Results

    def _flows(self) -> Iterator[tuple[str, Array, Array]]:
        """The term, the nodes and the rates of the packages' flows in the last step."""
        for package, role in self._setup.roles.items():
            rates = self._entries(package, "SIMVALS")
            if not rates.any():
                continue
            if role == "MAW":
                # Water that passes through a well from one layer to another is not pumped.
                wells = self._entries(package, "IMAP") - 1
                rates = np.bincount(wells, rates)[wells] / np.bincount(wells)[wells]
            nodes = self._nodes_of(package)
            inward, outward = _TERMS.get(role, _OF_A_BOUNDARY)
            for term, counts in ((inward, rates > 0), (outward, rates < 0)):
                if counts.any():
                    yield term, nodes[counts], rates[counts]

    def _water_table(self) -> Array:
        """The head in the highest cell of each column that holds water, or else its floor."""
        heads = self._heads
        is_wet = (heads > self._array("DIS/BOT")) | (self._array("NPF/ICELLTYPE") == 0)
        is_wet &= np.abs(heads) < _NO_HEAD
        table = self._floor
        for nodes in self._node[::-1]:
            table = np.where((nodes >= 0) & is_wet[nodes], heads[nodes], table)
        return np.asarray(table * self._setup.metres_per_unit)

    def heads(self) -> Array:
        """In MODFLOW's unit: those of all cells, and of multi-aquifer wells."""
        return self._memory("SLN_1/X").copy()

    def set_heads(self, heads: Array) -> None:
        if heads.shape != self._memory("SLN_1/X").shape:
            raise InputError(
                "the restart file holds the heads of another MODFLOW grid. Use the simulation of "
                "the run that wrote it, or start afresh."
            )
        self._memory("SLN_1/X")[:] = heads
        is_wet = np.abs(self._heads) < _NO_HEAD
        states = self._states
        states[:] = np.where(states < 0, states, is_wet * np.maximum(states, 1))


@contextmanager
def _changed(values: Array, to: Any) -> Iterator[None]:
    before = values.copy()
    values[:] = to
    yield
    values[:] = before
