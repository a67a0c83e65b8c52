"""Maps by year, month, five days or day. They go to disk as the run goes, and are read lazily."""

import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

from rambla.core.arrays import Floats, Integers
from rambla.core.clock import DAY, Clock
from rambla.core.grid import Grid
from rambla.coupler.maps import RATE, attributes_of, empty_dataset, unit_of, write_dataset
from rambla.coupler.restart import add_variable

Period = Literal["year", "hydrological_year", "month", "pentad", "day"]


def hydrological_years(dates: pd.DatetimeIndex, first_month: int) -> Any:
    """Each is named by the calendar year in which it ends."""
    return dates.year + ((dates.month >= first_month) & (first_month > 1))


def period_edges(clock: Clock, first: int, period: Period, year_starts: int) -> Integers:
    """The step at which each period starts, and the end of the last. Both ends may be partial."""
    times = pd.DatetimeIndex(clock.times())[first:]
    # 29 February makes its pentad six days long, so that every year has the same 73.
    day = times.day_of_year - (times.is_leap_year & (times.day_of_year >= 60))
    labels = {
        "year": times.year,
        "hydrological_year": hydrological_years(times, year_starts),
        "month": times.month,
        "pentad": (day - 1) // 5,
        "day": times.day_of_year,
    }[period]
    return np.array([first, *(first + 1 + np.flatnonzero(np.diff(labels))), clock.steps])


class _Store(xr.backends.NetCDF4DataStore):
    """Can be referred to weakly, so that the file goes when the last array that reads it does."""


class PeriodMaps:
    """Each period's maps are the growth of the running `sums` over it."""

    def __init__(
        self, grid: Grid, clock: Clock, edges: Integers, sums: Mapping[str, Floats]
    ) -> None:
        self._grid, self._clock, self._edges, self._sums = grid, clock, edges, sums
        self.before, self._done = {name: np.zeros(grid.size) for name in sums}, 0
        self._path = Path(tempfile.mkdtemp(prefix="rambla-")) / "maps.nc"
        self._remove = weakref.finalize(self, shutil.rmtree, self._path.parent, ignore_errors=True)

        times = np.array([clock.time_of(int(step)) for step in edges], dtype="datetime64[s]")
        frame = empty_dataset(grid, "Water balance by period")
        frame.coords["time"] = "time", times[:-1], {"bounds": "time_bounds", "axis": "T"}
        frame.coords["time_bounds"] = ("time", "edge"), np.column_stack([times[:-1], times[1:]])
        unit = "days" if clock.step >= DAY else "seconds"
        frame["time"].encoding = {"units": f"{unit} since {clock.start}", "dtype": "int64"}
        write_dataset(frame, self._path)
        self._file = netCDF4.Dataset(self._path, "a")
        for name in sums:
            variable = self._file.createVariable(
                name, "f4", ("time", "y", "x"), compression="zlib", complevel=1, fill_value=np.nan,
                chunksizes=(1, frame.sizes["y"], frame.sizes["x"]),
            )  # fmt: skip
            variable.set_var_chunk_cache(size=0)
            is_flux = unit_of(name) == RATE
            variable.setncatts(attributes_of(name, frame, "mm" if is_flux else unit_of(name)))
            variable.cell_methods = "time: sum" if is_flux else "time: mean"

    def record(self, step: int) -> None:
        start, stop = self._edges[self._done : self._done + 2]
        if step + 1 < stop:
            return
        for name, total in self._sums.items():
            scale = 1 if unit_of(name) == RATE else 1 / self._clock.days(int(start), int(stop))
            values = (total - self.before[name]) * scale
            self._file[name][self._done] = self._grid.to_raster(values).values[::-1]
            self.before[name][:] = total
        self._done += 1

    def copy_to(self, group: Any) -> None:
        """The periods that have ended."""
        for name in self._sums if self._done else ():
            maps = self._file[name]
            copy = add_variable(
                group, name, maps.dtype, (self._done, *maps.shape[1:]), compression="zlib",
                complevel=1, chunksizes=maps.chunking(),
            )  # fmt: skip
            for period in range(self._done):
                copy[period] = np.ma.filled(maps[period], np.nan)

    def copy_from(self, group: Any) -> None:
        for name, maps in group.variables.items():
            self._done = len(maps)
            for period in range(self._done):
                self._file[name][period] = maps[period]

    def finish(self) -> xr.Dataset:
        self._file.close()
        store = _Store.open(self._path)  # type: ignore[no-untyped-call]
        self._remove.detach()
        weakref.finalize(store, shutil.rmtree, self._path.parent, ignore_errors=True)
        dataset = xr.open_dataset(store, cache=False)
        dataset.encoding["source"] = str(self._path)
        return dataset
