"""The sections of a model's config that belong to the coupler, and overrides of any key."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from rambla.core.clock import DAY, read_step
from rambla.core.schema import Day, Place, Section
from rambla.core.slots import SLOTS
from rambla.coupler.periods import Period
from rambla.coupler.presets import presets

KEYS = (
    "preset", "time", "grid", "forcing", "processes", "foreign", "host", "gauges", "calibration",
    "output", "versions",
)  # fmt: skip

_ONE_OR_MORE = BeforeValidator(lambda given: [given] if isinstance(given, str) else given)


class OutputSection(Section):
    maps: Annotated[list[str], _ONE_OR_MORE] = []  # noqa: RUF012
    formats: Annotated[list[Literal["geotiff", "ascii"]], _ONE_OR_MORE] = []  # noqa: RUF012
    every: Annotated[list[Period], _ONE_OR_MORE] = []  # noqa: RUF012
    hydrological_year_starts: Annotated[int, Field(ge=1, le=12)] = 10
    zone_series: Annotated[list[str], _ONE_OR_MORE] = []  # noqa: RUF012
    zones: dict[str, Any] = {}  # noqa: RUF012
    restart: bool = False
    checkpoint_every: Annotated[int, Field(ge=1)] | None = None


class HostSection(Section):
    """For a model that is driven through its BMI."""

    inputs: Annotated[list[str], _ONE_OR_MORE] = []  # noqa: RUF012
    dated_time: bool = False
    results: Place | None = None


class CalibrationSection(Section):
    objective: Literal["nse", "kge"] = "nse"
    period: tuple[Day, Day] | None = None
    validation: tuple[Day, Day] | None = None

    @property
    def periods(self) -> dict[str, tuple[date, date]]:
        named = {"calibration": self.period, "validation": self.validation}
        return {name: period for name, period in named.items() if period}

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for name, (start, end) in self.periods.items():
            if end < start:
                raise ValueError(f"the {name} period ends before it starts. Swap its dates.")
        return self


def overridden(document: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """A copy of a config with a dotted key set. What YAML anchors share is left as it was."""
    head, _, rest = key.partition(".")
    if rest:
        below = document.get(head)
        if isinstance(below, str) and head in SLOTS:
            below = {"method": below}
        value = overridden(below if isinstance(below, Mapping) else {}, rest, value)
    return {**document, head: value}


def soil_step(document: Mapping[str, Any]) -> timedelta:
    """That of the config's preset."""
    return read_step(presets().get(str(document.get("preset")), {}).get("soil_step", DAY))
