"""Keeps what a run needs of each step: the ledger, areal means, gauge flows and sums for maps."""

from collections.abc import Mapping

import numpy as np

from rambla.core.arrays import Floats
from rambla.core.component import Component
from rambla.core.declarations import Output, Store
from rambla.coupler.balance import RUNOFF
from rambla.coupler.by_segment import SEGMENT_TERMS
from rambla.coupler.ledger import Ledger, carried_names, water_of
from rambla.coupler.meter import Meter
from rambla.coupler.peaks import Peaks
from rambla.coupler.periods import PeriodMaps, period_edges
from rambla.coupler.plan import Plan
from rambla.coupler.schedule import Schedule

_MAPS = ("precipitation", "evapotranspiration", "runoff", "recharge", "transmission_loss")
_DIAGNOSTICS = (
    "potential_evaporation",
    "transpiration",
    "soil_evaporation",
    "recharge",
    "unmet_demand",
    "unmet_pumping",
    "water_table_depth",
)
_BY_ZONE = (
    "groundwater_evapotranspiration", "evapotranspiration", "runoff", "percolation",
    "transmission_loss", "recharge", "baseflow", "unmet_demand", "pumping", "unmet_pumping",
    "groundwater_loss", "run_on",
)  # fmt: skip
_FLOW = "flow at each cell"
_BEYOND_THE_LAND = ("groundwater", "routing")


class Recorder:
    def __init__(self, plan: Plan, components: Mapping[str, Component], schedule: Schedule) -> None:
        self._warm_up_steps, self._dt = plan.time.warm_up_steps, plan.time.clock.dt
        clock, output = plan.time.clock, plan.output
        # A variable is read where it is written, and water from outside where it is taken in.
        owners = {name: slot for slot, owner in components.items() for name in water_of(owner)}
        writers = {
            name: slot
            for slot, component in components.items()
            for name, item in component.declared.items()
            if isinstance(item, Output) and name in (*owners, *_DIAGNOSTICS, *output.maps)
        }
        owners |= {
            k: v for k, v in writers.items() if k not in owners or components[v].slot != "forcing"
        }
        idle = plan.wiring.idle - set(output.maps)
        fields = {
            name: schedule.reading(slot, name) for name, slot in owners.items() if name not in idle
        }
        self.names = list(fields)
        for (slot, name), collector in schedule.carried.items():
            taken, waiting = carried_names(slot, name)
            fields |= {taken: schedule.reading(slot, name), waiting: collector.volume}
        self.ledger = Ledger(components, list(fields), clock)
        runoff = [name for name in RUNOFF if name in fields]
        self.totals = {"evapotranspiration": [], **self.ledger.exits, "runoff": runoff}
        """Results that are sums of variables."""
        # A map of discharge is the flow at each cell, not the balance term of that name.
        parts = self.totals | {name: [name] for name in self.names}
        self._maps = [name for name in dict.fromkeys((*_MAPS, *output.maps)) if name in parts]
        terms = (*self.ledger.entries, *_BY_ZONE) if plan.zonings else ()
        self._zone_terms = [name for name in terms if name in parts]
        summed = {name: parts[name] for name in self._maps + self._zone_terms}
        routing = components["routing"]
        if routing.by_segment:
            fields |= {_FLOW: schedule.reading("routing", "discharge")}
            summed |= {name: parts[name] for name in SEGMENT_TERMS[:-1]} | {_FLOW: [_FLOW]}
        self._meter = Meter(plan.grid, fields, summed)
        sums = {name: self._meter.sums[name] for name in self._maps}
        self.periods = {}
        for period in dict.fromkeys(output.every):
            edges = period_edges(
                clock, self._warm_up_steps, period, output.hydrological_year_starts
            )
            self.periods[period] = PeriodMaps(plan.grid, clock, edges, sums)
        self._land_stores = [
            fields[name]
            for name, slot in owners.items()
            if isinstance(components[slot].declared[name], Store) and slot not in _BEYOND_THE_LAND
        ]
        self._discharge = (
            fields[_FLOW] if _FLOW in fields else schedule.reading("routing", "discharge")
        )
        self._gauges = np.array([gauge.node for gauge in plan.gauges.values()], dtype=np.int64)
        self.flows = np.zeros((clock.steps, len(self._gauges)))
        self.peaks = Peaks(plan, routing) if "peak_discharge" in routing.declared else None

        self._audited = len(self.names) + 2 * len(schedule.carried)
        self.means = np.zeros((clock.steps + 1, self._audited))
        """Row 0 is the start; row n is the end of step n. The first columns are the `names`."""
        self._sweep, self._step = plan.grid.sweep, 0
        self._sweep.run(self._meter.loop(fields, add_to_maps=False))
        self.means[0] = self._meter.means()[: self._audited]
        # If all steps are alike, a field is read as soon as it is written, while it is in cache.
        groups: dict[str | None, list[str]] = {None: []}
        for name in fields:
            writer = writers.get(name, owners.get(name)) if schedule.is_daily else None
            groups.setdefault(writer, []).append(name)
        self._loops = {
            (slot, counts): self._meter.loop(names, add_to_maps=counts)
            for slot, names in groups.items()
            for counts in (False, True)
            if names
        }
        self._land_at_start = self._on_land()
        schedule.on_update = self._read

    def _read(self, slot: str | None) -> None:
        if loop := self._loops.get((slot, self._step >= self._warm_up_steps)):
            self._sweep.add(loop)
        if self.peaks and slot == "routing":
            self.peaks.read(self._step)

    def record(self) -> None:
        """Close the step that the schedule has just taken."""
        self._read(None)
        self._sweep.run()
        step, self._step = self._step, self._step + 1
        self.means[step + 1] = self._meter.means()[: self._audited]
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

    def segment_terms(self) -> dict[str, Floats]:
        """The terms of a segment's balance, times the days that they lasted."""
        keys = (*SEGMENT_TERMS[:-1], _FLOW)
        return {
            k: self._meter.sums[key] * self._dt for k, key in zip(SEGMENT_TERMS, keys, strict=True)
        }
