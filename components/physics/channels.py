"""The channel cells of a grid as a network of reaches, each with the land that drains into it."""

import math
from typing import Any

import numpy as np

from rambla.components.physics.lake_stores import through_lake
from rambla.components.physics.reservoir import passing_share
from rambla.core.arrays import Floats, Integers
from rambla.core.clock import SECONDS_PER_DAY
from rambla.core.grid import Grid
from rambla.core.threads import compiled

TO_DISCHARGE = 1e-3 / SECONDS_PER_DAY
"""From mm d-1 times m2 to m3 s-1."""


class Channels:
    """Reaches are numbered so that each comes before the one that it flows into."""

    def __init__(self, grid: Grid) -> None:
        drainage = grid.drainage
        self.nodes: Integers = drainage.order[drainage.is_channel[drainage.order]]
        reach_at = np.full(grid.size, -1)
        reach_at[self.nodes] = np.arange(len(self.nodes))
        below = reach_at[drainage.receiver[self.nodes]]
        self.downstream: Integers = np.where(drainage.is_outlet[self.nodes], -1, below)
        self.length: Floats = drainage.length[self.nodes]
        self.cell_area: Floats = grid.cell_area[self.nodes]

        entered = reach_at[drainage.follow(drainage.is_channel)[0]]
        self._entered: Any = np.where(grid.active, entered, 0).astype(np.uint32)
        self._spans, self._area = grid.spans, grid.cell_area

    def collect(self, direct: Floats, base: Floats) -> Floats:
        """The two flows into each reach (m3 s-1), a row a reach, from fields of rates (mm d-1)."""
        inflow = np.zeros((len(self.nodes), 2))
        _collect(self._spans, self._entered, self._area, direct, base, inflow)
        return inflow


@compiled
def pass_down(
    nodes: Integers, downstream: Integers, cell_area: Floats, flow: Floats, discharge: Floats,
    river_outflow: Floats, lakes: Any, lake_of: Any, seconds: float,
) -> None:  # fmt: skip
    """Send each reach's `flow` to the outlets, with no delay and no loss but in lakes.

    With no `seconds`, a lake only notes what reaches it, as its `base`.
    """
    for reach in range(len(nodes)):
        if lake_of[reach] >= 0:
            lake = lakes[lake_of[reach]]
            lake.base = flow[reach]
            flow[reach] = through_lake(lake, flow[reach], seconds) if seconds else 0.0
        discharge[nodes[reach]] = flow[reach]
        if downstream[reach] < 0:
            river_outflow[nodes[reach]] = flow[reach] / (cell_area[reach] * TO_DISCHARGE)
        else:
            flow[downstream[reach]] += flow[reach]


@compiled
def flow_down(
    nodes: Integers, downstream: Integers, cell_area: Floats, travel_time: Floats,
    loss_at_unit_flow: Floats, inflow: Floats, channel_water: Floats, transmission_loss: Floats,
    discharge: Floats, river_outflow: Floats, lakes: Any, lake_of: Any,
    dt: float,
) -> None:  # fmt: skip
    """One step on every reach. `inflow` is its direct runoff and baseflow, and is used up."""
    per_day = 1 / dt
    for reach in range(len(nodes)):
        node, below = np.uint64(nodes[reach]), downstream[reach]
        to_flow = cell_area[reach] * TO_DISCHARGE
        to_rate = 1 / to_flow
        water, base = inflow[reach, 0] + channel_water[node] * per_day * to_flow, inflow[reach, 1]
        leaving = water * passing_share(travel_time[reach], dt)
        loss = min(loss_at_unit_flow[reach] * math.sqrt(leaving), leaving)
        channel_water[node] = (water - leaving) * to_rate * dt
        transmission_loss[node] = loss * to_rate
        direct = leaving - loss
        if lake_of[reach] >= 0:
            lake, both = lakes[lake_of[reach]], direct + base
            passed = through_lake(lake, both, dt * SECONDS_PER_DAY)
            base = passed * (base / both) if lake.has_no_lake and both > 0 else 0.0
            direct = max(passed - base, 0.0)
        discharge[node] = direct + base
        if below < 0:
            river_outflow[node] = discharge[node] * to_rate
        else:
            inflow[below, 0] += direct
            inflow[below, 1] += base


@compiled
def _collect(
    spans: Integers, entered: Integers, area: Floats, direct: Floats, base: Floats, inflow: Floats
) -> None:
    for span in range(len(spans)):
        for node in range(np.uint64(spans[span, 0]), np.uint64(spans[span, 1])):
            to_flow = area[node] * TO_DISCHARGE
            inflow[entered[node], 0] += direct[node] * to_flow
            inflow[entered[node], 1] += base[node] * to_flow
