"""The contract between a component and whatever runs it: a coupler, a study or a check.

A runner may use these, and nothing else:

- the class's declarations and its class methods that read and check a config (`Method`);
- the BMI, with `values`, `grid`, `clock` and `steps_taken`, and the instance's `declared`, to which
  a forcing method adds the variables that it is given;
- the component's `Controls`.

It takes a shortcut only where `shortcuts_of` allows that one.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from types import FunctionType
from typing import NamedTuple

import numpy as np

from rambla.core.base.arrays import Floats, Integers, address_of
from rambla.core.base.errors import InputError, suggest
from rambla.core.compiler.kernels import BoundKernel
from rambla.core.compiler.sweep import Loop
from rambla.core.compiler.time_loop import TimeLoop
from rambla.core.component.base import Component
from rambla.core.component.given import GivenValue
from rambla.core.component.saved_state import Memory, copy_into
from rambla.core.component.shortcuts import Shortcuts, allowed_by_all, declared_by
from rambla.core.domain.grid import Grid
from rambla.core.vocabulary.clock import Clock
from rambla.core.vocabulary.declarations import Output, Parameter, State, Store

_BASE_HOOKS = ("setup", "refresh", "exchange", "update")


def _functions_of(kind: type) -> set[str]:
    kinds = FunctionType, property
    names = {name for name, member in vars(kind).items() if isinstance(member, kinds)}
    # From Python 3.14 on, a class with annotations has a function that gives them.
    return names - {"__annotate__", "__annotate_func__"}


_BASE_FUNCTIONS = {name for base in Component.__mro__ for name in _functions_of(base)}


class Hook(NamedTuple):
    """A function that may run for a component, and the shortcuts that it allows."""

    owner: type
    name: str
    allows: Shortcuts
    is_declared: bool


def hooks_of(kind: type[Component], given: Mapping[str, GivenValue]) -> list[Hook]:
    """The base class's own hooks, and every function that overrides another.

    An overridden one counts too, since `super()` may call it. A new helper does not: it is reached
    only through one of these, whose declaration covers it.
    """
    found: list[tuple[type, str]] = [(Component, name) for name in _BASE_HOOKS]
    inherited = set(_BASE_FUNCTIONS)
    for base in reversed(kind.__mro__):
        if base not in Component.__mro__:
            found += [(base, name) for name in vars(base) if name in inherited]
            inherited |= _functions_of(base)
    hooks = []
    for owner, name in found:
        declared = declared_by(vars(owner)[name], given)
        hooks.append(Hook(owner, name, declared or Shortcuts(), is_declared=declared is not None))
    return hooks


def shortcuts_of(kind: type[Component], given: Mapping[str, GivenValue]) -> Shortcuts:
    """The shortcuts that every one of a component's hooks allows."""
    return allowed_by_all([hook.allows for hook in hooks_of(kind, given)])


def _works_cell_by_cell(hooks: list[Hook]) -> bool:
    """Whether no water can pass between cells: no `exchange` or `update` has work of its own."""
    return not any(
        hook.name in ("exchange", "update") and hook.allows.works_each_step for hook in hooks
    )


def _has_loops_for_all(hooks: list[Hook]) -> bool:
    """Whether each hook that works in a step is covered by loops that its own class gives."""
    defined = {(hook.owner, hook.name) for hook in hooks}
    for hook in hooks:
        cover = "interpolate_as_loops" if hook.name == "interpolate" else "exchange_as_loops"
        is_covered = (hook.owner, cover) in defined or not hook.allows.works_each_step
        if hook.owner is not Component and (hook.name == "update" or not is_covered):
            return False
    return True


def names_read_by_equations(kind: type[Component]) -> set[str]:
    return {name for kernel in kind.kernel_of_stage.values() for name in kernel.reads}


@dataclass(frozen=True)
class ReplayedStep:
    """All that `update` does on a day within a month."""

    before: list[Loop]
    """The loops that it adds to the sweep before `exchange`."""
    exchanges: bool
    after: list[Loop]
    day_of_year: Floats | None
    """One number, which must be set for each day. None if nothing reads it."""


@dataclass(frozen=True)
class FusionFacts:
    """What fusion must know of a component's fields."""

    loops: list[BoundKernel]
    outputs: list[Floats]
    """The fields that hold nothing from one step to the next."""
    used: list[Floats]
    """Those that are read or written outside the loops."""
    uniform: list[Floats]
    """Those with one value in all cells."""
    by_class: list[tuple[Floats, list[Integers]]]
    """Those that follow from a cell's class in some maps, and those maps."""


