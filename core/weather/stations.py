"""Reads where the weather stations are or, for a lumped catchment, how much each one counts."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rambla.core.base.arrays import Floats
from rambla.core.base.errors import InputError, located, suggest
from rambla.core.domain.grid import Grid
from rambla.core.gis import sphere
from rambla.core.gis.positions import from_degrees
from rambla.core.gis.rasters import Raster
from rambla.core.tables.delimiters import Row, folded
from rambla.core.tables.modbil_files import StationFile
from rambla.core.tables.table import Table

_PLACES = "x", "y", "lon", "lat", "longitude", "latitude", "elevation", "weight"
_FARTHEST = 500_000.0
_MOST_NAMED = 8


def open_stations(path: Path) -> Table:
    return StationFile(path) if StationFile.recognises(path) else Table(path)


def _id_column(table: Table) -> int:
    """The column of ids: the first, unless that holds a position and another is named for them."""
    is_place = folded(table.header[0].partition("(")[0].partition("[")[0]) in _PLACES
    return (table.find("id", "station", "station_id", "name") or 0) if is_place else 0


def rows_by_name(table: Table, names: Sequence[str]) -> list[Row]:
    """The row of each of the `names`.

    A spreadsheet drops the leading zeros of an id, so they count only if they tell two apart.
    """
    at = _id_column(table)
    rows: dict[str, Row] = {}
    for line, cells in table.rows():
        first, _ = rows.setdefault(folded(cells[at]), (line, cells))
        if first != line:
            raise table.error(line, f"'{cells[at]}' appears twice (also line {first}). Remove one.")
    found = []
    for name in names:
        key = folded(name)
        if key in rows:
            same = [key]
        else:
            same = [
                known for known in rows if known.isdigit() and known.lstrip("0") == key.lstrip("0")
            ]
        if len(same) != 1 or rows[same[0]] in found:
            raise InputError(
                f"{table.path}: has no station '{name}', which is a column of the data. Add it to "
                f"the first column. {suggest(name, [cells[at] for _, cells in rows.values()])}"
            )
        found.append(rows[same[0]])
    return found


def position_of(table: Table, row: Row, dem: Raster) -> tuple[float, float]:
    """A row's x and y in the DEM's coordinates, from its columns x and y or lon and lat."""
    lon, lat = table.find("lon", "long", "longitude"), table.find("lat", "latitude")
    if lon is None or lat is None or (table.find("x") is not None and not dem.is_geographic):
        x = table.required_number(*row, table.column("x"))
        y = table.required_number(*row, table.column("y"))
        return x, y
    degrees = table.required_number(*row, lon), table.required_number(*row, lat)
    with located(f"{table.path}, line {row[0]}"):
        return from_degrees(dem, *degrees)


def _read_place(
    table: Table, row: Row, dem: Raster, elevation: int | None
) -> tuple[float, float, float]:
    """A station's x, y and height. The height is NaN if the column `elevation` gives none."""
    line, cells = row
    x, y = position_of(table, row, dem)
    height = np.nan
    if elevation is not None and not np.isnan(table.number(line, cells, elevation)):
        height = table.quantity(line, cells, elevation, "m")
    west, east, south, north = dem.extent
    if dem.is_geographic and abs(x) <= 360:
        x = float(sphere.eastward_of((west + east) / 2 - 180, np.array(x)))
    farthest = _FARTHEST / (sphere.METRES_PER_DEGREE if dem.is_geographic else dem.metres_per_unit)
    if max(west - x, x - east, south - y, y - north) > farthest:
        raise table.error(
            line,
            f"'{cells[0]}' is over {_FARTHEST / 1000:g} km from the DEM "
            f"({dem.describe_extent()}). Give x and y in the DEM's coordinates.",
        )
    if height < -500 or height > 9000:
        raise table.error(line, "not a height in metres. Correct it or clear it.", elevation)
    return x, y, height


def read_places(table: Table, rows: Sequence[Row], dem: Raster, notes: list[str]) -> Floats:
    """The stations' `Raster.in_space` coordinates and elevation. An unknown elevation is NaN."""
    elevation = table.find("elevation", "altitude", "elev")
    places = np.array([_read_place(table, row, dem, elevation) for row in rows]).reshape(-1, 3)
    unknown = np.isnan(places[:, 2])
    if unknown.any():
        places[unknown, 2] = dem.sample(places[unknown, 0], places[unknown, 1])
        notes.append(f"{table.path.name}: stations with no 'elevation' take the DEM's.")
    outside = [
        cells[0] for (_, cells), height in zip(rows, places[:, 2], strict=True) if np.isnan(height)
    ]
    if outside:
        notes.append(
            f"{table.path.name}: no elevation gradient is applied to {', '.join(outside)}, for "
            "which the DEM has no height either."
        )
    return np.column_stack([dem.in_space(places[:, 0], places[:, 1]), places[:, 2]])


def notes_on_unused(table: Table, rows: Sequence[Row], variable: str) -> list[str]:
    """Notes on the list's columns that were not read, and on its stations that have no data."""
    at = _id_column(table)
    notes = table.notes_on_unused(at)
    used = {line for line, _ in rows}
    idle = [cells[at] for line, cells in table.rows() if line not in used]
    if idle:
        listed = ", ".join(idle[:_MOST_NAMED])
        if len(idle) > _MOST_NAMED:
            listed += f" and {len(idle) - _MOST_NAMED} more"
        notes.append(f"{table.path.name}: {variable} has no series at {listed}.")
    return notes


def node_of(table: Table, row: Row, grid: Grid, kind: str) -> int:
    """The cell under a row's position."""
    if grid.is_lumped:
        return int(grid.cells[0])
    x, y = map(np.array, position_of(table, row, grid.dem))
    node = int(grid.dem.cells_at(x, y))
    if node < 0 or not grid.active[node]:
        line, cells = row
        raise table.error(
            line, f"{kind} '{cells[0]}' is not on a cell of the model. Correct it, or remove it."
        )
    return node


def read_shares(table: Table, rows: Sequence[Row]) -> Floats:
    column = table.find("weight")
    if column is None:
        raise InputError(
            f"{table.path}: a model without a DEM cannot place stations. Add a column 'weight', "
            "or give grid.dem with 'lumped: true'."
        )
    shares = np.array([table.required_number(line, cells, column) for line, cells in rows])
    if shares.min() <= 0:
        line, _ = rows[int(shares.argmin())]
        raise table.error(line, "a weight must be above 0. Raise it, or drop the station.", column)
    return shares
