"""What the values of a grid mean, as far as its times and CF's attributes tell."""

import re
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Literal

import numpy as np

from rambla.core.base.arrays import Integers
from rambla.core.base.errors import InputError
from rambla.core.vocabulary.clock import DAY, MONTH, SECOND, in_words
from rambla.core.vocabulary.units import by_month
from rambla.core.vocabulary.variables import Variable
from rambla.core.weather.grids.section import GridSection
from rambla.core.weather.grids.storage.dates import Bounds, real_times
from rambla.core.weather.grids.storage.files import GridFiles

HOUR = timedelta(hours=1)
_DAY = DAY // SECOND
_LONGEST_BETWEEN_INSTANTS = 6 * HOUR
_LONGEST_FOR_EXTREMES = 3 * HOUR
_EXTREMES = {"max_of": "maximum", "min_of": "minimum"}


@dataclass
class Meaning:
    """How to read a grid's records. CF's rules fill it in first, and then those of its product."""

    files: GridFiles
    section: GridSection
    variable: Variable
    units: str | None
    stamped: Literal["start", "end"]
    interval: timedelta | None
    """None if it is to be told from the `stamps`."""
    stamps: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    spacing: timedelta = DAY
    """The usual time from one record to the next."""
    has_bounds: bool = False
    lacking_days: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """The real days that the files' calendar does not have."""
    may_lack_last_hour: bool = False
    builds_up: bool = False
    """Whether each value is the total since 00 UTC."""
    is_negative_upward: bool = False
    slack: float = 0.0
    """How far below 0 a value may lie, in the variable's unit. It offsets the rest of its step."""
    is_daylight_mean: bool = False
    day_length: GridFiles | None = None
    other_wind: GridFiles | None = None
    """The second component, if the files hold one component of the wind."""
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append(f"{self.files.pattern.name}: {text}")

    def warn(self, text: str) -> None:
        self.notes.append(f"Warning: {self.files.pattern.name}: {text}")

    def error(self, text: str) -> InputError:
        return InputError(f"{self.files.pattern}: {text}")

    @property
    def name(self) -> str:
        return f"'{self.files.name}'"

    @property
    def is_stamp_stated(self) -> bool:
        return "stamped" in self.section.model_fields_set

    @property
    def extreme(self) -> str | None:
        """`maximum` or `minimum`, if the model wants one."""
        name = self.variable.standard_name
        return next((method for word, method in _EXTREMES.items() if word in name), None)

    @property
    def time_methods(self) -> list[str]:
        """CF's cell methods along time, in the order in which they were applied."""
        text = re.sub(r"\(.*?\)", "", self.files.attributes.get("cell_methods", ""))
        names = f"time|{re.escape(self.files.time_name)}"
        return re.findall(rf"\b(?:{names}): *(?:\w+: *)*(\w+)", text)

    def is_amount(self, units: str | None) -> bool:
        """Whether units are those of a total, such as mm, and do not say over which time."""
        if not (units and self.variable.unit.endswith(" d-1")):
            return False
        try:
            by_month(f"{units} d-1", self.variable.unit, amounts=False)
        except InputError:
            return False
        return True


def usual_spacing(stamps: Integers) -> timedelta:
    gaps, counts = np.unique(np.diff(np.unique(stamps)), return_counts=True)
    return _as_step(gaps[counts.argmax()]) if len(gaps) else DAY


def _as_step(seconds: float) -> timedelta:
    """A length of time. One that is about a day or a month is taken for that."""
    if 27 * _DAY <= seconds <= 32 * _DAY:
        return MONTH
    if 0.7 * _DAY < seconds < 1.5 * _DAY:
        return DAY
    # Some bounds end a second before the next begin.
    return timedelta(minutes=round(seconds / 60)) if seconds > 58 else round(seconds) * SECOND


def read_meaning(
    files: GridFiles, section: GridSection, variable: Variable, *, may_be_sparse: bool = False
) -> Meaning:
    """Measurements `may_be_sparse`, while weather must cover all the time."""
    units = section.units or files.units
    meaning = Meaning(files, section, variable, units, section.stamped, section.interval)
    if files.dates is None:
        return meaning
    times, calendar, bounds = files.dates
    meaning.stamps, meaning.lacking_days = real_times(times, calendar)
    meaning.spacing = section.interval or usual_spacing(meaning.stamps)
    if len(times) == 1 and "month" in (units or ""):
        meaning.interval = meaning.spacing = section.interval or MONTH
    if bounds and not section.accumulated:
        _follow_bounds(meaning, bounds, calendar, may_be_sparse)
    if section.interval is None and not may_be_sparse:
        _refuse_long_intervals(meaning)
    return meaning


