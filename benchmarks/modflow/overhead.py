"""What the coupling adds to MODFLOW's own time, under a generated island of 10,000 cells.

Needs mf6 on the PATH. Each round times three runs of the same days, by the clock:

- Rambla with no aquifer;
- Rambla with the two layers of docs/scripts/modflow_island.py, from the config to the results;
- mf6 alone. It gets the coupled run's daily recharge in binary files, and takes the same steps.

The coupling's cost is the second, less the other two. With mf6 alone the streams never run dry.
"""

import argparse
import runpy
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter

import flopy
import numpy as np

from rambla.coupler import Model

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "docs/scripts/modflow_island.py"))


def seconds_of(work: Callable[[], object]) -> float:
    started = perf_counter()
    work()
    return perf_counter() - started


def with_daily_recharge(folder: Path, budget_file: Path, days: int) -> None:
    """Rewrite a simulation so that it has a period for each day, with the budget's recharge."""
    simulation = flopy.mf6.MFSimulation.load(sim_ws=folder, verbosity_level=0)
    model = simulation.get_model()
    simulation.tdis.nper = 1 + days
    simulation.tdis.perioddata = [(1, 1, 1)] * (1 + days)
    simulation.tdis.start_date_time = None
    shape = model.modelgrid.shape[1:]
    area = model.modelgrid.delr[0] * model.modelgrid.delc[0]
    recharge = {0: model.rain.recharge.get_data(0)}
    with flopy.utils.CellBudgetFile(budget_file, precision="double") as budget:
        for day, flows in enumerate(budget.get_data(paknam2="RAMBLA_RCH")[1:], 1):
            rates = np.bincount(flows["node"] - 1, flows["q"], np.prod(shape)).reshape(shape) / area
            recharge[day] = {"filename": f"rain_{day}.bin", "data": rates, "binary": True}
    model.rain.recharge = recharge
    simulation.write_simulation(silent=True)


def set_output(folder: Path, saved: str) -> None:
    (folder / "island.oc").write_text(
        "BEGIN OPTIONS\nBUDGET FILEOUT island.cbc\nEND OPTIONS\n"
        f"BEGIN PERIOD 1\n{saved}\nEND PERIOD\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=10_000)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        config = EXAMPLE["build"](Path(scratch) / "island", cells=options.cells, years=2)
        aquifer = config.parent / "aquifer"
        last = np.datetime64("2010-10-01") + np.timedelta64(options.days - 1, "D")
        period = {"time": {"start": "2010-10-01", "end": str(last)}, "boreholes": {}}

        def run(**changes: object):
            return Model.from_config(config, period | changes).run(threads=1)

        # The first runs compile, and give the recharge for mf6.
        no_aquifer = {"processes.groundwater": "none"}
        run(**no_aquifer)
        set_output(aquifer, "SAVE BUDGET ALL")
        run().write(config.parent / "results")
        set_output(aquifer, "")

        alone = shutil.copytree(aquifer, config.parent / "alone")
        with_daily_recharge(alone, config.parent / "results/modflow/island.cbc", options.days)
        jobs = {
            "Land": partial(run, **no_aquifer),
            "Coupled": run,
            "mf6": partial(subprocess.run, ["mf6"], cwd=alone, check=True, capture_output=True),
        }
        rounds = [list(map(seconds_of, jobs.values())) for _ in range(options.rounds)]
    land, coupled, mf6 = times = np.transpose(rounds)
    for name, seconds in zip(jobs, times, strict=True):
        print(f"{name}: {np.median(seconds):.2f} s ({seconds.min():.2f} to {seconds.max():.2f})")
    added = 100 * (coupled - land - mf6) / mf6
    print(f"The coupling adds {np.median(added):.0f} % ({added.min():.0f} to {added.max():.0f}).")


if __name__ == "__main__":
    main()
