"""Keeps a sampler's runs on disk, so that an estimate can resume.

A sampler is seeded. When it resumes it asks for the same members again, and the journal answers
for those that have been run.
"""

import base64
import hashlib
import io
import json
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rambla.core.base.arrays import Floats
from rambla.core.base.errors import InputError, located
from rambla.coupler.planning.checks.restart_match import check_same_run
from rambla.coupler.planning.plan import Plan

JOURNAL_FORMAT = 1


class Answer(NamedTuple):
    tables: list[Floats]
    failures: Counter[str]


class Journal:
    """A line of JSON says which estimate it is, and another follows for each round of runs."""

    def __init__(self, plan: Plan, inputs: dict[str, str], path: Path | None, resume: bool) -> None:
        """With no `path`, nothing is kept. A journal of other `inputs` is refused."""
        self._path = path
        self._entries: dict[str, dict[str, Any]] = {}
        if path and resume and path.exists():
            with located(path):
                saved_inputs = self._read(path)
                check_same_run(saved_inputs, inputs, plan)
        elif path:
            head = {"format": JOURNAL_FORMAT, "study": "estimate", "inputs": inputs}
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(head), "utf-8")

    def _read(self, path: Path) -> dict[str, str]:
        head, *lines = path.read_text("utf-8", "replace").split("\n")
        for line in lines:
            # A round whose line was cut short is run again.
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                self._entries[entry["question"]] = entry
        with suppress(ValueError, KeyError, TypeError):
            content = json.loads(head)
            if (content["format"], content["study"]) == (JOURNAL_FORMAT, "estimate"):
                return dict(content["inputs"])
        raise InputError("is not an estimate that this Rambla can resume. Start afresh.")

    def recall_or_run(self, label: str, members: Floats, run: Callable[[], Answer]) -> Answer:
        """The `label` tells apart the different things that are asked of the same members."""
        question = hashlib.sha256(label.encode() + members.tobytes()).hexdigest()[:24]
        if question in self._entries:
            entry = self._entries[question]
            return Answer(list(map(_decoded, entry["tables"])), Counter(entry["failures"]))
        answer = run()
        if self._path:
            tables = list(map(_encoded, answer.tables))
            entry = {"question": question, "tables": tables, "failures": answer.failures}
            with self._path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps(entry))
        return answer


def _encoded(table: Floats) -> str:
    buffer = io.BytesIO()
    np.save(buffer, table, allow_pickle=False)
    return base64.b64encode(buffer.getvalue()).decode()


def _decoded(text: str) -> Floats:
    return np.asarray(np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False))
