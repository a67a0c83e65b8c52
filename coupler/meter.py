"""Reads the fields after each step: their areal means, and their running sums for maps."""

from collections.abc import Mapping, Sequence

import numba
import numpy as np

from rambla.core.arrays import Floats, Integers
from rambla.core.grid import Grid
from rambla.core.intrinsics import pointer
from rambla.core.threads import Threaded


class Meter:
    """Sums are taken span by span and then in a fixed order, so threads do not change them."""

    def __init__(
        self, grid: Grid, fields: Mapping[str, Floats], maps: Mapping[str, Sequence[str]]
    ) -> None:
        """`maps` names the fields that add up to each map."""
        self.names = list(fields)
        self.sums = {name: grid.zeros() for name in maps}
        self._fields = dict(fields)
        self._addresses = np.array([field.ctypes.data for field in fields.values()])
        pairs = [
            (self.names.index(part), self.sums[name].ctypes.data)
            for name, parts in maps.items()
            for part in parts
        ]
        self._additions = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2)
        self._spans, self._share = grid.spans, grid.cell_area / grid.area
        self._by_span = np.zeros((len(grid.spans), len(fields)))
        self._read = _read.sized_for(len(grid.cells))

    def read(self, *, add_to_maps: bool) -> Floats:
        """The areal mean of each field."""
        additions = self._additions if add_to_maps else self._additions[:0]
        self._read(self._addresses, additions, self._spans, self._share, self._by_span)
        return np.asarray(self._by_span.sum(axis=0))


# Reassociation lets the sum vectorise. Its order is then fixed by the compiled code.
@numba.njit(fastmath={"reassoc"}, error_model="numpy")
def _weighted_sum(address: int, share: Floats, start: int, count: int) -> float:
    values, shares = pointer(address + 8 * start), pointer(share.ctypes.data + 8 * start)
    total = 0.0
    for i in range(count):
        total += values[i] * shares[i]
    return total


@Threaded
def _read(
    fields: Integers, additions: Integers, spans: Integers, share: Floats, by_span: Floats
) -> None:
    for span in numba.prange(len(spans)):
        start, count = spans[span, 0], spans[span, 1] - spans[span, 0]
        for field in range(len(fields)):
            by_span[span, field] = _weighted_sum(fields[field], share, start, count)
        for addition in range(len(additions)):
            values = pointer(fields[additions[addition, 0]] + 8 * start)
            sums = pointer(additions[addition, 1] + 8 * start)
            for i in range(count):
                sums[i] += values[i]
