"""Reads a config and every input that it names, and reports all their problems at once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from rambla.core.class_tables import expand_by_class
from rambla.core.clock import DAY, MONTH, Clock, ModelTime
from rambla.core.component import Component
from rambla.core.declarations import Input, Output, Published, Terrain
from rambla.core.derived_weather import INGREDIENTS, derivable
from rambla.core.errors import InputError, Problems, suggest
from rambla.core.forcing import WANTED, Forcing
from rambla.core.grid import Grid
from rambla.core.grid_section import read_grid_section
from rambla.core.lakes import Lakes
from rambla.core.schema import CONFIG_FORMAT, check_document, mapping, validate
from rambla.core.slots import SLOTS
from rambla.core.sources import Source
from rambla.core.units import quantity
from rambla.core.values import Values
from rambla.core.variables import CATALOGUE
from rambla.coupler.config import (
    KEYS,
    CalibrationSection,
    Choice,
    OutputSection,
    choose_methods,
    soil_step,
)
from rambla.coupler.daylight import Course
from rambla.coupler.gauges import Gauge, read_gauge
from rambla.coupler.steps import Steps, choose_steps, lateness_notes
from rambla.coupler.storms import STORM_VARIABLES
from rambla.coupler.weather import Weather, read_weather
from rambla.coupler.wiring import Declared, Wiring, wire
from rambla.coupler.zones import Zoning, read_zoning

RAIN = "rain"
"""A second forcing component, for precipitation in steps shorter than a day."""


@dataclass(frozen=True)
class Plan:
    """All that a run needs, read and checked."""

    time: ModelTime
    steps: dict[str, timedelta]
    grid: Grid
    methods: dict[str, type[Component]]
    given: dict[str, dict[str, Any]]
    """For each slot, what its component is attached with."""
    rain: Source | None
    daylight: Course | None
    wiring: Wiring
    gauges: dict[str, Gauge]
    zonings: dict[str, Zoning]
    calibration: CalibrationSection
    output: OutputSection
    config: dict[str, Any]
    """The config with its defaults filled in."""
    defaults: dict[str, Any]
    """The parameters that were left at their defaults."""
    notes: list[str]

    @property
    def lakes(self) -> Lakes | None:
        return self.given["routing"].get("lakes")

    def clock_of(self, slot: str) -> Clock:
        return (
            self.rain.record.clock
            if self.rain and slot == RAIN
            else self.time.clock.with_step(self.steps[slot])
        )


def make_plan(document: Mapping[str, Any], folder: Path) -> Plan:
    problems, notes = Problems(), list[str]()
    time = grid = wiring = None
    calibration, output, forcing = CalibrationSection(), OutputSection(), dict[str, Any]()
    with problems.at():
        check_document(document, KEYS)
    with problems.at("time"):
        time = validate(ModelTime, _with_step(document), folder)
    clock = time.clock if time else None
    with problems.at("grid"):
        grid_section = read_grid_section(document.get("grid"), folder)
        grid = grid_section.build(notes)
    with problems.at("forcing"):
        forcing = mapping(document.get("forcing"))
    with problems.at("calibration"):
        calibration = validate(CalibrationSection, document.get("calibration") or {}, folder)
    with problems.at("output"):
        output = validate(OutputSection, document.get("output") or {}, folder)
    if time and time.step == MONTH and {"day", "pentad"} & set(output.every):
        problems.add("monthly results have no days or pentads. Remove those.", "output", "every")

    before = len(problems.found)
    chosen = choose_methods(document, problems)
    if "potential_evaporation" in forcing.keys() & chosen.keys():
        del chosen["potential_evaporation"]
        notes.append("potential_evaporation is forcing: no method or crop coefficient is applied.")
    wanted = {
        k
        for method, keys in chosen.values()
        for k, v in method.declared.items()
        if isinstance(v, Input) and k not in keys
    }
    derived = derivable(forcing, wanted)
    if "heat_index" in derived and clock and len(set(clock.months())) < 12:
        problems.add(
            "is needed, since the run lacks some months of the year. Give it, or run a year.",
            "forcing",
            "heat_index",
        )
    if len(problems.found) == before:
        with problems.at():
            declared = {slot: method.declared for slot, (method, _) in chosen.items()}
            declared["forcing"] = Forcing.outputs([*forcing, *derived])
            _check_maps(output, declared, problems)
            wiring = wire(
                declared, {slot: _keys_of(choice, folder) for slot, choice in chosen.items()}
            )
    methods, steps, weather = {slot: method for slot, (method, _) in chosen.items()}, {}, Weather()
    if time:
        with problems.at():
            steps = choose_steps(time, soil_step(document), methods)
    clocks = {slot: clock.with_step(step) for slot, step in steps.items() if clock}
    with problems.at():
        weather = read_weather(forcing, grid, time, steps, folder)
    given = _read_parameters(chosen, grid, clocks, folder, problems)

    gauges = {}
    with problems.at("gauges"):
        for name, entry in mapping(document.get("gauges")).items():
            with problems.at("gauges", name):
                if gauge := read_gauge(name, entry, grid, clock, folder, notes):
                    gauges[name] = gauge
    zonings = {}
    for name, entry in output.zones.items():
        with problems.at("output", "zones", name):
            if zoning := read_zoning(entry, grid, gauges, folder):
                zonings[name] = zoning
    if grid and clocks:
        for slot, values in given.items():
            with problems.at("processes", slot):
                whole = values | weather.daily if slot == "forcing" else values
                notes += methods[slot].review(whole, grid, clocks[slot])
                if slot == "forcing" and weather.rain:
                    whole = values | {"precipitation": weather.rain}
                    notes += methods[slot].review(whole, grid, weather.rain.record.clock)
    problems.raise_any()
    assert time is not None
    assert grid is not None
    assert wiring is not None

    processes: dict[str, Any] = {slot: {"method": "none"} for slot in SLOTS}
    defaults: dict[str, Any] = {}
    for slot, method in methods.items():
        values = method.defaults() | given[slot]
        processes[slot] = {"method": method.method, **{k: v.config for k, v in values.items()}}
        defaults |= {f"{slot}.{k}": v.config for k, v in values.items() if k not in given[slot]}
    config = {
        "format": CONFIG_FORMAT,
        "preset": document["preset"],
        "time": time.model_copy(update={"steps": {"soil": steps["soil"]} | time.steps}).as_config(),
        "grid": grid_section.as_config(),
        "forcing": {name: source.config for name, source in weather.variables.items()},
        "processes": processes,
        "gauges": {name: gauge.config for name, gauge in gauges.items()},
        "calibration": calibration.as_config(),
        "output": output.as_config() | {"zones": {k: v.config for k, v in zonings.items()}},
    }
    if weather.rain:
        given[RAIN] = given["forcing"] | {"precipitation": weather.rain}
    given["forcing"] |= weather.daily
    notes += [note for values in given.values() for item in values.values() for note in item.notes]
    notes += _assumptions(methods, wiring, steps) + _unused(chosen, wiring, forcing, weather)
    notes += weather.notes + lateness_notes(wiring, steps)
    given["forcing"][WANTED] = wanted
    for slot, inputs in wiring.defaults.items():
        given[slot] |= {name: Values.constant(value) for name, value in inputs.items()}
    return Plan(
        time, steps, grid, methods, given, weather.rain, weather.daylight, wiring, gauges, zonings,
        calibration, output, config, defaults, list(dict.fromkeys(notes)),
    )  # fmt: skip


def _with_step(document: Mapping[str, Any]) -> object:
    """The config's time, with the preset's step unless it has one."""
    time = document.get("time")
    return {"step": max(soil_step(document), DAY), **time} if isinstance(time, Mapping) else time


def _keys_of(choice: Choice, folder: Path) -> dict[str, Any]:
    method, keys = choice
    try:
        return expand_by_class(keys, method.declared, folder)
    except InputError:
        # Reading the parameters reports this.
        return keys


def _read_parameters(
    chosen: Mapping[str, Choice], grid: Grid | None, clocks: Mapping[str, Clock], folder: Path,
    problems: Problems,
) -> dict[str, dict[str, Any]]:  # fmt: skip
    given = {}
    for slot, (method, keys) in chosen.items():
        with problems.at("processes", slot):
            if slot == "forcing":
                given[slot] = method.read_declared(keys, grid, folder)
            else:
                given[slot] = method.read(keys, grid, clocks.get(slot), folder)
            for name, item in method.declared.items():
                if grid and isinstance(item, Terrain):
                    getattr(grid, name)
    return given


def _check_maps(output: OutputSection, declared: Declared, problems: Problems) -> None:
    known = [k for items in declared.values() for k, v in items.items() if isinstance(v, Output)]
    known += ["evapotranspiration", "runoff", "total_runoff"]
    for key, names in (("maps", output.maps), ("zone_series", output.zone_series)):
        for name in names:
            if name not in known:
                problems.add(f"this model has no '{name}'. {suggest(name, known)}", "output", key)
    if output.zone_series and not output.zones:
        problems.add("needs zones. Add output.zones.", "output", "zone_series")


def _assumptions(methods: Mapping[str, type[Component]], wiring: Wiring, steps: Steps) -> list[str]:
    notes = []
    for slot, inputs in wiring.defaults.items():
        notes += methods[slot].assumptions(inputs)
        notes += [
            f"No {name}: {quantity(value, CATALOGUE[name].unit)} is assumed."
            for name, value in inputs.items()
            if value
            and not math.isnan(value)
            and (steps[slot] == DAY or name not in STORM_VARIABLES)
        ]
    return notes


def _unused(
    chosen: Mapping[str, Choice], wiring: Wiring, forcing: Mapping[str, Any], weather: Weather
) -> list[str]:
    used = {*weather.used, *(link.variable for link in wiring.links)}
    for name in reversed(INGREDIENTS):
        if name in used - forcing.keys():
            used |= set(INGREDIENTS[name])
    unused = [f"forcing.{name}" for name in forcing if name not in used]
    if "vegetation" in chosen:
        method, keys = chosen["vegetation"]
        published = [name for name in keys if isinstance(method.declared.get(name), Published)]
        unused += [f"vegetation.{name}" for name in published if name not in used]
    return [f"{name} is read by no process." for name in unused]
