"""What a model must share with a restart file to go on from it, and a run with its checkpoint."""

import hashlib
import json
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from rambla.core.base.errors import InputError, Problems
from rambla.core.terrain.from_config import DemSection
from rambla.core.vocabulary.clock import in_words
from rambla.core.vocabulary.declarations import Inflow, Parameter, Store
from rambla.core.vocabulary.slots import key_of
from rambla.coupler.files.input_files import entries_of
from rambla.coupler.files.restart_file import GATHERED_INPUTS, Snapshot
from rambla.coupler.planning.plan import Plan
from rambla.coupler.planning.run_inputs import named_inputs, outdated_plug_ins
from rambla.coupler.planning.settings import Settings

_CONTENT = "the content of "
"""Starts the keys of patterns, folders, sidecars and plug-ins. Release 0.1 had none of these."""
_HAS_CONTENTS = f"{_CONTENT}every input"
_MAY_DIFFER = ("output.checkpoint_every", "output.restart", "output.audit_cells")
"""Keys that a run may change when it goes on from its checkpoint."""
_MOST_CHANGES_SHOWN = 3
_AS_IN_RELEASE_0_1 = {
    "grid.coarsening": '"mean_height"',
    "grid.closed_basins.keep": "false",
    "grid.lengths": '"map"',
}
"""Keys that give the cells of release 0.1. A config of that release has them without saying so."""
_OF_PLACES = ("cell of the model", "model's cells", "drains", "segment", "same cell", "no cell")
"""Words by which a refusal shows that it depends on the model's cells or rivers."""


def structure_of(plan: Plan) -> dict[str, str]:
    """The grid, methods and steps, in words. Parameters and weather may change at a restart."""
    grid = plan.grid
    drainage = grid.drainage
    cells = grid.cells
    lakes = plan.lakes.nodes if plan.lakes else cells[:0]
    structure = {
        "grid": f"{len(cells)} cells within {grid.dem.describe_extent()}",
        "terrain": _digest(cells, np.round(1000 * grid.elevation[cells])),
        "channel network": _digest(drainage.receiver[cells], drainage.is_channel[cells]),
        "lakes": "; ".join(map(grid.describe, lakes)) or "none",
        "time.step": in_words(plan.time.step),
    }
    for slot in plan.methods:
        if slot != "forcing":
            structure[slot] = _describe_process(plan, slot)
    return structure


def _describe_process(plan: Plan, slot: str) -> str:
    method = plan.methods[slot]
    held = []
    for name, item in method.declared.items():
        holds_water = isinstance(item, Store) or (isinstance(item, Inflow) and item.lagged)
        if holds_water and name not in plan.wiring.idle:
            held.append(name)
    words = f"{method.method} every {in_words(plan.steps[slot])}"
    if held:
        words += f", holding {', '.join(sorted(held))}"
    return words


def _digest(*whole_numbers: ArrayLike) -> str:
    values = np.concatenate(whole_numbers).astype("<i8")
    return f"checksum {hashlib.sha256(values.tobytes()).hexdigest()[:12]}"


def check_start(plan: Plan, snapshot: Snapshot) -> None:
    saved, present = dict(snapshot.structure), structure_of(plan)
    gathered = saved.pop(GATHERED_INPUTS, None)
    if gathered and gathered != ", ".join(sorted(plan.host.inputs)):
        raise InputError(
            f"was written within a step, and holds the {gathered} that a host had given for it. "
            "List just those in host.inputs, or use a file from the end of a step."
        )
    cure = "Use the grid, methods and steps of the run that wrote it, or start afresh."
    if any(
        saved.get(key) != present[key] for key in ("grid", "terrain", "channel network", "lakes")
    ):
        cure += _way_back(_new_terrain(plan))
    _check_same(saved, present, "is of another model", cure)
    if snapshot.time != plan.time.clock.start:
        date = str(snapshot.time).removesuffix(" 00:00:00")
        raise InputError(f"holds the state at {snapshot.time}. Set time.start to {date}.")


