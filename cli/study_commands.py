"""The commands that run a model many times."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rambla.cli import options

if TYPE_CHECKING:
    from rambla.coupler.runs.loaded_model import LoadedModel
    from rambla.studies import Study
    from rambla.studies.fitting.sensitivities import Method


def _study_command(command: Callable[..., None]) -> click.Command:
    """Make a command that takes CONFIG, --out, --set, --threads and --scheduler."""
    # As with stacked decorators, the last one comes first in the help.
    for option in (
        options.scheduler,
        options.threads,
        options.overrides,
        options.out,
        options.config,
    ):
        command = option(command)
    return click.command()(command)


@_study_command
@options.resume
def calibrate(out: Path, **shared: Any) -> None:
    """Fit the parameters to the gauges and boreholes, and run the best."""
    from rambla import studies
    from rambla.cli.display import show_results
    from rambla.cli.study_display import show_calibration

    results = options.run_resumably(studies.calibrate, "jsonl", out=out, **shared)
    show_results(results.summary)
    show_calibration(results)
    click.echo(f"The fitted model is {out / 'config.yaml'}.")
    options.write_report(results, out)


@_study_command
@click.option(
    "--method", type=click.Choice(["one_at_a_time", "morris", "sobol"]), default="one_at_a_time"
)
@click.option("--samples", type=int, metavar="N", help="Default: 20 for morris, 512 for sobol.")
def sensitivity(method: "Method", samples: int | None, **shared: Any) -> None:
    """Find how much each parameter matters to the fit and to the recharge."""
    from rambla import studies

    _run_study(partial(studies.sensitivity, method=method, samples=samples), **shared)


@_study_command
def compare(**shared: Any) -> None:
    """Run the methods or presets that the config lists under compare."""
    from rambla import studies

    _run_study(studies.compare, **shared)


@_study_command
def scenarios(**shared: Any) -> None:
    """Run the config's scenarios, and give their changes from the baseline."""
    from rambla import studies

    _run_study(studies.scenarios, **shared)


@click.command()
@click.argument("folder", type=options.PATH, metavar="RESULTS")
@options.out
def analyse(folder: Path, out: Path) -> None:
    """Work out years, trends, flow durations, recessions and baseflow from a run's results."""
    from rambla import studies
    from rambla.cli.study_display import show_study

    if out.resolve() == folder.resolve():
        raise click.UsageError("--out would replace the results. Give another folder.")
    study = studies.analyse(folder)
    study.write(out)
    show_study(study)
    click.echo(f"The tables are in {out}.")


@click.command()
@click.argument("folder", type=options.PATH, metavar="DIR")
def report(folder: Path) -> None:
    """Make one HTML page of the results in DIR."""
    from rambla import studies
    from rambla.coupler import InputError
    from rambla.coupler.files.result_contents import REPORT, is_report

    page = folder / REPORT
    if page.exists() and not is_report(page):
        raise InputError(f"{page}: is your own file, and the report has its name. Rename it.")
    studies.report(folder, page)
    click.echo(f"The report is {page}.")


def _run_study(
    run: Callable[..., "Study[Any]"],
    config: Path,
    out: Path,
    overrides: tuple[str, ...],
    threads: int | None,
    scheduler: str | None,
) -> None:
    from rambla.cli.display import progress_bar
    from rambla.cli.study_display import show_study

    with progress_bar() as progress, options.model_for(out, config, overrides) as model:
        study = run(model, threads=threads, scheduler=scheduler, progress=progress)
        study.write(out)
    show_study(study)
    options.write_report(study, out)


def check_studies(model: "LoadedModel") -> None:
    """Check the studies that a config describes."""
    from rambla.core.base.errors import located
    from rambla.studies.estimation.structures import structures_of
    from rambla.studies.experiments.comparison_members import read_section
    from rambla.studies.experiments.scenario_members import ensemble_of
    from rambla.studies.experiments.scenario_runs import check_scenarios
    from rambla.studies.fitting.calibration import check_calibration

    section = model.plan.calibration
    if section.parameters or section.constraints or section.fixed:
        check_calibration(model)
    if model.document.get("scenarios"):
        check_scenarios(model)
        ensemble_of(model)
    if model.document.get("compare"):
        with located(model.origin):
            read_section(model)
    if model.document.get("estimate"):
        structures_of(model)


COMMANDS = [analyse, calibrate, compare, report, scenarios, sensitivity]
