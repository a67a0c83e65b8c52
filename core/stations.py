"""Reads where the weather stations are."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rambla.core.arrays import Floats
from rambla.core.errors import InputError, suggest
from rambla.core.grid import Grid
from rambla.core.tables import Table

_FARTHEST = 500_000.0


def read_stations(path: Path, names: Sequence[str], grid: Grid, notes: list[str]) -> Floats:
    """x, y and elevation of the named stations, a row each. An unknown elevation is NaN."""
    if grid.surroundings is None:
        raise InputError("a lumped model has no map for stations. Give one series with 'column'.")
    table = Table(path)
    x, y, elevation = table.column("x"), table.column("y"), table.find("elevation")
    rows: dict[str, tuple[int, list[str]]] = {}
    for line, cells in table.rows():
        first, _ = rows.setdefault(cells[0].casefold(), (line, cells))
        if first != line:
            raise table.error(line, f"'{cells[0]}' appears twice (also line {first}). Remove one.")
    places = np.full((len(names), 3), np.nan)
    for place, name in zip(places, names, strict=True):
        if name.casefold() not in rows:
            raise InputError(
                f"{path}: has no station '{name}', which is a column of the data. Add it to the "
                f"first column. {suggest(name, [cells[0] for _, cells in rows.values()])}"
            )
        line, cells = rows[name.casefold()]
        place[:2] = table.required_number(line, cells, x), table.required_number(line, cells, y)
        if elevation is not None:
            place[2] = table.number(line, cells, elevation)
        west, east, south, north = grid.surroundings.extent
        if max(west - place[0], place[0] - east, south - place[1], place[1] - north) > _FARTHEST:
            raise table.error(
                line,
                f"'{name}' is over {_FARTHEST / 1000:g} km from the DEM "
                f"({grid.surroundings.describe_extent()}). Give x and y in the DEM's coordinates.",
            )
        if place[2] < -500 or place[2] > 9000:
            raise table.error(line, "not a height in metres. Correct it or clear it.", elevation)
    unknown = np.isnan(places[:, 2])
    if unknown.any():
        places[unknown, 2] = grid.surroundings.sample(places[unknown, 0], places[unknown, 1])
        notes.append(f"{path.name}: stations with no 'elevation' take the DEM's.")
    if outside := [name for name, z in zip(names, places[:, 2], strict=True) if np.isnan(z)]:
        notes.append(
            f"{path.name}: no elevation gradient is applied to {', '.join(outside)}, for which "
            "the DEM has no height either."
        )
    return places