def _new_terrain(plan: Plan) -> dict[str, str]:
    """The defaults by which this grid differs from that of release 0.1, as keys and values."""
    drainage = (plan.grid.footprint or plan.grid).drainage
    keys = {}
    if drainage.fine and "flow_directions" not in plan.config["grid"]:
        keys["grid.coarsening"] = '"network"'
    if any(playa.is_implied for playa in drainage.playas):
        keys["grid.closed_basins.keep"] = "true"
    if (plan.grid.footprint or plan.grid).dem.is_distorted:
        keys["grid.lengths"] = '"ground"'
    return keys


def _way_back(keys: Iterable[str]) -> str:
    settings = [f"'{key}: {_AS_IN_RELEASE_0_1[key]}'".replace('"', "") for key in keys]
    if not settings:
        return ""
    return f" If Rambla 0.1 wrote it, give {' and '.join(settings)} for that release's grid."


def suggest_released_grid(problems: Problems, settings: Settings) -> None:
    """Name the key for release 0.1's coarse cells, if a config fails for its places on today's.

    Such a failure comes before a restart file or a checkpoint is compared with the model.
    """
    section = settings.grid_section
    if not (isinstance(section, DemSection) and section.cell_size):
        return
    if section.coarsening or section.flow_directions:
        return
    for index, problem in enumerate(problems.found):
        if any(words in problem for words in _OF_PLACES):
            problems.found[index] += (
                " If the config is from Rambla 0.1, give 'grid.coarsening: mean_height' for that "
                "release's grid."
            )
            return


def inputs_of(plan: Plan) -> dict[str, str]:
    """Each key of the config, and the content of each input as it was when the plan was made."""
    inputs = {
        key: json.dumps(value, default=str)
        for key, value in entries_of(plan.config)
        if key not in _MAY_DIFFER and not key.endswith(".time_limit_s")
    }
    for key, item in named_inputs(plan).items():
        is_one_file = inputs.get(key) == json.dumps(str(item.name)) and item.name in item.stamps
        if is_one_file:
            inputs[key] = item.describe_file()
        if not (is_one_file and item.is_one_small_file):
            inputs[_CONTENT + key] = item.describe_all()
    for key, item in outdated_plug_ins(plan).items():
        inputs[_CONTENT + key] = f"{item.describe_all()} (imported before an edit: restart Python)"
    stated = {key: value for key, value in inputs.items() if _AS_IN_RELEASE_0_1.get(key) != value}
    return stated | _new_terrain(plan) | {_HAS_CONTENTS: "known"}


def check_same_run(saved: Mapping[str, str], present: Mapping[str, str], plan: Plan) -> None:
    """Compare the inputs that a checkpoint or a journal has saved with those of the plan.

    A saved config lists every parameter of its methods. So one that it lacks was added to the
    method in a later release, and is no change by the user.
    """
    parameters = {
        ".".join([*key_of(slot), name])
        for slot, method in plan.methods.items()
        for name, item in method.declared.items()
        if isinstance(item, Parameter)
    }
    added = {key for key in parameters if not any(f"{old}.".startswith(f"{key}.") for old in saved)}
    # A parameter that is given by class or as a raster has keys of its own.
    prefixes = tuple(f"{key}." for key in added)
    known = {key: value for key, value in present.items() if not f"{key}.".startswith(prefixes)}
    if _HAS_CONTENTS not in saved:
        known = {key: value for key, value in known.items() if not key.startswith(_CONTENT)}
    way_back = _way_back(key for key in _new_terrain(plan) if key not in saved)
    cure = f"Undo the change, or run from the start.{way_back}"
    _check_same(saved, known, "is of another run", cure)


def _check_same(
    saved: Mapping[str, str], present: Mapping[str, str], problem: str, cure: str
) -> None:
    changes = [
        f"{key} was {saved.get(key, 'absent')}, and is {present.get(key, 'absent')}"
        for key in {**saved, **present}
        if saved.get(key) != present.get(key)
    ]
    if not changes:
        return
    shown = changes[:_MOST_CHANGES_SHOWN]
    if len(changes) > len(shown):
        shown.append(f"and {len(changes) - len(shown)} more")
    raise InputError(f"{problem}: {'; '.join(shown)}. {cure}")
