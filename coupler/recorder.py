"""Keeps what a run needs of each step: the ledger, areal means, gauge flows and sums for maps."""

from collections.abc import Mapping

import numpy as np

from rambla.core.arrays import Floats
from rambla.core.component import Component
from rambla.core.declarations import Exchanged, Output
from rambla.coupler.balance import RUNOFF
from rambla.coupler.ledger import Ledger, water_of
from rambla.coupler.meter import Meter
from rambla.coupler.plan import Plan

_MAPS = ("precipitation", "evapotranspiration", "runoff", "recharge", "transmission_loss")
_DIAGNOSTICS = ("potential_evaporation", "recharge")


class Recorder:
    def __init__(self, plan: Plan, components: Mapping[str, Component]) -> None:
        self._warm_up_steps = plan.time.warm_up_steps
        clock = plan.time.clock
        owners = {name: owner for owner in components.values() for name in water_of(owner)}
        for owner in components.values():
            for name, item in owner.declared.items():
                if isinstance(item, Output) and name in (*_DIAGNOSTICS, *plan.output.maps):
                    owners[name] = owner
        self.names = list(owners)
        self.ledger = Ledger(components, self.names, clock)
        self.totals = {"evapotranspiration": [], **self.ledger.exits, "runoff": RUNOFF}
        """Results that are sums of variables."""
        # A map of discharge is the flow at each cell, not the balance term of that name.
        parts = self.totals | {name: [name] for name in self.names}
        maps = {name: parts[name] for name in (*_MAPS, *plan.output.maps) if name in parts}
        fields = {name: _pointer(owner, name) for name, owner in owners.items()}
        self._meter = Meter(plan.grid, fields, maps)
        self._discharge = _pointer(components["routing"], "discharge")
        self._gauges = np.array([gauge.node for gauge in plan.gauges.values()], dtype=np.int64)

        self.means = np.zeros((clock.steps + 1, len(self.names)))
        """Row 0 is the start; row n is the end of step n."""
        self.means[0] = self._meter.read(add_to_maps=False)
        self.flows = np.zeros((clock.steps, len(self._gauges)))

    def record(self, step: int) -> None:
        self.means[step + 1] = self._meter.read(add_to_maps=step >= self._warm_up_steps)
        self.flows[step] = self._discharge[self._gauges]
        self.ledger.book(step, self.means[step + 1], self.means[step])

    def mean_maps(self) -> dict[str, Floats]:
        """The mean of each map over the steps after the warm-up."""
        steps = len(self.flows) - self._warm_up_steps
        return {name: total / steps for name, total in self._meter.sums.items()}


def _pointer(component: Component, name: str) -> Floats:
    item = component.declared[name]
    assert isinstance(item, Exchanged)
    return component.get_value_ptr(item.variable.standard_name)
