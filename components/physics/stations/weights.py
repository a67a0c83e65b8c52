"""The weights of each point's stations, as those drop out and return."""

import math
from collections.abc import Iterable
from typing import Any

import numba
import numpy as np

from rambla.components.physics.stations.neighbours import (
    COLUMNS,
    Blocks,
    Neighbourhood,
    Points,
    Scaling,
    Surroundings,
)
from rambla.components.physics.stations.weighing import (
    Layout,
    Ranking,
    new_ranking,
    shortlist,
    weigh,
)
from rambla.core.advanced import (
    Floats,
    Integers,
    StationWeights,
    Threaded,
    compiled,
    lanes,
    prefetch,
)

_CLOSED_AFTER = 20
"""A station that is silent for so many steps is taken to have closed. No result depends on it."""
_PIECES = 32
"""The parts into which threads divide the blocks."""
_CACHE_LINE = 8


class Weights(StationWeights):
    """The weights of each point's nearest stations, among those that have a reading.

    When stations drop out or return, only the points around them are weighed again.
    """

    def __init__(self, points: Points, layout: Layout) -> None:
        stations = layout.stations.places.shape[1]
        super().__init__(points.spans, len(points.places), stations, layout.neighbourhood.size)
        self._layout = layout
        self._is_used_by = np.zeros((stations, len(layout.blocks.first)), dtype=bool)
        """For each station, the blocks in which some point uses it."""

    def weigh(self, present: Integers, changed: Integers) -> None:
        missing = np.ones(self.stations, dtype=bool)
        missing[present] = False
        has_changed = np.zeros(self.stations, dtype=bool)
        has_changed[changed] = True
        _weigh_around(
            self._layout,
            missing,
            has_changed,
            self.station,
            self.weight,
            self.rise,
            self._is_used_by,
        )

    def averaged(self, shares: Floats) -> tuple[Floats, float]:
        """The weight of each station, and the rise, in a mean over the points."""
        weights = np.bincount(self.station.ravel(), (self.weight * shares).T.ravel(), self.stations)
        return weights.astype(np.float64), float((self.rise * shares).sum())


class LastingWeights(Weights):
    """Weights that stay as they are through short gaps, which `fill_gaps` makes up for.

    Each point gets exactly the same value as from `Weights`, for a fraction of the work. Call
    `begin_step` in each step.
    """

    def __init__(self, points: Points, layout: Layout) -> None:
        super().__init__(points, layout)
        self._steps_silent = np.full(self.stations, _CLOSED_AFTER)
        self._is_closed = np.ones(self.stations, dtype=bool)
        self._fill = _fill_blocks.sized_for(int(layout.blocks.size.sum()))

    def begin_step(self, variables: Iterable[Floats]) -> None:
        """Fit the weights to the open stations, given the readings of all that share them."""
        self._steps_silent += 1
        for readings in variables:
            self._steps_silent *= np.isnan(readings)
        is_closed = self._steps_silent >= _CLOSED_AFTER
        if is_closed.tobytes() != self._is_closed.tobytes():
            self._is_closed = is_closed
            super().follow(np.where(is_closed, np.nan, 0.0))

    def follow(self, readings: Floats) -> bool:
        """The gaps of one variable change nothing."""
        return False

    def fill_gaps(self, readings: Floats, lapse_rate: float, field: Floats) -> None:
        """Interpolate at the points whose weights name a station that has no reading.

        If the result must be 0, as on a dry day, it fills the gaps in `readings` with 0 instead.
        """
        blocks = _blocks_with_gaps(readings, lapse_rate, self._is_closed, self._is_used_by)
        if len(blocks):
            self._fill(*self._layout, blocks, np.isnan(readings), readings, lapse_rate, field)


@compiled
def _blocks_with_gaps(
    readings: Floats, lapse_rate: float, is_closed: Any, is_used_by: Any
) -> Integers:
    """The blocks that use an open station with no reading. None are left on a dry day."""
    is_dry = lapse_rate == 0
    for reading in readings:
        is_dry &= reading == 0 or math.isnan(reading)
    has_gap = np.zeros(is_used_by.shape[1], np.bool_)
    for station in range(len(readings)):
        if is_dry:
            readings[station] = 0.0
        elif math.isnan(readings[station]) and not is_closed[station]:
            for block in range(len(has_gap)):
                has_gap[block] |= is_used_by[station, block]
    blocks = np.empty(len(has_gap), np.int64)
    count = 0
    for block in range(len(has_gap)):
        blocks[count] = block
        count += has_gap[block]
    return blocks[:count]


