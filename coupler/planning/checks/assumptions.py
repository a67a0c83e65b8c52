"""Sentences for a run's notes on what it assumes, and on what it was given in vain."""

import math
from collections.abc import Collection, Mapping

from rambla.core.component.registry import all_methods
from rambla.core.parameters.unused import unused_columns, unused_keys
from rambla.core.vocabulary.clock import DAY
from rambla.core.vocabulary.declarations import Published
from rambla.core.vocabulary.slots import SLOTS
from rambla.core.vocabulary.units import quantity
from rambla.core.weather.derived import INGREDIENTS
from rambla.coupler.connections.step_lengths import Steps
from rambla.coupler.connections.wiring import Wiring
from rambla.coupler.land.parameters import is_from_land
from rambla.coupler.planning.method_choice import Choice
from rambla.coupler.weather.reading import Weather
from rambla.coupler.weather.storms import STORM_VARIABLES


def assumptions(chosen: Mapping[str, Choice], wiring: Wiring, steps: Steps) -> list[str]:
    """Notes on the inputs that have no source, and so take their defaults."""
    notes = []
    for slot, inputs in wiring.defaults.items():
        notes += chosen[slot].method.assumptions(inputs)
        for name, value in inputs.items():
            means_absent = value == 0 or math.isnan(value)
            # A storm's defaults matter only to a method that takes daily steps.
            is_ignored = name in STORM_VARIABLES and steps[slot] != DAY
            if not (means_absent or is_ignored):
                unit = chosen[slot].method.declared[name].unit
                notes.append(f"No {name}: {quantity(value, unit)} is assumed.")
    return notes


def unused(
    chosen: Mapping[str, Choice], wiring: Wiring, forcing: Collection[str], weather: Weather
) -> list[str]:
    """Notes on what the config gives and no process reads."""
    used = {*weather.used, *(link.variable for link in wiring.links)}
    # Weather that is derived uses its ingredients, which may be derived in turn.
    for name in reversed(INGREDIENTS):
        if name in used and name not in forcing:
            used |= set(INGREDIENTS[name])
    idle = [f"forcing.{name}" for name in forcing if name not in used]
    if "vegetation" in chosen:
        method, keys, _ = chosen["vegetation"]
        given = [name for name, entry in keys.items() if not is_from_land(entry)]
        published = [name for name in given if isinstance(method.declared.get(name), Published)]
        # A result's config lists every default, which nobody chose.
        usual = {name: values.config for name, values in method.defaults().items()}
        changed = [name for name in published if not _is_same(keys[name], usual.get(name))]
        idle += [f"vegetation.{name}" for name in changed if name not in used]
    for slot in ("secondary_evapotranspiration", "pumping"):
        if slot in chosen:
            idle += [f"Warning: {name}" for name in SLOTS[slot] if name not in used]
    return [f"{name} is read by no process." for name in idle]


def _is_same(given: object, default: object) -> bool:
    return isinstance(given, int | float | list) and given == default


def unused_in_parameters(chosen: Mapping[str, Choice], config: Mapping[str, object]) -> list[str]:
    """Notes on the keys of parameters, and the columns of class tables, that are not read."""
    notes = []
    for slot, choice in chosen.items():
        notes += unused_keys(slot, choice.keys)
    declared = {slot: choice.method.declared for slot, choice in chosen.items()}
    every_name = {name for method in all_methods() for name in method.declared}
    parameters = {key: config.get(key) for key in ("land", "forcing", "processes")}
    return notes + unused_columns(parameters, declared, every_name)
