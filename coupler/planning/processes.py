"""Chooses a model's processes: each one's method, its step, and the sources of its inputs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

from rambla.core.base.errors import InputError
from rambla.core.base.sections import ConfigEntry
from rambla.core.component.forcing import Forcing
from rambla.core.component.registry import is_built_in
from rambla.core.parameters.class_tables import expand_by_class
from rambla.core.vocabulary.clock import DAY, Clock
from rambla.core.vocabulary.declarations import Input
from rambla.core.vocabulary.slots import SLOTS, key_of
from rambla.core.weather.derived import EXTREMES, ONLY_THEIR_MEAN, derivable
from rambla.coupler.config.sections import soil_step
from rambla.coupler.connections.giving_way import give_way, names_to_give_up
from rambla.coupler.connections.step_lengths import Steps, choose_steps
from rambla.coupler.connections.wiring import Declared, Wiring, wire
from rambla.coupler.foreign.declare import foreign_method
from rambla.coupler.foreign.section import ForeignSection
from rambla.coupler.foreign.survey import Survey, survey
from rambla.coupler.planning.checks.config_checks import check_heat_index, check_host, check_maps
from rambla.coupler.planning.config_reading import ConfigReading
from rambla.coupler.planning.from_land import follow_the_land
from rambla.coupler.planning.method_choice import Choice, Choices, choose_methods
from rambla.coupler.planning.settings import Settings
from rambla.coupler.weather.changed_weather import added_forcing


@dataclass
class Processes:
    chosen: dict[str, Choice]
    """In the order of the slots, and then the foreign models outside them."""
    foreign: dict[str, ForeignSection]
    steps: dict[str, timedelta]
    clocks: dict[str, Clock]
    """By slot. These and the `steps` are empty if a problem left the steps unknown."""
    wanted: set[str]
    """The variables that some process reads, and that no foreign model gives as an output."""
    added_forcing: list[str]
    """The variables that the config's `changes` add to the forcing."""
    declared: Declared = field(default_factory=dict)
    """What was wired: each process's variables, with the weather as outputs of the forcing."""
    wiring: Wiring | None = None


def choose_processes(reading: ConfigReading, settings: Settings) -> Processes:
    problems = reading.problems
    earlier_problems = len(problems.found)
    choices = choose_methods(reading.document, reading.folder, problems)
    reading.notes.extend(choices.notes)
    check_host(settings.host, settings.forcing, settings.time, problems)
    choices_are_valid = len(problems.found) == earlier_problems
    _drop_evaporation_if_supplied(choices, settings, reading.notes)
    _give_playas_to_the_routing(choices, settings, reading.notes)
    follow_the_land(choices, settings.land, reading)

    surveys = _survey_foreign_models(reading, settings, choices)
    steps = _choose_steps(reading, settings, choices, surveys)
    clocks = {}
    if settings.time:
        clocks = {slot: settings.time.clock.with_step(step) for slot, step in steps.items()}
    chosen = _in_order_of_slots(choices.own | _foreign_choices(reading, surveys, clocks))
    chosen = _giving_way_to_users(chosen, reading.notes)
    wanted = _inputs_without_a_value(chosen) - choices.foreign_outputs
    if _mean_temperature_suffices(chosen, settings):
        wanted.add(ONLY_THEIR_MEAN)
        reading.notes.append("Snow reads only temperature_mean, which stands in for both extremes.")
    elif EXTREMES & wanted and "temperature_mean" in settings.host.inputs:
        _take_extremes_from_the_host(reading, settings)
    processes = Processes(
        chosen=chosen,
        foreign=choices.foreign,
        steps=steps,
        clocks=clocks,
        wanted=wanted,
        added_forcing=added_forcing(settings.changes, settings.supplied, wanted),
    )

    derived = derivable(settings.supplied, wanted)
    if "heat_index" in derived:
        _check_heat_index(reading, settings)
    # Wiring with a method missing would report its variables as further problems.
    if choices_are_valid and choices.foreign.keys() <= chosen.keys():
        _wire(reading, settings, processes, derived)
    return processes


def _drop_evaporation_if_supplied(choices: Choices, settings: Settings, notes: list[str]) -> None:
    name = "potential_evaporation"
    if name in choices.own and (name in settings.supplied or name in choices.foreign_outputs):
        del choices.own[name]
        notes.append(f"{name} is forcing: no method or crop coefficient is applied.")


def _give_playas_to_the_routing(choices: Choices, settings: Settings, notes: list[str]) -> None:
    """The playas of closed basins are among the routing's lakes, even if it has no table."""
    if not (settings.grid and settings.grid.drainage.playas):
        return
    routing = choices.own.get("routing")
    if routing and "lakes" in routing.method.attachments:
        choices.own["routing"] = routing._replace(keys={"lakes": None} | routing.keys)
    else:
        notes.append(
            "Warning: this routing method takes no lakes, so the closed basins hold no water. "
            "Change processes.routing, or give 'grid.closed_basins: {keep: false}'."
        )


