"""Maps as a CF dataset, and back to rasters."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from rambla.core.arrays import Floats
from rambla.core.grid import Grid
from rambla.core.rasters import Raster, parse_crs
from rambla.core.variables import CATALOGUE

DAYS_PER_YEAR = 365.25
_TOTALS = {
    "evapotranspiration": "Evaporation and transpiration",
    "runoff": "Overland flow and interflow, where they arise",
}


def to_dataset(grid: Grid, means: Mapping[str, Floats], period: Sequence[str]) -> xr.Dataset:
    """Mean maps, north row first. Fluxes become mm per year."""
    frame = grid.to_raster(grid.elevation)
    dataset = xr.Dataset(
        coords={
            axis: (axis, centres, _axis_attributes(axis))
            for axis, centres in (("y", frame.y[::-1]), ("x", frame.x))
        },
        attrs={
            "Conventions": "CF-1.8",
            "title": "Mean water balance",
            "source": "Rambla",
            "time_coverage_start": period[0],
            "time_coverage_end": period[1],
            "cell_size": [frame.dx, frame.dy],
        },
    )
    mapping = {}
    if frame.crs:
        wkt = frame.crs.to_wkt()
        dataset.coords["crs"] = (), np.int32(0), {"crs_wkt": wkt, "spatial_ref": wkt}
        mapping = {"grid_mapping": "crs"}
    for name, values in means.items():
        unit, meaning = "mm d-1", _TOTALS.get(name)
        if name in CATALOGUE:
            unit, meaning = CATALOGUE[name].unit, CATALOGUE[name].meaning
        if unit == "mm d-1":
            unit, values = "mm year-1", values * DAYS_PER_YEAR
        attributes = {"long_name": meaning, "units": unit, **mapping}
        dataset[name] = ("y", "x"), grid.to_raster(values).values[::-1], attributes
    return dataset


def _axis_attributes(axis: str) -> dict[str, str]:
    return {"standard_name": f"projection_{axis}_coordinate", "units": "m", "axis": axis.upper()}


def to_raster(dataset: xr.Dataset, name: str) -> Raster:
    dx, dy = dataset.attrs["cell_size"]
    crs = parse_crs(dataset["crs"].attrs["crs_wkt"], "maps") if "crs" in dataset.coords else None
    west, south = float(dataset["x"][0]) - dx / 2, float(dataset["y"][-1]) - dy / 2
    return Raster(dataset[name].values[::-1], west, south, dx, dy, crs)
