"""When the records of a file apply, and how they make up the steps of a model."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from numbers import Real
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from rambla.core.base.arrays import Flags, Floats, Integers, runs_of
from rambla.core.base.errors import InputError
from rambla.core.base.sections import File, Section, takes
from rambla.core.series.clock_changes import advice_on_repeat
from rambla.core.vocabulary.clock import DAY, MONTH, SECOND, Clock, Step, in_words
from rambla.core.vocabulary.units import by_month, conversion
from rambla.core.vocabulary.variables import Variable

_DAY = DAY // SECOND
_EXTREMES = {"max_of": np.maximum, "min_of": np.minimum}
_PACKING_ERROR = 0.005
_MOST = 0.75
"""The share of a record's dates that settles its interval."""
FILLS = ("stations", "interpolation", "climatology")
_IRREGULAR = "Correct it, state the 'interval', or give 'breakpoints' if the times are irregular."


def _codes(given: object) -> object:
    codes = given if isinstance(given, list) else [given]
    if not all(isinstance(code, Real | str | None) for code in codes):
        raise ValueError(f"found {given!r}. Give a number or a word, or a list of them.")
    return given


def _fill(given: object) -> object:
    is_number = isinstance(given, Real) and np.isfinite(float(given))
    if given not in (*FILLS, None) and not is_number:
        raise ValueError(f"found {given!r}. Give a number, or one of {', '.join(FILLS)}.")
    return given


class TimedSection(Section):
    file: File
    """The file of dated values."""
    units: str | None = None
    """Those of the values. Default: the file's own, or else the variable's."""
    missing: Annotated[Any, BeforeValidator(_codes), takes("number", "string", "array")] = None
    """Further codes for a gap, as in [-99, M]."""
    fill: Annotated[Any, BeforeValidator(_fill), takes("number", "string")] = None
    """What fills a gap: a number, stations, interpolation or climatology."""
    negative: Literal["zero", "gap"] | None = None
    """What a negative value becomes. Default: it is refused."""
    stamped: Literal["start", "end"] = "start"
    """Whether a value is dated by the start or the end of its interval."""
    interval: Step | None = None
    """The time that each value covers, as in 15 min."""

    @property
    def gap_codes(self) -> list[float | str]:
        if self.missing is None:
            return []
        codes = list(self.missing) if isinstance(self.missing, list) else [self.missing]
        # YAML takes 1e20 for a word, and -999 in quotes is meant as a number too.
        for word in [code for code in codes if isinstance(code, str)]:
            with suppress(ValueError):
                codes.append(float(word))
        return codes

    def without_negatives(self, values: Floats, variable: Variable) -> tuple[Floats, int]:
        """The values with negative ones treated as the config says, and how many were changed.

        Rates of water that a file's packing left just below 0 are always read as 0.
        """
        if variable.valid[0] != 0 or not (values < 0).any():
            return values, 0
        is_dust = (values < 0) & (values > -_PACKING_ERROR) & (variable.unit == "mm d-1")
        is_treated = (values < 0) & ~is_dust & (self.negative is not None)
        count = int(is_dust.sum() + is_treated.sum())
        if not count:
            return values, 0
        stand_in = np.nan if self.negative == "gap" else 0.0
        return np.where(is_dust, 0.0, np.where(is_treated, stand_in, values)), count


