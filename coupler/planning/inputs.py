"""Reads the inputs that a config names: weather, parameters, gauges, boreholes, zones, evidence."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar
from zlib import crc32

from rambla.core.base.errors import Problems
from rambla.core.base.sections import mapping
from rambla.core.component.given import Given
from rambla.core.domain.grid import Grid
from rambla.core.parameters.values import Values
from rambla.core.vocabulary.clock import DAY, Clock
from rambla.core.vocabulary.declarations import Input, Output, Published, Terrain
from rambla.core.vocabulary.slots import key_of
from rambla.coupler.climate.defaults import is_generated
from rambla.coupler.connections.wiring import cure_for
from rambla.coupler.land.parameters import is_from_land, with_land_values
from rambla.coupler.land.properties import Land
from rambla.coupler.observations.boreholes import DEPTH, Borehole, read_borehole
from rambla.coupler.observations.evidence.base import Evidence
from rambla.coupler.observations.evidence.reading import read_evidence
from rambla.coupler.observations.gauges import Gauge, read_gauge
from rambla.coupler.observations.zones import Zoning, read_zoning
from rambla.coupler.planning.checks.evidence_checks import check_evidence
from rambla.coupler.planning.config_reading import ConfigReading
from rambla.coupler.planning.from_climate import generate
from rambla.coupler.planning.processes import Processes
from rambla.coupler.planning.settings import Settings
from rambla.coupler.weather.reading import Weather, read_weather

Place = TypeVar("Place", Gauge, Borehole)
PlaceReader = Callable[[str, object, Grid | None, Clock | None, Path, list[str]], Place | None]


@dataclass(frozen=True)
class Inputs:
    weather: Weather
    """As measured, before the config's `changes`."""
    parameters: dict[str, Given]
    """By slot, what the config sets."""
    gauges: dict[str, Gauge]
    boreholes: dict[str, Borehole]
    zonings: dict[str, Zoning]
    evidence: dict[str, Evidence]


def read_inputs(reading: ConfigReading, settings: Settings, processes: Processes) -> Inputs:
    weather = _read_weather(reading, settings, processes)
    parameters = _read_parameters(reading, settings.grid, settings.land, processes)
    gauges = _read_places(reading, settings, "gauges", read_gauge)
    boreholes = _read_places(reading, settings, "boreholes", read_borehole)
    if boreholes:
        _require_a_water_table(processes, reading.problems)
    zonings = _read_zonings(reading, settings, gauges)
    evidence = _read_evidence(reading, settings, zonings)
    check_evidence(evidence, boreholes, processes, reading.problems)
    return Inputs(weather, parameters, gauges, boreholes, zonings, evidence)


def review_inputs(
    reading: ConfigReading, settings: Settings, processes: Processes, inputs: Inputs
) -> None:
    """Have each method check all that it is given as a whole."""
    grid, weather = settings.grid, inputs.weather
    if not (grid and processes.clocks):
        return
    for slot, parameters in inputs.parameters.items():
        review = processes.chosen[slot].method.review
        with reading.problems.at(*key_of(slot)):
            others = weather.daily if slot == "forcing" else _fixed_inputs(slot, processes, inputs)
            given = {**parameters, **others}
            reading.notes.extend(review(given, grid, processes.clocks[slot]))
            if slot == "forcing" and weather.rain:
                given = parameters | {"precipitation": weather.rain}
                reading.notes.extend(review(given, grid, weather.rain.record.clock))


def idle_outputs(processes: Processes, inputs: Inputs) -> set[str]:
    """The outputs that come `only_with` an input which another method publishes as zero."""
    idle = set()
    for slot, choice in processes.chosen.items():
        fixed = _published_to(slot, processes, inputs)
        zero = [name for name, values in fixed.items() if not values.table.any()]
        for name, item in choice.method.declared.items():
            if isinstance(item, Output) and item.only_with in zero:
                idle.add(name)
    return idle


def _fixed_inputs(slot: str, processes: Processes, inputs: Inputs) -> dict[str, Values]:
    """A method's inputs that are known before the run: parameters, and weather given as numbers."""
    fixed = _published_to(slot, processes, inputs)
    for name in _open_inputs(slot, processes):
        weather = inputs.weather.daily.get(name)
        if isinstance(weather, Values):
            fixed[name] = weather
    return fixed


def _published_to(slot: str, processes: Processes, inputs: Inputs) -> dict[str, Values]:
    published = {}
    for name in _open_inputs(slot, processes):
        for source, parameters in inputs.parameters.items():
            item = processes.chosen[source].method.declared.get(name)
            if not isinstance(item, Published):
                continue
            values = parameters.get(name)
            if isinstance(values, Values):
                published[name] = values
            elif item.default is not None:
                published[name] = Values.constant(item.default)
    return published


