"""Keeps a search's evaluations on disk, so that it can resume.

A search is seeded. When it resumes it asks for the same sets of parameters again, and the journal
answers for those that have been run.
"""

import hashlib
import json
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TypedDict

import numpy as np

from rambla.core.base.arrays import Floats
from rambla.core.base.errors import InputError, located
from rambla.coupler.planning.checks.restart_match import check_same_run, inputs_of
from rambla.coupler.planning.plan import Plan
from rambla.coupler.planning.run_inputs import require_same_grids
from rambla.coupler.runs.checkpoints import holding_checkpoint
from rambla.studies.fitting.members import Evaluations

JOURNAL_FORMAT = 1
_HASH_DIGITS = 24


class _Entry(TypedDict):
    """The line of one generation."""

    members: str
    """A hash of their parameters' values."""
    misfit: list[float]
    recharge: list[float]
    failures: list[str]


class Journal:
    """A line of JSON says which calibration it is, and another follows for each generation."""

    def __init__(self, plan: Plan, path: Path | None, resume: bool) -> None:
        """With no `path`, nothing is kept. No other study can use the file until `close`."""
        self._plan = plan
        self._path = path
        self._entries: dict[str, _Entry] = {}
        with ExitStack() as stack:
            stack.enter_context(holding_checkpoint(path, plan))
            if path:
                self._begin(path, resume)
            self._lock = stack.pop_all()

    def _begin(self, path: Path, resume: bool) -> None:
        inputs = inputs_of(self._plan)
        # A search may resume with another number of runs.
        inputs.pop("calibration.runs", None)
        if resume and path.exists():
            self._entries = _read_entries(path, inputs, self._plan)
        else:
            path.write_text(json.dumps({"format": JOURNAL_FORMAT, "inputs": inputs}), "utf-8")

    def close(self) -> None:
        self._lock.close()

    def recall_or_run(self, members: Floats, run: Callable[[Floats], Evaluations]) -> Evaluations:
        key = hashlib.sha256(members.tobytes()).hexdigest()[:_HASH_DIGITS]
        if key in self._entries:
            entry = self._entries[key]
            return Evaluations(
                np.array(entry["misfit"]), np.array(entry["recharge"]), entry["failures"]
            )
        evaluations = run(members)
        require_same_grids(self._plan)
        if self._path:
            entry = _Entry(
                members=key,
                misfit=evaluations.misfit.tolist(),
                recharge=evaluations.recharge.tolist(),
                failures=evaluations.failures,
            )
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps(entry))
        return evaluations


def _read_entries(path: Path, inputs: dict[str, str], plan: Plan) -> dict[str, _Entry]:
    """The generations by their hash. A journal of other inputs is refused."""
    lines = []
    for text in path.read_text("utf-8", "replace").splitlines():
        # A generation whose line was cut short is run again.
        with suppress(ValueError):
            lines.append(json.loads(text))
    head = lines[0] if lines and isinstance(lines[0], dict) else {}
    with located(path):
        if head.get("format") != JOURNAL_FORMAT:
            raise InputError("is not a calibration that this Rambla can resume. Start afresh.")
        check_same_run(head["inputs"], inputs, plan)
    return {entry["members"]: entry for entry in lines[1:]}