class Timeline:
    """Places records on a `clock` of their own, which covers the run."""

    def __init__(
        self, stamps: Integers, section: TimedSection, run: Clock, place: Callable[[int], str]
    ) -> None:
        """`place` names a record by its position among the `stamps`."""
        interval = section.interval or _interval(stamps, section)
        # A record's phase is how far it lies past a whole number of intervals from midnight.
        phases = stamps % (interval // SECOND) if interval < DAY else np.zeros(1, dtype=np.int64)
        usual = int(np.bincount(phases, minlength=1).argmax())
        self.clock = run.with_step(interval, usual * SECOND)
        if section.stamped == "start":
            steps = self.clock.steps_at(stamps)
        elif interval == MONTH:
            # The last day of a month ends it, and so does the first of the next.
            steps = self.clock.steps_at(stamps - _DAY)
        else:
            steps = self.clock.steps_at(stamps) - 1
        self.steps: Integers = np.where(steps < self.clock.steps, np.maximum(steps, -1), -1)
        """The step of each record, or -1 outside the run."""
        misfits = np.flatnonzero((phases != usual) & (self.steps >= 0))
        if len(misfits):
            raise InputError(
                f"{section.file}, {place(int(misfits[0]))}: this time does not fit steps of "
                f"{in_words(self.clock.step)}. {_IRREGULAR}"
            )
        self._refuse_repeats(stamps, section, place)
        self.advice = "" if section.interval else _advice_on_spacing(stamps, interval)
        """What to do if the records are evenly spaced, but much further apart than the steps."""

    def _refuse_repeats(
        self, stamps: Integers, section: TimedSection, place: Callable[[int], str]
    ) -> None:
        inside = np.flatnonzero(self.steps >= 0)
        inside = inside[np.argsort(self.steps[inside], kind="stable")]
        repeats = np.flatnonzero(np.diff(self.steps[inside]) == 0)
        if len(repeats):
            first, second = inside[repeats[0]], inside[repeats[0] + 1]
            step = self.steps[first]
            stamp = self.clock.label(step + 1 if section.stamped == "end" else step)
            origin = f"{section.file}, {place(second)}"
            if stamps[first] != stamps[second]:
                other = "If the values are daily, give 'interval: 1 d'"
                if self.clock.step != MONTH:
                    other = "If the values are closer in time, state their 'interval'"
                raise InputError(
                    f"{origin}: {stamp} appears twice (also {place(first)}), in steps of "
                    f"{in_words(self.clock.step)}. Remove one of the two. {other}."
                )
            advice = advice_on_repeat(stamps[first]) if self.clock.step < DAY else ""
            raise InputError(
                f"{origin}: {stamp} appears twice (also {place(first)}). {advice}"
                "Keep one of them, or in a table give 'duplicates: first' or 'last'."
            )


def _are_monthly(distinct: Integers) -> bool:
    """Whether nearly all times lie in different months, at their start, middle or end."""
    days = distinct.astype("datetime64[s]").astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    if len(days) < 2 or np.mean(np.diff(months).astype(int) > 0) < _MOST:
        return False
    day_of_month = (days - months).astype(int) + 1
    at_start = day_of_month == 1
    in_middle = abs(day_of_month - 15) <= 1
    at_end = (days + np.timedelta64(1, "D")).astype(months.dtype) > months
    return bool(max(at_start.mean(), in_middle.mean(), at_end.mean()) >= _MOST)


def _advice_on_spacing(stamps: Integers, interval: timedelta) -> str:
    days: Floats = np.diff(np.unique(stamps)).astype(float) / _DAY
    if interval < DAY or len(days) < 2:
        return ""
    usual = float(np.median(days))
    is_even = np.mean(abs(days - usual) <= 0.2 * usual) >= _MOST
    if not is_even or usual < max(5, 2.5 * (interval / DAY)):
        return ""
    if 27 <= usual <= 32:
        return "Its values are about a month apart. If each is a month's, give 'interval: 1 month'."
    return (
        f"Its values are about {usual:.0f} days apart. If each is a rate that lasts until the "
        "next, give 'breakpoints: held'."
    )


def _interval(stamps: Integers, section: TimedSection) -> timedelta:
    """The usual time between records. Those on different dates are daily, whatever their hour."""
    distinct = np.unique(stamps)
    if _are_monthly(distinct):
        return MONTH
    if np.diff(distinct // _DAY).all() and np.diff(distinct).min(initial=_DAY) > _DAY // 2:
        return DAY
    gaps, counts = np.unique(np.diff(distinct), return_counts=True)
    usual = min(int(gaps[counts.argmax()]), _DAY)
    if _DAY % usual:
        raise InputError(
            f"{section.file}: most times are {in_words(usual * SECOND)} apart, which does not "
            f"divide a day. {_IRREGULAR}"
        )
    return usual * SECOND


class RecordUnit:
    """Converts the records of a clock. An amount is that of its record's interval."""

    def __init__(
        self, units: str | None, variable: Variable, clock: Clock, area: float | None = None
    ) -> None:
        if units is None and clock.step != DAY and variable.unit.endswith(" d-1"):
            raise InputError(
                f"this is required for values {in_words(clock.step)} apart. Give "
                f"'{variable.unit.removesuffix(' d-1')}' for each interval's amount, or a rate."
            )
        self._days = None
        if clock.step == MONTH:
            self._convert, is_total = by_month(units, variable.unit, amounts=True, area=area)
            self._days = clock.lengths() if is_total else None
        else:
            self._convert = conversion(units, variable.unit, per=clock.step / DAY, area=area)

    def __call__(self, raw: Floats, steps: Integers | slice) -> Floats:
        """`raw` has a row for each of the steps."""
        values: Floats = self._convert(raw)
        return values if self._days is None else values / self._days[steps, np.newaxis]


def served_clock(own: Clock, run: Clock, variable: Variable) -> Clock:
    """The clock on which records are served: the run's, but days are not cut into hours."""
    is_extreme = any(word in variable.standard_name for word in _EXTREMES)
    if run.step == MONTH and own.step < DAY and is_extreme:
        raise InputError(f"a month's {variable.name} is the mean of its days'. Give those.")
    if own.step >= DAY and run.step < DAY:
        return run.with_step(DAY)
    return run


def valid_range(variable: Variable, interval: timedelta) -> tuple[float, float]:
    """The range of a variable's values over an interval.

    The highest possible rate grows as its interval shrinks, roughly by the square root.
    """
    low, high = variable.valid
    if variable.unit.endswith(" d-1"):
        high *= max(DAY / interval, 1) ** 0.5
    return low, high


def resample(
    read: Callable[[int, int], Floats], source: Clock, target: Clock, steps: slice, name: str
) -> Floats:
    """Some `steps` of the target, a row each, from the source's rows that `read` returns.

    A step takes the mean of what it overlaps, which conserves volume, or the extreme of a day's
    parts if the variable's standard `name` is one. A gap in any part of it makes it a gap.
    """
    edges = target.edges(steps.start, steps.stop)
    first, last = source.steps_at(edges[[0, -1]] - np.array([0, 1])).tolist()
    cuts = np.union1d(edges, source.edges(first + 1, last))
    pieces = read(first, last + 1)[source.steps_at(cuts[:-1]) - first]
    starts = np.searchsorted(cuts, edges)
    for word, extreme in _EXTREMES.items():
        if word in name and source.step < DAY:
            return np.asarray(extreme.reduceat(pieces, starts[:-1]))
    shares = np.diff(cuts) / np.repeat(np.diff(edges), np.diff(starts))
    return np.asarray(np.add.reduceat(pieces * shares[:, np.newaxis], starts[:-1]))


def require_cover(covered: Flags, clock: Clock, origin: object, advice: str = "") -> None:
    """Refuse forcing that leaves a step of the run without a value. `advice` replaces the usual."""
    if covered.all():
        return
    gaps = runs_of(~covered)
    periods = []
    for start, stop in gaps[:5]:
        first, last = clock.label(start), clock.label(stop - 1)
        periods.append(first if first == last else f"{first} to {last}")
    if len(gaps) > 5:
        periods.append("...")
    usual = (
        "Add those, give 'fill' (a value, stations, interpolation or climatology), or change "
        "time.start and time.end."
    )
    raise InputError(
        f"{origin}: does not cover the run, {clock}. It has no value for "
        f"{', '.join(periods)}. {advice or usual}"
    )


def reading_notes(
    section: TimedSection, interval: timedelta, step: timedelta, filled: int, negatives: int = 0
) -> list[str]:
    """What was done to bring a file's records to the model's steps."""
    name = section.file.name
    notes = []
    if negatives:
        notes.append(
            f"{name}: {negatives} negative values are read as {section.negative or 'zero'}."
        )
    if filled and section.fill in FILLS:
        notes.append(f"{name}: {filled} missing values were filled from {section.fill}.")
    elif filled:
        notes.append(f"{name}: {filled} intervals with no value were filled with {section.fill:g}.")
    if interval != step:
        how = "held over" if interval > step else "combined into"
        notes.append(
            f"{name}: values for {in_words(interval)} are {how} steps of {in_words(step)}."
        )
    return notes
