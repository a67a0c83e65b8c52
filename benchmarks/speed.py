"""Times the modbil preset on a generated island, back to back with hydro-smash.

The time covers station interpolation, every process, routing, the ledger and the maps.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from rambla.coupler import Model
from rambla.studies import write_demo

HERE = Path(__file__).parent
YEARS = 2


def peer_python(requirement: str = "hydro-smash==1.3.*") -> Path:
    """Each peer gets an environment of its own. hydro-smash is under the GPL-3."""
    environment = HERE.parent / f".venv-{requirement.partition('=')[0]}"
    python = environment / "bin" / "python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", requirement], check=True)
    return python


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=100_000)
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    python = peer_python()
    with tempfile.TemporaryDirectory() as folder:
        config = write_demo(Path(folder) / "island", cells=arguments.cells, years=YEARS)
        model = Model.from_config(config, {"time.warm_up_until": None})
    timing = model.run().summary["timing"]
    cells, steps = timing["cells"], timing["steps"]
    print(f"{cells} cells, {steps} days. Million cell-steps per second: median (range).")
    for threads in arguments.threads:
        ours, theirs = [], []
        for _ in range(arguments.repeats):
            seconds = model.run(threads=threads).summary["timing"]["simulation_s"]
            ours.append(cells * steps / seconds / 1e6)
            command = [python, HERE / "smash_peer.py", *map(str, (cells, steps, threads))]
            output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
            theirs.append(float(output.split()[-1]) / 1e6)
        ratio = statistics.median(ours) / statistics.median(theirs)
        print(
            f"threads {threads}: rambla {spread(ours)}, smash {spread(theirs)}, ratio {ratio:.1f}"
        )


def spread(rates: list[float]) -> str:
    return f"{statistics.median(rates):.1f} ({min(rates):.1f}-{max(rates):.1f})"


if __name__ == "__main__":
    main()
