"""Chooses and weights the stations of a block of points. Equations are Dünkeloh's (2011).

The values here are rows of `lanes`, with one number for each point of the block. A station's
rank is its place in a point's list, in which the nearest comes first.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from rambla.components.physics.stations.neighbours import (
    COLUMNS,
    HEIGHT,
    SAME_PLACE,
    Blocks,
    Neighbourhood,
    Scaling,
    Surroundings,
)
from rambla.core.advanced import Floats, Integers, compiled, lanes


class Layout(NamedTuple):
    """All that the weights follow from, but for which stations have a reading."""

    blocks: Blocks
    stations: Surroundings
    neighbourhood: Neighbourhood
    scaling: Scaling


class Ranking(NamedTuple):
    """Room to weigh a block. Each table has a column for each point, and a row for each rank."""

    shortlist: Integers
    """The stations that may matter to the block."""
    station: Floats
    distance: Floats
    """It is infinite at a rank that the point does not use."""
    weight: Floats
    rise: Floats
    """One row: the point's height above the weighted height of its stations."""
    lines: Floats
    """Three rows for each rank: the way from the point to its station, along each axis."""


@compiled
def new_ranking(layout: Layout) -> Ranking:
    """Empty tables, which one thread uses for all its blocks."""
    # The last row takes the station that is being tried.
    shape = layout.neighbourhood.size + 1, lanes.WIDTH
    return Ranking(
        shortlist=np.empty(layout.stations.places.shape[1], np.int64),
        station=np.empty(shape),
        distance=np.empty(shape),
        weight=np.empty(shape),
        rise=np.empty((1, lanes.WIDTH)),
        lines=np.empty((HEIGHT * layout.neighbourhood.size, lanes.WIDTH)),
    )


@lanes.routine
def shortlist(layout: Layout, block: int, missing: Any, ranking: Ranking) -> int:
    """List the stations that some point of the block may choose, and return their number.

    The list includes those that are `missing`, but would be chosen if they had a reading.
    """
    stations = layout.stations
    horizon = math.inf
    present = 0
    for rank in range(stations.nearest.shape[1]):
        if stations.distance[block, rank] > horizon:
            return rank
        ranking.shortlist[rank] = stations.nearest[block, rank]
        if not missing[ranking.shortlist[rank]]:
            present += 1
            if present == layout.neighbourhood.size:
                # By the triangle inequality, no point of the block has a neighbour beyond this.
                horizon = stations.distance[block, rank] + 2.001 * stations.reach[block]
    if stations.nearest.shape[1] < len(missing):
        # Too many of the nearest are missing, so any station may matter.
        for station in range(len(missing)):
            ranking.shortlist[station] = station
    return len(missing)


@lanes.routine
def weigh(layout: Layout, block: int, missing: Any, listed: int, ranking: Ranking) -> int:
    """Fill the ranking from so many `listed` stations, and return its number of ranks."""
    count = _choose_nearest(layout, block, missing, listed, ranking)
    _set_weights(layout, block, count, ranking)
    return count


@lanes.routine
def _sort_in(ranking: Ranking, row: int) -> None:
    """Move a station up among those above it: by its distance, and on a tie by its number."""
    while row:
        distance, station = lanes.get(ranking.distance, row), lanes.get(ranking.station, row)
        its_distance = lanes.get(ranking.distance, row - 1)
        rival = lanes.get(ranking.station, row - 1)
        if not lanes.any_of(distance <= its_distance):
            break
        wins = (distance < its_distance) | ((distance == its_distance) & (station < rival))
        lanes.put(ranking.distance, row, lanes.where(wins, its_distance, distance))
        lanes.put(ranking.station, row, lanes.where(wins, rival, station))
        row -= 1
        lanes.put(ranking.distance, row, lanes.where(wins, distance, its_distance))
        lanes.put(ranking.station, row, lanes.where(wins, station, rival))


@lanes.routine
def _here(layout: Layout, block: int, column: int) -> Any:
    return lanes.get(layout.blocks.places, COLUMNS * block + column)


