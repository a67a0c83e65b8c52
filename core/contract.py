"""Checks a component's class when it is defined, so that its author hears of a slip at once."""

from collections.abc import Mapping

from rambla.core.declarations import (
    Declaration,
    Derived,
    Inflow,
    Outflow,
    Output,
    Parameter,
    Store,
    Terrain,
)
from rambla.core.errors import suggest
from rambla.core.kernels import TIME_NAMES, Kernel
from rambla.core.slots import SLOTS

_TERRAIN = ("elevation", "slope", "latitude", "cell_area", "hillslope_length")


def check_contract(
    owner: str, slot: str, declared: Mapping[str, Declaration], kernels: Mapping[str, Kernel]
) -> None:
    def names(kind: type[Declaration]) -> list[str]:
        return [name for name, item in declared.items() if isinstance(item, kind)]

    def require(used: object, allowed: list[str], problem: str) -> None:
        if used not in allowed:
            raise TypeError(f"{owner}: {problem} {suggest(used, allowed)}")

    require(slot, list(SLOTS), f"there is no slot '{slot}'.")
    for name in SLOTS[slot]:
        if name not in names(Output):
            raise TypeError(f"{owner}: every {slot} method must give '{name}'. Declare it.")
    for name in names(Terrain):
        require(name, list(_TERRAIN), f"the grid has no '{name}'.")
    for kind, unit in ((Inflow, "mm d-1"), (Outflow, "mm d-1"), (Store, "mm")):
        for name in names(kind):
            if declared[name].unit != unit:
                raise TypeError(f"{owner}: to be a {kind.__name__}, '{name}' must be in {unit}.")
    for stage, kernel in kernels.items():
        readable = [*declared, *TIME_NAMES]
        writable = [name for name in names(Output) if name not in names(Parameter)]
        if stage == "prepare":
            readable, writable = [*names(Parameter), *names(Terrain), "dt"], names(Derived)
        for name in kernel.reads:
            require(name, readable, f"{stage} cannot read '{name}'.")
        for name in kernel.writes:
            require(name, writable, f"{stage} cannot return '{name}'.")
    for name in names(Derived):
        if "prepare" not in kernels or name not in kernels["prepare"].writes:
            raise TypeError(f"{owner}: prepare must return '{name}'.")
