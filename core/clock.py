"""Model time. A date labels the step that starts then, and the last day is included."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Self

import numpy as np
from pydantic import model_validator

from rambla.core.arrays import Integers
from rambla.core.schema import Day, Section

DAY = timedelta(days=1)
SECONDS_PER_DAY = DAY.total_seconds()


@dataclass(frozen=True)
class Clock:
    start: date
    end: date
    step: timedelta = DAY

    @property
    def steps(self) -> int:
        return (self.end + DAY - self.start) // self.step

    @property
    def dt(self) -> float:
        """The length of a step in days."""
        return self.step / DAY

    def time_of(self, step: int) -> datetime:
        return datetime(self.start.year, self.start.month, self.start.day) + step * self.step

    def months(self) -> Integers:
        """The month of each step, from 0 for January."""
        times = np.datetime64(self.start) + np.arange(self.steps) * np.timedelta64(self.step)
        return times.astype("datetime64[M]").astype(np.int64) % 12

    def step_of(self, day: date) -> int:
        return (day - self.start) // self.step


class TimeSection(Section):
    start: Day
    end: Day
    warm_up_until: Day | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"end ({self.end}) is before start ({self.start}). Swap them.")
        if self.warm_up_until and not self.start <= self.warm_up_until < self.end:
            raise ValueError(
                f"warm_up_until ({self.warm_up_until}) must lie from start to the day before end. "
                "Move it or remove it."
            )
        return self

    @property
    def clock(self) -> Clock:
        return Clock(self.start, self.end)

    @property
    def warm_up_steps(self) -> int:
        return self.clock.step_of(self.warm_up_until + DAY) if self.warm_up_until else 0
