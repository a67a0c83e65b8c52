"""Reads values from a table, checks all of them, and serves them a step of the model at a time."""

from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from functools import partial
from itertools import islice

import numpy as np

from rambla.core.arrays import Floats, Integers
from rambla.core.breakpoints import Breakpoints
from rambla.core.clock import Clock
from rambla.core.dated_tables import SeriesSection
from rambla.core.errors import InputError, located
from rambla.core.spool import BLOCK, Spool, blocks_of
from rambla.core.tables import Table
from rambla.core.timeline import (
    RecordUnit,
    Timeline,
    reading_notes,
    resample,
    served_clock,
    valid_range,
)
from rambla.core.units import conversion, likely_unit, out_of_range
from rambla.core.variables import Variable

_MINUTE = timedelta(minutes=1)


class Series(Spool):
    """Some columns of a table, in the variable's own unit.

    They are brought to the steps of the run's clock, but not from days to shorter ones. `clock`
    says which.
    """

    def __init__(
        self,
        section: SeriesSection,
        table: Table,
        columns: Sequence[int],
        variable: Variable,
        run: Clock,
        area: float | None = None,
    ) -> None:
        self.names = [table.header[column] for column in columns]
        self._section, self._table, self._columns = section, table, columns
        self._variable, self._area, self._filled = variable, area, 0
        stamps, lines = section.read_stamps(table)
        if section.breakpoints:
            self.clock, self.interval = run, _MINUTE
            super().__init__(len(columns), run.steps)
            self._read_breakpoints(stamps, lines)
            self.notes = reading_notes(section, run.step, run.step, self._filled)
            return
        timeline = Timeline(stamps, section, run, lambda row: f"line {lines[row]}")
        own, self.interval = timeline.clock, timeline.clock.step
        self.clock = served_clock(own, run, variable)
        super().__init__(len(columns), self.clock.steps)
        records = self if own == self.clock else Spool(len(columns), own.steps)
        self._read_regular(timeline, records)
        if records is not self:
            for steps in blocks_of(
                self.clock.steps, max(int(BLOCK * min(own.step / self.clock.step, 1)), 1)
            ):
                rows = resample(records.rows, own, self.clock, steps, variable.standard_name)
                self.put(np.arange(steps.start, steps.stop), rows)
        self.notes = reading_notes(section, own.step, self.clock.step, self._filled)

    def _numbers(self, wanted: np.ndarray) -> Iterator[tuple[Integers, Integers, Floats]]:
        """The wanted rows in blocks: their positions, their lines, and their values as written."""
        table, rows = self._table, zip(wanted, self._table.rows(), strict=True)
        chosen = ((at, *row) for at, (is_wanted, row) in enumerate(rows) if is_wanted)
        while block := list(islice(chosen, BLOCK)):
            raw = np.array(
                [[table.number(n, cells, c) for c in self._columns] for _, n, cells in block]
            )
            positions, lines = np.array([row[:2] for row in block]).T
            yield positions, lines, np.where(raw == self._section.missing, np.nan, raw)

    def _read_regular(self, timeline: Timeline, records: Spool) -> None:
        with located(".units"):
            convert = RecordUnit(self._section.units, self._variable, timeline.clock, self._area)
        low, high = valid = valid_range(self._variable, self.interval)
        for positions, lines, raw in self._numbers(timeline.steps >= 0):
            values = convert(raw, timeline.steps[positions])
            for row, column in np.argwhere((values < low) | (values > high)):
                problem = impossible(self._variable, raw[row, column], values[row, column], valid)
                raise self._table.error(lines[row], problem, self._columns[column])
            records.put(timeline.steps[positions], values)
        self._fill(records, convert)

    def _fill(self, records: Spool, convert: Callable[[Floats, Integers], Floats]) -> None:
        if self._section.fill is None:
            return
        check_fill(self._variable, self._section.fill, convert, self.interval)
        gaps = np.flatnonzero(~records.covered)
        for block in blocks_of(len(gaps)):
            raw = np.full((len(gaps[block]), len(self.names)), self._section.fill)
            records.put(gaps[block], convert(raw, gaps[block]))
        self._filled = len(gaps)

    def _read_breakpoints(self, stamps: Integers, lines: Integers) -> None:
        kind, units, variable = str(self._section.breakpoints), self._section.units, self._variable
        with located(".units"):
            if units is None:
                raise InputError("this is required for breakpoints. Add it.")
            wanted = variable.unit.removesuffix(" d-1") if kind == "cumulative" else variable.unit
            if kind == "cumulative" and wanted == variable.unit:
                raise InputError(f"{variable.name} has no total. Give breakpoints: held or linear.")
            convert = conversion(units, wanted, area=self._area)
        blocks = [raw for *_, raw in self._numbers(np.ones(len(stamps), dtype=bool))]
        raw, curves = np.concatenate([np.empty((0, len(self.names))), *blocks]), []
        low, high = valid = valid_range(variable, _MINUTE)
        for column, readings in zip(self._columns, raw.T, strict=True):
            read = np.flatnonzero(~np.isnan(readings))
            error = partial(self._error, lines[read], column)
            values = convert(readings[read])
            curves.append(Breakpoints(kind, stamps[read], values, error))
            rates = (
                np.append(np.minimum(values[:1], 0), curves[-1].rates)
                if kind == "cumulative"
                else values
            )
            for at in np.flatnonzero((rates < low) | (rates > high)):
                raise error(int(at), impossible(variable, readings[read[at]], rates[at], valid))
        outside = 0.0 if kind == "cumulative" else np.nan
        outside = outside if self._section.fill is None else convert(self._section.fill)
        for steps in blocks_of(self.clock.steps):
            times = self.clock.edges(steps.start, steps.stop)
            means = np.column_stack([curve.means(times, outside) for curve in curves])
            self.put(np.arange(steps.start, steps.stop), means)
        self._fill(self, lambda raw, steps: convert(raw))

    def _error(self, lines: Integers, column: int, at: int, problem: str) -> InputError:
        return self._table.error(lines[at], problem, column)


def check_fill(
    variable: Variable,
    fill: float,
    convert: Callable[[Floats, Integers], Floats],
    interval: timedelta,
) -> None:
    value = convert(np.full((1, 1), fill), np.zeros(1, dtype=np.int64)).item()
    low, high = valid = valid_range(variable, interval)
    if not low <= value <= high:
        raise InputError(f".fill: {out_of_range(value, variable.unit, valid)} Correct it.")


def impossible(variable: Variable, raw: float, value: float, valid: tuple[float, float]) -> str:
    """Why a value is refused, with the likeliest cure."""
    unit = likely_unit(raw, variable.unit, valid)
    cure = f"Correct it, or add 'missing: {raw:g}' if it marks a gap."
    if unit:
        cure = f"If the file is in {unit}, give 'units: {unit}'. Otherwise: {cure.lower()}"
    return f"{out_of_range(value, variable.unit, valid)} {cure}"
