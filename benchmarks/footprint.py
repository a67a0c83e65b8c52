"""Measures whole commands: the time of the demo, and peak memory against the years simulated."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np

RAMBLA = [sys.executable, "-m", "rambla.cli"]


def measure(*arguments: object) -> str:
    started = time.perf_counter()
    process = subprocess.Popen([*RAMBLA, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"rambla {arguments[0]} failed.")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{time.perf_counter() - started:.1f} s, {megabytes:.0f} MB"


def write_island(folder: Path, cells: int, years: int) -> Path:
    """In another process, since a child's peak memory starts from its parent's."""
    call = f"write_demo({str(folder)!r}, cells={cells}, years={years})"
    subprocess.run([sys.executable, "-c", f"from rambla.studies import *; {call}"], check=True)
    return folder / "rambla.yaml"


def write_radar(folder: Path, days: int) -> Path:
    """Daily rain on 500 by 500 cells under the island, 2 MB a day once it is unpacked."""
    config = write_island(folder, 5_000, 10)
    with netCDF4.Dataset(folder / "radar.nc", "w") as file:
        axes = {
            "time": np.arange(days),
            "y": 3.8695e6 + 50 * np.arange(500),
            "x": 2.995e5 + 70 * np.arange(500),
        }
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file["time"].units = "days since 2010-10-01"
        rain = file.createVariable("rain", "u1", tuple(axes), chunksizes=(1, 500, 500))
        for day in range(days):
            rain[day] = np.full((500, 500), day % 4, np.uint8)
    return config


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ |= {"RAMBLA_CACHE": name, "NUMBA_CACHE_DIR": name}
        print("--help:", measure("--help"))
        print("first demo, which compiles:", measure("demo", folder / "first"))
        print("second demo:", measure("demo", folder / "second"))
        for years in (2, 10, 40):
            config = write_island(folder / f"{years}-years", 100_000, years)
            print(f"100,000 cells, {years} years:", measure("run", config, "--out", folder / "out"))
        for years in (1, 10):
            config = write_radar(folder / f"radar-{years}", 366 * years)
            rain = "forcing.precipitation={file: radar.nc, variable: rain, units: mm}"
            span = f"time={{start: 2010-10-01, end: {2010 + years}-09-30}}"
            found = measure("run", config, "--out", folder / "out", "--set", rain, "--set", span)
            print(f"{years} years of rain on 250,000 cells:", found)


if __name__ == "__main__":
    main()
