"""Sentences for a run's notes on what it assumes, and on what it was given in vain."""

import math
from collections.abc import Collection, Mapping

from rambla.core.clock import DAY
from rambla.core.declarations import Published
from rambla.core.derived_weather import INGREDIENTS
from rambla.core.slots import SLOTS
from rambla.core.units import quantity
from rambla.core.variables import CATALOGUE
from rambla.coupler.choices import Choice
from rambla.coupler.steps import Steps
from rambla.coupler.storms import STORM_VARIABLES
from rambla.coupler.weather import Weather
from rambla.coupler.wiring import Wiring


def assumptions(chosen: Mapping[str, Choice], wiring: Wiring, steps: Steps) -> list[str]:
    notes = []
    for slot, inputs in wiring.defaults.items():
        notes += chosen[slot].method.assumptions(inputs)
        notes += [
            f"No {name}: {quantity(value, CATALOGUE[name].unit)} is assumed."
            for name, value in inputs.items()
            if value
            and not math.isnan(value)
            and (steps[slot] == DAY or name not in STORM_VARIABLES)
        ]
    return notes


def unused(
    chosen: Mapping[str, Choice], wiring: Wiring, forcing: Collection[str], weather: Weather
) -> list[str]:
    used = {*weather.used, *(link.variable for link in wiring.links)}
    for name in reversed(INGREDIENTS):
        if name in used and name not in forcing:
            used |= set(INGREDIENTS[name])
    idle = [f"forcing.{name}" for name in forcing if name not in used]
    if "vegetation" in chosen:
        method, keys, _ = chosen["vegetation"]
        published = [name for name in keys if isinstance(method.declared.get(name), Published)]
        idle += [f"vegetation.{name}" for name in published if name not in used]
    for slot in ("secondary_evapotranspiration", "pumping"):
        idle += [f"Warning: {name}" for name in SLOTS[slot] if slot in chosen and name not in used]
    return [f"{name} is read by no process." for name in idle]
