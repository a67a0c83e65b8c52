"""The file from which a stopped run goes on: a restart file, with the results so far."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from time import perf_counter
from typing import Any

from rambla.core.base.errors import InputError, located
from rambla.core.component.saved_state import Memory
from rambla.coupler.files.locks import locked
from rambla.coupler.files.restart_file import Snapshot, open_restart, read_snapshot
from rambla.coupler.planning.checks.restart_match import check_same_run, inputs_of
from rambla.coupler.planning.plan import Plan
from rambla.coupler.planning.run_inputs import changed_grids
from rambla.coupler.recording.period_files import PeriodFile
from rambla.coupler.stepping.observer import OccasionalObserver
from rambla.coupler.stepping.spin_up import SpinUp

_SECONDS = 60.0
_COST = 0.02
"""The largest share of a run's time that is spent on them, unless the config sets their steps."""


@dataclass(frozen=True)
class Checkpoint:
    state: Snapshot
    step: int
    """The number of steps taken."""
    recorded: Memory
    columns: list[str] | None
    """The names of the recorded means. Release 0.1 did not store them."""
    late_starts: dict[str, int]
    """See `Recorder.late_starts`."""
    spin_up: SpinUp | None
    simulation_s: float


@contextmanager
def holding_checkpoint(path: Path | None, plan: Plan) -> Iterator[None]:
    """Keep a checkpoint or a journal for one run or study alone. It may not be an input."""
    if path and path.resolve() in plan.files.paths:
        raise InputError(f"{path}: is an input of this run. Give the checkpoint another name.")
    with locked(path) if path else nullcontext():
        yield


class CheckpointWriter(OccasionalObserver):
    """Writes a checkpoint whenever one is due."""

    def __init__(
        self,
        path: Path,
        plan: Plan,
        take_checkpoint: Callable[[], Checkpoint],
        period_files: Mapping[str, PeriodFile],
    ) -> None:
        self._path = path
        self._plan = plan
        self._take_checkpoint = take_checkpoint
        self._period_files = period_files
        self._last_step = plan.time.clock.steps - 1
        self._due = perf_counter() + _SECONDS
        if every := plan.output.checkpoint_every:
            # With a pause just before, a user who stops the run at an earlier step prevents it.
            due = range(every, plan.time.clock.steps, every)
            self.pauses = [*due, *(step - 1 for step in due)]

    def after_step(self, step: int) -> None:
        every, now = self._plan.output.checkpoint_every, perf_counter()
        is_due = (step + 1) % every == 0 if every else now >= self._due
        if is_due and step != self._last_step:
            # A state that may come from two versions of a weather grid is not kept.
            if not changed_grids(self._plan):
                self._write(self._take_checkpoint())
            self._due = now + max(_SECONDS, (perf_counter() - now) / _COST)

    @cached_property
    def _inputs(self) -> dict[str, str]:
        return inputs_of(self._plan)

    def _write(self, checkpoint: Checkpoint) -> None:
        parts = checkpoint.state.parts | {"results": checkpoint.recorded}
        progress = {
            "inputs": self._inputs,
            "step": checkpoint.step,
            "columns": checkpoint.columns,
            "late_starts": checkpoint.late_starts,
            "simulation_s": checkpoint.simulation_s,
        }
        if spin_up := checkpoint.spin_up:
            progress["spin_up"] = spin_up.summary, spin_up.note
            parts["spin_up"] = {"change": spin_up.change}
        replace(checkpoint.state, parts=parts, progress=progress).write(self._path, self._add_maps)

    def _add_maps(self, file: Any) -> None:
        for period, maps in self._period_files.items():
            maps.copy_to(file.createGroup(f"maps_{period}"))


def read_checkpoint(path: Path, plan: Plan) -> Checkpoint:
    """Refuse it unless a run of the same config and inputs wrote it."""
    state = read_snapshot(path)
    with located(path):
        if state.progress is None:
            raise InputError("holds no results so far. Give it as time.restart_from.")
        check_same_run(state.progress["inputs"], inputs_of(plan), plan)
    spin_up = None
    if "spin_up" in state.progress:
        summary, note = state.progress["spin_up"]
        spin_up = SpinUp(summary, state.parts["spin_up"]["change"], note)
    return Checkpoint(
        state=state,
        step=state.progress["step"],
        recorded=state.parts["results"],
        columns=state.progress.get("columns"),
        late_starts=state.progress.get("late_starts", {}),
        spin_up=spin_up,
        simulation_s=state.progress["simulation_s"],
    )


def read_period_maps(path: Path, period_files: Mapping[str, PeriodFile]) -> None:
    """Fill the files with the maps that a checkpoint holds."""
    with open_restart(path) as file:
        for period, maps in period_files.items():
            maps.copy_from(file[f"maps_{period}"])
