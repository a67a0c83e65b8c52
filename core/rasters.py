"""Reads and writes GeoTIFF and ESRI ASCII. In memory, row 0 is south and no-data is NaN."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from rambla.core.arrays import Floats, Integers
from rambla.core.ascii_grid import is_ascii_grid, read_ascii_grid
from rambla.core.errors import InputError
from rambla.core.text import open_text

_NO_DATA = -9999.0


@dataclass(frozen=True)
class Raster:
    values: Floats
    west: float
    south: float
    dx: float
    dy: float
    crs: Any = None

    @property
    def x(self) -> Floats:
        """Cell centres, west to east."""
        return self.west + (np.arange(self.values.shape[1], dtype=float) + 0.5) * self.dx

    @property
    def y(self) -> Floats:
        """Cell centres, south to north."""
        return self.south + (np.arange(self.values.shape[0], dtype=float) + 0.5) * self.dy

    @property
    def extent(self) -> tuple[float, float, float, float]:
        rows, columns = self.values.shape
        return self.west, self.west + columns * self.dx, self.south, self.south + rows * self.dy

    def describe_extent(self) -> str:
        return "x {:.10g} to {:.10g}, y {:.10g} to {:.10g}".format(*self.extent)

    def cells_at(self, x: Floats, y: Floats) -> Integers:
        """The flat index of the cell under each point, or -1 outside."""
        rows, columns = self.values.shape
        row, column = np.floor((y - self.south) / self.dy), np.floor((x - self.west) / self.dx)
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        return np.where(inside, row * columns + column, -1).astype(np.int64)

    def sample(self, x: Floats, y: Floats) -> Floats:
        cells = self.cells_at(x, y)
        return np.where(cells >= 0, self.values.ravel()[cells], np.nan)

    def padded(self) -> Self:
        """The raster inside a ring of no-data."""
        values = np.pad(self.values, 1, constant_values=np.nan)
        return replace(self, values=values, west=self.west - self.dx, south=self.south - self.dy)

    def cropped(self, rows: slice, columns: slice) -> Self:
        return replace(
            self,
            values=self.values[rows, columns],
            west=self.west + columns.start * self.dx,
            south=self.south + rows.start * self.dy,
        )


def read_raster(path: Path) -> Raster:
    if not is_ascii_grid(path):
        return _read_geotiff(path)
    crs, sidecar = None, path.with_suffix(".prj")
    if sidecar.is_file():
        with open_text(sidecar) as file:
            crs = parse_crs(file.read(), sidecar)
    return Raster(*read_ascii_grid(path), crs)


def _read_geotiff(path: Path) -> Raster:
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as file:
            values = file.read(1, masked=True).astype(np.float64).filled(np.nan)
            values = values * file.scales[0] + file.offsets[0]
            transform, crs, bands = file.transform, file.crs, file.count
    except rasterio.errors.RasterioError:
        raise InputError(
            f"{path}: cannot be read as GeoTIFF or ESRI ASCII. Export it as one of those."
        ) from None
    if bands > 1:
        raise InputError(f"{path}: has {bands} bands. Export the one that you mean.")
    if transform.is_identity or transform.b or transform.d or transform.a < 0:
        raise InputError(f"{path}: has no position, or is rotated. Export it with north up.")
    south = transform.f
    if transform.e < 0:
        values, south = values[::-1], south + len(values) * transform.e
    values = np.where(np.isfinite(values), values, np.nan)
    return Raster(values, transform.c, south, transform.a, abs(transform.e), crs)


def parse_crs(text: str, origin: object) -> Any:
    import rasterio

    try:
        with rasterio.Env():
            return rasterio.crs.CRS.from_user_input(text)
    except ValueError:
        raise InputError(
            f"{origin}: not a known coordinate system. Give a code such as EPSG:32636, or WKT."
        ) from None


def write_raster(path: Path, raster: Raster) -> None:
    """Write ESRI ASCII if the name ends in .asc, and GeoTIFF otherwise."""
    import rasterio

    rows, columns = raster.values.shape
    options = {"driver": "GTiff", "compress": "deflate"}
    if path.suffix == ".asc":
        options = {"driver": "AAIGrid", "significant_digits": "9"}
    transform = rasterio.Affine(raster.dx, 0, raster.west, 0, -raster.dy, raster.extent[3])
    with rasterio.open(
        path, "w", width=columns, height=rows, count=1, dtype="float64", nodata=_NO_DATA,
        crs=raster.crs, transform=transform, **options,
    ) as file:  # fmt: skip
        file.write(np.nan_to_num(raster.values[::-1], nan=_NO_DATA), 1)
