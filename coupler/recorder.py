"""Keeps what a run needs of each step: the ledger, areal means, gauge flows and sums for maps."""

from collections.abc import Mapping

import numpy as np

from rambla.core.arrays import Floats
from rambla.core.component import Component
from rambla.core.declarations import Exchanged, Output, Store
from rambla.coupler.balance import RUNOFF
from rambla.coupler.ledger import Ledger, water_of
from rambla.coupler.meter import Meter
from rambla.coupler.periods import PeriodMaps, period_edges
from rambla.coupler.plan import Plan

_MAPS = ("precipitation", "evapotranspiration", "runoff", "recharge", "transmission_loss")
_DIAGNOSTICS = (
    "potential_evaporation",
    "recharge",
    "unmet_demand",
    "unmet_pumping",
    "water_table_depth",
)
_BY_ZONE = (
    "groundwater_evapotranspiration", "evapotranspiration", "runoff", "percolation",
    "transmission_loss", "recharge", "baseflow", "unmet_demand", "pumping", "unmet_pumping",
    "groundwater_loss",
)  # fmt: skip
_BEYOND_THE_LAND = ("groundwater", "routing")


class Recorder:
    def __init__(self, plan: Plan, components: Mapping[str, Component]) -> None:
        self._warm_up_steps, self._dt = plan.time.warm_up_steps, plan.time.clock.dt
        clock, output = plan.time.clock, plan.output
        owners = {name: owner for owner in components.values() for name in water_of(owner)}
        for owner in components.values():
            for name, item in owner.declared.items():
                if isinstance(item, Output) and name in (*_DIAGNOSTICS, *output.maps):
                    owners[name] = owner
        idle = plan.wiring.idle - set(output.maps)
        fields = {name: _pointer(owner, name) for name, owner in owners.items() if name not in idle}
        self.names = list(fields)
        self.ledger = Ledger(components, self.names, clock)
        runoff = [name for name in RUNOFF if name in fields]
        self.totals = {"evapotranspiration": [], **self.ledger.exits, "runoff": runoff}
        """Results that are sums of variables."""
        # A map of discharge is the flow at each cell, not the balance term of that name.
        parts = self.totals | {name: [name] for name in self.names}
        self._maps = [name for name in dict.fromkeys((*_MAPS, *output.maps)) if name in parts]
        terms = (*self.ledger.entries, *_BY_ZONE) if plan.zonings else ()
        self._zone_terms = [name for name in terms if name in parts]
        self._meter = Meter(plan.grid, fields, {k: parts[k] for k in self._maps + self._zone_terms})
        sums = {name: self._meter.sums[name] for name in self._maps}
        self.periods = {}
        for period in dict.fromkeys(output.every):
            edges = period_edges(
                clock, self._warm_up_steps, period, output.hydrological_year_starts
            )
            self.periods[period] = PeriodMaps(plan.grid, clock, edges, sums)
        self._land_stores = [
            fields[name]
            for name, owner in owners.items()
            if isinstance(owner.declared[name], Store) and owner.slot not in _BEYOND_THE_LAND
        ]
        self._discharge = _pointer(components["routing"], "discharge")
        self._gauges = np.array([gauge.node for gauge in plan.gauges.values()], dtype=np.int64)

        self.means = np.zeros((clock.steps + 1, len(self.names)))
        """Row 0 is the start; row n is the end of step n."""
        self._sweep = plan.grid.sweep
        self._sweep.run(self._meter.loop(self.names, add_to_maps=False))
        self.means[0] = self._meter.means()
        writers = {
            name: slot
            for slot, component in components.items()
            for name, item in component.declared.items()
            if isinstance(item, Output)
        }
        self._loops = {
            (slot, counts): self._meter.loop(names, add_to_maps=counts)
            for slot in components
            if (names := [k for k in self.names if writers.get(k, owners[k].slot) == slot])
            for counts in (False, True)
        }
        self.flows = np.zeros((clock.steps, len(self._gauges)))
        self._land_at_start = self._on_land()

    def read(self, slot: str, step: int) -> None:
        """Have a component's results read as soon as it has written them."""
        if loop := self._loops.get((slot, step >= self._warm_up_steps)):
            self._sweep.add(loop)

    def record(self, step: int) -> None:
        """Close a step in which every slot was read."""
        self._sweep.run()
        self.means[step + 1] = self._meter.means()
        self.flows[step] = self._discharge[self._gauges]
        self.ledger.book(step, self.means[step + 1], self.means[step])
        if step >= self._warm_up_steps:
            for maps in self.periods.values():
                maps.record(step)
        elif step + 1 == self._warm_up_steps:
            self._land_at_start = self._on_land()

    def _on_land(self) -> Floats:
        return sum(self._land_stores, np.zeros(len(self._discharge)))

    @property
    def _steps_counted(self) -> int:
        return len(self.flows) - self._warm_up_steps

    def mean_maps(self) -> dict[str, Floats]:
        """The mean of each map over the steps after the warm-up."""
        return {name: self._meter.sums[name] / self._steps_counted for name in self._maps}

    def zone_terms(self) -> dict[str, Floats]:
        """The same for the terms of a zone's balance, in mm per day."""
        sums = {name: self._meter.sums[name] for name in self._zone_terms}
        sums["land_storage_change"] = (self._on_land() - self._land_at_start) / self._dt
        return {name: total / self._steps_counted for name, total in sums.items()}


def _pointer(component: Component, name: str) -> Floats:
    item = component.declared[name]
    assert isinstance(item, Exchanged)
    return component.get_value_ptr(item.variable.standard_name)