@compiled
def _weigh_around(
    layout: Layout,
    missing: Any,
    has_changed: Any,
    station: Any,
    weight: Floats,
    rise: Floats,
    is_used_by: Any,
) -> None:
    """Weigh again the blocks to which a station matters that `has_changed`."""
    ranking = new_ranking(layout)
    for block in range(len(layout.blocks.first)):
        listed = shortlist(layout, block, missing, ranking)
        is_affected = False
        for entry in range(listed):
            is_affected |= has_changed[ranking.shortlist[entry]]
        if not is_affected:
            continue
        count = weigh(layout, block, missing, listed, ranking)
        first, size = layout.blocks.first[block], layout.blocks.size[block]
        for point in range(first, first + size):
            for slot in range(station.shape[1]):
                is_used_by[station[point, slot], block] = False
        for lane in range(size):
            point = first + lane
            _keep(ranking, count, lane, point, station, weight)
            rise[point] = ranking.rise[0, lane]
            for slot in range(station.shape[1]):
                is_used_by[station[point, slot], block] = True


@lanes.routine
def _keep(
    ranking: Ranking, count: int, lane: int, point: int, station: Any, weight: Floats
) -> None:
    """Store a point's stations by their numbers, so that nearby points list them alike."""
    while count and ranking.distance[count - 1, lane] == np.inf:
        count -= 1
    for rank in range(count):
        slot = 0
        for other in range(count):
            slot += ranking.station[other, lane] < ranking.station[rank, lane]
        station[point, slot] = ranking.station[rank, lane]
        weight[slot, point] = ranking.weight[rank, lane]
    for slot in range(count, station.shape[1]):
        station[point, slot] = station[point, 0]
        weight[slot, point] = 0.0


@Threaded
def _fill_blocks(
    all_blocks: Blocks,
    stations: Surroundings,
    neighbourhood: Neighbourhood,
    scaling: Scaling,
    blocks: Integers,
    missing: Any,
    readings: Floats,
    lapse_rate: float,
    field: Floats,
) -> None:
    """It takes the parts of a `Layout`, since numba cannot hand nested tuples to threads."""
    for piece in numba.prange(_PIECES):
        layout = Layout(all_blocks, stations, neighbourhood, scaling)
        some = blocks[piece * len(blocks) // _PIECES : (piece + 1) * len(blocks) // _PIECES]
        _fill_some(layout, some, missing, readings, lapse_rate, field, new_ranking(layout))


@lanes.routine
def _fill_some(
    layout: Layout,
    blocks: Integers,
    missing: Any,
    readings: Floats,
    lapse_rate: float,
    field: Floats,
    ranking: Ranking,
) -> None:
    """Weigh some blocks, and add up their readings in the order that `WeightedSum` does."""
    for at in range(len(blocks)):
        block = blocks[at]
        _fetch(layout, blocks[min(at + 2, len(blocks) - 1)], field)
        listed = shortlist(layout, block, missing, ranking)
        count = weigh(layout, block, missing, listed, ranking)
        _sort(ranking.shortlist, listed)
        mean = lanes.zeros()
        for entry in range(listed):
            station = ranking.shortlist[entry]
            if not missing[station]:
                mean = mean + _weight_of(station, ranking, count) * readings[station]
        # A block may be short, so its values go to the field by way of the row of `rise`.
        lanes.put(ranking.rise, 0, lapse_rate * lanes.get(ranking.rise, 0) + mean)
        first = np.uint64(layout.blocks.first[block])
        for lane in range(np.uint64(layout.blocks.size[block])):
            field[first + lane] = ranking.rise[0, lane]


@lanes.routine
def _weight_of(station: int, ranking: Ranking, count: int) -> Any:
    """At each point of the block. It is 0 where the station is not used."""
    weight = lanes.zeros()
    for rank in range(count):
        is_it = lanes.get(ranking.station, rank) == station
        weight = lanes.where(is_it, lanes.get(ranking.weight, rank), weight)
    return weight


@lanes.routine
def _sort(numbers: Integers, count: int) -> None:
    """Put the first few numbers in order."""
    for end in range(1, count):
        for at in range(end, 0, -1):
            pair = numbers[at - 1], numbers[at]
            numbers[at - 1], numbers[at] = min(pair), max(pair)


@lanes.routine
def _fetch(layout: Layout, block: int, field: Floats) -> None:
    """Start to bring what a block needs from memory."""
    for at in range(0, COLUMNS * lanes.WIDTH, _CACHE_LINE):
        prefetch(layout.blocks.places, block * COLUMNS * lanes.WIDTH + at)
    stations = layout.stations
    for at in (0, _CACHE_LINE):
        prefetch(stations.nearest, block * stations.nearest.shape[1] + at)
        prefetch(stations.distance, block * stations.nearest.shape[1] + at)
    for at in (0, _CACHE_LINE, 2 * _CACHE_LINE):
        prefetch(field, layout.blocks.first[block] + at)
