"""Writes a first config for a DEM and some weather files."""

import json
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import yaml

from rambla.core.base.errors import InputError
from rambla.core.base.sections import ConfigEntry
from rambla.core.gis.rasters import read_raster
from rambla.core.series.column_names import USUAL_NAMES
from rambla.core.series.dated_tables import DatedTable, SeveralColumnsError
from rambla.core.series.section import SeriesSection
from rambla.core.tables.delimiters import folded
from rambla.core.vocabulary.variables import CATALOGUE
from rambla.core.weather.grids.section import GRID_SUFFIXES
from rambla.core.weather.grids.storage.files import GridFiles
from rambla.core.weather.stations import open_stations
from rambla.studies.starter.schema import whole_schema

SCHEMA = "rambla.schema.json"
_COLUMN_OPTIONS = {
    "precipitation": "--rain-column",
    "temperature_max": "--tmax-column",
    "temperature_min": "--tmin-column",
    "discharge": "--discharge-column",
}
_GUESSED_TEMPERATURES = {"temperature_max": 24, "temperature_min": 12}
_DAY = np.timedelta64(1, "D")
_YEAR = 365 * _DAY


@dataclass(frozen=True)
class _Record:
    """What was found in the file of one variable."""

    entry: ConfigEntry
    comment: str
    first_day: np.datetime64
    last_day: np.datetime64


def write_first_config(
    path: Path,
    *,
    dem: Path,
    files: Mapping[str, Path],
    stations: Path | None,
    outlet: tuple[float, float] | None,
    latitude: float | None,
    preset: str,
    columns: Mapping[str, str] | None = None,
) -> None:
    """`files` and their `columns` are by variable, and may include the discharge at the outlet."""
    if path.exists():
        raise InputError(f"{path}: exists. Choose another name for the config.")
    folder = path.parent
    _check_schema_is_ours(folder / SCHEMA)
    columns = columns or {}
    if without_file := sorted(columns.keys() - files.keys()):
        option = _COLUMN_OPTIONS[without_file[0]]
        raise InputError(f"{option} needs a file. Add {option.removesuffix('-column')}.")
    weather = {}
    for name, file in files.items():
        places = None if name == "discharge" else stations
        try:
            weather[name] = _read_record(name, file, columns.get(name), places, folder)
        except SeveralColumnsError as error:
            found = str(error).partition(" Name one with")[0]
            other = "" if name == "discharge" or stations else ", or give --stations"
            raise InputError(f"{found} Name one with {_COLUMN_OPTIONS[name]}{other}.") from None
    discharge = weather.pop("discharge", None)

    lines = [
        f"# yaml-language-server: $schema={SCHEMA}",
        "format: 1",
        _line("preset", preset, "rambla list shows the others"),
        *_time_lines(weather.values()),
        *_grid_lines(dem, outlet, latitude, folder),
        *_forcing_lines(weather, preset),
    ]
    if discharge:
        lines += ["gauges:", "  outlet:", _line("    observed", discharge.entry, discharge.comment)]
        lines += [
            "# calibration:  # the years to fit, and others on which to test the fit",
            "#   period: [YYYY-MM-DD, YYYY-MM-DD]",
            "#   validation: [YYYY-MM-DD, YYYY-MM-DD]",
        ]
    if preset == "recharge":
        lines.append("# land: {cover: grassland, available_water: 140}  # mm in the top metre")
    lines += [
        "# processes:  # only what differs from the preset",
        "#   vegetation: {root_depth: 1.5}",
    ]
    folder.mkdir(parents=True, exist_ok=True)
    path.with_name(SCHEMA).write_text(json.dumps(whole_schema(), indent=1), encoding="utf-8")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _check_schema_is_ours(path: Path) -> None:
    if path.exists() and not (path.is_file() and b'"Rambla config"' in path.read_bytes()):
        raise InputError(f"{path}: is your own file, and the schema has its name. Rename it.")


# The config's lines


def _time_lines(weather: Collection[_Record]) -> list[str]:
    start = max(record.first_day for record in weather)
    end = min(record.last_day for record in weather)
    if end < start:
        raise InputError("The weather files have no date in common. Check their dates.")
    lines = ["time:", f"  start: {start}", f"  end: {end}"]
    if end - start + _DAY >= 2 * _YEAR:
        lines.append(
            f"  warm_up_until: {start + _YEAR - _DAY}  # the stores fill in the first year"
        )
    return lines


