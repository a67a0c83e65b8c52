"""A config with all its inputs read: what studies and commands work with, behind a Model."""

import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from rambla.core.base.errors import InputError, located
from rambla.core.compiler.threads import use_threads
from rambla.coupler.config.python_inputs import with_files_for_objects
from rambla.coupler.config.sections import anchored, overridden_by
from rambla.coupler.files.kept_inputs import naming_objects_by_key
from rambla.coupler.output.results import Results
from rambla.coupler.planning.checks.restart_match import check_start
from rambla.coupler.planning.input_cache import InputCache
from rambla.coupler.planning.make_plan import make_plan
from rambla.coupler.planning.plan import Plan
from rambla.coupler.planning.run_inputs import require_same_grids
from rambla.coupler.runs.checkpoints import holding_checkpoint
from rambla.coupler.runs.run import Run
from rambla.coupler.stepping.observer import OccasionalObserver


@dataclass(frozen=True)
class LoadedModel:
    document: Mapping[str, Any]
    """The config as the user wrote it, with any overrides, and with files for inputs in memory."""
    folder: Path
    """What its paths are relative to."""
    origin: str
    """How errors name it."""
    inputs: InputCache
    plan: Plan

    @classmethod
    def load(
        cls,
        document: Mapping[str, Any],
        folder: Path,
        origin: str,
        inputs: InputCache | None = None,
    ) -> Self:
        """Read and check a config. Files that are among the `inputs` are not read again."""
        folder = folder.resolve()
        inputs = inputs or InputCache()
        with located(origin), naming_objects_by_key():
            document = with_files_for_objects(document, folder)
            plan = make_plan(document, folder, inputs)
            if plan.start:
                with located(f".time.restart_from: {plan.time.restart_from}"):
                    check_start(plan, plan.start)
        return cls(document, folder, origin, inputs, plan)

    def changed(self, overrides: Mapping[str, Any]) -> Self:
        """A variant that shares this model's inputs."""
        document = overridden_by(self.document, overrides)
        return self.load(document, self.folder, self.origin, self.inputs)

    def as_given(self) -> dict[str, Any]:
        """The config with no defaults filled in, and paths that hold in any folder."""
        return dict(anchored(self.document, self.folder))

    def check_can_run(self, checkpoint: object = None, resume: bool = False) -> None:
        host_inputs = self.plan.host.inputs
        if host_inputs:
            raise InputError(
                f"host.inputs: only a host can supply {', '.join(host_inputs)}. Drive the "
                "model through rambla.coupler.BmiModel, or give them as forcing."
            )
        if resume and not checkpoint:
            raise InputError("resume needs a checkpoint. Give that file's path.")
        require_same_grids(self.plan)

    def run(
        self,
        *,
        threads: int | None = None,
        progress: Callable[[int, int], None] | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        resume: bool = False,
        plain: bool = False,
    ) -> Results:
        """See `Model.run`."""
        self.check_can_run(checkpoint, resume)
        path = Path(checkpoint).absolute() if checkpoint else None
        with ExitStack() as stack:
            stack.enter_context(holding_checkpoint(path, self.plan))
            stack.enter_context(use_threads(threads))
            earlier = path if resume and path and path.exists() else None
            run = stack.enter_context(closing(Run(self.plan, plain=plain, resume=earlier)))
            observers = []
            if path:
                observers.append(run.checkpoint_writer(path))
            if progress:
                observers.append(_Progress(progress, self.plan.time.clock.steps))
            run.run_to_the_end(observers)
            return run.results()


@dataclass
class _Progress(OccasionalObserver):
    report: Callable[[int, int], None]
    steps: int

    def after_step(self, step: int) -> None:
        self.report(step + 1, self.steps)

    def after_steps(self, first: int, stop: int) -> None:
        for step in range(first, stop):
            self.after_step(step)
