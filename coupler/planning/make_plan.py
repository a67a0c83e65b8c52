"""Reads a config and every input that it names, and reports all their problems at once."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

from rambla.core.base.errors import located
from rambla.core.component.forcing import REQUESTS, Requests
from rambla.core.component.given import Given
from rambla.core.parameters.values import Values
from rambla.core.series.column_names import unused_columns
from rambla.coupler.climate.defaults import is_generated, with_defaults
from rambla.coupler.climate.sources import climate_notes
from rambla.coupler.connections.irrigation import place_source
from rambla.coupler.connections.step_lengths import lateness_notes
from rambla.coupler.land.parameters import land_notes
from rambla.coupler.modflow.run_fit import fit_to_run
from rambla.coupler.planning.checks.assumptions import assumptions, unused, unused_in_parameters
from rambla.coupler.planning.checks.restart_match import suggest_released_grid
from rambla.coupler.planning.config_reading import ConfigReading
from rambla.coupler.planning.from_climate import GeneratedWeather
from rambla.coupler.planning.from_land import properties_in_use
from rambla.coupler.planning.full_config import fill_in_config
from rambla.coupler.planning.input_cache import InputCache
from rambla.coupler.planning.inputs import Inputs, idle_outputs, read_inputs, review_inputs
from rambla.coupler.planning.plan import RAIN, Plan
from rambla.coupler.planning.processes import Processes, choose_processes
from rambla.coupler.planning.run_inputs import note_inputs
from rambla.coupler.planning.settings import Settings, read_settings
from rambla.coupler.weather.changed_weather import ChangedWeather


def make_plan(document: Mapping[str, Any], folder: Path, cache: InputCache) -> Plan:
    started = perf_counter()
    notes: list[str] = []
    reading = ConfigReading(with_defaults(document, notes), folder, cache, notes=notes)
    cache.files.note(document, folder)
    settings = read_settings(reading)
    processes = choose_processes(reading, settings)
    inputs = read_inputs(reading, settings, processes)
    review_inputs(reading, settings, processes, inputs)
    suggest_released_grid(reading.problems, settings)
    reading.problems.raise_any()
    plan = _assemble(reading, settings, processes, inputs, started)
    note_inputs(plan)
    cache.has_made_a_plan = True
    return plan


def _assemble(
    reading: ConfigReading, settings: Settings, processes: Processes, inputs: Inputs, started: float
) -> Plan:
    """Put the plan together. With no problem found, nothing is lacking."""
    time, grid, wiring = settings.time, settings.grid, processes.wiring
    assert time is not None
    assert grid is not None
    assert settings.land is not None
    assert wiring is not None
    wiring = replace(wiring, idle=wiring.idle | idle_outputs(processes, inputs))
    apply_changes = partial(
        ChangedWeather,
        changes=settings.changes,
        time=time,
        clock=processes.clocks["forcing"],
        grid=grid,
        added=processes.added_forcing,
        evaporation=inputs.parameters.get("potential_evaporation", {}),
    )
    with located(".changes"):
        weather = apply_changes(inputs.weather)
    generated = None
    names = [name for name, entry in settings.forcing.items() if is_generated(entry)]
    if settings.climate and names:
        can_share = not (weather.humidity or settings.changes.record_ends)
        generated = GeneratedWeather(
            settings.climate, names, inputs.weather, apply_changes, can_share
        )
    config, defaults = fill_in_config(reading.document["preset"], settings, processes, inputs)
    given = _with_weather(inputs.parameters, weather, settings, processes)
    gauge_nodes = {name: gauge.node for name, gauge in inputs.gauges.items()}
    place_source(given, gauge_nodes, processes.steps)
    fit_to_run(given["groundwater"], time.clock, settings.start, inputs.boreholes, reading.notes)
    notes = [
        *_notes_of_climate(settings, generated, inputs),
        *reading.notes,
        *land_notes(settings.land, properties_in_use(processes.chosen, wiring)),
        *_notes_of(given),
        *assumptions(processes.chosen, wiring, processes.steps),
        *unused(
            processes.chosen, wiring, [*settings.forcing, *settings.host.inputs], inputs.weather
        ),
        *unused_in_parameters(processes.chosen, config),
        *inputs.weather.notes,
        *weather.notes,
        *unused_columns(config),
        *lateness_notes(wiring, processes.steps),
    ]
    for slot, unsourced in wiring.defaults.items():
        given[slot] |= {name: Values.constant(value) for name, value in unsourced.items()}
    return Plan(
        time=time,
        steps=processes.steps,
        grid=grid,
        land=settings.land,
        methods={slot: choice.method for slot, choice in processes.chosen.items()},
        foreign=list(processes.foreign),
        given=given,
        start=settings.start,
        rain=weather.rain,
        daylight=inputs.weather.daylight,
        wiring=wiring,
        gauges=inputs.gauges,
        boreholes=inputs.boreholes,
        evidence=inputs.evidence,
        zonings=inputs.zonings,
        calibration=settings.calibration,
        output=settings.output,
        host=settings.host,
        config=config,
        files=reading.cache.files,
        defaults=defaults,
        notes=list(dict.fromkeys(notes)),
        reading_s=perf_counter() - started,
        generated=generated,
        extremes_from_host=settings.extremes_from_host,
    )


def _with_weather(
    parameters: Mapping[str, Given],
    weather: ChangedWeather,
    settings: Settings,
    processes: Processes,
) -> dict[str, Given]:
    """A copy of the parameters, in which the forcing is also given its weather."""
    given = {slot: dict(values) for slot, values in parameters.items()}
    if weather.rain:
        given[RAIN] = given["forcing"] | {"precipitation": weather.rain}
    given["forcing"] |= weather.daily
    # A host's inputs have no value until the host sets them.
    of_host = *settings.host.inputs, *settings.extremes_from_host
    given["forcing"] |= dict.fromkeys(of_host, Values.constant(math.nan))
    given["forcing"][REQUESTS] = Requests(processes.wanted, weather.humidity)
    return given


def _notes_of_climate(
    settings: Settings, generated: GeneratedWeather | None, inputs: Inputs
) -> list[str]:
    if not (settings.climate and settings.time):
        return []
    notes = climate_notes(settings.climate, generated.names if generated else [], settings.time)
    if generated:
        problem = generated.problem_with_dates(inputs.gauges, inputs.boreholes, inputs.evidence)
        notes += [f"Warning: {problem}"] if problem else []
    return notes


def _notes_of(given: Mapping[str, Given]) -> list[str]:
    notes: list[str] = []
    for values in given.values():
        for item in values.values():
            notes += item.notes
    return notes
