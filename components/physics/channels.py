"""The channel cells of a grid as a network of reaches, each with the land that drains into it."""

from collections.abc import Callable

import numba
import numpy as np

from rambla.core.arrays import Floats, Integers
from rambla.core.clock import SECONDS_PER_DAY
from rambla.core.grid import Grid
from rambla.core.threads import Threaded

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

        entered = reach_at[drainage.follow(drainage.is_channel)[0][grid.cells]]
        self._members = grid.cells[np.argsort(entered, kind="stable")].astype(np.uint32)
        self._member_area = grid.cell_area[self._members]
        self._first = np.append(0, np.bincount(entered).cumsum()).astype(np.uint32)
        self._collect: Callable[..., None] = _collect.sized_for(len(grid.cells))

    def collect(self, rates: Floats) -> Floats:
        """The flow into each reach (m3 s-1) from a field of rates (mm d-1)."""
        inflow = np.empty(len(self.nodes))
        self._collect(self._first, self._members, self._member_area, rates, inflow)
        return inflow


@Threaded
def _collect(first: Integers, members: Integers, area: Floats, rates: Floats, flow: Floats) -> None:
    for reach in numba.prange(len(flow)):
        total = 0.0
        for member in range(np.uint64(first[reach]), np.uint64(first[reach + 1])):
            total += rates[members[member]] * area[member]
        flow[reach] = total * TO_DISCHARGE
