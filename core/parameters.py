"""Reads a parameter in any form: numbers, rasters, classes with a table, or a soil's texture."""

from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from rambla.core import pedotransfer
from rambla.core.arrays import Floats
from rambla.core.class_tables import ClassTable
from rambla.core.clock import in_words, read_step
from rambla.core.declarations import Declaration, Duration, Fittable, Option, Parameter, Setting
from rambla.core.errors import InputError, located, suggest
from rambla.core.grid import Grid
from rambla.core.overlay import Overlay
from rambla.core.schema import ClassMap, File, Section, validate
from rambla.core.units import ANY_AREA, Conversion, conversion, out_of_range
from rambla.core.values import Values, check_range

FORM_KEYS = {"value", "raster", "rasters", "classes"}
_FORMS = "Give a number, twelve monthly numbers, {raster: FILE} or {classes: FILE, table: FILE}."


class _LongForm(Section):
    value: Any = None
    raster: File | None = None
    rasters: list[File] | None = None
    classes: ClassMap | None = None
    table: File | None = None
    column: str | None = None
    units: str | None = None
    plus: float | None = None
    fill: float | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = sum(getattr(self, key) is not None for key in FORM_KEYS)
        if forms != 1 or (self.classes is None) != (self.table is None):
            raise ValueError(_FORMS)
        if self.rasters is not None and len(self.rasters) != 12:
            raise ValueError(f"found {len(self.rasters)} rasters. Give twelve, January first.")
        return self


class _Texture(Section):
    sand: Any
    clay: Any
    organic_matter: Any = 2.5


def read_parameter(declared: Declaration, given: Any, grid: Grid | None, folder: Path) -> Values:
    """Read and check a parameter. With no grid, only what can be checked without one is."""
    if isinstance(declared, Setting):
        return _setting(declared, given)
    if _is_file(given):
        given = {"raster": given}
    elif isinstance(given, list) and given and all(map(_is_file, given)):
        given = {"rasters": given}
    if not isinstance(given, Mapping):
        return _numbers(declared, given, Conversion())
    if given.keys() & {"sand", "clay"}:
        return _from_texture(declared, validate(_Texture, given, folder), grid, folder)
    form = validate(_LongForm, given, folder)
    with located(".units"):
        area = None if form.value is None else grid.area if grid else ANY_AREA
        scale, offset = conversion(form.units, declared.unit, area=area)
    convert = Conversion(scale, offset + (form.plus or 0))
    if form.value is not None:
        return _numbers(declared, form.value, convert)
    return _from_maps(declared, form, convert, grid)


def _is_file(given: object) -> bool:
    return isinstance(given, Path) or (isinstance(given, str) and Path(given).suffix[1:].isalpha())


def _is_number(given: object) -> bool:
    return isinstance(given, Real) and not isinstance(given, bool)


def _setting(declared: Setting, given: Any) -> Values:
    if isinstance(declared, Option):
        if type(given) is not type(declared.default) or given not in declared.choices:
            words = [str(choice).lower() for choice in declared.choices]
            raise InputError(f"found {given!r}. {suggest(given, words)}")
        return Values.constant(declared.choices.index(given), given)
    if isinstance(declared, Duration):
        step = read_step(given)
        return Values.constant(step.total_seconds(), in_words(step))
    fittable, whole = isinstance(declared, Fittable), isinstance(declared.default, int)
    if fittable and given == "fitted":
        return Values.constant(np.nan, given)
    if not _is_number(given) or (whole and given % 1):
        wanted = f"one {'whole ' if whole else ''}number{', or fitted' if fittable else ''}"
        raise InputError(f"found {given!r}. Give {wanted}.")
    check_range(declared, np.array(given))
    return Values.constant(int(given) if whole else float(given))


def _numbers(declared: Declaration, given: Any, convert: Conversion) -> Values:
    monthly = isinstance(given, list | tuple | np.ndarray)
    numbers = list(given) if monthly else [given]
    if not all(map(_is_number, numbers)):
        raise InputError(f"found {given!r}. {_FORMS}")
    if monthly and len(numbers) != 12:
        raise InputError(f"found {len(numbers)} numbers. Give twelve, January first, or just one.")
    values = convert(np.array(numbers, dtype=np.float64))
    check_range(declared, values)
    return Values(values[:, np.newaxis], config=values.tolist() if monthly else values.item())


def _from_maps(
    declared: Declaration, form: _LongForm, convert: Conversion, grid: Grid | None
) -> Values:
    column = form.column or declared.name
    by_class = form.table and ClassTable(form.table, column, declared, convert)
    if grid is None:
        return Values.constant(np.nan)
    paths = form.rasters or [path for path in (form.raster, form.classes) if path]
    maps = [Overlay.on(grid, path) for path in paths]
    notes = tuple(note for overlay in maps for note in overlay.fill(form.fill))
    if by_class:
        table, zones = by_class.look_up(maps[0])
    else:
        table = np.stack([_quantities(declared, overlay, convert) for overlay in maps])
        zones = np.arange(len(grid.cells))
    return Values(table, grid.spread(zones).astype(np.int64), form.as_config(), notes)


def _quantities(declared: Declaration, overlay: Overlay, convert: Conversion) -> Floats:
    values: Floats = convert(overlay.values)
    bad = np.flatnonzero((values < declared.valid[0]) | (values > declared.valid[1]))
    if len(bad):
        raise InputError(
            f"{overlay.path}, {overlay.place(bad[0])}: "
            f"{out_of_range(values[bad[0]], declared.unit, declared.valid)} Correct the cell, "
            "state the map's units, or declare the value as the file's no-data."
        )
    return values


def _from_texture(declared: Declaration, form: _Texture, grid: Grid | None, folder: Path) -> Values:
    if declared.name not in pedotransfer.PROPERTIES:
        raise InputError(f"texture gives only {', '.join(pedotransfer.PROPERTIES)}. {_FORMS}")
    limits = 100, pedotransfer.MOST_CLAY, pedotransfer.MOST_ORGANIC_MATTER
    parts = {}
    for (name, given), most in zip(form, limits, strict=True):
        share = Parameter(0.0, "percent", name, valid=(0, most))
        share.name = name
        with located(f".{name}"):
            parts[name] = read_parameter(share, given, grid, folder)
            if parts[name].is_monthly:
                raise InputError("texture does not change by month. Give one value or one map.")
    if grid is None:
        return Values.constant(np.nan)
    sand, clay, organic = (np.broadcast_to(p.at(1), grid.size)[grid.cells] for p in parts.values())
    if (sand + clay).max() <= 1:
        raise InputError("sand and clay add up to 1 % or less. Give percentages, not fractions.")
    values = pedotransfer.saxton_rawls(sand, clay, organic)[declared.name]
    bad = np.flatnonzero((sand + clay > 100) | ~(values > 0))
    if len(bad):
        where = "" if len(bad) == len(values) else f" at {grid.describe(grid.cells[bad[0]])}"
        raise InputError(
            f"{sand[bad[0]]:g} % sand with {clay[bad[0]]:g} % clay{where} is not a soil that the "
            f"pedotransfer functions cover. Correct it, or give {declared.name} itself."
        )
    distinct, zones = np.unique(values, return_inverse=True)
    return Values(
        distinct[np.newaxis],
        grid.spread(zones).astype(np.int64) if len(distinct) > 1 else None,
        {name: part.config for name, part in parts.items()},
        tuple(note for part in parts.values() for note in part.notes),
    )
