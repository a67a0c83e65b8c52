"""The share of each model cell that lies in each cell of a weather grid."""

from typing import Any

import numpy as np
from scipy import sparse

from rambla.core.base.arrays import Flags, Floats, Integers
from rambla.core.base.errors import InputError
from rambla.core.domain.grid import Grid
from rambla.core.gis import sphere
from rambla.core.gis.overlaps import edges_of, overlaps
from rambla.core.weather.grids.storage.placing import Place, transformed

_MOST_POINTS = 4_000_000
_MOST_PER_SIDE = 12
_LEAST_COVER = 0.5


def cell_shares(grid: Grid, place: Place) -> Any:
    """A sparse array with a row for each model cell, and a column for each cell of the weather.

    If the weather has no coordinate system, it is in the DEM's.
    """
    crs, x, y, is_rotated = place
    dem = grid.dem
    if crs and not dem.crs and (x.ndim == 2 or crs.is_geographic):
        raise InputError("is in degrees, and the DEM has no coordinate system. Give grid.crs.")
    is_alike = not (crs and dem.crs) or crs.to_dict() == dem.crs.to_dict()
    is_alike = is_alike or (crs.is_geographic and dem.is_geographic and not is_rotated)
    shares = _exactly(grid, x, y) if is_alike and x.ndim == 1 else _by_points(grid, crs, x, y)
    uncovered = grid.cells[shares.sum(axis=1) < _LEAST_COVER - 1e-6]
    if len(uncovered):
        raise InputError(
            f"its grid (x {x.min():.10g} to {x.max():.10g}, y {y.min():.10g} to {y.max():.10g}) "
            f"does not cover the model's cell at {grid.describe(uncovered[0])}. Give a wider one, "
            "or state its coordinate system."
        )
    return shares


def _axis(centres: Floats, other: Floats, middle: float | None) -> tuple[Integers, Floats]:
    """The order that sorts the centres along an axis of the weather, and their sorted edges.

    Longitudes are brought within 180 degrees of `middle`. A single cell is as wide as the cells
    of the `other` axis, or all but endless if that has only one too.
    """
    if middle is not None:
        centres = sphere.eastward_of(middle - 180, centres)
    order = np.argsort(centres)
    width = float(np.abs(np.diff(other)).max(initial=0)) or 1e9
    return order, edges_of(centres[order], width)


def _exactly(grid: Grid, x: Floats, y: Floats) -> Any:
    """The shares where both grids have the same axes: the overlap in y times that in x."""
    dem = grid.dem
    middle = float(dem.x.mean()) if dem.is_geographic else None
    rows, y_edges = _axis(y, x, None)
    columns, x_edges = _axis(x, y, middle)
    down = overlaps(y_edges, edges_of(dem.y, dem.dy))[np.argsort(rows)].T
    across = overlaps(x_edges, edges_of(dem.x, dem.dx))[np.argsort(columns)].T
    return sparse.kron(down, across, format="csr")[grid.cells]


def _by_points(grid: Grid, crs: Any, x: Floats, y: Floats) -> Any:
    """The shares, found by counting where a lattice of points in each model cell falls."""
    dem = grid.dem
    count = len(grid.cells)
    side = int(np.clip(np.sqrt(_MOST_POINTS / count), 1, _MOST_PER_SIDE))
    offsets = (np.arange(side) + 0.5) / side - 0.5
    x_offsets, y_offsets = np.meshgrid(offsets, offsets)
    cell_x, cell_y = grid.positions(grid.cells)
    point_x = cell_x[:, np.newaxis] + x_offsets.ravel() * dem.dx
    point_y = cell_y[:, np.newaxis] + y_offsets.ravel() * dem.dy
    east, north = transformed(dem.crs, crs, point_x.ravel(), point_y.ravel())
    if x.ndim == 2:
        theirs, inside = _on_curved_grid(east, north, x, y)
    else:
        theirs, inside = _on_straight_grid(east, north, x, y, crs.is_geographic)
    ours = np.repeat(np.arange(count), side**2)
    places = ours[inside], theirs[inside]
    size = x.size if x.ndim == 2 else x.size * y.size
    return sparse.csr_array((np.ones(inside.sum()), places), (count, size)) / side**2


def _on_curved_grid(east: Floats, north: Floats, x: Floats, y: Floats) -> tuple[Integers, Flags]:
    """The weather cell nearest to each point, and whether it is within a cell's width."""
    from scipy.spatial import KDTree

    centres = sphere.in_space(x.ravel(), y.ravel())
    tree = KDTree(centres)
    distance, nearest = tree.query(sphere.in_space(east, north))
    to_neighbours, _ = tree.query(centres[nearest[:1]], 3)
    return nearest, distance <= to_neighbours.max()


def _on_straight_grid(
    east: Floats, north: Floats, x: Floats, y: Floats, is_geographic: bool
) -> tuple[Integers, Flags]:
    """The weather cell under each point, and whether there is one."""
    middle = None
    if is_geographic:
        middle = float(east[0])
        east = sphere.eastward_of(middle - 180, east)
    rows, y_edges = _axis(y, x, None)
    columns, x_edges = _axis(x, y, middle)
    row = np.searchsorted(y_edges, north) - 1
    column = np.searchsorted(x_edges, east) - 1
    inside = (row >= 0) & (row < len(y)) & (column >= 0) & (column < len(x))
    return rows.take(row, mode="clip") * len(x) + columns.take(column, mode="clip"), inside
