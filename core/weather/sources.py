"""A forcing variable as a config gives it: one series, a network of stations, or a grid."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import NonNegativeFloat, model_validator

from rambla.core.base.arrays import Floats
from rambla.core.base.errors import InputError, located
from rambla.core.base.sections import ConfigEntry, File, Files, validate
from rambla.core.domain.grid import Grid
from rambla.core.series.dated_tables import DatedTable
from rambla.core.series.series import Series
from rambla.core.series.timeline import require_cover
from rambla.core.tables.modbil_files import DataFile
from rambla.core.vocabulary.clock import DAY, MONTH, Clock
from rambla.core.vocabulary.units import ANY_AREA
from rambla.core.vocabulary.variables import Variable
from rambla.core.weather.grids.section import GRID_SUFFIXES, GridSection
from rambla.core.weather.grids.source import Gridded
from rambla.core.weather.stations import (
    notes_on_unused,
    open_stations,
    read_places,
    read_shares,
    rows_by_name,
)
from rambla.core.weather.totals import review_total


class SourceSection(GridSection):
    file: Files
    """A table, a NetCDF file, a pattern with * for several, or a Zarr folder."""
    stations: File | None = None
    """A table of the stations' positions, if the file has a column for each."""
    variable: str | None = None
    """The variable of a grid."""
    times: NonNegativeFloat | None = None
    """A factor."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.variable and (self.stations or self.column or self.breakpoints):
            raise ValueError(
                "'variable' is for NetCDF. Remove it, or 'stations', 'column' and 'breakpoints'."
            )
        if self.file.suffix.lower() in GRID_SUFFIXES and not self.variable:
            raise ValueError(
                "a NetCDF or Zarr file needs the name of its variable. Add 'variable'."
            )
        if self.file.suffix.lower() in (".tif", ".tiff") and not self.variable:
            raise ValueError(
                "GeoTIFF is read as weather only for CHIRPS. For that, add 'variable: precip'. A "
                "map that holds for the whole run is given by its path alone."
            )
        if not self.variable and (self.select or self.accumulated is not None):
            raise ValueError(
                "'select' and 'accumulated' are for grids. Remove them; a table of running totals "
                "takes 'breakpoints: cumulative'."
            )
        return self


@dataclass
class Source:
    """One series for all cells, or a grid."""

    config: ConfigEntry
    record: Series | Gridded
    notes: list[str] = field(default_factory=list)
    factor: Floats | None = None
    """What the values at the nodes are multiplied by: one number for all, or one for each."""


@dataclass(kw_only=True)
class Network(Source):
    """Series at stations whose places are known."""

    record: Series
    stations: Floats
    """For each column, three coordinates in space and then the elevation."""


@dataclass(kw_only=True)
class Weighted(Source):
    """Series at stations that each stand for a stated share of a lumped catchment."""

    record: Series
    shares: Floats


def read_source(
    variable: Variable, given: object, grid: Grid | None, clock: Clock | None, folder: Path
) -> Source | None:
    """Open a source and check all its values. None if the grid or clock it needs is lacking."""
    section = validate(SourceSection, given, folder)
    if clock is None:
        return None
    if section.variable:
        if grid is None:
            return None
        source = _from_grid(section, section.variable, variable, grid, clock)
    else:
        source = _from_table(section, variable, grid, clock)
    source.notes += source.record.notes
    if section.times is not None:
        source.factor = np.full(1, section.times)
        source.notes.append(f"{variable.name} is multiplied by {section.times:.4g}.")
    if source.record.units is None:
        source.notes.append(f"{variable.name} has no units: read as {variable.unit}.")
    if variable.unit == "percent" and 0 < source.record.highest <= 1:
        raise InputError(
            f"{section.file}: no value exceeds 1 %, so these look like fractions. Give "
            "'units: fraction'."
        )
    return source


def _from_grid(
    section: SourceSection, name: str, variable: Variable, grid: Grid, clock: Clock
) -> Source:
    record = Gridded(section, name, variable, grid, clock)
    config = section.as_config()
    if record.is_stamped_at_end:
        # The default, 'start', would count as the user's word when this config is run again.
        config["stamped"] = "end"
    mean = record.total / max(record.days, 1) * (1 if section.times is None else section.times)
    notes = review_total(variable.name, mean, record.days, section.file.name)
    for key in sorted(section.keys_of_tables()):
        notes.append(f"{section.file.name}: '{key}' is for tables, and is not used.")
    return Source(config, record, notes)


def _from_table(
    section: SourceSection, variable: Variable, grid: Grid | None, clock: Clock
) -> Source:
    with located(".stations"):
        stations = open_stations(section.stations) if section.stations else None
    table = DatedTable(section, section.cut(stations), variable)
    columns = table.several() if stations else [table.one()]
    area = None
    if stations is None:
        area = grid.area if grid else ANY_AREA
    series = Series(section, table, columns, variable, clock, area)
    require_cover(series.covered, series.clock, section.file, series.advice)
    days = series.clock.days(0, series.clock.steps)
    mean = series.total / series.count * (1 if section.times is None else section.times)
    series.notes += review_total(variable.name, mean, days, section.file.name)
    config = section.as_config()
    if stations is None or grid is None:
        return Source(config, series)
    dem = (grid.footprint or grid).surroundings
    notes: list[str] = []
    gaps = series.clock.steps * len(columns) - series.count
    if gaps:
        others = "next nearest stations stand in" if dem else "other weights are scaled up"
        steps = {DAY: "days", MONTH: "months"}.get(series.clock.step, "steps")
        notes.append(f"{variable.name}: {gaps} station-{steps} are missing; the {others}.")
    with located(".stations"):
        if isinstance(table.table, DataFile) and table.table.stations:
            in_order = list(stations.rows())
            rows = [in_order[column] for column in columns]
        else:
            rows = rows_by_name(stations, series.names)
        source: Source
        if dem is None:
            source = Weighted(config, record=series, shares=read_shares(stations, rows))
        else:
            places = read_places(stations, rows, dem, notes)
            source = Network(config, record=series, stations=places)
        # Only now is it known which columns of the list were read.
        source.notes = notes + notes_on_unused(stations, rows, variable.name)
        return source
