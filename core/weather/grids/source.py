"""Serves a weather grid, such as a radar's or a climate model's, a step at a time."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from rambla.core.base.arrays import Flags, Floats
from rambla.core.base.errors import InputError, located
from rambla.core.compiler.to_cells.remap import Remap
from rambla.core.domain.grid import Grid
from rambla.core.series.series import check_fill, impossible
from rambla.core.series.spool import blocks_of
from rambla.core.series.timeline import (
    FILLS,
    reading_notes,
    require_cover,
    resample,
    served_clock,
    valid_range,
)
from rambla.core.vocabulary.clock import Clock
from rambla.core.vocabulary.variables import Variable
from rambla.core.weather.grids.filling import Climatology, Interpolation, Neighbours
from rambla.core.weather.grids.remap_weights import cell_shares
from rambla.core.weather.grids.section import GridSection
from rambla.core.weather.grids.storage.files import GridFiles
from rambla.core.weather.grids.values import Block, GridValues

_CURES = {
    None: (
        "Mend the gap, or give a 'fill': a number, interpolation, climatology, or stations for the "
        "nearest cell that has a value, as on a coast."
    ),
    "stations": "No other cell has one. Give a number, interpolation or climatology as fill.",
    "interpolation": (
        "The run has none on one side to interpolate from. Give a number, stations or climatology "
        "as fill."
    ),
    "climatology": "The run has none in that month. Give a number or stations as fill.",
}


class Gridded:
    """A weather grid, served at the model's cells.

    Each model cell takes the mean, by area, of the cells that it overlaps and that have a value.
    It is brought to the run's steps as a `Series` is. No file stays open between two steps.
    """

    def __init__(
        self, section: GridSection, name: str, variable: Variable, grid: Grid, run: Clock
    ) -> None:
        self._land = land = grid.footprint or grid
        if land.is_lumped:
            raise InputError(
                "a lumped model has no map for a grid. Give grid.dem with 'lumped: true', or one "
                "series in a table."
            )
        self._section = section
        self._variable = variable
        files = GridFiles(section.file, name, section.select)
        with located(section.file):
            shares = sparse.csr_array(cell_shares(land, files.place))
        used = np.unique(shares.indices)
        self._shares = sparse.csr_array(shares[:, used] / shares.sum(axis=1)[:, np.newaxis])
        self._area_shares = land.cell_area[land.cells] / land.area
        self._is_averaged = grid.footprint is not None
        try:
            self._values = GridValues(files, used, section, variable, land, run)
            self._prepare(run)
            self._check()
        finally:
            files.close()

    def _prepare(self, run: Clock) -> None:
        values, fill = self._values, self._section.fill
        self._own = values.clock
        self.interval = self._own.step
        self.clock = served_clock(self._own, run, self._variable)
        self.units = values.meaning.units
        self.is_stamped_at_end = values.meaning.stamped == "end"
        # Interpolation also looks into the blocks on both sides.
        self._block = lru_cache(3 if fill == "interpolation" else 1)(self._read_block)
        self._rows = lru_cache(1)(self._read)
        cells = self._shares.shape[1]
        self._in_time: Climatology | Interpolation | None = None
        self._neighbours = Neighbours(self._land) if fill == "stations" else None
        if fill is None:
            require_cover(values.records.numbers >= 0, self._own, self._section.file)
        elif fill == "interpolation":
            self._in_time = Interpolation(self._block, values.size, cells)
        elif fill == "climatology":
            self._in_time = Climatology(self._own, cells)
        elif fill not in FILLS:
            check_fill(self._variable, fill, values.convert, self.interval)

    def _read_block(self, number: int) -> Floats:
        size = self._values.size
        steps = slice(number * size, min((number + 1) * size, self._own.steps))
        try:
            return self._values.block(steps).values
        finally:
            self._values.close()

    def _error(self, step: int, cell: int, problem: str) -> InputError:
        place = f"{self._own.label(step)}, at {self._land.describe(self._land.cells[cell])}"
        return InputError(f"{self._section.file}, {place}: {problem}")

    def _at_cells(self, values: Floats) -> Floats:
        gaps = np.isnan(values)
        if not gaps.any():
            return np.asarray(self._shares @ values)
        with np.errstate(invalid="ignore"):
            return np.asarray((self._shares @ np.nan_to_num(values)) / (self._shares @ ~gaps))

    def _check(self) -> None:
        """Read every record once: refuse what is wrong, and note which steps are not all zero."""
        own, meaning = self._own, self._values.meaning
        nonzero = np.zeros((own.steps, 1))
        is_empty = np.zeros(own.steps, dtype=bool)
        lengths = own.lengths()
        weights = self._area_shares @ self._shares
        self.highest = -np.inf
        self.total = self.days = 0.0
        """The sum over time of the mean over the model, and the days that have values."""
        negatives = overshoots = below_zero = 0
        covers_in_part = False
        for steps in blocks_of(own.steps, self._values.size):
            block = self._values.block(steps)
            self._require_possible(block, steps)
            values, gaps = block.values, np.isnan(block.values)
            nonzero[steps, 0] = (np.abs(values) > 0).any(axis=1)
            self.highest = np.fmax.reduce(values, None, initial=self.highest)
            negatives += block.negatives
            overshoots += block.overshoots
            below_zero += int((values < 0).sum()) if meaning.slack else 0
            if self._in_time:
                self._in_time.survey(steps, values)
            rows_with_gaps = np.flatnonzero(gaps.any(axis=1))
            for row in rows_with_gaps:
                is_empty[steps.start + row] = np.isnan(self._at_cells(values[row])).any()
                covers_in_part |= not is_empty[steps.start + row]
            self._add_to_total(values, gaps, lengths[steps], weights)
            if self._section.fill is None and is_empty[steps].any():
                break
        self._values.close()
        self._require_filled(is_empty)
        nonzero[is_empty] = 1
        self._needs_filling = is_empty

        if covers_in_part:
            meaning.note("cells that it covers in part take the mean of that part.")
        if overshoots:
            meaning.note(
                f"{overshoots} values just above {self._variable.valid[1]:g} are set to it."
            )
        if below_zero:
            cause = "condensation" if meaning.is_negative_upward else "rounding"
            meaning.note(
                f"{below_zero} values are below 0 by {cause}. They offset the rest of their step, "
                "and a step that stays below 0 is read as 0."
            )
        filled = int(is_empty.sum())
        self.notes = reading_notes(self._section, self.interval, self.clock.step, filled, negatives)
        self.notes += meaning.notes
        served = [
            resample(lambda first, stop: nonzero[first:stop], own, self.clock, steps, "")
            for steps in blocks_of(self.clock.steps)
        ]
        self.nonzero: Flags = np.concatenate(served)[:, 0] > 0

    def _add_to_total(self, values: Floats, gaps: Flags, days: Floats, weights: Floats) -> None:
        """`weights` are the shares of the model that the grid's cells cover."""
        covered = np.einsum("sc,c->s", ~gaps, weights)
        sums = np.einsum("sc,c->s", np.where(gaps, 0, values), weights)
        known = covered > 0
        self.total += float((days[known] * sums[known] / covered[known]).sum())
        self.days += float(days[known].sum())

    def _require_possible(self, block: Block, steps: slice) -> None:
        low, high = valid = valid_range(self._variable, self.interval)
        is_wrong = (block.values < low - self._values.meaning.slack) | (block.values > high)
        if is_wrong.any():
            row, cell = np.argwhere(is_wrong)[0]
            raw, value = block.raw[row, cell], block.values[row, cell]
            model_cells, _ = self._shares[:, [cell]].nonzero()
            problem = impossible(self._variable, raw, value, valid)
            raise self._error(steps.start + row, model_cells[0], problem)

    def _require_filled(self, is_empty: Flags) -> None:
        """Refuse the gaps that the config's `fill` leaves. A number leaves none."""
        fill = self._section.fill
        if fill not in _CURES:
            return
        for step in np.flatnonzero(is_empty):
            empty = np.flatnonzero(np.isnan(self._row(int(step))))
            if len(empty):
                raise self._error(int(step), empty[0], f"there is no value. {_CURES[fill]}")

    def _row(self, step: int) -> Floats:
        """The values at the model's cells in a step of its own clock, with the gaps filled."""
        number, row = divmod(step, self._values.size)
        theirs = self._block(number)[row]
        ours = self._at_cells(theirs)
        fill = self._section.fill
        if fill is None or not np.isnan(ours).any():
            return ours
        if self._neighbours:
            return self._neighbours.filled(ours)
        if self._in_time:
            estimate = self._at_cells(self._in_time.estimate(step, theirs))
        else:
            estimate = self._values.convert(np.full((1, 1), fill), slice(step, step + 1))[0]
        return np.where(np.isnan(ours), estimate, ours)

    def _read(self, first: int, stop: int) -> Floats:
        """A row for each of some steps of its own clock."""
        values = np.array([self._row(step) for step in range(first, stop)])
        return values @ self._area_shares[:, np.newaxis] if self._is_averaged else values

    def at(self, step: int) -> Floats:
        """The value at each of the model's cells."""
        if not self.nonzero[step]:
            return np.zeros(1 if self._is_averaged else len(self._land.cells))
        if self._own == self.clock:
            values = self._read(step, step + 1)[0]
        else:
            name = self._variable.standard_name
            values = resample(self._rows, self._own, self.clock, slice(step, step + 1), name)[0]
        return np.asarray(np.maximum(values, 0) if self._values.meaning.slack else values)

    def loop_for(self, field: Floats) -> Remap | None:
        """A loop that does the work of `at`. None if that is more than to remap one record."""
        if self._is_averaged or self._own != self.clock:
            return None
        floor = 0.0 if self._values.meaning.slack else -np.inf
        return Remap(self._shares, self._land.spans, field, floor)

    def load(self, loop: Remap, step: int) -> bool:
        """Give the loop a step's record. False if that has gaps to fill, and so needs `at`."""
        if self._needs_filling[step]:
            return False
        if self.nonzero[step]:
            number, row = divmod(step, self._values.size)
            loop.load(self._block(number)[row])
        else:
            loop.load(np.zeros(1))
        return True
