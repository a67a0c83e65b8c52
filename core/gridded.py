"""Reads daily weather grids from NetCDF, a day at a time."""

import weakref
from datetime import date
from typing import Any

import numpy as np

from rambla.core.arrays import Floats, Integers
from rambla.core.clock import Clock
from rambla.core.errors import InputError, located, suggest
from rambla.core.grid import Grid
from rambla.core.series import SeriesSection, impossible, require_cover
from rambla.core.units import conversion
from rambla.core.variables import Variable


class Gridded:
    """A variable on `time`, `y` and `x`. Each model cell takes the value of the cell it lies in."""

    def __init__(
        self, section: SeriesSection, name: str, variable: Variable, grid: Grid, clock: Clock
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
            if set(array.dims) != {"time", "y", "x"} or not set(array.dims) <= set(array.coords):
                raise InputError(
                    f"'{name}' lies on {array.dims}. Give it the coordinates time, y and x, in "
                    "the DEM's coordinate system."
                )
            self._array = array.transpose("time", "y", "x").variable
            self._records = _records(array["time"], section, clock)
            x, y = grid.positions(grid.cells)
            self._cells = _nearest(array["y"].values, y, "y"), _nearest(array["x"].values, x, "x")
            self.units = section.units or array.attrs.get("units")
            self._convert = conversion(self.units, variable.unit, daily=True)
        self._missing = section.missing
        require_cover(self._records >= 0, clock, section.file)
        self.highest = -np.inf
        for step in range(clock.steps):
            values = self.at(step)
            self.highest = max(self.highest, values.max())
            bad = np.flatnonzero(~((values >= variable.valid[0]) & (values <= variable.valid[1])))
            if len(bad):
                problem = "there is no value. Fill the gap."
                if not np.isnan(values[bad[0]]):
                    problem = impossible(variable, self._raw(step)[bad[0]], values[bad[0]])
                place = f"{clock.time_of(step):%Y-%m-%d}, at {grid.describe(grid.cells[bad[0]])}"
                raise InputError(f"{section.file}, {place}: {problem}")

    def _raw(self, step: int) -> Floats:
        return np.asarray(self._array[self._records[step]].values[self._cells], dtype=np.float64)

    def at(self, step: int) -> Floats:
        """The value at each of the model's cells."""
        raw = self._raw(step)
        return np.asarray(self._convert(np.where(raw == self._missing, np.nan, raw)))


def _records(time: Any, section: SeriesSection, clock: Clock) -> Integers:
    """The file's record for each step, or -1."""
    if time.dtype.kind != "M":
        raise InputError("its times are not dates of the standard calendar. Convert them.")
    records = np.full(clock.steps, -1)
    stamps: list[date] = time.values.astype("datetime64[D]").tolist()
    for record, stamp in enumerate(stamps):
        step = clock.step_of(section.day_of(stamp))
        if 0 <= step < clock.steps:
            if records[step] >= 0:
                raise InputError(f"{stamp} appears twice. Give one value a day.")
            records[step] = record
    return records


def _nearest(centres: Floats, wanted: Floats, axis: str) -> Integers:
    order = np.argsort(centres)
    ascending = centres[order]
    found = order[np.searchsorted((ascending[1:] + ascending[:-1]) / 2, wanted)]
    if np.abs(centres[found] - wanted).max() > 0.501 * np.diff(ascending).max(initial=0):
        raise InputError(
            f"its {axis} ({ascending[0]:.10g} to {ascending[-1]:.10g}) does not cover the model's "
            f"({wanted.min():.10g} to {wanted.max():.10g}). Give it in the DEM's coordinates."
        )
    return found
