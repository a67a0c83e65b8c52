"""Reads a tower's table or a satellite's grids as one series, which may have gaps."""

from contextlib import closing
from datetime import timedelta
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rambla.core.base.arrays import Floats
from rambla.core.base.errors import InputError, located
from rambla.core.domain.grid import Grid
from rambla.core.series.dated_tables import DatedTable
from rambla.core.series.series import Series, impossible
from rambla.core.series.spool import blocks_of
from rambla.core.series.timeline import RecordUnit, resample, served_clock, valid_range
from rambla.core.vocabulary.clock import Clock
from rambla.core.vocabulary.units import conversion
from rambla.core.vocabulary.variables import Variable
from rambla.core.weather.grids.meaning import read_meaning
from rambla.core.weather.grids.records import place_records
from rambla.core.weather.grids.remap_weights import cell_shares
from rambla.core.weather.grids.storage.files import GridFiles
from rambla.core.weather.sources import SourceSection
from rambla.coupler.observations.footprints import Footprint

_EVAPOTRANSPIRATION = Variable(
    "evapotranspiration",
    "land_surface_water__evapotranspiration_volume_flux",
    "mm d-1",
    "As measured. Dew and noise make it negative at times",
    (-3, 20),
)
_MOISTURE = Variable("soil_moisture", "soil_water__volume_fraction", "1", "As measured", (0, 1))
_MOISTURE_AS_DEPTH = Variable("soil_moisture", "soil_water__depth", "mm", "As measured", (0, 5000))
_LEAST_EVAPOTRANSPIRATION = 0.01
"""mm d-1. The driest deserts evaporate more."""
_LEAST_COVER = 0.5
"""A grid's step is a gap if less than this share of the footprint has a value."""
_VALUES_AT_ONCE = 2**20


class Record(NamedTuple):
    values: Floats
    """At every step of the model, NaN in gaps. A value for a longer time is repeated."""
    interval: timedelta
    """That of the file."""


def read_record(
    section: SourceSection,
    measures: str,
    footprint: Footprint,
    grid: Grid,
    clock: Clock,
    notes: list[str],
) -> Record:
    if section.stations:
        raise InputError(".stations: is for weather. Give each station as evidence of its own.")
    if section.variable:
        files = GridFiles(section.file, section.variable, section.select)
        units = section.units or files.units
        variable = _variable(measures, units)
        with closing(files):
            own, values = _from_grids(section, files, variable, footprint, grid, clock)
        served, interval = served_clock(own, clock, variable), own.step
        every_step = slice(0, served.steps)
        values = resample(lambda first, stop: values[first:stop], own, served, every_step, "")
    else:
        table = DatedTable(section, section.cut(), _variable(measures, section.units))
        units = table.units([table.one()])
        variable = _variable(measures, units)
        series = Series(section, table, [table.one()], variable, clock)
        served, interval, values = series.clock, series.interval, series.rows(0, series.clock.steps)
        notes += [note for note in series.notes if "held over" not in note]

    at_steps = values[served.steps_at(clock.edges(0, clock.steps - 1)), 0]
    if np.isnan(at_steps).all():
        raise InputError(
            f"{section.file}: has no value from {clock}. Check the dates, or remove this evidence."
        )
    if units is None:
        notes.append(f"{section.file.name} has no units: read as {variable.unit}.")
    if section.times is not None:
        at_steps = at_steps * section.times
        notes.append(f"{section.file.name} is multiplied by {section.times:.4g}.")
    mean = np.nanmean(at_steps)
    if variable is _EVAPOTRANSPIRATION and mean < _LEAST_EVAPOTRANSPIRATION:
        raise InputError(
            f"{section.file}: its mean is {mean:.2g} mm d-1, which is less than any desert's. Give "
            "its true 'units', with evaporation as positive."
        )
    return Record(at_steps, interval)


def _variable(measures: str, units: str | None) -> Variable:
    """Soil moisture may be a share of the volume, or a depth of water."""
    if measures == _EVAPOTRANSPIRATION.name:
        return _EVAPOTRANSPIRATION
    try:
        conversion(units, _MOISTURE_AS_DEPTH.unit)
    except InputError:
        return _MOISTURE
    return _MOISTURE_AS_DEPTH if units else _MOISTURE


def _from_grids(
    section: SourceSection,
    files: GridFiles,
    variable: Variable,
    footprint: Footprint,
    grid: Grid,
    clock: Clock,
) -> tuple[Clock, Floats]:
    """The files' own clock, and a column with the mean over the footprint at each of its steps."""
    if section.fill is not None:
        raise InputError(".fill: gaps in evidence are left out, and need no filling. Remove it.")
    if section.accumulated:
        raise InputError(".accumulated: is for weather. Give the amount of each interval.")
    with located(section.file):
        window, weights = _weights(files, footprint, grid)
    used = np.flatnonzero(weights)
    meaning = read_meaning(files, section, variable, may_be_sparse=True)
    own, records, is_repeated, _ = place_records(meaning, clock)
    with located(".units"):
        convert = RecordUnit(section.units or files.units, variable, own)
    gap_numbers = [code for code in section.gap_codes if not isinstance(code, str)]
    low, high = valid = valid_range(variable, own.step)

    means = np.full(own.steps, np.nan)
    present = np.flatnonzero((records >= 0) & ~is_repeated)
    for block in blocks_of(len(present), max(_VALUES_AT_ONCE // len(weights), 1)):
        steps = present[block]
        raw = files.read(records[steps], window)[:, used]
        raw[np.isin(raw, gap_numbers)] = np.nan
        values, _ = section.without_negatives(convert(raw, steps), variable)
        wrong = np.argwhere((values < low) | (values > high))
        if len(wrong):
            row, cell = wrong[0]
            problem = impossible(variable, raw[row, cell], values[row, cell], valid)
            raise InputError(f"{section.file}, {own.label(steps[row])}: {problem}")
        cover = ~np.isnan(values) @ weights[used]
        cover[cover < _LEAST_COVER] = np.nan
        means[steps] = np.nan_to_num(values) @ weights[used] / cover
    return own, means[:, np.newaxis]


def _weights(
    files: GridFiles, footprint: Footprint, grid: Grid
) -> tuple[tuple[slice, slice], Floats]:
    """A window of the files' rows and columns, and each of its cells' share of the footprint."""
    land = grid.footprint or grid
    if land.is_lumped:
        raise InputError(
            "a lumped model has no map for a grid. Give grid.dem with 'lumped: true', or one "
            "series in a table."
        )
    if grid.footprint:
        footprint = Footprint.of(land, land.cells)
    of_nodes = np.zeros(land.size)
    of_nodes[footprint.nodes] = footprint.shares
    shares = sparse.csr_array(cell_shares(land, files.place))
    weights = (of_nodes[land.cells] @ shares).reshape(files.shape)
    rows, columns = np.nonzero(weights)
    window = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)
    return window, weights[window].ravel() / weights.sum()