def _follow_bounds(meaning: Meaning, bounds: Bounds, calendar: str, may_be_sparse: bool) -> None:
    """Date each record by its bounds, wherever in them its time lies."""
    if not bounds.hold_the_times:
        if not meaning.is_stamp_stated:
            raise meaning.error(
                "its times lie outside their own bounds, so one of the two is wrong. To go by the "
                "times, give 'stamped: start' or 'stamped: end'."
            )
        meaning.note("its time bounds do not hold its times, and are not used.")
        return
    lengths = {_as_step(length) for length in np.unique(bounds.lengths)}
    length, stated = max(lengths), meaning.section.interval
    middles, _ = real_times(bounds.middles, calendar)
    spacing = usual_spacing(middles) if len(middles) > 1 else length
    if stated and lengths != {stated}:
        meaning.note(f"its time bounds are not used, since 'interval' is {in_words(stated)}.")
        return
    if DAY < length != MONTH and spacing != MONTH:
        raise _neither_days_nor_months(meaning, length)
    if length > spacing or (len(lengths) > 1 and length < DAY):
        raise meaning.error(
            "its time bounds overlap, or differ in length. If its values are totals since 00 UTC, "
            "give 'accumulated: true'. Otherwise give a file of equal intervals."
        )
    is_thinned = length <= spacing / 2 and not stated
    if is_thinned and may_be_sparse:
        spacing = min(spacing, DAY)
    elif is_thinned and not (meaning.extreme and spacing == DAY):
        raise meaning.error(
            f"by its time bounds, {meaning.name} covers only {in_words(length)} in every "
            f"{in_words(spacing)}: a sample of the time. Download all times. If the others were "
            f"left out on purpose, give 'interval: {in_words(length)}' and a 'fill'."
        )
    # Tools that sum records give bounds from the first time to the last, one record short.
    interval = stated or spacing
    if interval < DAY and interval != length:
        return
    stamps = middles if interval >= DAY else real_times(bounds.starts, calendar)[0]
    hours = np.unique(bounds.starts % _DAY) / 3600
    if interval == DAY and hours.all():
        meaning.note(f"its days begin at {hours[0]:g} h, and count for the date of their middle.")
    elif interval < DAY or (stamps // _DAY != meaning.stamps // _DAY).any():
        meaning.note("each value is dated by its time bounds.")
    meaning.stamps, meaning.stamped, meaning.has_bounds = stamps, "start", True
    meaning.interval = meaning.spacing = interval


def _refuse_long_intervals(meaning: Meaning) -> None:
    """Records at regular intervals of several days would be taken for days with gaps between."""
    gaps = np.diff(np.unique(meaning.stamps))
    is_regular = len(gaps) >= 3 and gaps.max() <= 2 * gaps.min()
    if DAY < meaning.spacing != MONTH and is_regular:
        raise _neither_days_nor_months(meaning, meaning.spacing)


def _neither_days_nor_months(meaning: Meaning, length: timedelta) -> InputError:
    return meaning.error(
        f"has a value for about every {length / DAY:.0f} days, and only months, days and parts of "
        "a day are read. Download one of those. If each value is that of a single day, give "
        "'interval: 1 d'."
    )


def check_cell_methods(meaning: Meaning) -> None:
    """Refuse values that the file itself says are not what the model wants."""
    methods, variable = meaning.time_methods, meaning.variable.name
    if not methods:
        return
    if methods[0] in _EXTREMES.values() and methods[0] != meaning.extreme:
        problem = f"{meaning.name} holds each interval's {methods[0]}, which is not {variable}."
        if meaning.extreme or meaning.variable.unit.endswith(" d-1"):
            raise meaning.error(f"{problem} Give another variable.")
        meaning.warn(problem)
    if methods == ["point"]:
        check_instants(meaning)
    if methods[0] == "mean":
        warn_of_means_as_extremes(meaning)
    if methods[-1] == "mean" and meaning.spacing == MONTH and meaning.is_amount(meaning.units):
        units = meaning.units
        raise meaning.error(
            f"{meaning.name} is a mean over each month, and '{units}' does not say of what. Give "
            f"'units: {units} d-1' for a mean of daily totals, or '{units}/month' for totals."
        )


def warn_of_means_as_extremes(meaning: Meaning) -> None:
    if not meaning.extreme or meaning.spacing <= _LONGEST_FOR_EXTREMES:
        return
    names = f"{meaning.files.name} {meaning.files.attributes.get('long_name', '')}".lower()
    if meaning.extreme[:3] not in names and meaning.files.name not in ("tx", "tn"):
        meaning.warn(
            f"{meaning.name} is a mean over {in_words(meaning.spacing)}, and is read as "
            f"{meaning.variable.name}. Give the daily {meaning.extreme} instead."
        )


def check_instants(meaning: Meaning) -> None:
    """Values of single moments stand for a day only if there are enough of them."""
    apart = in_words(meaning.spacing)
    if meaning.section.interval:
        return
    if meaning.spacing > _LONGEST_BETWEEN_INSTANTS:
        raise meaning.error(
            f"{meaning.name} holds one instant in every {apart}: only a sample of the time. "
            "Download all hours, or daily statistics. If you made each value stand for its whole "
            f"interval, give 'interval: {apart}'."
        )
    if meaning.extreme and meaning.spacing > _LONGEST_FOR_EXTREMES:
        meaning.warn(f"instants {apart} apart miss the day's {meaning.extreme}. Give all hours.")
    elif meaning.variable.unit.endswith(" d-1") and meaning.spacing > HOUR:
        meaning.warn(f"rates at instants {apart} apart are only a sample. Give means or totals.")
