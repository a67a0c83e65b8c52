"""Holds every component to CSDMS's own checks."""

import multiprocessing

import bmi_tester.api
import pytest

from helpers import run_bmi_tester
from rambla.core.registry import methods
from rambla.core.slots import SLOTS


@pytest.fixture(scope="module")
def processes():
    """bmi-tester takes one class per process. A fork server spares each the slow imports."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["landlab", "pyflwdir", "rambla.coupler", "scipy.spatial"])
    return context


def test_unit_checks_are_on():
    assert bmi_tester.api.WITH_GIMLI_UNITS


# One base class gives every method its BMI, so the quick run takes the first method of each slot.
@pytest.mark.parametrize(
    "kind",
    [
        pytest.param(kind, id=f"{slot}.{name}", marks=[pytest.mark.thorough] * bool(number))
        for slot in SLOTS
        for number, (name, kind) in enumerate(methods(slot).items())
    ],
)
def test_passes(kind, case, processes, tmp_path_factory):
    log = tmp_path_factory.mktemp("log") / "output.txt"
    entry_point = f"{kind.__module__}:{kind.__name__}"
    process = processes.Process(target=run_bmi_tester, args=(entry_point, case, log))
    process.start()
    process.join()
    output = log.read_text(encoding="utf-8")
    assert process.exitcode == 0, output
    assert output.count(" passed") >= 4, output
