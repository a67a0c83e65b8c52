"""Where the cells of a weather grid lie."""

from typing import Any, NamedTuple

import numpy as np

from rambla.core.base.arrays import Floats
from rambla.core.base.errors import InputError
from rambla.core.gis.rasters import parse_crs
from rambla.core.weather.grids.storage.axes import Axes, degree_maps, is_in_degrees

_CRS_KEYS = ("crs_wkt", "spatial_ref", "crs")
_KILOMETRES = ("km", "kilometer", "kilometers", "kilometre", "kilometres")


class Place(NamedTuple):
    crs: Any
    """None if the file does not say."""
    x: Floats
    y: Floats
    """The cells' centres along each axis or, on a curved grid, as maps."""
    is_rotated: bool = False
    """Whether x and y are degrees about another pole."""


def place_of(dataset: Any, array: Any, axes: Axes) -> Place:
    """By the axes and their coordinate system, or else by maps of longitude and latitude."""
    maps = degree_maps(dataset, (axes.y, axes.x))
    place = None
    if {axes.y, axes.x} <= set(array.coords):
        place = _on_axes(dataset, array, axes, has_maps=maps is not None)
    if maps and not (place and place.crs and _agrees_with_maps(place, axes, *maps)):
        lon, lat = (item.variable.load().transpose(axes.y, axes.x).values for item in maps)
        return Place(parse_crs("EPSG:4326", "lon"), lon.astype(float), lat.astype(float))
    if place is None:
        raise InputError(
            "does not say where its cells lie. Give it coordinates with their grid_mapping, or "
            "maps of lon and lat."
        )
    return place


def _on_axes(dataset: Any, array: Any, axes: Axes, has_maps: bool) -> Place | None:
    columns, rows = array[axes.x], array[axes.y]
    x, y = columns.values.astype(float), rows.values.astype(float)
    mapping = _grid_mapping(dataset, array)
    mapping_name = mapping.get("grid_mapping_name")
    is_rotated = (
        mapping_name == "rotated_latitude_longitude"
        or rows.attrs.get("standard_name") == "grid_latitude"
        or axes.y == "rlat"
    )
    if is_in_degrees(columns, "X") and not is_rotated:
        return Place(parse_crs("EPSG:4326", "lon"), x, y)
    stated = dataset.attrs | mapping
    text = next((stated[key] for key in _CRS_KEYS if key in stated), None)
    if mapping_name and not any(key in mapping for key in _CRS_KEYS):
        text = _from_parameters(mapping) or text
        if text is None and not has_maps:
            raise InputError(
                f"its grid_mapping '{mapping_name}' is unknown, or lacks a parameter. Complete it, "
                "or add maps of lon and lat."
            )
    crs = parse_crs(str(text), "its coordinate system") if text else None
    if is_rotated and (crs is None or "ob_tran" not in crs.to_proj4()):
        return None
    if str(columns.attrs.get("units")).lower() in _KILOMETRES:
        metres_per_unit = crs.linear_units_factor[1] if crs and crs.is_projected else 1
        x, y = x * 1000 / metres_per_unit, y * 1000 / metres_per_unit
    return Place(crs, x, y, is_rotated or bool(crs and "ob_tran" in crs.to_proj4()))


def _grid_mapping(dataset: Any, array: Any) -> dict[str, Any]:
    """The attributes of the mapping that the variable names, or else of the file's only one."""
    named = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping") or "crs"
    # CF also allows the form "crs: x y".
    name = str(named).partition(":")[0].strip()
    if name in dataset.variables:
        return dict(dataset.variables[name].attrs)
    found = [item.attrs for item in dataset.variables.values() if "grid_mapping_name" in item.attrs]
    return dict(found[0]) if len(found) == 1 else {}


def _from_parameters(mapping: dict[str, Any]) -> str | None:
    """The WKT of a grid mapping that CF's parameters describe."""
    import pyproj

    # Without a meridian, pyproj spends a long time in looking Greenwich up by its name.
    parameters = {"longitude_of_prime_meridian": 0.0} | mapping
    try:
        return str(pyproj.CRS.from_cf(parameters).to_wkt())
    except (pyproj.exceptions.CRSError, KeyError, ValueError):
        return None


def transformed(source: Any, target: Any, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Points in another coordinate system."""
    import pyproj

    systems = source.to_wkt(version="WKT2_2019"), target.to_wkt(version="WKT2_2019")
    east, north = pyproj.Transformer.from_crs(*systems, always_xy=True).transform(x, y)
    return np.asarray(east), np.asarray(north)


def _agrees_with_maps(place: Place, axes: Axes, lon: Any, lat: Any) -> bool:
    """Whether two corners lie where the maps say. Some models' mappings lack their false origin."""
    if min(len(place.x), len(place.y)) < 2:
        return True
    corners = [{axes.y: at, axes.x: at} for at in (0, -1)]
    degrees = [np.array([float(item[corner]) for corner in corners]) for item in (lon, lat)]
    if not np.isfinite(degrees).all():
        return True
    x, y = transformed(parse_crs("EPSG:4326", "lon"), place.crs, *degrees)
    distance = np.hypot(x - place.x[[0, -1]], y - place.y[[0, -1]])
    return bool(distance.max() < abs(place.x[1] - place.x[0]) / 2)
