"""Tells a variable's axes apart: by their CF attributes, or else by their usual names."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rambla.core.base.errors import InputError, suggest

VERSIONS = "expver"
"""ERA5's axis of final and preliminary data. Each time has values in only one of the two."""
_NAMES = {
    "T": ("time", "valid_time", "day", "date", "month", "mmdd", "dayofyear", "t"),
    "Y": ("y", "lat", "latitude", "rlat", "northing"),
    "X": ("x", "lon", "longitude", "rlon", "easting"),
}
_STANDARD_NAMES = {
    "T": ("time",),
    "Y": ("latitude", "grid_latitude", "projection_y_coordinate"),
    "X": ("longitude", "grid_longitude", "projection_x_coordinate"),
}
_UNITS = {"T": r"\w+ since .*", "Y": r"degrees?_?n(orth)?", "X": r"degrees?_?e(ast)?"}


class Axes(NamedTuple):
    time: str
    """The coordinate that holds the times. In a file of one map it may have no dimension."""
    y: str
    x: str


def is_in_degrees(coordinate: Any, axis: str) -> bool:
    """Whether a coordinate is the true latitude (axis Y) or longitude (X)."""
    word = _STANDARD_NAMES[axis][0]
    return (
        coordinate.attrs.get("standard_name") == word
        or str(coordinate.name).lower() in (word, word[:3])
        or bool(re.fullmatch(_UNITS[axis], str(coordinate.attrs.get("units")), re.I))
    )


def degree_maps(dataset: Any, dimensions: tuple[str, ...]) -> tuple[Any, Any] | None:
    """The longitude and latitude of each cell, if the file has them as maps on these dimensions."""
    maps = [
        dataset[name]
        for name, item in dataset.variables.items()
        if item.ndim == 2 and set(item.dims) <= set(dimensions)
    ]
    lon = next((item for item in maps if is_in_degrees(item, "X")), None)
    lat = next((item for item in maps if is_in_degrees(item, "Y")), None)
    return None if lon is None or lat is None else (lon, lat)


def _axis_of(name: str, coordinate: Any) -> str | None:
    attributes = {} if coordinate is None else coordinate.attrs
    if "axis" in attributes:
        return str(attributes["axis"]).upper()
    for axis, units in _UNITS.items():
        if attributes.get("standard_name") in _STANDARD_NAMES[axis]:
            return axis
        if re.fullmatch(units, str(attributes.get("units")), re.I):
            return axis
    return next((axis for axis, names in _NAMES.items() if name.lower() in names), None)


def find_axes(dataset: Any, array: Any) -> Axes:
    found = {_axis_of(name, dataset.variables.get(name)): name for name in reversed(array.dims)}
    if not {"X", "Y"} <= found.keys() and (maps := degree_maps(dataset, array.dims)):
        found["Y"], found["X"] = maps[0].dims
    # A file made from GRIB may be laid out by the start of each forecast.
    valid_time = dataset.variables.get("valid_time")
    if valid_time is not None and sum(size > 1 for size in valid_time.shape) > 1:
        raise InputError(
            f"'{array.name}' lies on forecasts and their steps, {valid_time.dims}. Download it as "
            "NetCDF, which has one axis of time."
        )
    if valid_time is not None and valid_time.dims in ((), (found.get("T"),)):
        if valid_time.ndim or "T" not in found:
            found["T"] = "valid_time"
    elif "T" not in found:
        for name, item in array.coords.items():
            if not item.ndim and _axis_of(name, item) == "T":
                found["T"] = name
    if not {"T", "Y", "X"} <= found.keys() or found["T"] not in dataset.variables:
        raise InputError(
            f"'{array.name}' lies on {array.dims}. Give it the coordinates time, y and x (or lat "
            "and lon), or mark them with the attribute 'axis'."
        )
    return Axes(found["T"], found["Y"], found["X"])


def without_further_axes(array: Any, kept: set[str], select: Mapping[str, float | str]) -> Any:
    """The array on the `kept` dimensions and any `VERSIONS`. Others need one value, or a choice."""
    further = [name for name in array.dims if name not in kept]
    for name in select:
        if name not in further:
            hint = suggest(name, further) if further else "Remove it."
            raise InputError(f"has no further axis '{name}' to select from. {hint}")
    for name in further:
        labels = array[name].values
        if labels.dtype.kind == "S":
            labels = labels.astype(str)
        listed = ", ".join(map(str, labels[:6])) + (", ..." if len(labels) > 6 else "")
        if name in select:
            matches = [at for at, label in enumerate(labels) if _is_same(label, select[name])]
            if not matches:
                raise InputError(f"has no {name} {select[name]}. Select one of {listed}.")
            array = array.isel({name: matches[0]})
        elif len(labels) == 1:
            array = array.isel({name: 0})
        elif name != VERSIONS:
            raise InputError(
                f"'{array.name}' has {len(labels)} values of '{name}' ({listed}) at each time and "
                f"place. Choose one, as in 'select: {{{name}: {labels[0]}}}'."
            )
    return array


def _is_same(label: Any, wanted: float | str) -> bool:
    try:
        return bool(np.isclose(float(label), float(wanted), rtol=1e-6, atol=0))
    except ValueError:
        return str(label) == str(wanted)
