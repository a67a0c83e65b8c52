"""Gives each slot its step, and checks that the steps fit into each other."""

from collections.abc import Mapping
from datetime import timedelta
from itertools import combinations

from rambla.core.clock import DAY, ModelTime, in_words
from rambla.core.component import Component
from rambla.core.errors import Problems, suggest
from rambla.core.slots import DAILY_SLOTS, LAND_SLOTS, SLOTS
from rambla.core.variables import CATALOGUE
from rambla.coupler.wiring import Wiring

Steps = Mapping[str, timedelta]
_WAY_OF_THE_RAIN = ("snow", "interception", "surface", "infiltration", "soil")


def choose_steps(
    time: ModelTime, soil_step: timedelta, methods: Mapping[str, type[Component]]
) -> dict[str, timedelta]:
    """The step of every slot. `soil_step` is the preset's."""
    problems, stated = Problems(), time.steps
    soil = stated.get("soil", min(soil_step, time.step))
    steps = {slot: soil if slot in (*LAND_SLOTS, "routing") else time.step for slot in SLOTS}
    steps |= dict.fromkeys(("forcing", *DAILY_SLOTS), DAY)
    free = [slot for slot in SLOTS if slot not in ("forcing", *DAILY_SLOTS)]
    for slot, step in stated.items():
        if slot not in free:
            problems.add(f"has no step to choose. {suggest(slot, free)}", "time", "steps", slot)
        elif step > time.step:
            problems.add(
                f"{in_words(step)} is longer than time.step ({in_words(time.step)}), at which the "
                "ledger closes. Shorten it, or lengthen time.step.",
                "time", "steps", slot,
            )  # fmt: skip
        else:
            steps[slot] = step
    named = {
        "time.step": time.step,
        **{slot: steps[slot] for slot in ("soil", *stated) if slot in free},
    }
    for (one, a), (other, b) in combinations(named.items(), 2):
        if max(a, b) % min(a, b):
            problems.add(
                f"the steps of {one} ({in_words(a)}) and {other} ({in_words(b)}) do not divide "
                "each other. Make the longer a multiple of the shorter.",
                "time", "steps",
            )  # fmt: skip
    for early, late in combinations(_WAY_OF_THE_RAIN, 2):
        if steps[early] == DAY > steps[late]:
            problems.add(
                f"a daily {early} would hand the day's rain to the {late} as drizzle. Give "
                f"{', '.join(_WAY_OF_THE_RAIN)} all daily steps, or all shorter ones.",
                "time", "steps",
            )  # fmt: skip
            break
    for slot, method in methods.items():
        with problems.at("processes", slot):
            method.check_step(steps[slot], "Choose another method, or give the soil a step of 1 d")
    problems.raise_any()
    return steps


def is_rate(name: str) -> bool:
    return CATALOGUE[name].unit in ("mm d-1", "m3 s-1")


def trailing_slots(wiring: Wiring, steps: Steps) -> set[str]:
    """Those that run at the end of their step, since they need the whole of a faster flux."""
    trailing: set[str] = set()
    for slot in wiring.order:
        for link in wiring.links:
            if link.target == slot and not link.lagged and slot not in DAILY_SLOTS:
                is_faster = steps[link.source] < steps[slot] and is_rate(link.variable)
                if is_faster or (steps[link.source] == steps[slot] and link.source in trailing):
                    trailing.add(slot)
    return trailing


def lateness_notes(wiring: Wiring, steps: Steps) -> list[str]:
    trailing = trailing_slots(wiring, steps)
    return [
        f"{link.variable} reaches {link.target} {in_words(steps[link.source])} late, since "
        f"{link.source} takes the longer step."
        for link in wiring.links
        if link.source in trailing and steps[link.target] < steps[link.source]
    ]
