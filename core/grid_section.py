"""Builds the grid that a config describes: a DEM, one catchment of it, or a lumped catchment."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat

from rambla.core.drainage import CHANNEL_AREA_KM2, Drainage, slopes
from rambla.core.errors import InputError, located
from rambla.core.grid import Grid
from rambla.core.rasters import Raster, parse_crs, read_raster
from rambla.core.schema import File, Section, mapping, validate

Latitude = Annotated[float, Field(ge=-90, le=90)]
_LOWEST, _HIGHEST = -500, 9000
_SNAP_CELLS = 3
_SNAP_AREA_TOLERANCE = 0.25


class Point(Section):
    """A place on a river. With its catchment's area, it moves to the cell that fits best."""

    x: float
    y: float
    area_km2: PositiveFloat | None = None

    def locate(self, dem: Raster, drainage: Drainage, name: str, notes: list[str]) -> int:
        cell = int(dem.cells_at(np.array(self.x), np.array(self.y)))
        near = np.empty(0, dtype=np.int64)
        if cell >= 0:
            reach = _SNAP_CELLS if self.area_km2 else 0
            offsets = np.arange(-reach, reach + 1)
            x, y = np.meshgrid(self.x + offsets * dem.dx, self.y + offsets * dem.dy)
            near = dem.cells_at(x, y).ravel()
            near = near[(near >= 0) & (drainage.cell_area[near] > 0)]
        if not len(near):
            raise InputError(
                f"x {self.x:.10g}, y {self.y:.10g} is not on a cell of the model, which lies "
                f"within {dem.describe_extent()}. Give a point on the river, in the DEM's "
                "coordinates."
            )
        if self.area_km2 is None:
            return cell
        areas = drainage.upstream_area[near] / 1e6
        best = int(np.abs(areas - self.area_km2).argmin())
        if abs(areas[best] / self.area_km2 - 1) > _SNAP_AREA_TOLERANCE:
            raise InputError(
                f"no cell within {_SNAP_CELLS} of this point drains about {self.area_km2:g} km2; "
                f"the closest is {areas[best]:.1f} km2. Correct x, y or area_km2."
            )
        row, column = divmod(int(near[best]), dem.values.shape[1])
        moved = np.hypot(dem.x[column] - self.x, dem.y[row] - self.y)
        notes.append(
            f"{name} moved {moved:.0f} m to a cell that drains {areas[best]:.1f} km2 "
            f"(stated: {self.area_km2:g}; its own cell: {drainage.upstream_area[cell] / 1e6:.1f})."
        )
        return int(near[best])


class LumpedSection(Section):
    area_km2: PositiveFloat
    latitude: Latitude | None = None
    elevation: Annotated[float, Field(ge=_LOWEST, le=_HIGHEST)] = 0.0
    slope: Annotated[float, Field(ge=0, le=5)] = 0.1

    def build(self, notes: list[str]) -> Grid:
        for key in ("elevation", "slope"):
            if key not in self.model_fields_set:
                notes.append(f"grid.{key} is not given: {getattr(self, key):g} is assumed.")
        return Grid.lumped(self.area_km2, self.elevation, self.slope, self.latitude)


class DemSection(Section):
    dem: File
    outlet: Point | None = None
    crs: str | None = None
    latitude: Latitude | None = None
    sea_level: float | None = None
    channel_area_km2: PositiveFloat = CHANNEL_AREA_KM2

    def build(self, notes: list[str]) -> Grid:
        crs = parse_crs(self.crs, ".crs") if self.crs else None
        with located(".dem"):
            whole = self._read(crs).padded()
        drainage = Drainage.of(whole, self.channel_area_km2)
        keep = np.isfinite(whole.values)
        if self.outlet:
            with located(".outlet"):
                outlet = self.outlet.locate(whole, drainage, "The outlet", notes)
                if not drainage.is_channel[outlet]:
                    raise off_channel(drainage, outlet)
            keep = drainage.catchment(outlet).reshape(keep.shape)
        rows, columns = (slice(at.min() - 1, at.max() + 2) for at in np.nonzero(keep))
        cells = np.arange(keep.size).reshape(keep.shape)[rows, columns].ravel()
        return Grid(
            replace(whole, values=np.where(keep, whole.values, np.nan)).cropped(rows, columns),
            drainage.within(cells, keep[rows, columns].ravel()),
            slopes(whole)[rows, columns],
            latitude=self.latitude,
            surroundings=whole,
        )

    def _read(self, crs: object) -> Raster:
        dem = read_raster(self.dem)
        if self.sea_level is not None:
            dem.values[dem.values <= self.sea_level] = np.nan
        dem = replace(dem, crs=crs or dem.crs)
        in_degrees = dem.crs is None and dem.dx < 0.1 and np.abs(dem.extent).max() <= 360
        if in_degrees or (dem.crs and dem.crs.linear_units not in ("metre", "meter", "Meter")):
            raise InputError(
                f"{self.dem}: its coordinates are not in metres. Reproject it, for example to UTM."
            )
        if np.isnan(dem.values).all():
            raise InputError(f"{self.dem}: has no land. Check its no-data value and sea_level.")
        impossible = np.argwhere((dem.values < _LOWEST) | (dem.values > _HIGHEST))
        if len(impossible):
            row, column = impossible[0]
            raise InputError(
                f"{self.dem}: {dem.values[row, column]:g} at x {dem.x[column]:.10g}, "
                f"y {dem.y[row]:.10g} is not a land height in metres. Declare it as the file's "
                "no-data value, or set grid.sea_level."
            )
        return dem


def off_channel(drainage: Drainage, cell: int) -> InputError:
    return InputError(
        f"this cell drains only {drainage.upstream_area[cell] / 1e6:.3g} km2, so it is not on a "
        "channel. Move the point, give its area_km2 to have it moved, or lower "
        "grid.channel_area_km2."
    )


def read_grid_section(given: object, folder: Path) -> DemSection | LumpedSection:
    keys = mapping(given)
    if not keys:
        raise InputError("this is required. Give {dem: FILE}, or {area_km2: AREA} if lumped.")
    if "dem" not in keys and keys.keys() & {"area_km2", "elevation"}:
        return validate(LumpedSection, keys, folder)
    return validate(DemSection, keys, folder)