@lanes.routine
def _choose_nearest(layout: Layout, block: int, missing: Any, listed: int, ranking: Ranking) -> int:
    """Fill `station` and `distance` (3.3), nearest first, and return how many ranks that takes."""
    rules = layout.neighbourhood
    places = layout.stations.places
    count = 0
    for entry in range(listed):
        station = ranking.shortlist[entry]
        if missing[station]:
            continue
        x = places[0, station] - _here(layout, block, 0)
        y = places[1, station] - _here(layout, block, 1)
        z = places[2, station] - _here(layout, block, 2)
        square = x * x + y * y + z * z
        distance = rules.across * math.sqrt(square)
        if rules.up:
            up = abs(_here(layout, block, HEIGHT) - places[HEIGHT, station])
            distance = distance + lanes.where(up > 0, rules.up * up, 0)
        if rules.leave_out:
            distance = lanes.where(square < 1, math.inf, distance)
        lanes.put(ranking.distance, count, distance)
        lanes.put(ranking.station, count, station)
        _sort_in(ranking, count)
        count = min(count + 1, rules.size)
    if rules.radius < math.inf:
        for rank in range(1, count):
            distance = lanes.get(ranking.distance, rank)
            distance = lanes.where(distance > rules.radius, math.inf, distance)
            lanes.put(ranking.distance, rank, distance)
    return count


@lanes.routine
def _of_station(layout: Layout, ranking: Ranking, rank: int, column: int) -> Any:
    """For each point, one coordinate or the height of its station of that `rank`."""
    places = layout.stations.places
    return lanes.take(places, lanes.get(ranking.station, rank) + column * places.shape[1])


@lanes.routine
def _draw_lines(layout: Layout, block: int, count: int, ranking: Ranking) -> None:
    for rank in range(count):
        for axis in range(HEIGHT):
            step = _of_station(layout, ranking, rank, axis) - _here(layout, block, axis)
            lanes.put(ranking.lines, HEIGHT * rank + axis, step)


@lanes.routine
def _line_to(ranking: Ranking, rank: int) -> tuple[Any, Any, Any]:
    row = HEIGHT * rank
    return (
        lanes.get(ranking.lines, row),
        lanes.get(ranking.lines, row + 1),
        lanes.get(ranking.lines, row + 2),
    )


@lanes.routine
def _isolation(ranking: Ranking, count: int, rank: int) -> Any:
    """0 if the others lie in one station's direction, 2 if they lie opposite (3.4, 3.5)."""
    x, y, z = _line_to(ranking, rank)
    turned = total = lanes.zeros()
    for other in range(count):
        if other != rank:
            u, v, w = _line_to(ranking, other)
            lengths = math.sqrt((x * x + y * y + z * z) * (u * u + v * v + w * w))
            cosine = (x * u + y * v + z * w) / lengths
            distance = lanes.get(ranking.distance, other)
            turned = turned + lanes.where(lengths > 0, (1 - cosine) / distance, 0)
            total = total + lanes.where(lengths > 0, 1 / distance, 0)
    return lanes.where(total > 0, turned / total, 0)


@lanes.routine
def _at_least(values: Any, least: float) -> Any:
    return lanes.where(values < least, least, values)


@lanes.routine
def _set_weights(layout: Layout, block: int, count: int, ranking: Ranking) -> None:
    """Fill `weight` (3.2) and `rise` for stations that come nearest first."""
    rules, scaling = layout.neighbourhood, layout.scaling
    gradient = scaling.gradient[min(block, len(scaling.gradient) - 1)]
    height = _here(layout, block, HEIGHT)
    nearest = _at_least(lanes.get(ranking.distance, 0), SAME_PLACE)
    if rules.isolation:
        _draw_lines(layout, block, count, ranking)
    total = rise = lanes.zeros()
    for rank in range(count):
        distance = lanes.get(ranking.distance, rank)
        share = lanes.zeros() + 1
        if rank:
            share = nearest / _at_least(distance, SAME_PLACE)
            share = share * share if rules.power == 2 else share**rules.power
        if rules.isolation:
            share = share * (1 + _isolation(ranking, count, rank))
        share = lanes.where(distance < math.inf, share, 0)
        above = height - _of_station(layout, ranking, rank, HEIGHT)
        # An unknown height is NaN, which fails any test.
        above = lanes.where(above < math.inf, above, 0)
        total = total + share
        rise = rise + share * above
        if scaling.by_station and gradient:
            share = share / (1 + gradient * (height - above - scaling.reference))
        lanes.put(ranking.weight, rank, share)
    rise = rise / total
    lanes.put(ranking.rise, 0, rise)
    factor = 1 / total
    if gradient:
        at_point = 1 + gradient * (height - scaling.reference)
        gain = at_point if scaling.by_station else at_point / (at_point - gradient * rise)
        factor = factor * gain
    for rank in range(count):
        lanes.put(ranking.weight, rank, lanes.get(ranking.weight, rank) * factor)
