"""Reads a parameter given as a number, twelve monthly numbers, a raster, or classes and a table."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from rambla.core.arrays import Floats, Integers
from rambla.core.declarations import Declaration, Setting
from rambla.core.errors import InputError, located
from rambla.core.grid import Grid
from rambla.core.rasters import read_raster
from rambla.core.schema import File, Section, validate
from rambla.core.tables import Table
from rambla.core.units import Conversion, conversion, out_of_range, quantity

_FORMS = "Give a number, twelve monthly numbers, {raster: FILE} or {classes: FILE, table: FILE}."


@dataclass(frozen=True)
class Values:
    """A parameter in any of its forms."""

    table: Floats
    """One row, or one for each month; a column for each zone."""
    zone: Integers | None = None
    """The column of each node. None if all nodes share one value."""
    config: Any = None
    """How a config repeats this parameter."""
    notes: tuple[str, ...] = ()

    @classmethod
    def constant(cls, value: float) -> Self:
        return cls(np.full((1, 1), float(value)), config=value)

    @property
    def is_monthly(self) -> bool:
        return len(self.table) > 1

    def at(self, month: int) -> Floats:
        """The value of each node in a month (1 to 12), or a single value for all."""
        row: Floats = self.table[(month - 1) % len(self.table)]
        return row if self.zone is None else row[self.zone]


class _LongForm(Section):
    value: Any = None
    raster: File | None = None
    classes: File | None = None
    table: File | None = None
    column: str | None = None
    units: str | None = None
    fill: float | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = sum(form is not None for form in (self.value, self.raster, self.classes))
        if forms != 1 or (self.classes is None) != (self.table is None):
            raise ValueError(_FORMS)
        return self


def read_parameter(declared: Declaration, given: Any, grid: Grid | None, folder: Path) -> Values:
    """Read and check a parameter. With no grid, only what can be checked without one is."""
    if isinstance(declared, Setting):
        return _setting(declared, given)
    if isinstance(given, Path) or (isinstance(given, str) and Path(given).suffix[1:].isalpha()):
        given = {"raster": given}
    if not isinstance(given, Mapping):
        return _numbers(declared, given, Conversion())
    form = validate(_LongForm, given, folder)
    with located(".units"):
        convert = conversion(form.units, declared.unit)
    path = form.raster or form.classes
    if path is None:
        return _numbers(declared, form.value, convert)
    by_class = form.table and _class_table(declared, form.table, form.column, convert)
    if grid is None:
        return Values.constant(declared.default or 0.0)
    at_cells, notes = _map_values(path, grid, form.fill)
    if by_class:
        table, zones = _look_up(by_class, at_cells, grid, form)
    else:
        table, zones = convert(at_cells)[np.newaxis], np.arange(len(at_cells))
        bad = np.flatnonzero((table < declared.valid[0]) | (table > declared.valid[1]))
        if len(bad):
            raise InputError(
                f"{path}, at {grid.describe(grid.cells[bad[0]])}: "
                f"{out_of_range(table[0, bad[0]], declared.unit, declared.valid)} Correct the "
                "cell, state the map's units, or declare the value as the file's no-data."
            )
    return Values(table, grid.spread(zones).astype(np.int64), form.as_config(), notes)


def check_range(declared: Declaration, values: Any) -> None:
    low, high = declared.valid
    bad = np.extract(~((values >= low) & (values <= high)), values)
    if len(bad):
        usual = declared.default
        hint = f" The default is {quantity(usual, declared.unit)}." if usual and usual > 0 else ""
        raise InputError(
            f"{out_of_range(bad[0], declared.unit, declared.valid)} Give a value within it.{hint}"
        )


def _is_number(given: object) -> bool:
    return isinstance(given, Real) and not isinstance(given, bool)


def _setting(declared: Setting, given: Any) -> Values:
    whole = isinstance(declared.default, int)
    if not _is_number(given) or (whole and given % 1):
        raise InputError(f"found {given!r}. Give one {'whole ' if whole else ''}number.")
    return _numbers(declared, given, Conversion())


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


def _map_values(path: Path, grid: Grid, fill: float | None) -> tuple[Floats, tuple[str, ...]]:
    if grid.is_lumped:
        raise InputError(f"{path}: a lumped model cannot use a map. Give a number.")
    raster, dem = read_raster(path), grid.dem
    shifts = np.array([(raster.west - dem.west) / dem.dx, (raster.south - dem.south) / dem.dy])
    aligned = np.allclose([raster.dx, raster.dy], [dem.dx, dem.dy], rtol=1e-6)
    if not aligned or np.abs(shifts - shifts.round()).max() > 0.01:
        raise InputError(
            f"{path}: its cells ({raster.dx:g} by {raster.dy:g}, {raster.describe_extent()}) do "
            f"not line up with the DEM's ({dem.dx:g} by {dem.dy:g}). Resample it onto the DEM."
        )
    if raster.crs and dem.crs and raster.crs.to_dict() != dem.crs.to_dict():
        raise InputError(f"{path}: its coordinate system is not the DEM's. Reproject it.")
    values = raster.sample(*grid.positions(grid.cells))
    gaps = np.flatnonzero(np.isnan(values))
    if not len(gaps):
        return values, ()
    if fill is None:
        raise InputError(
            f"{path}: has no data in {len(gaps)} of the model's cells, first at "
            f"{grid.describe(grid.cells[gaps[0]])}. Mend the map, or add 'fill: VALUE'."
        )
    values[gaps] = fill
    return values, (f"{path.name}: {len(gaps)} cells with no data were filled with {fill:g}.",)


def _class_table(
    declared: Declaration, path: Path, column_name: str | None, convert: Conversion
) -> dict[float, Floats]:
    """Twelve values for each class. A row with no month holds for the whole year."""
    table = Table(path)
    column, month_column = table.column(column_name or declared.name), table.find("month")
    by_class: dict[float, Floats] = {}
    for line, cells in table.rows():
        code = table.required_number(line, cells, 0)
        value = convert(table.required_number(line, cells, column))
        with located(f"{path}, line {line}, column '{table.header[column]}'"):
            check_range(declared, np.array(value))
        month = np.nan if month_column is None else table.number(line, cells, month_column)
        if not np.isnan(month) and month not in range(1, 13):
            raise table.error(line, f"{month:g} is not a month. Give 1 to 12, or nothing.")
        year = by_class.setdefault(code, np.full(12, np.nan))
        months = year if np.isnan(month) else year[int(month) - 1 : int(month)]
        if not np.isnan(months).all():
            raise table.error(line, f"class {code:g} already has this value. Remove one row.")
        months[:] = value
    if not by_class:
        raise InputError(f"{path}: has no rows. Add one for each class.")
    for code, year in by_class.items():
        if np.isnan(year).any():
            month = int(np.isnan(year).argmax()) + 1
            raise InputError(f"{path}: class {code:g} has no row for month {month}. Add it.")
    return by_class


def _look_up(
    by_class: Mapping[float, Floats], at_cells: Floats, grid: Grid, form: _LongForm
) -> tuple[Floats, Integers]:
    codes, first, zones = np.unique(at_cells, return_index=True, return_inverse=True)
    for code, cell in zip(codes, first, strict=True):
        if code not in by_class:
            raise InputError(
                f"{form.table}: has no row for class {code:g}, which {form.classes} has at "
                f"{grid.describe(grid.cells[cell])}. Add the row."
            )
    table = np.stack([by_class[code] for code in codes], axis=1)
    return (table[:1] if (table == table[0]).all() else table), zones
