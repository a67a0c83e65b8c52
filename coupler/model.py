"""A configured model: reads its inputs, steps its components in order, and returns the results."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from time import perf_counter
from typing import Any, Self

import pandas as pd

from rambla.core.component import Component
from rambla.core.documents import read_yaml
from rambla.core.errors import located
from rambla.core.forcing import Forcing
from rambla.core.threads import use_threads
from rambla.core.variables import CATALOGUE
from rambla.coupler.config import overridden
from rambla.coupler.plan import RAIN, Plan, make_plan
from rambla.coupler.recorder import Recorder
from rambla.coupler.results import Results
from rambla.coupler.schedule import Schedule
from rambla.coupler.spin_up import spin_up
from rambla.coupler.summary import summarise


class Model:
    """Made by `from_config`. Each call of `run` starts afresh."""

    def __init__(self, plan: Plan, reading_time: float) -> None:
        self._plan, self._reading_time = plan, reading_time

    @classmethod
    def from_config(
        cls,
        config: str | os.PathLike[str] | Mapping[str, Any],
        overrides: Mapping[str, Any] | None = None,
    ) -> Self:
        """Read and check a config and all its inputs, or raise one InputError with every problem.

        Paths are relative to the config file or, in a dict, to the working folder. `overrides` maps
        dotted keys to values, as in {"processes.snow.melt_factor": 3}.
        """
        started = perf_counter()
        if isinstance(config, Mapping):
            document, origin, folder = dict(config), "config", Path()
        else:
            document, origin, folder = read_yaml(Path(config)), str(config), Path(config).parent
        for key, value in (overrides or {}).items():
            document = overridden(document, key, value)
        with located(origin):
            plan = make_plan(document, folder)
        return cls(plan, perf_counter() - started)

    def run(
        self, *, threads: int | None = None, progress: Callable[[int, int], None] | None = None
    ) -> Results:
        """Run from start to end. `progress` is told the steps done and their total."""
        started, steps = perf_counter(), self._plan.time.clock.steps
        components: dict[str, Component] = {}
        try:
            with use_threads(threads):
                self._attach(components)
                schedule = Schedule(self._plan, components)
                ready = perf_counter()
                spun = spin_up(self._plan, components, schedule)
                recorder = Recorder(self._plan, components, schedule)
                for step in range(steps):
                    schedule.advance(step)
                    recorder.record()
                    if progress:
                        progress(step + 1, steps)
        finally:
            for component in components.values():
                component.finalize()
        timing = {
            "cells": len(self._plan.grid.cells),
            "steps": steps,
            "setup_s": self._reading_time + ready - started,
            "simulation_s": perf_counter() - ready,
        }
        return summarise(self._plan, recorder, spun, timing)

    def cross_validate(self) -> pd.DataFrame:
        """How well the interpolation estimates each station from the others: a row per variable."""
        method = self._plan.methods["forcing"]
        assert issubclass(method, Forcing)
        errors: dict[str, dict[str, float]] = {}
        for slot in sorted(self._plan.given.keys() & {RAIN, "forcing"}, reverse=True):
            errors |= method.cross_validate(self._plan.given[slot], self._plan.clock_of(slot))
        rows = [{"variable": k, "unit": CATALOGUE[k].unit, **row} for k, row in errors.items()]
        columns = ["variable", "unit", "stations", "readings", "bias", "mae", "rmse"]
        return pd.DataFrame(rows, columns=columns).set_index("variable")

    def _attach(self, components: dict[str, Component]) -> None:
        plan = self._plan
        plan.grid.start_afresh()
        for slot in (*[RAIN] * (RAIN in plan.given), *plan.wiring.order):
            method = plan.methods["forcing" if slot == RAIN else slot]
            components[slot] = method()
            components[slot].attach(plan.grid, plan.clock_of(slot), plan.given[slot])
            # An update of its own may look at the fields at any time.
            components[slot]._may_wait = method.update is Component.update
        # A start may read a lagged variable, whose source was attached after it.
        for component in components.values():
            component._run("start")
