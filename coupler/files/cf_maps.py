"""Maps as a CF dataset, and back to rasters."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from rambla.core.base.arrays import Floats
from rambla.core.domain.grid import Grid
from rambla.core.gis.rasters import Raster, parse_crs
from rambla.core.vocabulary.variables import CATALOGUE

RESULT_FORMAT = 1
DAYS_PER_YEAR = 365.25
RATE = "mm d-1"
_MEANINGS = {
    "evapotranspiration": "Evaporation and transpiration",
    "runoff": "Overland flow and interflow, where they arise",
    "total_runoff": "Runoff and baseflow, where they arise",
    "unsettled": "The largest change of a store in the last cycle of the spin-up",
    "segment": "The channel segment that the cell drains to",
}
"""Of the maps that are no variables of the catalogue."""


def unit_of(name: str) -> str:
    return CATALOGUE[name].unit if name in CATALOGUE else RATE


def empty_dataset(grid: Grid, title: str) -> xr.Dataset:
    """The grid's coordinates, north row first."""
    frame = grid.to_raster(grid.elevation)
    dataset = xr.Dataset(
        coords={
            "y": ("y", frame.y[::-1], _axis_attributes("y", frame)),
            "x": ("x", frame.x, _axis_attributes("x", frame)),
        },
        attrs={
            "Conventions": "CF-1.8 CF-1.11",
            "title": title,
            "source": "Rambla",
            "history": "Written by Rambla",
            "rambla_format": RESULT_FORMAT,
            "cell_size": [frame.dx, frame.dy],
        },
    )
    if frame.crs:
        dataset.coords["crs"] = (), np.int32(0), _grid_mapping(frame.crs.to_wkt())
    return dataset


def _grid_mapping(wkt: str) -> dict[str, object]:
    """A coordinate system in CF's terms, if CF has its projection, and as text for GDAL."""
    from pyproj import CRS

    with warnings.catch_warnings():
        # pyproj warns of a parameter that CF cannot express. The text holds it.
        warnings.simplefilter("ignore")
        attributes = CRS.from_wkt(wkt).to_cf()
    return attributes | {"long_name": "Coordinate system", "crs_wkt": wkt, "spatial_ref": wkt}


def attributes_of(name: str, dataset: xr.Dataset, unit: str) -> dict[str, str]:
    meaning = CATALOGUE[name].meaning if name in CATALOGUE else _MEANINGS.get(name, name)
    attributes = {"long_name": meaning, "units": unit}
    if "crs" in dataset.coords:
        attributes["grid_mapping"] = "crs"
    return attributes


def to_dataset(grid: Grid, means: Mapping[str, Floats], period: Sequence[str]) -> xr.Dataset:
    """Mean maps. Fluxes become mm per year."""
    dataset = empty_dataset(grid, "Mean water balance")
    start, end = period
    dataset.attrs |= {"time_coverage_start": start, "time_coverage_end": end}
    maps = {}
    for name, values in means.items():
        if unit_of(name) == RATE:
            maps[name] = _map(dataset, grid, name, values * DAYS_PER_YEAR, "mm year-1")
        else:
            maps[name] = _map(dataset, grid, name, values, unit_of(name))
    return dataset.assign(maps)


def add_map(dataset: xr.Dataset, grid: Grid, name: str, values: Floats, unit: str) -> None:
    dataset[name] = _map(dataset, grid, name, values, unit)


def _map(dataset: xr.Dataset, grid: Grid, name: str, values: Floats, unit: str) -> xr.Variable:
    rows = grid.to_raster(values).values[::-1]
    return xr.Variable(("y", "x"), rows, attributes_of(name, dataset, unit))


def _axis_attributes(axis: str, frame: Raster) -> dict[str, str]:
    if frame.is_geographic:
        name, towards = ("longitude", "east") if axis == "x" else ("latitude", "north")
        return {"standard_name": name, "units": f"degrees_{towards}", "axis": axis.upper()}
    unit = "m" if frame.metres_per_unit == 1 else f"{frame.metres_per_unit!r} m"
    return {"standard_name": f"projection_{axis}_coordinate", "units": unit, "axis": axis.upper()}


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    encoding: dict[Hashable, dict[str, object]] = {
        name: {"zlib": True} for name in dataset.data_vars
    }
    encoding |= {"x": {"_FillValue": None}, "y": {"_FillValue": None}}
    # CF takes a coordinate of names, such as those of scenarios, only as characters.
    names = [name for name, values in dataset.coords.items() if values.dtype.kind in "OU"]
    encoding |= {name: {"dtype": "S1"} for name in names}
    try:
        dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)
    except RuntimeError as error:
        raise OSError(f"{path.name} cannot be written ({error}). Is the disk full?") from None


def to_raster(dataset: xr.Dataset, name: str) -> Raster:
    dx, dy = dataset.attrs["cell_size"]
    crs = parse_crs(dataset["crs"].attrs["crs_wkt"], "maps") if "crs" in dataset.coords else None
    west = float(dataset["x"][0]) - dx / 2
    south = float(dataset["y"][-1]) - dy / 2
    return Raster(dataset[name].values[::-1], west, south, dx, dy, crs)
