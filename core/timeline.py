"""When the records of a file apply, and how they make up the steps of a model."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from rambla.core.arrays import Flags, Floats, Integers
from rambla.core.clock import DAY, SECOND, Clock, Step, in_words
from rambla.core.errors import InputError
from rambla.core.schema import File, Section
from rambla.core.units import Conversion, conversion
from rambla.core.variables import Variable

EPOCH = datetime(1970, 1, 1)
"""Times in arrays are whole seconds from this."""
_DAY = DAY // SECOND
_EXTREMES = {"max_of": np.maximum, "min_of": np.minimum}


class TimedSection(Section):
    file: File
    units: str | None = None
    missing: float | None = None
    fill: float | None = None
    stamped: Literal["start", "end"] = "start"
    interval: Step | None = None


def seconds(moment: datetime) -> int:
    return (moment - EPOCH) // SECOND


class Timeline:
    """Places records on a `clock` of their own, which covers the run."""

    def __init__(
        self, stamps: Integers, section: TimedSection, run: Clock, place: Callable[[int], str]
    ) -> None:
        """`place` names a record by its position among the `stamps`."""
        interval = section.interval // SECOND if section.interval else _interval(stamps, section)
        phases = stamps % interval if interval < _DAY else np.zeros(1, dtype=np.int64)
        usual = int(np.bincount(phases, minlength=1).argmax())
        self.clock = run.with_step(interval * SECOND, usual * SECOND)
        steps = (stamps - seconds(self.clock.start)) // interval - (section.stamped == "end")
        self.steps: Integers = np.where(steps < self.clock.steps, np.maximum(steps, -1), -1)
        """The step of each record, or -1 outside the run."""
        for record in np.flatnonzero((phases != usual) & (self.steps >= 0)):
            raise InputError(
                f"{section.file}, {place(int(record))}: this time does not fit steps of "
                f"{in_words(self.clock.step)}. {_IRREGULAR}"
            )
        inside = np.flatnonzero(self.steps >= 0)
        inside = inside[np.argsort(self.steps[inside], kind="stable")]
        for at in np.flatnonzero(np.diff(self.steps[inside]) == 0):
            stamp = self.clock.label(self.steps[inside[at]] + (section.stamped == "end"))
            raise InputError(
                f"{section.file}, {place(inside[at + 1])}: {stamp} appears twice (also "
                f"{place(inside[at])}). Keep one of them."
            )


_IRREGULAR = "Correct it, state the 'interval', or give 'breakpoints' if the times are irregular."


def _interval(stamps: Integers, section: TimedSection) -> int:
    """The usual time between records. Those on different dates are daily, whatever their hour."""
    distinct = np.unique(stamps)
    if np.diff(distinct // _DAY).all() and np.diff(distinct).min(initial=_DAY) > _DAY // 2:
        return _DAY
    gaps, counts = np.unique(np.diff(distinct), return_counts=True)
    usual = min(int(gaps[counts.argmax()]), _DAY)
    if _DAY % usual:
        raise InputError(
            f"{section.file}: most times are {in_words(usual * SECOND)} apart, which does not "
            f"divide a day. {_IRREGULAR}"
        )
    return usual


def unit_of_records(
    units: str | None, variable: Variable, interval: timedelta, area: float | None = None
) -> Conversion:
    if units is None and interval < DAY and variable.unit.endswith(" d-1"):
        raise InputError(
            f"this is required for values {in_words(interval)} apart. Give "
            f"'{variable.unit.removesuffix(' d-1')}' for the amount in each interval, or a rate."
        )
    return conversion(units, variable.unit, per=interval / DAY, area=area)


def valid_range(variable: Variable, interval: timedelta) -> tuple[float, float]:
    """The highest possible rate grows as its interval shrinks, roughly by the square root."""
    low, high = variable.valid
    return low, high * (DAY / interval) ** 0.5 if variable.unit.endswith(" d-1") else high


def resample(
    read: Callable[[int, int], Floats], source: Clock, target: Clock, steps: slice, name: str
) -> Floats:
    """Some `steps` of the target, a row each, from the source's rows that `read` returns.

    A step takes the mean of what it overlaps, which conserves volume, or the extreme if the
    variable's standard `name` is one. A gap in any part of it makes it a gap.
    """
    size = source.step // SECOND
    edges = np.arange(steps.start, steps.stop + 1) * (target.step // SECOND)
    edges += (target.start - source.start) // SECOND
    first, stop = edges[0] // size, -(-edges[-1] // size)
    cuts = np.union1d(edges, np.arange(first + 1, stop) * size)
    pieces, starts = read(first, stop)[cuts[:-1] // size - first], np.searchsorted(cuts, edges[:-1])
    for word, extreme in _EXTREMES.items():
        if word in name:
            return np.asarray(extreme.reduceat(pieces, starts))
    shares = np.diff(cuts) / (target.step // SECOND)
    return np.asarray(np.add.reduceat(pieces * shares[:, np.newaxis], starts))


def require_cover(covered: Flags, clock: Clock, origin: object) -> None:
    """Refuse forcing that leaves a step of the run without a value."""
    if covered.all():
        return
    gaps = np.flatnonzero(np.diff(~covered, prepend=False, append=False)).reshape(-1, 2)
    periods = [" to ".join(dict.fromkeys(map(clock.label, (a, b - 1)))) for a, b in gaps[:5]]
    raise InputError(
        f"{origin}: does not cover the run, {clock}. It has no value for "
        f"{', '.join(periods)}{', ...' if len(gaps) > 5 else ''}. Add those, give a 'fill' value "
        "for them, or change time.start and time.end."
    )


def reading_notes(
    section: TimedSection, interval: timedelta, step: timedelta, filled: int
) -> list[str]:
    """What was done to bring a file's records to the model's steps."""
    name, notes = section.file.name, []
    if filled:
        notes.append(f"{name}: {filled} intervals with no value were filled with {section.fill:g}.")
    if interval != step:
        how = "held over" if interval > step else "combined into"
        notes.append(
            f"{name}: values for {in_words(interval)} are {how} steps of {in_words(step)}."
        )
    return notes
