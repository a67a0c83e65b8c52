"""Reads the fields at each step: their areal means, and their running sums for maps."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from rambla.core.arrays import Floats
from rambla.core.grid import Grid
from rambla.core.intrinsics import pointer
from rambla.core.kernels import SPAN, has_any
from rambla.core.sweep import Loop, as_loop

# A loop's table starts with these. Then, for each field: its address, that of its sums by span,
# the number of its maps, and their addresses.
_SHARES, _SHARE_BYTES, _ROW_BYTES, _FIELDS, _DAYS, _HEAD = range(6)


class Meter:
    """Sums are taken span by span and then in a fixed order, so threads do not change them."""

    def __init__(
        self, grid: Grid, fields: Mapping[str, Floats], maps: Mapping[str, Sequence[str]]
    ) -> None:
        """`maps` names the fields that add up to each map."""
        self.sums = {name: grid.zeros() for name in maps}
        self.days = np.ones(1)
        """The weight of the present step in the `sums`."""
        self._fields, self._maps = dict(fields), maps
        shares = grid.cell_area[grid.cells] / grid.area
        self._areas_differ = bool(np.ptp(shares))
        self._shares = grid.spread(shares) if self._areas_differ else np.full(SPAN, shares[0])
        self._by_span = np.zeros((len(grid.spans), len(fields)))

    def loop(self, names: Collection[str], *, add_to_maps: bool) -> Loop:
        """A loop that reads some of the fields."""
        shares = self._shares
        table = [shares.ctypes.data, 8 * self._areas_differ, self._by_span.strides[0], len(names)]
        table.append(self.days.ctypes.data)
        for column, (name, field) in enumerate(self._fields.items()):
            if name in names:
                maps = [k for k, parts in self._maps.items() if add_to_maps and name in parts]
                table += [field.ctypes.data, self._by_span[:, column:].ctypes.data, len(maps)]
                table += [self.sums[key].ctypes.data for key in maps]
        # Reassociation lets the sums vectorise. Their order is then fixed by the compiled code.
        return Loop(as_loop(_read, "reassoc", "contract"), np.array(table), self)

    def means(self) -> Floats:
        """The areal mean of each field, as its loop last found it."""
        return np.asarray(self._by_span.sum(axis=0))


def _read(table: Any, start: int, stop: int, span: int) -> None:
    shares, at = pointer(table[_SHARES] + table[_SHARE_BYTES] * start), _HEAD
    days = pointer(table[_DAYS])[0]
    for _ in range(table[_FIELDS]):
        values, total = pointer(table[at] + 8 * start), 0.0
        for i in range(stop - start):
            total += values[i] * shares[i]
        pointer(table[at + 1] + span * table[_ROW_BYTES])[0] = total
        maps, at = table[at + 2], at + 3
        # Most fluxes are zero on most days, and their maps can stay in memory.
        if maps and (total or has_any(values, stop - start)):
            for entry in range(at, at + maps):
                sums = pointer(table[entry] + 8 * start)
                for i in range(stop - start):
                    sums[i] += days * values[i]
        at += maps
