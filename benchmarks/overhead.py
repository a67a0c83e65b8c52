"""Times what the coupler adds to the components' own work, on a generated island.

Three copies of one model advance in turn, a day at a time, so that they meet the same machine.
"""

import statistics
import tempfile
from pathlib import Path
from time import perf_counter

from rambla.core.threads import use_threads
from rambla.coupler import Model
from rambla.coupler.run import Run
from rambla.studies import write_demo

CELLS, YEARS, REPEATS = 100_000, 2, 5


def components_alone(run: Run) -> None:
    for component in run.components.values():
        component.update()
    run.plan.grid.sweep.run()


def with_the_ledger(run: Run) -> None:
    recorder, sweep = run.recorder, run.plan.grid.sweep
    for slot, component in run.components.items():
        component.update()
        if loop := recorder._loops.get((slot, False)):
            sweep.add(loop)
    sweep.run()
    recorder.means[run.step + 1] = recorder._amounts()
    recorder.ledger.book(run.step, recorder.means[run.step + 1], recorder.means[run.step])
    run.step += 1


def seconds_of(models: list[Model]) -> list[float]:
    runs, seconds = [Run(model._plan) for model in models], [0.0, 0.0, 0.0]
    while not runs[-1].is_done:
        for at, advance in enumerate((components_alone, with_the_ledger, Run.advance)):
            started = perf_counter()
            advance(runs[at])
            seconds[at] += perf_counter() - started
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        config = write_demo(Path(folder) / "island", cells=CELLS, years=YEARS)
        models = [Model.from_config(config, {"time.warm_up_until": None}) for _ in range(3)]
    seconds_of(models)
    for threads in (1, 2):
        with use_threads(threads):
            rounds = [seconds_of(models) for _ in range(REPEATS)]
        shares = [(a / c, (b - a) / c, (c - b) / c) for a, b, c in rounds]
        parts = zip(("components", "ledger", "coupler"), zip(*shares, strict=True), strict=True)
        found = [f"{k} {statistics.median(v):.1%} ({min(v):.1%} to {max(v):.1%})" for k, v in parts]
        print(f"threads {threads}: {', '.join(found)}")


if __name__ == "__main__":
    main()
