"""CHIRPS as GeoTIFF: one map in each file, whose name holds the date."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import xarray
from xarray.core import indexing

from rambla.core.base.errors import InputError

_NAME = re.compile(r"chirps?-v\d\.\d\.(?:[a-z]+\.)*(\d{4})\.(\d\d)(?:\.(\d\d))?\.tiff?", re.I)
_NO_DATA = -9999
"""The files do not declare it."""


class _Band(xarray.backends.BackendArray):
    """Reads a window on demand, and leaves the file closed."""

    def __init__(self, path: Path, shape: tuple[int, int]) -> None:
        self._path = path
        self.shape = shape
        self.dtype = np.dtype(float)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, parts: tuple[slice, slice]) -> Any:
        window = [part.indices(size)[:2] for part, size in zip(parts, self.shape, strict=True)]
        with rasterio.open(self._path) as file:
            values = file.read(1, window=tuple(window), masked=True).astype(float).filled(np.nan)
        return np.where(values == _NO_DATA, np.nan, values)


def open_chirps_map(path: Path) -> Any:
    """A dataset laid out as CHIRPS's NetCDF is, with the variable `precip`."""
    name = _NAME.fullmatch(path.name)
    if not name:
        raise InputError(
            f"{path}: GeoTIFF is read as weather only for CHIRPS's days and months, under names "
            "such as chirps-v2.0.2020.01.31.tif. Download other weather as NetCDF."
        )
    year, month, day = name.groups()
    with rasterio.open(path) as file:
        (rows, columns), cells = file.shape, file.transform
    axes = {
        "time": ((), 0, {"units": f"days since {year}-{month}-{day or '01'}"}),
        "latitude": cells.f + cells.e * (np.arange(rows) + 0.5),
        "longitude": cells.c + cells.a * (np.arange(columns) + 0.5),
    }
    values = indexing.LazilyIndexedArray(_Band(path, (rows, columns)))
    units = "mm/day" if day else "mm/month"
    rain = xarray.Variable(("latitude", "longitude"), values, {"units": units})
    return xarray.Dataset({"precip": rain}, axes)
