"""Reads the fields after each step: their areal means, and their running sums for maps."""

from collections.abc import Mapping, Sequence
from typing import Any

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
        addresses = [field.ctypes.data for field in fields.values()]
        self._addresses = np.pad(addresses, (0, -len(addresses) % 4), mode="edge")
        pairs = [
            (self.names.index(part), self.sums[name].ctypes.data)
            for name, parts in maps.items()
            for part in parts
        ]
        self._additions = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2)
        self._spans, self._share = grid.spans, grid.cell_area / grid.area
        self._by_span = np.zeros((len(grid.spans), len(self._addresses)))
        self._read = _read.sized_for(len(grid.cells))

    def read(self, *, add_to_maps: bool) -> Floats:
        """The areal mean of each field."""
        additions = self._additions if add_to_maps else self._additions[:0]
        self._read(self._addresses, additions, self._spans, self._share.ctypes.data, self._by_span)
        return np.asarray(self._by_span.sum(axis=0)[: len(self.names)])


# Reassociation lets the sums vectorise. Their order is then fixed by the compiled code.
@numba.njit(fastmath={"reassoc", "contract"}, error_model="numpy")
def _four_sums(fields: Integers, first: int, share: int, start: int, count: int) -> Any:
    """Four fields at a time keep more loads from memory under way than one would."""
    shares = pointer(share + 8 * start)
    a, b = pointer(fields[first] + 8 * start), pointer(fields[first + 1] + 8 * start)
    c, d = pointer(fields[first + 2] + 8 * start), pointer(fields[first + 3] + 8 * start)
    sum_a = sum_b = sum_c = sum_d = 0.0
    for i in range(count):
        sum_a += a[i] * shares[i]
        sum_b += b[i] * shares[i]
        sum_c += c[i] * shares[i]
        sum_d += d[i] * shares[i]
    return sum_a, sum_b, sum_c, sum_d


@Threaded
def _read(
    fields: Integers, additions: Integers, spans: Integers, share: int, by_span: Floats
) -> None:
    for span in numba.prange(len(spans)):
        start, count = spans[span, 0], spans[span, 1] - spans[span, 0]
        for first in range(0, len(fields), 4):
            for at, total in enumerate(_four_sums(fields, first, share, start, count)):
                by_span[span, first + at] = total
        for addition in range(len(additions)):
            values = pointer(fields[additions[addition, 0]] + 8 * start)
            sums = pointer(additions[addition, 1] + 8 * start)
            for i in range(count):
                sums[i] += values[i]
