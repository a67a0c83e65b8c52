"""Compares this checkout with a release, back to back: every preset's numbers, and the speed.

Both run on the same generated island, in this Python environment. The island is large enough for
its loops to be fused.
"""

import argparse
import json
import os
import pickle
import runpy
import statistics
import subprocess
import sys
import tarfile
import tempfile
from io import BytesIO
from itertools import product
from pathlib import Path

import grids
import numpy as np
import pandas as pd
import yaml
from peers import ROOT, spread

import rambla
from rambla.coupler import Model
from rambla.studies import write_demo

RELEASE = "04a661a"
FOLDERS = ("cli", "components", "configs", "core", "coupler", "studies")
CELLS = 32_000
JOBS = ["modbil", "like for like", "like for like, with stations"]
WHOLE = grids.period(731)
PLAIN_LAND = {"processes": {}}
RUNS = {
    "modbil": ("rambla.yaml", {}),
    "modbil, every option": ("every_option.yaml", {}),
    "modbil, pumped": ("planning.yaml", {}),
    "trainzin": ("storm.yaml", {}),
    "messara": ("rambla.yaml", PLAIN_LAND | {"preset": "messara"}),
    "balseq": ("rambla.yaml", PLAIN_LAND | {"preset": "balseq"}),
    "balseq_mod": ("wheat_and_orchard.yaml", {}),
    "dryland": ("rambla.yaml", PLAIN_LAND | {"preset": "dryland"}),
    "wabimon": ("rambla.yaml", PLAIN_LAND | {"preset": "wabimon", "time.spin_up": True}),
}


def numbers(folder: Path) -> dict:
    """The checkout runs with the keys that undo its corrections (docs/how-to/upgrading.md)."""
    load = Model.from_config
    if not Path(rambla.__file__).is_relative_to(folder):
        load = runpy.run_path(ROOT / "tests/release/corrections.py")["as_released"]
    found = {}
    for name, (config, changes) in RUNS.items():
        results = load(folder / "small" / config, changes).run()
        found[name] = results.maps, results.series
    return found


def like_for_like(config: Path, *, stations: bool) -> Model:
    """Only what hydro-smash has: snow, the soil store and routing, with the demand given."""
    days = pd.read_csv(config.with_name("precipitation.csv"), comment="#", parse_dates=[0])["date"]
    demand = 3.5 - 2.5 * np.cos(2 * np.pi * (days.dt.day_of_year - 10) / 365.25)
    pd.DataFrame({"date": days, "demand": demand}).to_csv(config.with_name("pet.csv"), index=False)
    left_out = "interception", "infiltration", "evapotranspiration", "groundwater"
    changes = {f"processes.{slot}": "none" for slot in left_out}
    changes["forcing.potential_evaporation"] = {"file": "pet.csv"}
    for name in () if stations else ("precipitation", "temperature_max", "temperature_min"):
        changes[f"forcing.{name}"] = {"file": f"{name}.csv", "column": "S01"}
    return Model.from_config(config, WHOLE | changes)


def serve_rates(folder: Path) -> None:
    """Run the job and thread count of each line of the input, and print its rate."""
    config = folder / "large/rambla.yaml"
    models = {
        "modbil": Model.from_config(config, WHOLE),
        "like for like": like_for_like(config, stations=False),
        "like for like, with stations": like_for_like(config, stations=True),
    }
    for line in sys.stdin:
        name, threads = json.loads(line)
        print(grids.rate_of(models[name], threads), flush=True)


def start(job: str, folder: Path, *, released: bool) -> subprocess.Popen:
    env = dict(os.environ)
    if released:
        env["PYTHONPATH"] = str(folder / "release")
        env["RAMBLA_CACHE"] = str(folder / "kernels of the release")
    command = [sys.executable, __file__, job, "--inside", folder]
    return subprocess.Popen(
        command, env=env, text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )


def numbers_in_new_process(folder: Path, *, released: bool) -> dict:
    with start("numbers", folder, released=released) as process:
        if process.wait():
            sys.exit("The runs failed.")
    return pickle.loads((folder / "answer.pickle").read_bytes())


def rate_in(process: subprocess.Popen, name: str, threads: int) -> float:
    print(json.dumps([name, threads]), file=process.stdin, flush=True)
    return float(process.stdout.readline())


def unpack_release(commit: str, package: Path) -> None:
    command = ["git", "archive", commit, *FOLDERS]
    archive = subprocess.check_output(command, cwd=ROOT)
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(package, filter="data")
    (package / "__init__.py").touch()


def write_island(folder: Path, cells: int) -> None:
    """The demo, without the keys that the release does not know. None of them changes a number."""
    write_demo(folder, cells=cells, years=2)
    for path in folder.glob("*.yaml"):
        # At the usual channel threshold, the two are the same.
        config = yaml.safe_load(path.read_text("utf-8").replace("stream_order", "channel_type"))
        config.pop("name", None)
        config["grid"].pop("closed_basins", None)
        path.write_text(yaml.safe_dump(config, sort_keys=False), "utf-8")


def compare_numbers(folder: Path) -> None:
    write_island(folder / "small", CELLS)
    old, new = (numbers_in_new_process(folder, released=flag) for flag in (True, False))
    print("Run: cells that differ in any map; largest relative difference in any series")
    for name, (old_maps, old_series) in old.items():
        maps, series = new[name]
        differing = sum(
            int((maps[key].fillna(0) != old_maps[key].fillna(0)).sum()) for key in old_maps
        )
        difference = (series[old_series.columns] - old_series).abs().max()
        print(f"{name}: {differing}; {np.nanmax(difference / old_series.abs().max()):.1e}")


def compare_speed(folder: Path, jobs: list[str], repeats: int) -> None:
    """The two take turns run by run, since a shared machine's speed drifts within minutes."""
    write_island(folder / "large", grids.CELLS)
    print("Million cell-steps per second: the release, this checkout, and the pairs' median ratio")
    with (
        start("speed", folder, released=True) as old,
        start("speed", folder, released=False) as new,
    ):
        for name, threads in product(jobs, (1, 2)):
            rates = {old: [], new: []}
            for repeat in range(repeats + 1):
                for process in (old, new) if repeat % 2 else (new, old):
                    rates[process].append(rate_in(process, name, threads))
            # The first run compiles.
            before, now = rates[old][1:], rates[new][1:]
            ratio = statistics.median(np.divide(now, before))
            figures = f"{spread(before)}, {spread(now)}, {ratio:.2f}"
            print(f"threads {threads}, {name}: {figures}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["numbers", "speed"])
    parser.add_argument("--release", default=RELEASE, metavar="COMMIT")
    parser.add_argument("--repeats", type=int, default=10)
    parser.add_argument("--only", action="append", choices=JOBS, metavar="JOB")
    parser.add_argument("--inside", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.inside and arguments.job == "numbers":
        (arguments.inside / "answer.pickle").write_bytes(pickle.dumps(numbers(arguments.inside)))
        return
    if arguments.inside:
        serve_rates(arguments.inside)
        return
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(arguments.release, Path(folder) / "release/rambla")
        if arguments.job == "numbers":
            compare_numbers(Path(folder))
        else:
            compare_speed(Path(folder), arguments.only or JOBS, arguments.repeats)


if __name__ == "__main__":
    main()
