"""Checks of a config that span several of its sections."""

from collections.abc import Collection

from rambla.core.base.errors import InputError, Problems, suggest
from rambla.core.base.size_limits import require_memory
from rambla.core.domain.grid import Grid
from rambla.core.vocabulary.clock import Clock, ModelTime
from rambla.core.vocabulary.declarations import Output
from rambla.core.vocabulary.variables import CATALOGUE
from rambla.coupler.config.sections import HostSection, OutputSection
from rambla.coupler.connections.wiring import Declared

_BYTES_PER_NODE = 1100
_BYTES_PER_STEP = 1000


def check_size(grid: Grid | None, time: ModelTime | None) -> None:
    nodes = grid.size if grid else 0
    steps = time.clock.steps if time else 0
    require_memory(
        _BYTES_PER_NODE * nodes + _BYTES_PER_STEP * steps,
        f"a run of {nodes:,} nodes and {steps:,} steps",
        "Give a larger grid.cell_size or time.step, or a smaller area or period.",
    )


def check_host(
    host: HostSection, forcing: Collection[str], time: ModelTime | None, problems: Problems
) -> None:
    for name in host.inputs:
        if name not in CATALOGUE:
            problems.add(
                f"'{name}' is not a variable. {suggest(name, CATALOGUE)}", "host", "inputs"
            )
        elif name in forcing:
            problems.add(f"{name} is also under forcing. Remove one of the two.", "host", "inputs")
    if host.inputs and time and time.spin_up:
        text = "cannot repeat a host's inputs. Remove it, and use time.restart_from."
        problems.add(text, "time", "spin_up")


def check_heat_index(clock: Clock, host: HostSection) -> None:
    if len(set(clock.months())) < 12:
        raise InputError(
            "is needed, since the run lacks some months of the year. Give it, or run a year."
        )
    if any(name.startswith("temperature") for name in host.inputs):
        raise InputError("is needed, since a host's temperatures are not known ahead. Give it.")


def check_maps(output: OutputSection, declared: Declared, problems: Problems) -> None:
    known = []
    for items in declared.values():
        known += [name for name, item in items.items() if isinstance(item, Output)]
    known += ["evapotranspiration", "runoff", "total_runoff"]
    for key, names in (("maps", output.maps), ("zone_series", output.zone_series)):
        for name in names:
            if name not in known:
                problems.add(f"this model has no '{name}'. {suggest(name, known)}", "output", key)
    if output.zone_series and not output.zones:
        problems.add("needs zones. Add output.zones.", "output", "zone_series")
