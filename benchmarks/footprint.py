"""Measures whole commands: the time of the demo, and peak memory against the years simulated."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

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


if __name__ == "__main__":
    main()