def _grid_lines(
    dem: Path, outlet: tuple[float, float] | None, latitude: float | None, folder: Path
) -> list[str]:
    has_crs = read_raster(dem).crs is not None
    if not has_crs and latitude is None:
        raise InputError(f"{dem}: has no coordinate system. Give its latitude with --latitude.")
    lines = ["grid:", _line("  dem", _relative(dem, folder))]
    lines.append(_line("  flow_method", "steepest_descent"))
    if latitude is not None:
        lines.append(_line("  latitude", latitude))
    if outlet:
        x, y = outlet
        is_in_degrees = has_crs and abs(x) <= 360 and abs(y) <= 90
        position = {"lon": x, "lat": y} if is_in_degrees else {"x": x, "y": y}
        lines.append(_line("  outlet", position, "with area_km2, it moves to the cell that fits"))
    else:
        lines.append("  # outlet: {x: 0, y: 0, area_km2: 100}  # to keep one catchment only")
    return lines


def _forcing_lines(weather: Mapping[str, _Record], preset: str) -> list[str]:
    lines = ["forcing:"]
    for name, record in weather.items():
        lines.append(_line(f"  {name}", record.entry, record.comment))
    for name, guess in _GUESSED_TEMPERATURES.items():
        if name not in weather:
            comment = "degC. A guess: give a file, or twelve monthly means"
            lines.append(_line(f"  {name}", guess, comment))
    if preset == "trainzin":
        lines.append(_line("  rain_duration", 3, "h. A guess"))
    return lines


def _line(key: str, value: object, comment: str = "") -> str:
    # PyYAML ends a bare scalar with a document marker, so the value is dumped in a list.
    in_brackets = yaml.safe_dump(
        [value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=999
    )
    line = f"{key}: {in_brackets.strip()[1:-1]}"
    return f"{line}  # {comment}" if comment else line


def _relative(file: Path, folder: Path) -> str:
    return Path(os.path.relpath(file, folder)).as_posix()


# What the files hold


def _read_record(
    name: str, file: Path, column: str | None, stations: Path | None, folder: Path
) -> _Record:
    entry: ConfigEntry = {"file": _relative(file, folder)}
    if file.suffix.lower() in GRID_SUFFIXES:
        entry["variable"] = column or GridFiles.likely_variable(file.resolve(), USUAL_NAMES[name])
        grids = GridFiles(file.resolve(), entry["variable"])
        stamps = grids.stamps()
        units = grids.units
    else:
        table, column, is_by_station = _open_table(name, file, column, stations)
        if table.is_long and not is_by_station and len(table.names) > 1:
            cure = "Give a file with one" if name == "discharge" else "Give --stations"
            raise InputError(f"{file}: has rows for several stations. {cure}.")
        if column is not None:
            entry["column"] = column
        if stations and is_by_station:
            entry["stations"] = _relative(stations, folder)
        stamps = table.stamps
        units = table.units(table.several() if is_by_station else [table.one()])
    if not len(stamps):
        raise InputError(f"{file}: has no rows. Check it.")

    if units:
        comment = f"in {units}, as the file says"
    else:
        entry["units"] = "mm" if name == "precipitation" else CATALOGUE[name].unit
        comment = "check the units: the file does not state them"
    days = np.sort(stamps).astype("datetime64[s]").astype("datetime64[D]")
    return _Record(entry, comment, first_day=days[0], last_day=days[-1])


def _open_table(
    name: str, file: Path, column: str | None, stations: Path | None
) -> tuple[DatedTable, str | None, bool]:
    """The table, the variable's column if it must be named, and whether it is by station."""
    station_table = open_stations(stations) if stations else None
    section = SeriesSection.model_validate({"file": file})
    cut = section.cut(station_table)
    position = cut.find(*USUAL_NAMES[name])
    # A table of dates and one more column needs no name for it.
    if not column and position is not None and len(cut.header) > 2:
        column = cut.header[position]
    table = DatedTable(section.model_copy(update={"column": column}), cut, CATALOGUE[name])
    if not station_table:
        return table, column, False

    station_ids = {folded(cells[0]) for _, cells in station_table.rows()}
    may_hold_stations = table.is_long or column is None
    is_by_station = may_hold_stations and (
        len(table.names) > 1 or folded(table.names[0]) in station_ids
    )
    return table, column, is_by_station
