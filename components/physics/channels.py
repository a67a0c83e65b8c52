"""The channel cells of a grid as a network of reaches, each with the land that drains into it."""

from typing import Any

import numpy as np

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

    def pass_down(self, inflow: Floats, discharge: Floats, river_outflow: Floats) -> None:
        """Send what `collect` gave to the outlets, with no delay and no loss."""
        flow = inflow[:, 0] + inflow[:, 1]
        _pass_down(self.nodes, self.downstream, self.cell_area, flow, discharge, river_outflow)


@compiled
def _pass_down(
    nodes: Integers, downstream: Integers, cell_area: Floats, flow: Floats, discharge: Floats,
    river_outflow: Floats,
) -> None:  # fmt: skip
    for reach in range(len(nodes)):
        discharge[nodes[reach]] = flow[reach]
        if downstream[reach] < 0:
            river_outflow[nodes[reach]] = flow[reach] / (cell_area[reach] * TO_DISCHARGE)
        else:
            flow[downstream[reach]] += flow[reach]


@compiled
def _collect(
    spans: Integers, entered: Integers, area: Floats, direct: Floats, base: Floats, inflow: Floats
) -> None:
    for span in range(len(spans)):
        for node in range(np.uint64(spans[span, 0]), np.uint64(spans[span, 1])):
            to_flow = area[node] * TO_DISCHARGE
            inflow[entered[node], 0] += direct[node] * to_flow
            inflow[entered[node], 1] += base[node] * to_flow
