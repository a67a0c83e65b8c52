"""The sections of a model's config that belong to the coupler, and overrides of any key."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from rambla.core.clock import DAY, read_step
from rambla.core.component import Component
from rambla.core.errors import InputError, Problems, suggest
from rambla.core.registry import methods
from rambla.core.schema import Day, Section, mapping
from rambla.core.slots import SLOTS
from rambla.coupler.periods import Period
from rambla.coupler.presets import presets

KEYS = (
    "preset", "time", "grid", "forcing", "processes", "gauges", "calibration", "output", "versions",
)  # fmt: skip

Choice = tuple[type[Component], dict[str, Any]]
"""A slot's method, and the parameters that the config gives it."""

_ONE_OR_MORE = BeforeValidator(lambda given: [given] if isinstance(given, str) else given)


class OutputSection(Section):
    maps: Annotated[list[str], _ONE_OR_MORE] = []  # noqa: RUF012
    formats: Annotated[list[Literal["geotiff", "ascii"]], _ONE_OR_MORE] = []  # noqa: RUF012
    every: Annotated[list[Period], _ONE_OR_MORE] = []  # noqa: RUF012
    hydrological_year_starts: Annotated[int, Field(ge=1, le=12)] = 10
    zone_series: Annotated[list[str], _ONE_OR_MORE] = []  # noqa: RUF012
    zones: dict[str, Any] = {}  # noqa: RUF012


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


def choose_methods(document: Mapping[str, Any], problems: Problems) -> dict[str, Choice]:
    """The preset's methods, changed as `processes` says. An empty slot is left out."""
    known, name = presets(), document.get("preset")
    if not isinstance(name, str) or name not in known:
        found = "this is required." if name is None else f"'{name}' is not a preset."
        problems.add(f"{found} {suggest(name, known)}", "preset")
        return {}
    changes, chosen = {}, {}
    with problems.at("processes"):
        changes = mapping(document.get("processes"))
    for slot in changes:
        if slot not in SLOTS:
            problems.add(f"unknown process. {suggest(slot, SLOTS)}", "processes", slot)
    for slot in SLOTS:
        with problems.at("processes", slot):
            usual = _entry(known[name]["processes"].get(slot, "none"))
            change = _entry(changes.get(slot))
            given = usual | change if change.get("method") in (None, usual["method"]) else change
            if choice := _choice(slot, given):
                chosen[slot] = choice
    return chosen


def soil_step(document: Mapping[str, Any]) -> timedelta:
    """That of the config's preset."""
    return read_step(presets().get(str(document.get("preset")), {}).get("soil_step", DAY))


def _entry(given: object) -> dict[str, Any]:
    return {"method": given} if isinstance(given, str) else mapping(given)


def _choice(slot: str, given: dict[str, Any]) -> Choice | None:
    method, known = str(given.pop("method")), methods(slot)
    if method in known:
        return known[method], given
    if method != "none" or slot == "forcing":
        raise InputError(f".method: '{method}' is not a {slot} method. {suggest(method, known)}")
    if given:
        raise InputError(f"the method is none, so remove {', '.join(given)}.")
    return None