def _open_inputs(slot: str, processes: Processes) -> list[str]:
    """The inputs that the config does not set among the method's own keys."""
    method, keys, _ = processes.chosen[slot]
    inputs = [name for name, item in method.declared.items() if isinstance(item, Input)]
    return [name for name in inputs if name not in keys]


def _read_weather(reading: ConfigReading, settings: Settings, processes: Processes) -> Weather:
    host_step = settings.clock.step if settings.clock else DAY
    supplied = dict.fromkeys(settings.host.inputs, host_step)
    for name, section in processes.foreign.items():
        if name in processes.steps:
            supplied |= dict.fromkeys(section.outputs, processes.steps[name])
    clock = None
    if settings.recorded_time and processes.steps:
        clock = settings.recorded_time.clock.with_step(processes.steps["forcing"])
    generated = generate(reading, settings.forcing, settings.climate, clock)
    arguments = (
        {name: entry for name, entry in settings.forcing.items() if not is_generated(entry)},
        settings.grid,
        settings.recorded_time,
        processes.steps,
        reading.folder,
        supplied,
        generated,
    )
    weather = Weather()
    with reading.problems.at():
        weather = reading.cache.get(
            "forcing", arguments, reading.notes, lambda _: read_weather(*arguments)
        )
    return weather


def _read_parameters(
    reading: ConfigReading, grid: Grid | None, land: Land | None, processes: Processes
) -> dict[str, Given]:
    def read(slot: str, _notes: list[str]) -> Given:
        method, keys, _ = processes.chosen[slot]
        keys = with_land_values(keys, method.declared, land)
        if slot == "forcing":
            return dict(method.read_declared(keys, grid, reading.folder))
        return method.read(keys, grid, processes.clocks.get(slot), reading.folder)

    parameters = {}
    for slot, (method, keys, _) in processes.chosen.items():
        with reading.problems.at(*key_of(slot)):
            followed = land if any(map(is_from_land, keys.values())) else None
            cache_key = method, keys, grid, followed, processes.clocks.get(slot)
            given = reading.cache.get(f"processes.{slot}", cache_key, [], partial(read, slot))
            parameters[slot] = dict(given)
            for name, item in method.declared.items():
                if grid and isinstance(item, Terrain):
                    # A grid that cannot give this terrain says so now, with the other problems.
                    getattr(grid, name)
    return parameters


def _read_places(
    reading: ConfigReading, settings: Settings, key: str, read: PlaceReader[Place]
) -> dict[str, Place]:
    entries = {}
    with reading.problems.at(key):
        entries = mapping(reading.document.get(key))
    places = {}
    for name, entry in entries.items():
        with reading.problems.at(key, name):
            arguments = name, entry, settings.grid, settings.clock, reading.folder
            read_place = partial(read, *arguments)
            place = reading.cache.get(f"{key}.{name}", arguments, reading.notes, read_place)
            if place:
                places[name] = place
    return places


def _read_evidence(
    reading: ConfigReading, settings: Settings, zonings: Mapping[str, Zoning]
) -> dict[str, Evidence]:
    entries = {}
    with reading.problems.at("evidence"):
        entries = mapping(reading.document.get("evidence"))
    evidence = {}
    for name, entry in entries.items():
        with reading.problems.at("evidence", name):
            arguments = entry, settings.grid, settings.clock
            read = partial(read_evidence, *arguments, zonings, reading.folder)
            zones = [(key, item.zones, crc32(item.of_cell.data)) for key, item in zonings.items()]
            cache_key = arguments, zones, reading.folder
            piece = reading.cache.get(f"evidence.{name}", cache_key, reading.notes, read)
            if piece:
                evidence[name] = piece
    return evidence


def _require_a_water_table(processes: Processes, problems: Problems) -> None:
    has_water_table = any(DEPTH in items for items in processes.declared.values())
    if processes.wiring and not has_water_table:
        problems.add(f"need a water table. {cure_for(DEPTH, as_forcing=False)}", "boreholes")


def _read_zonings(
    reading: ConfigReading, settings: Settings, gauges: Mapping[str, Gauge]
) -> dict[str, Zoning]:
    zonings = {}
    for name, entry in settings.output.zones.items():
        with reading.problems.at("output", "zones", name):
            reading.cache.require_unchanged(entry)
            zoning = read_zoning(entry, settings.grid, gauges, reading.folder)
            if zoning:
                zonings[name] = zoning
    return zonings
