"""Runs that record only what a study scores, with lumped members side by side on one grid.

They are not audited. A study runs the models that it reports in full.
"""

from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from rambla.core.arrays import Floats
from rambla.core.clock import DAY, Clock
from rambla.core.component import Component
from rambla.core.forcing import ADJUSTMENT
from rambla.core.sources import Source
from rambla.core.sweep import Loop
from rambla.coupler.boreholes import DEPTH
from rambla.coupler.maps import DAYS_PER_YEAR
from rambla.coupler.plan import Plan
from rambla.coupler.simulation import Simulation


@dataclass(frozen=True)
class Trace:
    flows: Floats
    """By gauge, member and step. Steps that were not taken are 0."""
    depths: Floats
    """The same by borehole."""
    recharge: Floats
    """Each member's mean over the steps that count, in mm per year."""


def can_share_a_grid(plan: Plan) -> bool:
    def stands_alone(slot: str, kind: type[Component]) -> bool:
        is_plain = kind.exchange is Component.exchange and kind.update is Component.update
        is_placed = kind.by_segment or kind.attachments.keys() & plan.given[slot].keys()
        return slot == "forcing" or ((is_plain or kind._keeps_members_apart) and not is_placed)

    is_simple = plan.grid.is_lumped and not (plan.start or plan.rain)
    return is_simple and all(stands_alone(*item) for item in plan.methods.items())


def is_plainly_daily(plan: Plan) -> bool:
    is_daily = {plan.time.step, *plan.steps.values()} == {DAY} and not plan.foreign
    return is_daily and all(kind.update is Component.update for kind in plan.methods.values())


@dataclass(frozen=True)
class _Remembered:
    """Stands in for the record of a source."""

    clock: Clock
    values: list[float]

    def at(self, step: int) -> float:
        return self.values[step]


def side_by_side(plan: Plan, count: int) -> Plan:
    """A lumped plan with a cell for each of so many members. Its weather is worked out once."""
    clock, given = plan.clock_of("forcing"), plan.given["forcing"]
    sources = {name: item for name, item in given.items() if isinstance(item, Source)}
    unscaled = {name: replace(source, factor=None) for name, source in sources.items()}
    plan.grid.start_afresh()
    forcing = plan.methods["forcing"]().attach(plan.grid, clock, given | unscaled)
    records = {name: _Remembered(clock, []) for name in sources}
    for _ in range(clock.steps):
        forcing.update()
        for name, record in records.items():
            record.values.append(forcing.values(name)[plan.grid.cells[0]])
    given = given | {ADJUSTMENT: None}
    given |= {
        name: Source(source.config, cast(Any, records[name]), factor=source.factor)
        for name, source in sources.items()
    }
    return replace(plan, grid=plan.grid.copies(count), given=plan.given | {"forcing": given})


def run_trial(plan: Plan, first: int, counted: int, stop: int) -> Trace:
    """Take the steps from `first` to `stop`. Only a plainly daily plan can start after step 0."""
    grid, lengths = plan.grid, plan.time.clock.lengths()
    gauges, holes = (
        np.array(
            [grid.cells if grid.is_lumped else [place.node] for place in places.values()], np.int64
        ).reshape(-1, len(grid.cells) if grid.is_lumped else 1)
        for places in (plan.gauges, plan.boreholes)
    )
    flows, depths = (np.zeros((stop, *nodes.shape)) for nodes in (gauges, holes))
    with closing(Simulation(plan)) as simulation, np.errstate(all="ignore"):
        schedule, total = simulation.schedule, np.zeros(grid.size)
        discharge = schedule.reading("routing", "discharge")
        recharge = schedule.reading("groundwater", "recharge")
        depth = schedule.reading("groundwater", DEPTH) if len(holes) else total
        advance = _Days(simulation).advance if is_plainly_daily(plan) else schedule.advance
        for step, days in enumerate(lengths[first:stop].tolist(), first):
            advance(step)
            grid.sweep.run()
            discharge.take(gauges, out=flows[step], mode="clip")
            if len(holes):
                depth.take(holes, out=depths[step], mode="clip")
            if step >= counted:
                total += recharge if days == 1 else recharge * days
    mean = total[grid.cells] if grid.is_lumped else np.full(1, grid.mean(total))
    mean *= DAYS_PER_YEAR / lengths[counted:stop].sum()
    return Trace(flows.transpose(1, 2, 0), depths.transpose(1, 2, 0), mean)


class _Days:
    """Within a month, an update only adds the same loops again. This adds them all at once."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._components = simulation, simulation.components.values()
        times, self._month = simulation.plan.time.clock.times(), -1
        self._months = simulation.plan.time.clock.months().tolist()
        self._days = ((times - times.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1).tolist()
        self._stages: list[tuple[list[Loop], Component]] = []
        self._last: list[Loop] = []
        self._calendars = [
            component._arrays["day_of_year"]
            for component in self._components
            if component._exchanges()
            or any("day_of_year" in kernel.reads for kernel in component._kernels.values())
        ]

    def advance(self, step: int) -> None:
        if self._months[step] != self._month:
            return self._begin_month(step)
        for calendar in self._calendars:
            calendar[0] = self._days[step]
        sweep = self._simulation.plan.grid.sweep
        for loops, component in self._stages:
            sweep.run(*loops)
            component.steps_taken = step
            component.exchange()
        sweep.run(*self._last)

    def _begin_month(self, step: int) -> None:
        for component in self._components:
            component.steps_taken = step
        self._simulation.schedule.advance(step)
        self._month, self._stages, self._last = self._months[step], [], []
        for component in self._components:
            loops = component._loops
            self._last += [loops["step"]] if "step" in loops else []
            if component._exchanges():
                self._stages.append((self._last, component))
                self._last = []
            self._last += [loops["finish"]] if "finish" in loops else []
