"""Reads a config and every input that it names, and reports all their problems at once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rambla.core.clock import Clock, TimeSection
from rambla.core.component import Component
from rambla.core.declarations import Output, Published, Terrain
from rambla.core.errors import Problems, suggest
from rambla.core.forcing import Forcing
from rambla.core.grid import Grid
from rambla.core.grid_section import read_grid_section
from rambla.core.schema import CONFIG_FORMAT, check_document, mapping, validate
from rambla.core.slots import SLOTS
from rambla.core.units import quantity
from rambla.core.values import Values
from rambla.core.variables import CATALOGUE
from rambla.coupler.config import KEYS, CalibrationSection, Choice, OutputSection, choose_methods
from rambla.coupler.gauges import Gauge, read_gauge
from rambla.coupler.wiring import Declared, Wiring, wire
from rambla.coupler.zones import Zoning, read_zoning


@dataclass(frozen=True)
class Plan:
    """All that a run needs, read and checked."""

    time: TimeSection
    grid: Grid
    methods: dict[str, type[Component]]
    given: dict[str, dict[str, Any]]
    """For each slot, what its component is attached with."""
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


def make_plan(document: Mapping[str, Any], folder: Path) -> Plan:
    problems, notes = Problems(), list[str]()
    time = grid = wiring = None
    calibration, output, forcing = CalibrationSection(), OutputSection(), dict[str, Any]()
    with problems.at():
        check_document(document, KEYS)
    with problems.at("time"):
        time = validate(TimeSection, document.get("time"), folder)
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

    before = len(problems.found)
    chosen = choose_methods(document, problems)
    if "potential_evaporation" in forcing.keys() & chosen.keys():
        del chosen["potential_evaporation"]
        notes.append("potential_evaporation is forcing: no method or crop coefficient is applied.")
    if len(problems.found) == before:
        with problems.at():
            declared = {slot: method.declared for slot, (method, _) in chosen.items()}
            declared["forcing"] = Forcing.outputs(Forcing.with_derived(forcing))
            _check_maps(output, declared, problems)
            wiring = wire(declared, {slot: keys for slot, (_, keys) in chosen.items()})
    given, weather = _read_parameters(chosen, forcing, grid, clock, folder, problems)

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
    if grid and clock:
        for slot, values in given.items():
            with problems.at("processes", slot):
                whole = values | weather if slot == "forcing" else values
                notes += chosen[slot][0].review(whole, grid, clock)
    problems.raise_any()
    assert time is not None
    assert grid is not None
    assert wiring is not None

    methods = {slot: method for slot, (method, _) in chosen.items()}
    processes: dict[str, Any] = {slot: {"method": "none"} for slot in SLOTS}
    defaults: dict[str, Any] = {}
    for slot, method in methods.items():
        values = method.defaults() | given[slot]
        processes[slot] = {"method": method.method, **{k: v.config for k, v in values.items()}}
        defaults |= {f"{slot}.{k}": v.config for k, v in values.items() if k not in given[slot]}
    config = {
        "format": CONFIG_FORMAT,
        "preset": document["preset"],
        "time": time.as_config(),
        "grid": grid_section.as_config(),
        "forcing": {name: source.config for name, source in weather.items()},
        "processes": processes,
        "gauges": {name: gauge.config for name, gauge in gauges.items()},
        "calibration": calibration.as_config(),
        "output": output.as_config() | {"zones": {k: v.config for k, v in zonings.items()}},
    }
    given["forcing"] |= weather
    notes += [note for values in given.values() for item in values.values() for note in item.notes]
    notes += _assumptions(methods, wiring) + _unused(chosen, wiring, forcing)
    for slot, inputs in wiring.defaults.items():
        given[slot] |= {name: Values.constant(value) for name, value in inputs.items()}
    return Plan(
        time, grid, methods, given, wiring, gauges, zonings, calibration, output, config, defaults,
        list(dict.fromkeys(notes)),
    )  # fmt: skip


def _read_parameters(
    chosen: Mapping[str, Choice],
    forcing: Mapping[str, Any],
    grid: Grid | None,
    clock: Clock | None,
    folder: Path,
    problems: Problems,
) -> tuple[dict[str, dict[str, Any]], dict[str, Any]]:
    """Each slot's parameters, and the forcing variables."""
    given, weather = {}, {}
    with problems.at("forcing"):
        weather = Forcing.read(forcing, grid, clock, folder)
    for slot, (method, keys) in chosen.items():
        with problems.at("processes", slot):
            if slot == "forcing":
                given[slot] = method.read_declared(keys, grid, folder)
            else:
                given[slot] = method.read(keys, grid, clock, folder)
            for name, item in method.declared.items():
                if grid and isinstance(item, Terrain):
                    getattr(grid, name)
    return given, weather


def _check_maps(output: OutputSection, declared: Declared, problems: Problems) -> None:
    known = [k for items in declared.values() for k, v in items.items() if isinstance(v, Output)]
    known += ["evapotranspiration", "runoff"]
    for name in output.maps:
        if name not in known:
            problems.add(f"this model has no '{name}'. {suggest(name, known)}", "output", "maps")


def _assumptions(methods: Mapping[str, type[Component]], wiring: Wiring) -> list[str]:
    notes = []
    for slot, inputs in wiring.defaults.items():
        notes += methods[slot].assumptions(inputs)
        notes += [
            f"No {name}: {quantity(value, CATALOGUE[name].unit)} is assumed."
            for name, value in inputs.items()
            if value and not math.isnan(value)
        ]
    return notes


def _unused(chosen: Mapping[str, Choice], wiring: Wiring, forcing: Mapping[str, Any]) -> list[str]:
    used = {link.variable for link in wiring.links}
    if "temperature_min" in used - forcing.keys():
        used |= {"temperature_mean", "temperature_max"}
    unused = [f"forcing.{name}" for name in forcing if name not in used]
    if "vegetation" in chosen:
        method, keys = chosen["vegetation"]
        published = [name for name in keys if isinstance(method.declared.get(name), Published)]
        unused += [f"vegetation.{name}" for name in published if name not in used]
    return [f"{name} is read by no process." for name in unused]
