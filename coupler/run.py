"""One run of a plan, a step at a time."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from time import perf_counter
from typing import Any

from rambla.core.clock import Clock
from rambla.core.component import Component
from rambla.core.errors import InputError, located
from rambla.coupler.identity import check_same_run, inputs_of, structure_of
from rambla.coupler.plan import RAIN, Plan
from rambla.coupler.recorder import Recorder
from rambla.coupler.restart import Snapshot, open_restart, read_snapshot
from rambla.coupler.results import Results
from rambla.coupler.schedule import Schedule
from rambla.coupler.spin_up import SpinUp, spin_up
from rambla.coupler.summary import summarise


class Run:
    """Call `close` whatever happens. It finalises every component, even if another fails to."""

    def __init__(self, plan: Plan, checkpoint: Path | None = None) -> None:
        """Start the run, or take it up at a `checkpoint`."""
        self.plan, self.step, started = plan, 0, perf_counter()
        self.components: dict[str, Component] = {}
        self._spun: SpinUp | None = None
        self._results: Results | None = None
        with ExitStack() as self._open:
            self._attach()
            self.schedule = Schedule(plan, self.components)
            self._ready = perf_counter()
            self._setup_s = plan.reading_s + self._ready - started
            if checkpoint:
                self._resume(checkpoint)
            else:
                self._start()
            self.close = self._open.pop_all().close

    def _attach(self) -> None:
        plan = self.plan
        plan.grid.start_afresh()
        for slot in (*[RAIN] * (RAIN in plan.given), *plan.wiring.order):
            method = plan.methods["forcing" if slot == RAIN else slot]
            component = self.components[slot] = method()
            self._open.callback(component.finalize)
            component.attach(plan.grid, plan.clock_of(slot), plan.given[slot])
            # An update of its own may look at the fields at any time.
            component._may_wait = method.update is Component.update
        # A start may read a lagged variable, whose source was attached after it.
        for component in self.components.values():
            component._run("start")

    def _start(self) -> None:
        if self.plan.start:
            with located(self.plan.time.restart_from):
                self._restore(self.plan.start)
        self._spun = spin_up(self.plan, self.components, self.schedule)
        self.recorder = Recorder(self.plan, self.components, self.schedule)

    def advance(self) -> None:
        self.schedule.advance(self.step)
        self.recorder.record()
        self.step += 1

    @property
    def is_done(self) -> bool:
        return self.step == self.plan.time.clock.steps

    def results(self) -> Results:
        self._results = self._results or self._summarise()
        return self._results

    def _summarise(self) -> Results:
        timing = {
            "cells": len(self.plan.grid.cells),
            "steps": self.step,
            "setup_s": self._setup_s,
            "simulation_s": perf_counter() - self._ready,
        }
        results = summarise(self.plan, self.recorder, self._spun, timing)
        return replace(results, _state=self.snapshot()) if self.plan.output.restart else results

    # Restarts

    def snapshot(self) -> Snapshot:
        self.plan.grid.sweep.run()
        parts = {slot: component._save() for slot, component in self.components.items()}
        parts["schedule"] = self.schedule.save(self.step)
        return Snapshot(self.plan.time.clock.time_of(self.step), structure_of(self.plan), parts)

    def _restore(self, snapshot: Snapshot) -> None:
        for slot, component in self.components.items():
            clock = component.clock
            begun = Clock(clock.start, snapshot.time).with_step(clock.step).steps
            component._restore(begun, snapshot.parts.get(slot, {}))
        self.schedule.restore(self.step, snapshot.parts["schedule"])

    @cached_property
    def _inputs(self) -> dict[str, str]:
        return inputs_of(self.plan)

    def write_checkpoint(self, path: Path) -> None:
        """The state, and the results so far."""
        snapshot = self.snapshot()
        snapshot.parts["results"] = self.recorder.memory()
        progress: dict[str, Any] = {
            "inputs": self._inputs,
            "step": self.step,
            "simulation_s": perf_counter() - self._ready,
        }
        if self._spun:
            progress["spin_up"] = self._spun.summary, self._spun.note
            snapshot.parts["spin_up"] = {"change": self._spun.change}
        replace(snapshot, progress=progress).write(path, self.recorder.copy_maps_to)

    def _resume(self, path: Path) -> None:
        snapshot = read_snapshot(path)
        with located(path):
            if snapshot.progress is None:
                raise InputError("holds no results so far. Give it as time.restart_from.")
            progress: Mapping[str, Any] = snapshot.progress
            check_same_run(progress["inputs"], self._inputs)
            self.step = progress["step"]
            self._restore(snapshot)
            self.recorder = Recorder(self.plan, self.components, self.schedule)
            self.recorder.resume(self.step, snapshot.parts["results"])
        with open_restart(path) as file:
            self.recorder.copy_maps_from(file)
        if "spin_up" in progress:
            summary, note = progress["spin_up"]
            self._spun = SpinUp(summary, snapshot.parts["spin_up"]["change"], note)
        self._ready -= progress["simulation_s"]
