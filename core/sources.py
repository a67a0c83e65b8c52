"""A forcing variable as a config gives it: one series, a network of stations, or a grid."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from rambla.core.arrays import Floats
from rambla.core.clock import Clock
from rambla.core.errors import InputError, located
from rambla.core.grid import Grid
from rambla.core.gridded import Gridded
from rambla.core.schema import File, validate
from rambla.core.series import Series, SeriesSection, require_cover
from rambla.core.stations import read_stations
from rambla.core.tables import Table
from rambla.core.variables import Variable


class _SourceSection(SeriesSection):
    stations: File | None = None
    variable: str | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.variable and (self.stations or self.column):
            raise ValueError("'variable' is for NetCDF. Remove it, or 'stations' and 'column'.")
        if self.file.suffix == ".nc" and not self.variable:
            raise ValueError("a NetCDF file needs the name of its variable. Add 'variable'.")
        return self


@dataclass
class Source:
    config: dict[str, Any]
    record: Series | Gridded
    stations: Floats | None = None
    """x, y and elevation for each column of a series. None if one value holds everywhere."""
    notes: list[str] = field(default_factory=list)


def read_source(
    variable: Variable, given: object, grid: Grid | None, clock: Clock | None, folder: Path
) -> Source | None:
    """Open a source and check all its values. None if the grid or clock it needs is lacking."""
    section = validate(_SourceSection, given, folder)
    if clock is None:
        return None
    if section.variable:
        if grid is None:
            return None
        record = Gridded(section, section.variable, variable, grid, clock)
        source, units = Source(section.as_config(), record), record.units
    else:
        source, units = _from_table(section, variable, grid, clock), section.units
    if units is None:
        source.notes.append(f"{variable.name} has no units: read as {variable.unit}.")
    if variable.unit == "percent" and 0 < source.record.highest <= 1:
        raise InputError(
            f"{section.file}: no value exceeds 1 %, so these look like fractions. Give "
            "'units: fraction'."
        )
    return source


def _from_table(
    section: _SourceSection, variable: Variable, grid: Grid | None, clock: Clock
) -> Source:
    table = Table(section.file)
    if section.stations and not section.column:
        columns = list(range(1, len(table.header)))
    else:
        columns = [section.choose_column(table)]
    series = Series(section, table, columns, variable, clock)
    require_cover(series.covered, clock, section.file)
    source = Source(section.as_config(), series)
    if section.stations and grid is not None:
        with located(".stations"):
            source.stations = read_stations(section.stations, series.names, grid, source.notes)
    if gaps := clock.steps * len(columns) - series.count:
        source.notes.append(
            f"{variable.name}: {gaps} station-days are missing; the next nearest stations stand in."
        )
    return source
