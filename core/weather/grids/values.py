"""Reads the cells of a grid that a model uses, in the unit of the model's variable."""

from functools import cache
from typing import NamedTuple

import numpy as np

from rambla.core.base.arrays import Floats, Integers
from rambla.core.base.errors import located
from rambla.core.domain.grid import Grid
from rambla.core.series.timeline import RecordUnit
from rambla.core.vocabulary.clock import SECONDS_PER_DAY, Clock
from rambla.core.vocabulary.units import conversion
from rambla.core.vocabulary.variables import Variable
from rambla.core.weather.grids.meaning import read_meaning
from rambla.core.weather.grids.products import follow_conventions
from rambla.core.weather.grids.records import NO_RECORD, START_OF_DAY, WATER, place_records
from rambla.core.weather.grids.sampling import take_sample
from rambla.core.weather.grids.section import GridSection
from rambla.core.weather.grids.storage.files import GridFiles

_VALUES_AT_ONCE = 2**20
_USUAL_BLOCK = 256
_CODE_DIGITS = 1e-5
"""A gap's code is matched to this share of itself, since most files hold it in single precision."""
_OVERSHOOTS = {"percent": 110, "1": 1.001}
"""Up to here, a humidity or a fraction that exceeds its bound is read as that bound."""


class Block(NamedTuple):
    values: Floats
    """A row for each step."""
    raw: Floats
    """The same in the files' unit."""
    negatives: int
    """How many values were below 0, and have been replaced."""
    overshoots: int


class GridValues:
    """The values of some cells, in blocks of steps of the files' own `clock`."""

    def __init__(
        self,
        files: GridFiles,
        cells: Integers,
        section: GridSection,
        variable: Variable,
        land: Grid,
        run: Clock,
    ) -> None:
        """`cells` are numbered row by row through the files' grid."""
        self._files = files
        self._section = section
        self._variable = variable
        rows, columns = np.divmod(cells, files.shape[1])
        self._window = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)
        self._in_window = (rows - rows.min()) * (np.ptp(columns) + 1) + columns - columns.min()
        fitting = max(_VALUES_AT_ONCE // int(self._in_window.max() + 1), 1)
        self.size = min(fitting, max(_USUAL_BLOCK, files.records_per_chunk))
        """How many steps make a block."""

        self.meaning = meaning = read_meaning(files, section, variable)
        at_once = min(self.size, _USUAL_BLOCK)
        sample = cache(lambda: take_sample(meaning.stamps, self._stored, run, at_once))
        follow_conventions(meaning, sample)
        self.records = place_records(meaning, run)
        self.clock = self.records.clock
        with located(".units"):
            self.convert = RecordUnit(meaning.units, variable, self.clock)
        if meaning.is_daylight_mean and not meaning.day_length:
            self._latitude = land.mean(land.latitude)

    def _stored(self, records: Integers, files: GridFiles | None = None) -> Floats:
        """A row for each record, as the files hold it. It is NaN for gaps."""
        raw = np.full((len(records), len(self._in_window)), np.nan)
        present = records >= 0
        if present.any():
            window = (files or self._files).read(records[present], self._window)
            raw[present] = window[:, self._in_window]
        for code in self._section.gap_codes:
            if isinstance(code, int | float):
                raw[np.abs(raw - code) <= _CODE_DIGITS * abs(code)] = np.nan
        return raw

    def _of_companion(self, records: Integers, files: GridFiles) -> Floats:
        # The HDF5 library can fail if one file is open twice.
        self.close()
        try:
            return self._stored(records, files)
        finally:
            files.close()

    def _amounts(self, steps: slice) -> Floats:
        """The stored values, with those that build up turned into each interval's own."""
        numbers = self.records.numbers[steps]
        if self.records.earlier is None:
            return self._stored(numbers)
        earlier = self.records.earlier[steps]
        wanted, rows = np.unique([numbers, np.maximum(earlier, NO_RECORD)], return_inverse=True)
        totals, before = self._stored(wanted)[rows.reshape(2, -1)]
        before[earlier == START_OF_DAY] = 0
        return np.asarray(totals - before)

    def block(self, steps: slice) -> Block:
        """It leaves a file open, until `close`."""
        meaning, variable = self.meaning, self._variable
        numbers = self.records.numbers[steps]
        raw = self._amounts(steps)
        if meaning.other_wind:
            raw = np.hypot(raw, self._of_companion(numbers, meaning.other_wind))
        values = self.convert(-raw if meaning.is_negative_upward else raw, steps)
        if meaning.is_daylight_mean:
            values = values * self._share_of_daylight(steps)
        negatives = overshoots = 0
        if self._section.negative or not meaning.slack:
            values, negatives = self._section.without_negatives(values, variable)
        if variable.unit in _OVERSHOOTS:
            high = variable.valid[1]
            is_over = (values > high) & (values <= _OVERSHOOTS[variable.unit])
            overshoots = int(is_over.sum())
            values = np.where(is_over, high, values)
        if variable.name in WATER:
            values[self.records.is_borrowed[steps]] *= 0
        return Block(values, raw, negatives, overshoots)

    def _share_of_daylight(self, steps: slice) -> Floats:
        if files := self.meaning.day_length:
            lengths = self._of_companion(self.records.numbers[steps], files)
            return np.asarray(conversion(files.units, "s")(lengths) / SECONDS_PER_DAY)
        edges = self.clock.edges(steps.start, steps.stop)
        middles = ((edges[1:] + edges[:-1]) // 2).astype("datetime64[s]").astype("datetime64[D]")
        day_of_year = (middles - middles.astype("datetime64[Y]")).astype(int) + 1
        # FAO-56, Eqs. 24, 25 and 34.
        declination = 0.409 * np.sin(2 * np.pi * day_of_year / 365 - 1.39)
        cosine = -np.tan(np.radians(self._latitude)) * np.tan(declination)
        return np.asarray(np.arccos(cosine.clip(-1, 1)) / np.pi)[:, np.newaxis]

    def close(self) -> None:
        self._files.close()
