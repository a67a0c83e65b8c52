"""Keeps the maps by period on disk as a run goes, and reads them lazily."""

import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from rambla.core.arrays import Floats
from rambla.core.clock import DAY
from rambla.coupler.maps import RATE, attributes_of, empty_dataset, unit_of, write_dataset
from rambla.coupler.periods import edges_of
from rambla.coupler.plan import Plan
from rambla.coupler.restart import add_variable


class _Store(xr.backends.NetCDF4DataStore):
    """Can be referred to weakly, so that the file goes when the last array that reads it does."""


class PeriodFile:
    def __init__(self, plan: Plan, period: str) -> None:
        self._grid, clock = plan.grid, plan.time.clock
        self._path = Path(tempfile.mkdtemp(prefix="rambla-")) / "maps.nc"
        self._remove = weakref.finalize(self, shutil.rmtree, self._path.parent, ignore_errors=True)
        times = np.array(list(map(clock.time_of, edges_of(plan, period).tolist())), "datetime64[s]")
        self._frame = frame = empty_dataset(plan.grid, "Water balance by period")
        frame.coords["time"] = "time", times[:-1], {"bounds": "time_bounds", "axis": "T"}
        frame.coords["time_bounds"] = ("time", "edge"), np.column_stack([times[:-1], times[1:]])
        unit = "days" if clock.step >= DAY else "seconds"
        frame["time"].encoding = {"units": f"{unit} since {clock.start}", "dtype": "int64"}
        write_dataset(frame, self._path)
        self._file = netCDF4.Dataset(self._path, "a")
        self._done: dict[str, int] = {}

    def __call__(self, period: int, name: str, values: Floats) -> None:
        self._put(period, name, self._grid.to_raster(values).values[::-1])

    def _put(self, period: int, name: str, rows: Any) -> None:
        if name not in self._done:
            variable = self._file.createVariable(
                name, "f4", ("time", "y", "x"), compression="zlib", complevel=1, fill_value=np.nan,
                chunksizes=(1, *rows.shape),
            )  # fmt: skip
            variable.set_var_chunk_cache(size=0)
            is_flux = unit_of(name) == RATE
            variable.setncatts(attributes_of(name, self._frame, "mm" if is_flux else unit_of(name)))
            variable.cell_methods = "time: sum" if is_flux else "time: mean"
        self._file[name][period], self._done[name] = rows, period + 1

    def copy_to(self, group: Any) -> None:
        """The periods that have ended."""
        for name, done in self._done.items():
            maps = self._file[name]
            copy = add_variable(
                group, name, maps.dtype, (done, *maps.shape[1:]), compression="zlib", complevel=1,
                chunksizes=maps.chunking(),
            )  # fmt: skip
            for period in range(done):
                copy[period] = np.ma.filled(maps[period], np.nan)

    def copy_from(self, group: Any) -> None:
        for name, maps in group.variables.items():
            for period in range(len(maps)):
                self._put(period, name, maps[period])

    def finish(self) -> xr.Dataset:
        self._file.close()
        store = _Store.open(self._path)  # type: ignore[no-untyped-call]
        self._remove.detach()
        weakref.finalize(store, shutil.rmtree, self._path.parent, ignore_errors=True)
        dataset = xr.open_dataset(store, cache=False)
        dataset.encoding["source"] = str(self._path)
        return dataset
