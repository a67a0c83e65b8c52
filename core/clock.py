"""Model time. A date labels the step that starts then, and the last step is included."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from rambla.core.arrays import Integers
from rambla.core.errors import InputError
from rambla.core.schema import Section

SECOND, DAY = timedelta(seconds=1), timedelta(days=1)
SECONDS_PER_DAY = DAY.total_seconds()
_UNITS = {"d": 86400, "h": 3600, "min": 60, "s": 1}
_DURATION = re.compile(
    r"(\d+\.?\d*) *(?:(d)(?:ay)?|(h)(?:our|r)?|(min)(?:ute)?|(s)(?:ec|econd)?)s?"
)


def in_words(duration: timedelta) -> str:
    seconds = duration // SECOND
    return next(f"{seconds // size} {unit}" for unit, size in _UNITS.items() if not seconds % size)


def read_step(given: object) -> timedelta:
    if match := _DURATION.fullmatch(str(given).strip().lower()):
        given = round(float(match[1]) * _UNITS[match[match.lastindex or 0]], 6) * SECOND
    if not isinstance(given, timedelta):
        raise InputError(f"'{given}' is not a length of time. Write it as 30 s, 5 min, 1 h or 1 d.")
    if given < SECOND or given % SECOND or DAY % given:
        raise InputError(
            f"{given / SECOND:g} s does not divide a day into steps of whole seconds. Give a step "
            "such as 5 min, 1 h or 1 d."
        )
    return given


def _moment(given: object) -> date:
    try:
        text = str(given)
        moment = datetime.fromisoformat(text) if ":" in text else date.fromisoformat(text)
    except ValueError:
        raise ValueError(
            f"'{given}' is not a date. Write it as YYYY-MM-DD, or as YYYY-MM-DD HH:MM."
        ) from None
    if isinstance(moment, datetime) and moment.tzinfo:
        raise ValueError(f"'{given}' has a time zone. Give the time as the input files write it.")
    return moment


Step = Annotated[timedelta, BeforeValidator(read_step), PlainSerializer(in_words)]
Moment = Annotated[date, PlainValidator(_moment), PlainSerializer(str)]
"""A whole day, or a time in one."""


def start_of(moment: date) -> datetime:
    return moment if isinstance(moment, datetime) else datetime.combine(moment, time())


def end_of(moment: date, step: timedelta) -> datetime:
    """The end of a day, or of the step that starts at a time."""
    return start_of(moment) + (step if isinstance(moment, datetime) else DAY)


@dataclass(frozen=True)
class Clock:
    start: datetime
    stop: datetime
    """The end of the last step."""
    step: timedelta = DAY

    @classmethod
    def between(cls, start: date, end: date, step: timedelta = DAY) -> Self:
        return cls(start_of(start), end_of(end, step), step)

    def with_step(self, step: timedelta, phase: timedelta = timedelta()) -> Self:
        """A clock that covers this one, in steps counted from `phase` after midnight."""
        origin = start_of(self.start.date()) + phase
        start, stop = (self.start - origin) // step, -((origin - self.stop) // step)
        return replace(self, start=origin + start * step, stop=origin + stop * step, step=step)

    @property
    def steps(self) -> int:
        return (self.stop - self.start) // self.step

    @property
    def dt(self) -> float:
        """The length of a step in days."""
        return self.step / DAY

    def time_of(self, step: int) -> datetime:
        return self.start + step * self.step

    def label(self, step: int) -> str:
        """When a step starts, to the precision that its length calls for."""
        size = 10 if self.step == DAY else 19 if self.step.seconds % 60 else 16
        return str(self.time_of(int(step)))[:size]

    def __str__(self) -> str:
        return f"{self.label(0)} to {self.label(self.steps - 1)}"

    def months(self) -> Integers:
        """The month of each step, from 0 for January."""
        times = np.datetime64(self.start) + np.arange(self.steps) * np.timedelta64(self.step)
        return times.astype("datetime64[M]").astype(np.int64) % 12


class TimeSection(Section):
    """The time of a component that runs alone."""

    start: Moment
    end: Moment
    step: Step = DAY

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for name, moment in self:
            if isinstance(moment, datetime) and (moment - start_of(moment.date())) % self.step:
                raise ValueError(
                    f"{name} ({moment}) is not a whole number of steps of {in_words(self.step)} "
                    "after midnight. Move it, or give a shorter 'step'."
                )
        if self.clock.steps < 1:
            raise ValueError(f"end ({self.end}) is before start ({self.start}). Swap them.")
        return self

    @property
    def clock(self) -> Clock:
        return Clock.between(self.start, self.end, self.step)


class ModelTime(TimeSection):
    """The time of a coupled model, whose `step` is that of its results and its ledger."""

    warm_up_until: Moment | None = None
    steps: dict[str, Step] = {}  # noqa: RUF012
    dry_step: Step = timedelta(hours=3)
    solar_noon: Annotated[float, Field(ge=0, le=24)] = 12.0

    @model_validator(mode="after")
    def _warm_up_fits(self) -> Self:
        if self.warm_up_until and not 0 < self.warm_up_steps < self.clock.steps:
            raise ValueError(
                f"warm_up_until ({self.warm_up_until}) must lie from start to the step before end. "
                "Move it or remove it."
            )
        return self

    @property
    def warm_up_steps(self) -> int:
        if self.warm_up_until is None:
            return 0
        return Clock.between(self.start, self.warm_up_until, self.step).steps
