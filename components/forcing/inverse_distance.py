"""Stations to cells by inverse distance, with elevation gradients."""

from typing import NamedTuple

import numba
import numpy as np

from rambla.core import Setting
from rambla.core.arrays import Flags, Floats, Integers
from rambla.core.forcing import Forcing
from rambla.core.threads import Threaded

_MOST_NEIGHBOURS = 4
_TEMPERATURES = ("temperature_max", "temperature_min")


class _Weights(NamedTuple):
    runs: Integers
    """Neighbouring nodes that use the same stations: start, stop, then the four stations."""
    weight: Floats
    """A row for each of the four."""
    offset: Floats
    is_shifted: bool
    """Whether any offset is other than zero."""


class InverseDistance(Forcing, method="inverse_distance"):
    """Weights the nearest stations by inverse distance, and corrects for the cell's height.

    With h the cell's height and h_ref the weighted height of its stations:

        value         = sum(w value) / sum(w),   w = distance^-power        (3.1, 3.2)
        precipitation = value (1 + gradient h) / (1 + gradient h_ref)       (3.6, 3.7)
        temperature   = value + gradient (h - h_ref)                        (3.26)

    While a station has a gap, the next nearest takes its place. A single series, a grid or a
    constant is used as it is. Source: Dünkeloh (2011), section 3.3.
    """

    power = Setting(2.0, "1", "Exponent of the distance", valid=(0, 10))
    neighbours = Setting(4, "1", "Stations used for each cell", valid=(1, _MOST_NEIGHBOURS))
    precipitation_gradient = Setting(
        0.0005, "m-1", "Gain with height, as a share of the precipitation at sea level",
        valid=(-0.0001, 0.0019), calibrate=(0, 0.0015),
    )  # fmt: skip
    temperature_gradient = Setting(
        -0.0055, "K m-1", "Change of temperature with height", valid=(-0.01, 0.01)
    )

    def setup(self) -> None:
        self._weights: dict[str, tuple[object, _Weights]] = {}
        self._apply = _weighted_sum.sized_for(len(self.grid.cells))

    def interpolate(self, name: str, stations: Floats, readings: Floats, field: Floats) -> None:
        present = ~np.isnan(readings)
        kind = "temperature" if name in _TEMPERATURES else name
        key = kind, stations.tobytes(), present.tobytes()
        weights = next((known for used, known in self._weights.values() if used == key), None)
        self._weights[name] = key, weights or self._weigh(name, stations, present)
        self._apply(*self._weights[name][1], readings, field)

    def _weigh(self, name: str, stations: Floats, present: Flags) -> _Weights:
        from scipy.spatial import KDTree

        cells = self.grid.cells
        count = min(int(self.values("neighbours")[0]), int(present.sum()))
        distance, nearest = KDTree(stations[present, :2]).query(
            np.column_stack(self.grid.positions(cells)), k=range(1, count + 1)
        )
        by_number = nearest.argsort(axis=1)
        nearest = np.flatnonzero(present)[np.take_along_axis(nearest, by_number, axis=1)]
        distance = np.maximum(np.take_along_axis(distance, by_number, axis=1), 1e-3)
        weight = distance ** -self.values("power")[0]
        weight /= weight.sum(axis=1, keepdims=True)

        height, heights = self.grid.elevation[cells], stations[nearest, 2]
        reference = (weight * np.where(np.isnan(heights), height[:, None], heights)).sum(axis=1)
        weights, offset = np.zeros((_MOST_NEIGHBOURS, self.grid.size)), np.zeros(self.grid.size)
        weights[:count, cells] = weight.T
        if name == "precipitation":
            gradient = self.values("precipitation_gradient")[0]
            weights[:, cells] *= (1 + gradient * height) / (1 + gradient * reference)
        elif name in _TEMPERATURES:
            offset[cells] = self.values("temperature_gradient")[0] * (height - reference)
        nearest = np.pad(nearest, ((0, 0), (0, _MOST_NEIGHBOURS - count)), mode="edge")
        return _Weights(_runs(cells, nearest), weights, offset, bool(offset.any()))


def _runs(cells: Integers, nearest: Integers) -> Integers:
    breaks = np.flatnonzero((np.diff(cells) > 1) | np.diff(nearest, axis=0).any(axis=1))
    first, last = np.append(0, breaks + 1), np.append(breaks, len(cells) - 1)
    return np.column_stack([cells[first], cells[last] + 1, nearest[first]])


@Threaded
def _weighted_sum(
    runs: Integers, weight: Floats, offset: Floats, is_shifted: bool, readings: Floats,
    field: Floats,
) -> None:  # fmt: skip
    for run in numba.prange(len(runs)):
        a, b = readings[runs[run, 2]], readings[runs[run, 3]]
        c, d = readings[runs[run, 4]], readings[runs[run, 5]]
        # Unsigned indices spare numba's test for negative ones, so the loops vectorise.
        start, stop = np.uint64(runs[run, 0]), np.uint64(runs[run, 1])
        if is_shifted or a or b or c or d:
            for i in range(start, stop):
                field[i] = offset[i] + (
                    weight[0, i] * a + weight[1, i] * b + weight[2, i] * c + weight[3, i] * d
                )
        else:
            # Most days are dry, and this reads no weights.
            for i in range(start, stop):
                field[i] = 0.0
