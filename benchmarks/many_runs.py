"""Times a lumped calibration back to back with GR4J, twenty scenarios, and the demo's report.

The first needs RAMBLA_DATA.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from camels import config_of
from speed import HERE, peer_python, spread

from rambla.coupler import Model
from rambla.studies import calibrate, scenarios, write_demo

REPEATS, MEMBERS = 3, 20


def calibration() -> None:
    python, ours, theirs = peer_python("hydrogr==1.2.*"), [], []
    model = Model.from_config(config_of("11176400", "dryland"))
    for _ in range(REPEATS):
        found = calibrate(model, threads=1).summary["calibration"]
        ours.append(found["runs"] * found["steps_per_run"] / found["seconds"] / 1e6)
        command = [python, HERE / "gr4j_peer.py", str(found["steps_per_run"])]
        theirs.append(float(subprocess.check_output(command)) / 1e6)
    print(f"Million model-days per second: rambla {spread(ours)}, GR4J {spread(theirs)}")
    print(f"One catchment on one thread: {found['seconds']:.0f} s")


def members(folder: Path) -> None:
    cases = {str(n): {"rain": 1 - n / 100, "warming": n / 10} for n in range(1, MEMBERS)}
    config = write_demo(folder / "island")
    Model.from_config(config).run().write(folder / "results")
    timing = Model.from_config(config).run().summary["timing"]
    started = perf_counter()
    scenarios(Model.from_config(config, {"scenarios.cases": cases}))
    plain = MEMBERS * timing["simulation_s"] + timing["setup_s"]
    print(
        f"{MEMBERS} members: {perf_counter() - started:.0f} s; as many simulations: {plain:.0f} s"
    )
    started = perf_counter()
    subprocess.run([sys.executable, "-m", "rambla.cli", "report", folder / "results"], check=True)
    print(f"rambla report: {perf_counter() - started:.1f} s")


if __name__ == "__main__":
    calibration()
    with tempfile.TemporaryDirectory() as scratch:
        members(Path(scratch))
