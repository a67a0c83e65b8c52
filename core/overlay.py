"""A map read at the cells of a DEM."""

from pathlib import Path

import numpy as np

from rambla.core.arrays import Flags
from rambla.core.ascii_grid import is_ascii_grid, line_of_value
from rambla.core.errors import InputError
from rambla.core.grid import Grid
from rambla.core.rasters import Raster, read_raster
from rambla.core.schema import CHANNEL_TYPE


class Overlay:
    """`values` has one entry for each of the wanted cells, NaN where the map has no data."""

    def __init__(self, path: Path, dem: Raster, wanted: Flags) -> None:
        self.path, raster = path, read_raster(path)
        shifts = np.array([(raster.west - dem.west) / dem.dx, (raster.south - dem.south) / dem.dy])
        aligned = np.allclose([raster.dx, raster.dy], [dem.dx, dem.dy], rtol=1e-6)
        if not aligned or np.abs(shifts - shifts.round()).max() > 0.01:
            raise InputError(
                f"{path}: its cells ({raster.dx:g} by {raster.dy:g}, {raster.describe_extent()}) "
                f"do not line up with the DEM's ({dem.dx:g} by {dem.dy:g}). Resample it onto the "
                "DEM."
            )
        if raster.crs and dem.crs and raster.crs.to_dict() != dem.crs.to_dict():
            raise InputError(f"{path}: its coordinate system is not the DEM's. Reproject it.")
        rows, columns = np.nonzero(wanted)
        self._raster, self._x, self._y = raster, dem.x[columns], dem.y[rows]
        self.values = raster.sample(self._x, self._y)

    @classmethod
    def on(cls, grid: Grid, path: Path) -> "Overlay":
        if path == CHANNEL_TYPE:
            return _ChannelTypes(grid)
        if grid.is_lumped:
            raise InputError(f"{path}: a lumped model cannot use a map. Give a number.")
        return cls(path, grid.dem, grid.active.reshape(grid.dem.values.shape))

    def place(self, index: int) -> str:
        """Where one of the values is, in the file and on the ground."""
        x, y = self._x[index], self._y[index]
        position = f"at x {x:.10g}, y {y:.10g}"
        cell, (rows, columns) = int(self._raster.cells_at(x, y)), self._raster.values.shape
        if cell < 0:
            return position
        row, column = rows - 1 - cell // columns, cell % columns
        if is_ascii_grid(self.path):
            return f"{position} (line {line_of_value(self.path, row * columns + column)})"
        return f"{position} (row {row + 1}, column {column + 1})"

    def require(self, good: Flags, cure: str) -> None:
        if not good.all():
            first = int(good.argmin())
            found = "no data" if np.isnan(self.values[first]) else f"{self.values[first]:g}"
            raise InputError(f"{self.path}: has {found} {self.place(first)}. {cure}")

    def fill(self, value: float | None) -> tuple[str, ...]:
        """Give the cells that have no data a value, and return a note if there were any."""
        gaps = np.flatnonzero(np.isnan(self.values))
        if not len(gaps):
            return ()
        if value is None:
            raise InputError(
                f"{self.path}: has no data in {len(gaps)} of the model's cells, first "
                f"{self.place(gaps[0])}. Mend the map, or add 'fill: VALUE'."
            )
        self.values[gaps] = value
        return (f"{self.path.name}: {len(gaps)} cells with no data were filled with {value:g}.",)


class _ChannelTypes(Overlay):
    def __init__(self, grid: Grid) -> None:
        segments = grid.segments.of_node[grid.cells]
        self.path, self._ids = CHANNEL_TYPE, grid.segments.ids[segments]
        self.values = grid.segments.types[segments]

    def place(self, index: int) -> str:
        return f"at segment {self._ids[index]:.10g}"
