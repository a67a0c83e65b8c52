"""Reads daily values from a table, checks all of them, and serves them a day at a time."""

import re
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Literal

import numpy as np

from rambla.core.arrays import Flags, Floats
from rambla.core.clock import DAY, Clock
from rambla.core.errors import InputError, located
from rambla.core.modbil_files import DataFile, StationFile
from rambla.core.schema import File, Section
from rambla.core.tables import Table
from rambla.core.units import conversion, likely_unit, out_of_range
from rambla.core.variables import Variable

_BLOCK = 512
_YEAR_FIRST = re.compile(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:[ T]\d\d?:[\d:.+Z-]+)?")


class SeriesSection(Section):
    file: File
    column: str | None = None
    units: str | None = None
    missing: float | None = None
    date_format: str | None = None
    stamped: Literal["start", "end"] = "start"

    def day_of(self, stamp: date) -> date:
        return stamp - DAY if self.stamped == "end" else stamp

    def open(self, stations: Table | None = None) -> Table:
        if self.date_format is None and DataFile.recognises(self.file):
            return DataFile(self.file, stations if isinstance(stations, StationFile) else None)
        return Table(self.file)

    def choose_column(self, table: Table) -> int:
        if self.column is not None:
            return table.column(self.column)
        if len(table.header) > 2:
            raise InputError(
                f"{self.file}: has several columns ({', '.join(table.header[1:6])}). Name one with "
                "'column' or, for weather stations, give their positions with 'stations'."
            )
        return 1


class Series:
    """Some columns of a table whose first column is the date, in the variable's own unit.

    The values wait in a temporary file, so memory does not grow with the length of the record.
    """

    def __init__(
        self,
        section: SeriesSection,
        table: Table,
        columns: Sequence[int],
        variable: Variable,
        clock: Clock,
        area: float | None = None,
    ) -> None:
        self.names = [table.header[column] for column in columns]
        self.covered: Flags = np.zeros(clock.steps, dtype=bool)
        """The steps at which any column has a value."""
        self.count = 0
        self.highest = -np.inf
        self.gap_pattern = 0
        """The same for two series whose gaps fall alike."""
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        with located(".units"):
            convert = conversion(section.units, variable.unit, daily=True, area=area)
        lines = np.zeros(clock.steps, dtype=np.int32)
        for line, cells in table.rows():
            stamp = _date(table, line, cells[0], section.date_format or table.date_format)
            step = clock.step_of(section.day_of(stamp))
            if not 0 <= step < clock.steps:
                continue
            if lines[step]:
                raise table.error(
                    line, f"{stamp} appears twice (also line {lines[step]}). Keep one row a day."
                )
            lines[step] = line
            raw = np.array([table.number(line, cells, column) for column in columns])
            values = convert(np.where(raw == section.missing, np.nan, raw))
            bad = (values < variable.valid[0]) | (values > variable.valid[1])
            if bad.any():
                first = int(bad.argmax())
                problem = impossible(variable, raw[first], values[first])
                raise table.error(line, problem, columns[first])
            present = values[~np.isnan(values)]
            self.count += len(present)
            self.gap_pattern ^= hash((step, np.isnan(values).tobytes()))
            self.covered[step] = len(present) > 0
            self.highest = present.max(initial=self.highest)
            self._file.seek(step * values.nbytes)
            self._file.write(values.tobytes())

    def at(self, step: int) -> Floats:
        values = np.full(len(self.names), np.nan)
        if self.covered[step]:
            self._file.seek(step * values.nbytes)
            self._file.readinto(values.data)
        return values

    def blocks(self) -> Iterator[tuple[slice, Floats]]:
        """All steps, some hundreds at a time, with a row of values for each."""
        for first in range(0, len(self.covered), _BLOCK):
            steps = slice(first, first + _BLOCK)
            values = np.empty((len(self.covered[steps]), len(self.names)))
            self._file.seek(first * values[0].nbytes)
            self._file.readinto(values.data)
            values[~self.covered[steps]] = np.nan
            yield steps, values


def _date(table: Table, line: int, text: str, pattern: str | None) -> date:
    try:
        if pattern:
            return datetime.strptime(text, pattern).date()
        if match := _YEAR_FIRST.fullmatch(text):
            return date(int(match[1]), int(match[2]), int(match[3]))
    except ValueError:
        pass
    raise table.error(
        line,
        f"'{text}' is not a date of the form {pattern or 'YYYY-MM-DD'}. Put the dates in the "
        "first column, and state any other form, as in date_format: '%d/%m/%Y'.",
    )


def impossible(variable: Variable, raw: float, value: float) -> str:
    """Why a value is refused, with the likeliest cure."""
    unit = likely_unit(raw, variable.unit, variable.valid)
    cure = f"Correct it, or add 'missing: {raw:g}' if it marks a gap."
    if unit:
        cure = f"If the file is in {unit}, give 'units: {unit}'. Otherwise: {cure.lower()}"
    return f"{out_of_range(value, variable.unit, variable.valid)} {cure}"


def require_cover(covered: Flags, clock: Clock, origin: object) -> None:
    """Refuse forcing that leaves a day of the run without a value."""
    if covered.all():
        return
    gaps = np.flatnonzero(np.diff(~covered, prepend=False, append=False)).reshape(-1, 2)
    periods = [
        " to ".join(dict.fromkeys(f"{clock.time_of(int(step)):%Y-%m-%d}" for step in (a, b - 1)))
        for a, b in gaps[:5]
    ]
    raise InputError(
        f"{origin}: does not cover the run, {clock.start} to {clock.end}. It has no value for "
        f"{', '.join(periods)}{', ...' if len(gaps) > 5 else ''}. Add those days, or change "
        "time.start and time.end."
    )
