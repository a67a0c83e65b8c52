"""One variable of NetCDF files or Zarr stores: its attributes, cells, times and values."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rambla.core.base.arrays import Floats, Integers
from rambla.core.base.errors import InputError, located, suggest
from rambla.core.base.sections import matching
from rambla.core.weather.grids.storage.axes import (
    VERSIONS,
    Axes,
    degree_maps,
    find_axes,
    without_further_axes,
)
from rambla.core.weather.grids.storage.dates import Dates, joined, read_dates, real_times
from rambla.core.weather.grids.storage.opening import open_grid
from rambla.core.weather.grids.storage.placing import place_of

Window = tuple[slice, slice]
"""Some rows and columns."""


class _File(NamedTuple):
    path: Path
    values: Any
    """An xarray Variable, which reads on demand."""
    dimensions: tuple[str | None, str, str]
    """Those of time, y and x. A file of one map may have none for time."""
    close: Callable[[], None]
    state: tuple[int, int]


def _state(path: Path) -> tuple[int, int]:
    """What changes if a file is written again."""
    if not path.is_file():
        return 0, 0
    status = path.stat()
    return status.st_size, status.st_mtime_ns


class GridFiles:
    """One variable in one or more files. Its records are numbered through all of them.

    At most one file is open, from a `read` until `close`. The attributes are the first file's.
    """

    def __init__(
        self, pattern: Path, name: str, select: Mapping[str, float | str] | None = None
    ) -> None:
        self.pattern = pattern
        self.name = name.rpartition("/")[2]
        self._select = select or {}
        self._files: list[_File] = []
        self._open: _File | None = None
        self._dates: list[Dates] = []
        self._numbers: list[Floats] = []
        self._starts = [0]
        for path in matching(pattern):
            dataset, close = open_grid(path, name)
            try:
                with located(path):
                    self._add(path, dataset, close)
            finally:
                close()
        self.dates = joined(self._dates) if self._dates else None
        self.numbers = np.concatenate([np.empty(0), *self._numbers])
        """What the time axis holds, if not `dates`."""
        if not self._starts[-1]:
            raise InputError(f"{pattern}: has no records. Check it.")

    def _add(self, path: Path, dataset: Any, close: Callable[[], None]) -> None:
        if self.name not in dataset.data_vars:
            hint = suggest(self.name, map(str, dataset.data_vars))
            raise InputError(f"has no variable '{self.name}'. {hint}")
        axes = find_axes(dataset, dataset[self.name])
        time = dataset.variables[axes.time]
        array = without_further_axes(dataset[self.name], {*time.dims, axes.y, axes.x}, self._select)
        dates = read_dates(dataset, axes.time)
        calendar = dates.calendar if dates else None
        cells = _some_centres(dataset, array, axes)
        if not self._files:
            self._describe(dataset, array, axes)
            self._calendar, self._cells = calendar, cells
        else:
            first = self._files[0].path.name
            is_alike = len(cells) == len(self._cells) and np.allclose(
                cells, self._cells, 1e-7, 1e-4
            )
            if _units(array) != self.units or not is_alike:
                raise InputError(f"has other units or cells than {first}. Align them.")
            if calendar != self._calendar:
                raise InputError(f"has another calendar than {first}. Align them.")
        if dates:
            self._dates.append(dates)
        else:
            self._numbers.append(time.values.ravel())
        dimensions = time.dims[0] if time.dims else None, axes.y, axes.x
        self._files.append(_File(path, array.variable, dimensions, close, _state(path)))
        self._starts.append(self._starts[-1] + time.size)

    def _describe(self, dataset: Any, array: Any, axes: Axes) -> None:
        time = dataset.variables[axes.time]
        self.units = _units(array)
        self.attributes = {key: str(value) for key, value in array.attrs.items()}
        self.file_attributes = {key: str(value) for key, value in dataset.attrs.items()}
        self.time_name = axes.time
        self.time_attributes = {key: str(value) for key, value in time.attrs.items()}
        self.variables = set(map(str, dataset.variables))
        self.dimensions = set(map(str, dataset[self.name].dims))
        self.place = place_of(dataset, array, axes)
        self.shape: tuple[int, int] = array.sizes[axes.y], array.sizes[axes.x]
        chunks = array.encoding.get("preferred_chunks", {})
        self.records_per_chunk = int(chunks.get(axes.time, 1))
        """How many records the file packs together."""

    @staticmethod
    def likely_variable(pattern: Path, names: Sequence[str]) -> str:
        """The file's only series of maps, or else the first that has one of the `names`."""
        paths = matching(pattern)
        dataset, close = open_grid(paths[0] if paths else pattern)
        maps = [str(name) for name, array in dataset.data_vars.items() if array.ndim >= 3]
        close()
        found = maps if len(maps) == 1 else [name for name in maps if name.lower() in names]
        if not found:
            raise InputError(f"{pattern}: has no variable named {' or '.join(names)}. Rename one.")
        return found[0]

    def stamps(self) -> Integers:
        """A time within each record's interval, in seconds from 1970."""
        if self.dates is None:
            raise InputError(f"{self.pattern}: has no dates. Write its entry by hand.")
        times, calendar, bounds = self.dates
        stamps, _ = real_times(bounds.middles if bounds else times, calendar)
        return stamps

    def read(self, records: Integers, window: Window) -> Floats:
        """The cells of a window, as one flat row for each record. Records may come in any order."""
        numbers = np.searchsorted(self._starts, records, "right") - 1
        values = np.empty((len(records), *(part.stop - part.start for part in window)))
        for number in np.unique(numbers):
            own = records[numbers == number] - self._starts[number]
            if (np.diff(own) == 1).all():
                maps = self._maps(self._files[number], slice(own[0], own[-1] + 1), window)
            else:
                distinct, order = np.unique(own, return_inverse=True)
                is_run = np.ptp(distinct) < len(distinct)
                rows = slice(distinct[0], distinct[-1] + 1) if is_run else distinct
                maps = self._maps(self._files[number], rows, window)[order]
            values[numbers == number] = maps
        return values.reshape(len(records), -1)

    def _maps(self, file: _File, rows: slice | Integers, window: Window) -> Any:
        if file is not self._open:
            self.close()
            if _state(file.path) != file.state:
                raise InputError(
                    f"{file.path}: has changed since the model was loaded. Load the config again."
                )
            self._open = file
        parts = zip(file.dimensions, (rows, *window), strict=True)
        wanted = {dimension: part for dimension, part in parts if dimension}
        try:
            # It is read before it is transposed, which is much faster.
            maps = file.values.isel(wanted).compute().transpose(..., *wanted)
        except (OSError, RuntimeError):
            self.close()
            raise InputError(f"{file.path}: is damaged. Download it again.") from None
        values = maps.values
        if VERSIONS in maps.dims:
            values, *later_versions = values
            for version in later_versions:
                values = np.where(np.isnan(values), version, values)
        return values

    def close(self) -> None:
        if self._open:
            self._open.close()
            self._open = None

    def name_of(self, record: int) -> str:
        at = int(np.searchsorted(self._starts, record, "right")) - 1
        place = f"record {record - self._starts[at] + 1}"
        return f"{place} of {self._files[at].path.name}" if len(self._files) > 1 else place


def _units(array: Any) -> str | None:
    stated = array.attrs.get("units", array.attrs.get("Units", ""))
    return str(stated).strip() or None


def _some_centres(dataset: Any, array: Any, axes: Axes) -> Floats:
    """Enough of the cells' coordinates to tell one grid from another."""
    parts = [array[axes.y].values, array[axes.x].values]
    if not {axes.y, axes.x} <= set(array.coords):
        parts += [item[0].values for item in degree_maps(dataset, (axes.y, axes.x)) or ()]
    return np.asarray(np.nan_to_num(np.concatenate(parts)), dtype=float)