class Controls:
    """All that a runner may do with a component, beyond its BMI."""

    def __init__(
        self, component: Component, grid: Grid, clock: Clock, given: Mapping[str, GivenValue]
    ) -> None:
        """Attach a new component to the grid. The runner must `finalize` it, even if this fails."""
        self.component = component
        hooks = hooks_of(type(component), given)
        self.shortcuts = allowed_by_all([hook.allows for hook in hooks])
        self.works_cell_by_cell = _works_cell_by_cell(hooks)
        self._has_loops_for_all = _has_loops_for_all(hooks)
        component.attach(grid, clock, given)
        self._loops = component.cell_loops
        self._grid = grid
        unknown = sorted(set(self.shortcuts.uses or ()) - component.declared.keys())
        if unknown:
            raise InputError(
                f"{type(component).__name__}: its shortcuts say that it uses '{unknown[0]}', which "
                f"it does not declare. {suggest(unknown[0], component.declared)}"
            )

    # Stepping

    def start(self) -> None:
        """Set the initial state again, now that the sources of all inputs are on the grid."""
        self._loops.start()

    def update(self, stride: int = 1) -> None:
        """Call the BMI's `update`, for `stride` steps of the component's clock at once.

        Unless it allows tiling, it finds every field up to date, and so does the runner afterwards.
        """
        self._loops.stride = stride
        if self.shortcuts.tiling:
            self.component.update()
        else:
            with self._grid.sweep.at_once():
                self.component.update()

    def move_to(self, step: int) -> None:
        """Set the clock, and keep the state."""
        self._grid.sweep.run()
        self.component.steps_taken = step
        self._loops.set_time(step)

    def rewind(self) -> None:
        """Go back to the start, and keep the state."""
        self.move_to(0)
        self.component.after_rewind()

    # Fields

    def field(self, name: str) -> Floats:
        """The array that holds a variable for the rest of the run. The runner only reads it."""
        return self._loops.writable(name)

    def redirect(self, name: str, field: Floats) -> None:
        """Have the component read an input from `field`, and not from the grid's."""
        self._loops.redirect(name, field)

    # Restarts

    def save(self, dropped: Collection[int] = ()) -> Memory:
        """The state, less the fields at the addresses that fusion has `dropped`."""
        self._grid.sweep.run()
        saved = {}
        for name in self._loops.carried_over:
            values = self._loops.values(name)
            if address_of(values) not in dropped:
                saved[name] = values[self._grid.cells]
        remembered = self.component.remember()
        return saved | {name: np.array(values) for name, values in remembered.items()}

    def restore(self, step: int, saved: Memory) -> None:
        """Take up what `save` gave after so many steps."""
        # Until the next update, monthly parameters are those of the step before.
        self.move_to(step - 1)
        self.component.steps_taken = step
        fields = {
            name: np.empty(len(self._grid.cells))
            for name in self._loops.carried_over
            if name in saved or isinstance(self.component.declared[name], Store | State)
        }
        copy_into(fields, saved)
        for name, values in fields.items():
            self._loops.writable(name)[self._grid.cells] = values
        self.component.recall(saved)

    # Only where `shortcuts.replay` holds

    def replayed_step(self) -> ReplayedStep:
        """This holds from an `update` until the month ends, or a value is set."""
        exchanges = self.shortcuts.works_each_step
        is_dated = exchanges or "day_of_year" in names_read_by_equations(type(self.component))
        return ReplayedStep(
            before=self._loops.loops_of("step"),
            exchanges=exchanges,
            after=self._loops.loops_of("finish"),
            day_of_year=self._loops.arrays["day_of_year"] if is_dated else None,
        )

    def replay_exchange(self, step: int) -> None:
        self.component.steps_taken = step
        self.component.exchange()

    def step_as_loops(self, time: TimeLoop) -> list[Loop] | None:
        """All that `update` does within a month, if loops alone can do it."""
        if not (self.shortcuts.replay and self._has_loops_for_all):
            return None
        exchange = self.component.exchange_as_loops(time) if self.shortcuts.works_each_step else []
        if exchange is None:
            return None
        return [*self._loops.loops_of("step"), *exchange, *self._loops.loops_of("finish")]

    @property
    def follows_the_month(self) -> bool:
        """Whether it needs `begin_month`."""
        return self._loops.follows_the_month

    def begin_month(self, step: int) -> None:
        """Set the date and the monthly parameters, and what follows from them."""
        self.move_to(step)
        if self._loops.is_stale:
            self.component.refresh()
            self._loops.is_stale = False

    # Only where `shortcuts.fusion` holds

    def _used(self) -> list[str]:
        uses = self.shortcuts.uses
        return [name for name in self.component.declared if uses is None or name in uses]

    def final_after(self, name: str) -> str:
        """The stage, `step` or `finish`, after which a variable has its value for the step."""
        kernels = self.component.kernel_of_stage
        writers = [stage for stage in ("step", "finish") if stage in kernels]
        writers = [stage for stage in writers if name in kernels[stage].writes]
        return "step" if writers == ["step"] and name not in self._used() else "finish"

    def follow(self, stage: str, loop: Loop) -> None:
        """Run a loop of the runner's right after a stage, while its results are in the cache."""
        self._loops.followers[stage].append(loop)

    def fusion_facts(self) -> FusionFacts:
        bound, values = self._loops.bound, self._loops.values
        return FusionFacts(
            loops=[bound[stage] for stage in ("step", "finish") if stage in bound],
            outputs=[
                values(name)
                for name, item in self.component.declared.items()
                if isinstance(item, Output) and not isinstance(item, Store | Parameter)
            ],
            used=[values(name) for name in self._used()],
            uniform=[values(name) for name in self._loops.uniform()],
            by_class=[(values(name), maps) for name, maps in self._loops.by_class().items()],
        )
