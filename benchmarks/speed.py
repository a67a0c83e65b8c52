"""Times the modbil preset on a generated island, back to back with hydro-smash.

The time covers station interpolation, every process, routing, the ledger and yearly maps. The
like-for-like job has only snow, the soil store and routing. As the peer does, it takes one series
for each variable, evaporation demand among them.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from rambla.coupler import Model
from rambla.studies import write_demo

HERE = Path(__file__).parent
CELLS, YEARS = 100_000, 2
WHOLE = {"time.warm_up_until": None, "output.every": "hydrological_year"}


def peer_python(requirement: str = "hydro-smash==1.3.*") -> Path:
    """Each peer gets an environment of its own. hydro-smash is under the GPL-3."""
    environment = HERE.parent / f".venv-{requirement.partition('=')[0]}"
    python = environment / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", requirement], check=True)
    return python


def like_for_like(config: Path, *, stations: bool) -> Model:
    days = pd.read_csv(config.with_name("precipitation.csv"), comment="#", parse_dates=[0])["date"]
    demand = 3.5 - 2.5 * np.cos(2 * np.pi * (days.dt.day_of_year - 10) / 365.25)
    pd.DataFrame({"date": days, "demand": demand}).to_csv(config.with_name("pet.csv"), index=False)
    left_out = "interception", "infiltration", "evapotranspiration", "groundwater"
    changes = {f"processes.{slot}": "none" for slot in left_out}
    changes["forcing.potential_evaporation"] = {"file": "pet.csv"}
    for name in () if stations else ("precipitation", "temperature_max", "temperature_min"):
        changes[f"forcing.{name}"] = {"file": f"{name}.csv", "column": "S01"}
    return Model.from_config(config, WHOLE | changes)


def rate_of(model: Model, threads: int) -> float:
    timing = model.run(threads=threads).summary["timing"]
    return timing["cells"] * timing["steps"] / timing["simulation_s"] / 1e6


def rate_of_peer(python: Path, threads: int) -> float:
    command = [python, HERE / "smash_peer.py", *map(str, (CELLS, 731, threads))]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return float(output.split()[-1]) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--repeats", type=int, default=5)
    arguments, python = parser.parse_args(), peer_python()
    with tempfile.TemporaryDirectory() as folder:
        config = write_demo(Path(folder) / "island", cells=CELLS, years=YEARS)
        large = write_demo(Path(folder) / "large", cells=10 * CELLS, years=YEARS)
        models = {
            "modbil": Model.from_config(config, WHOLE),
            "like for like": like_for_like(config, stations=False),
            "like for like, with stations": like_for_like(config, stations=True),
            "modbil, ten times the cells": Model.from_config(large, WHOLE),
        }
    for model in models.values():
        model.run()
    rates = defaultdict(list)
    for _, threads in product(range(arguments.repeats), arguments.threads):
        rates["hydro-smash", threads].append(rate_of_peer(python, threads))
        for name, model in models.items():
            rates[name, threads].append(rate_of(model, threads))
    print("Million cell-steps per second: median (range), and times the peer's.")
    for (name, threads), found in rates.items():
        ratio = statistics.median(found) / statistics.median(rates["hydro-smash", threads])
        print(f"threads {threads}, {name}: {spread(found)}, {ratio:.1f}")


def spread(rates: list[float]) -> str:
    return f"{statistics.median(rates):.1f} ({min(rates):.1f}-{max(rates):.1f})"


if __name__ == "__main__":
    main()