def _survey_foreign_models(
    reading: ConfigReading, settings: Settings, choices: Choices
) -> dict[str, Survey]:
    surveys = {}
    if settings.grid and settings.time:
        for name, section in choices.foreign.items():
            with reading.problems.at(*key_of(name)):
                surveys[name] = survey(name, section, settings.grid, settings.time)
    return surveys


def _choose_steps(
    reading: ConfigReading, settings: Settings, choices: Choices, surveys: Mapping[str, Survey]
) -> dict[str, timedelta]:
    steps = {}
    if settings.time and len(surveys) == len(choices.foreign):
        methods = {slot: choice.method for slot, choice in choices.own.items()}
        others: Steps = {name: model.step for name, model in surveys.items() if name not in SLOTS}
        with reading.problems.at():
            steps = choose_steps(settings.time, soil_step(reading.document), methods, others)
    return steps


def _foreign_choices(
    reading: ConfigReading, surveys: Mapping[str, Survey], clocks: Mapping[str, Clock]
) -> dict[str, Choice]:
    """A foreign model becomes a method only now: its stores depend on how its steps fit ours."""
    chosen = {}
    if clocks:
        for name, model in surveys.items():
            with reading.problems.at(*key_of(name)):
                method = foreign_method(name, model, clocks[name], reading.notes)
                chosen[name] = Choice(method, keys={}, entry=model.section.as_config())
    return chosen


def _in_order_of_slots(chosen: dict[str, Choice]) -> dict[str, Choice]:
    in_slots = {slot: chosen[slot] for slot in SLOTS if slot in chosen}
    return in_slots | chosen


def _giving_way_to_users(chosen: dict[str, Choice], notes: list[str]) -> dict[str, Choice]:
    names = names_to_give_up({slot: choice.method.declared for slot, choice in chosen.items()})
    return {
        slot: Choice(*give_way(method, keys, names, notes), entry)
        for slot, (method, keys, entry) in chosen.items()
    }


def _inputs_without_a_value(chosen: Mapping[str, Choice]) -> set[str]:
    """The inputs that the config does not set among their method's parameters."""
    return {
        name
        for choice in chosen.values()
        for name, item in choice.method.declared.items()
        if isinstance(item, Input) and name not in choice.keys
    }


def _mean_temperature_suffices(chosen: Mapping[str, Choice], settings: Settings) -> bool:
    """Whether the mean is given, the extremes are not, and only their mean would be used."""
    readers = [
        choice.method
        for slot, choice in chosen.items()
        if EXTREMES & _inputs_without_a_value({slot: choice})
    ]
    # Every built-in method of snow averages the two. A plug-in might use their range.
    all_average = all(method.slot == "snow" and is_built_in(method) for method in readers)
    has_only_mean = "temperature_mean" in settings.supplied and not EXTREMES & {*settings.supplied}
    return bool(readers) and all_average and has_only_mean


def _take_extremes_from_the_host(reading: ConfigReading, settings: Settings) -> None:
    """Unless one of them is given, they are the lowest and highest of the host's day."""
    if EXTREMES & {*settings.supplied}:
        return
    settings.extremes_from_host = tuple(sorted(EXTREMES))
    reading.notes.append("Each day's extremes of temperature are those of the host's steps.")
    if settings.time and settings.time.step != DAY:
        problem = (
            "the model needs each day's extremes of temperature, which follow from "
            "temperature_mean only if time.step is 1 d. Add temperature_max and temperature_min."
        )
        reading.problems.add(problem, "host", "inputs")


def _check_heat_index(reading: ConfigReading, settings: Settings) -> None:
    is_restored = settings.start and "heat_index" in settings.start.parts.get("forcing", {})
    if settings.clock and not is_restored:
        with reading.problems.at("forcing", "heat_index"):
            check_heat_index(settings.clock, settings.host)


def _wire(
    reading: ConfigReading, settings: Settings, processes: Processes, derived: list[str]
) -> None:
    chosen = processes.chosen
    with reading.problems.at():
        weather = Forcing.outputs([*settings.supplied, *processes.added_forcing, *derived])
        declared = {slot: choice.method.declared for slot, choice in chosen.items()}
        processes.declared = declared | {"forcing": weather}
        check_maps(settings.output, processes.declared, reading.problems)
        keys = {slot: _expanded_keys(choice, reading.folder) for slot, choice in chosen.items()}
        processes.wiring = wire(processes.declared, keys)


def _expanded_keys(choice: Choice, folder: Path) -> ConfigEntry:
    """The parameters that the config sets, with those in a table `by_class`."""
    try:
        return expand_by_class(choice.keys, choice.method.declared, folder)
    except InputError:
        # Reading the parameters reports this.
        return choice.keys
