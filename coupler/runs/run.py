"""One whole run of a plan, recorded and audited."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from time import perf_counter

from rambla.core.base.errors import located
from rambla.coupler.files.restart_file import Snapshot
from rambla.coupler.modflow.aquifer import Modflow6
from rambla.coupler.output.results import Results
from rambla.coupler.output.summary import add_timing, summarise
from rambla.coupler.planning.checks.restart_match import structure_of
from rambla.coupler.planning.plan import Plan
from rambla.coupler.recording.period_files import PeriodFile
from rambla.coupler.recording.period_maps import Sink
from rambla.coupler.recording.recorder import Recorder
from rambla.coupler.runs.checkpoints import (
    Checkpoint,
    CheckpointWriter,
    read_checkpoint,
    read_period_maps,
)
from rambla.coupler.stepping.observer import Observer
from rambla.coupler.stepping.simulation import Simulation
from rambla.coupler.stepping.spin_up import reach_first_state


class Run:
    """A simulation with a recorder. Call `close` whatever happens."""

    def __init__(
        self, plan: Plan, *, plain: bool = False, hosted: bool = False, resume: Path | None = None
    ) -> None:
        """Start the run, or take it up at the checkpoint that `resume` names."""
        started = perf_counter()
        self.plan = plan
        self.simulation = Simulation(plan, plain=plain, hosted=hosted)
        self._simulation_started = perf_counter()
        self._setup_s = plan.reading_s + self._simulation_started - started
        self._period_files: dict[str, PeriodFile] = {}
        self._results: Results | None = None
        self._notes: list[str] = []
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            if resume:
                self._resume(resume)
            else:
                self._spin_up = reach_first_state(self.simulation)
                self.recorder = Recorder(self.simulation, self._new_period_file)
            on_failure.pop_all()

    def _new_period_file(self, period: str) -> Sink:
        self._period_files[period] = PeriodFile(self.plan, period)
        return self._period_files[period]

    def close(self) -> None:
        self.simulation.close()

    @property
    def is_done(self) -> bool:
        return self.simulation.step == self.plan.time.clock.steps

    def take_one_step(self) -> None:
        self.simulation.run(self.recorder.observers, stop=self.simulation.step + 1)

    def run_to_the_end(self, others: Sequence[Observer] = ()) -> None:
        """The `others` are told of each step once it has been recorded."""
        observers = [*self.recorder.observers, *others]
        stop = self.plan.time.clock.steps
        self.simulation.fuse_for(observers, stop)
        self.simulation.run(observers, stop)

    def results(self) -> Results:
        if self._results is None:
            plan = self.plan
            results = summarise(plan, self.recorder.finish(), self._period_files, self._spin_up)
            results.summary["notes"] += self._notes + self.recorder.notes()
            add_timing(results, plan, self.simulation.step, self._setup_s, self._simulation_s)
            if plan.output.restart:
                results = replace(results, _state=self.snapshot())
            if isinstance(aquifer := self.simulation.components["groundwater"], Modflow6):
                outputs, notes = aquifer.complete_outputs()
                results.summary["notes"] += notes
                results = replace(results, _modflow=outputs)
            self._results = results
        return self._results

    @property
    def _simulation_s(self) -> float:
        return perf_counter() - self._simulation_started

    # Restarts and checkpoints

    def snapshot(self) -> Snapshot:
        now = self.plan.time.clock.time_of(self.simulation.step)
        return Snapshot(now, structure_of(self.plan), self.simulation.save())

    def _checkpoint(self) -> Checkpoint:
        return Checkpoint(
            state=self.snapshot(),
            step=self.simulation.step,
            recorded=self.recorder.memory(self.simulation.step),
            columns=self.recorder.columns,
            late_starts=self.recorder.late_starts,
            spin_up=self._spin_up,
            simulation_s=self._simulation_s,
        )

    def checkpoint_writer(self, path: Path) -> Observer:
        return CheckpointWriter(path, self.plan, self._checkpoint, self._period_files)

    def _resume(self, path: Path) -> None:
        checkpoint = read_checkpoint(path, self.plan)
        with located(path):
            self.simulation.restore(checkpoint.state, checkpoint.step)
            self.recorder = Recorder(self.simulation, self._new_period_file)
            self.recorder.resume(
                checkpoint.step, checkpoint.recorded, checkpoint.columns, checkpoint.late_starts
            )
        read_period_maps(path, self._period_files)
        if checkpoint.columns is None:
            self._notes.append(
                "The run went on from a checkpoint of Rambla 0.1. The steps from "
                f"{self.plan.time.clock.label(checkpoint.step)} on have the corrections of later "
                "releases, unless the config undoes them: see docs/how-to/upgrading.md."
            )
        self._spin_up = checkpoint.spin_up
        self._simulation_started -= checkpoint.simulation_s
