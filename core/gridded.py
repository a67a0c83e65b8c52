"""Reads weather grids, such as those of a radar, from NetCDF, a step at a time."""

import weakref
from functools import lru_cache
from typing import Any

import numpy as np

from rambla.core import sphere
from rambla.core.arrays import Flags, Floats, Integers
from rambla.core.clock import MONTH, Clock
from rambla.core.errors import InputError, located, suggest
from rambla.core.grid import Grid
from rambla.core.series import check_fill, impossible
from rambla.core.spool import blocks_of
from rambla.core.timeline import (
    RecordUnit,
    TimedSection,
    Timeline,
    reading_notes,
    require_cover,
    resample,
    served_clock,
    valid_range,
)
from rambla.core.variables import Variable

_AXES = ("time", "month"), ("y", "lat", "latitude"), ("x", "lon", "longitude")
_VALUES_AT_ONCE = 2**20


class Gridded:
    """A variable on `time`, `y` and `x`. Each model cell takes the value of the cell it lies in.

    It is brought to the run's steps as a `Series` is. Times of 1 to 12 are months of any year.
    """

    def __init__(
        self, section: TimedSection, name: str, variable: Variable, grid: Grid, run: Clock
    ) -> None:
        import xarray

        if grid.is_lumped:
            raise InputError("a lumped model has no map for a grid. Give one series in a table.")
        try:
            dataset = xarray.open_dataset(section.file, engine="netcdf4", cache=False)
        except (OSError, ValueError):
            raise InputError(f"{section.file}: cannot be read as CF NetCDF. Check it.") from None
        weakref.finalize(self, dataset.close)
        with located(section.file):
            if name not in dataset.data_vars:
                hint = suggest(name, map(str, dataset.data_vars))
                raise InputError(f"has no variable '{name}'. {hint}")
            array = dataset[name]
            axes = _axes(array, name)
            x, y = grid.positions(grid.cells)
            east, north = (array[axis].values.astype(float) for axis in axes[:0:-1])
            dy, dx = (np.abs(np.diff(values)).max(initial=0) for values in (north, east))
            if grid.dem.is_geographic:
                east, x = (sphere.eastward_of(x.mean() - 180, values) for values in (east, x))
            self._cells = _nearest(north, y, axes[1], dy), _nearest(east, x, axes[2], dx)
        self._array = array.transpose(*axes).variable
        self._section, self._variable = section, variable
        self._own, self._records = _records(array[axes[0]], section, run)
        self.interval, self.clock = self._own.step, served_clock(self._own, run, variable)
        self.units = section.units or array.attrs.get("units")
        with located(".units"):
            self._convert = RecordUnit(self.units, variable, self._own)
        if section.fill is None:
            require_cover(self._records >= 0, self._own, section.file)
        else:
            check_fill(variable, section.fill, self._convert, self.interval)
        self._check(grid)
        self._rows = lru_cache(maxsize=1)(self._read)

    def _check(self, grid: Grid) -> None:
        low, high = valid = valid_range(self._variable, self.interval)
        self.highest, filled, nonzero = -np.inf, 0, np.zeros((self._own.steps, 1))
        size = max(_VALUES_AT_ONCE // max(self._array[0].size, len(grid.cells)), 1)
        for steps in blocks_of(self._own.steps, size):
            raw = self._raw(steps.start, steps.stop)
            filled += int(np.isnan(raw).any(axis=1).sum())
            values = self._converted(raw, steps)
            for row, cell in np.argwhere(~((values >= low) & (values <= high))):
                problem = "there is no value. Mend the gap, or give a 'fill' value for it."
                if not np.isnan(values[row, cell]):
                    problem = impossible(self._variable, raw[row, cell], values[row, cell], valid)
                place = (
                    f"{self._own.label(steps.start + row)}, at {grid.describe(grid.cells[cell])}"
                )
                raise InputError(f"{self._section.file}, {place}: {problem}")
            self.highest, nonzero[steps, 0] = max(self.highest, values.max()), values.any(axis=1)
        self.notes = reading_notes(self._section, self.interval, self.clock.step, filled)
        self.nonzero: Flags = np.concatenate([
            resample(lambda a, b: nonzero[a:b], self._own, self.clock, steps, "")[:, 0] > 0
            for steps in blocks_of(self.clock.steps)
        ])  # fmt: skip

    def _raw(self, first: int, stop: int) -> Floats:
        records = self._records[first:stop]
        raw = np.full((len(records), len(self._cells[0])), np.nan)
        if (records >= 0).any():
            raw[records >= 0] = self._array[records[records >= 0]].values[:, *self._cells]
        return np.where(raw == self._section.missing, np.nan, raw)

    def _converted(self, raw: Floats, steps: slice) -> Floats:
        fill = self._section.fill
        return self._convert(raw if fill is None else np.where(np.isnan(raw), fill, raw), steps)

    def _read(self, first: int, stop: int) -> Floats:
        return self._converted(self._raw(first, stop), slice(first, stop))

    def at(self, step: int) -> Floats:
        """The value at each of the model's cells."""
        if not self.nonzero[step]:
            return np.zeros(len(self._cells[0]))
        steps, name = slice(step, step + 1), self._variable.standard_name
        return np.asarray(resample(self._rows, self._own, self.clock, steps, name)[0])


def _axes(array: Any, name: str) -> list[str]:
    """The names of its time, its y and its x."""
    axes = [axis for names in _AXES for axis in map(str, array.dims) if axis.lower() in names]
    if len(axes) != 3 or array.ndim != 3 or not set(axes) <= set(array.coords):
        raise InputError(
            f"'{name}' lies on {array.dims}. Give it the coordinates time, y and x (or lat and "
            "lon), in the DEM's coordinate system."
        )
    return axes


def _records(time: Any, section: TimedSection, run: Clock) -> tuple[Clock, Integers]:
    """The file's own clock, and its record for each step of that, or -1."""
    if time.dtype.kind in "fi" and time.values.tolist() == list(range(1, 13)):
        months = run.with_step(MONTH)
        return months, months.months()
    if time.dtype.kind != "M":
        raise InputError(
            f"{section.file}: its times are neither dates of the standard calendar nor the months "
            "1 to 12. Convert them."
        )
    # Times that were stored as fractions of a day are a little off.
    stamps = time.dt.round("s").values.astype("datetime64[s]").astype(np.int64)
    timeline = Timeline(stamps, section, run, lambda record: f"record {record + 1}")
    records = np.full(timeline.clock.steps, -1)
    records[timeline.steps[timeline.steps >= 0]] = np.flatnonzero(timeline.steps >= 0)
    return timeline.clock, records


def _nearest(centres: Floats, wanted: Floats, axis: str, spacing: float) -> Integers:
    order = np.argsort(centres)
    ascending = centres[order]
    found = order[np.searchsorted((ascending[1:] + ascending[:-1]) / 2, wanted)]
    if np.abs(centres[found] - wanted).max() > 0.501 * spacing:
        raise InputError(
            f"its {axis} ({ascending[0]:.10g} to {ascending[-1]:.10g}) does not cover the model's "
            f"({wanted.min():.10g} to {wanted.max():.10g}). Give it in the DEM's coordinates."
        )
    return found
