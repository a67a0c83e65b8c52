"""The commands. Each imports what it needs when it runs, so that --help answers at once."""

import atexit
import gc
import io
import json
import sys
from functools import cache
from pathlib import Path
from typing import Any

import click

from rambla.cli import estimate_command, export_command, options, study_commands

_EXISTING_FILE = click.Path(path_type=Path, exists=True)


class _MistakeError(click.ClickException):
    """A mistake of the user's. Other errors exit with 1."""

    exit_code = 2


class _Commands(click.Group):
    """Turns the errors that Rambla expects into one message, with no traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            from rambla.coupler import ForeignError, InputError, LedgerError

            if isinstance(error, InputError):
                raise _MistakeError(str(error)) from None
            from rambla.studies.ensemble.workers import WorkerError

            if isinstance(error, ForeignError | LedgerError | WorkerError | OSError):
                raise click.ClickException(f"{error} No results were written.") from None
            raise


@click.group(
    cls=_Commands,
    commands=[*study_commands.COMMANDS, estimate_command.estimate, export_command.export_rch],
)
@click.version_option(package_name="rambla")
def main() -> None:
    """Rambla: the water balance of dry and Mediterranean lands."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal may lack the letters of a station's name.
        sys.stdout.reconfigure(errors="backslashreplace")
    _collect_garbage_seldom()


def _collect_garbage_seldom() -> None:
    """Importing and compiling make millions of objects that last, and need no sifting."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


@main.command()
@click.argument("folder", type=options.PATH, default="rambla-demo", metavar="[DIR]")
@click.option("--cells", type=int, help="Land cells of the island. Default: 12000.")
@click.option("--seed", type=int, help="Another seed gives another island. Default: 1.")
@click.option(
    "--estimate/--no-estimate",
    default=None,
    help="After the run, estimate the recharge from generated evidence. "
    "Default: for a new island without --cells, and for one that has its evidence.",
)
@options.threads
def demo(folder: Path, estimate: bool | None, threads: int | None, **choices: int | None) -> None:
    """Generate an example island in DIR, run it, and estimate its recharge with a range."""
    from rambla.core.compiler.kernel_cache import when_compiling
    from rambla.studies.starter.demo import CONFIG, write_demo
    from rambla.studies.starter.demo_evidence import ESTIMATE_CONFIG

    @cache
    def say_once() -> None:
        click.echo("Compiling the equations. Later runs take them from the cache.")

    click.get_current_context().with_resource(when_compiling(say_once))
    given = {name: value for name, value in choices.items() if value is not None}
    if (folder / CONFIG).is_file() and not given:
        click.echo(f"Running the generated island that is already in {folder}, with your edits.")
        estimates_by_default = (folder / ESTIMATE_CONFIG).is_file()
    else:
        write_demo(folder, **given)
        estimates_by_default = "cells" not in given
        click.echo(f"Wrote an island to {folder}. Its data are generated, not measured.")
    _run(folder / CONFIG, folder / "results", overrides=(), threads=threads)
    if estimates_by_default if estimate is None else estimate:
        estimate_command.estimate_demo(folder, threads)
    click.echo(f"Next: edit {folder / CONFIG}, or copy it for a catchment of your own.")


@main.command()
@click.argument("config", type=options.PATH, default="rambla.yaml")
@click.option("--dem", type=_EXISTING_FILE, help="Any raster that GDAL reads.")
@click.option(
    "--rain",
    "--precipitation",
    "precipitation",
    type=_EXISTING_FILE,
    help="A table or a grid.",
)
@click.option(
    "--tmax", "temperature_max", type=_EXISTING_FILE, help="The days' highest temperatures."
)
@click.option(
    "--tmin", "temperature_min", type=_EXISTING_FILE, help="The days' lowest temperatures."
)
@click.option("--stations", type=_EXISTING_FILE, help="Their ids and positions.")
@click.option("--outlet", type=(float, float), metavar="X Y", help="Or longitude and latitude.")
@click.option("--discharge", type=_EXISTING_FILE, help="The record at the outlet.")
@click.option("--latitude", type=float, help="For normals, or a DEM with no coordinate system.")
@click.option("--monthly-rain", metavar="NORMALS", help="Twelve totals in mm, as in 60,52,41,...")
@click.option("--monthly-wet-days", metavar="NORMALS", help="Twelve numbers of days.")
@click.option("--monthly-tmax", metavar="NORMALS", help="Twelve means in degC.")
@click.option("--monthly-tmin", metavar="NORMALS", help="Twelve means in degC.")
@click.option("--preset", help="Default: modbil, or recharge for normals.")
@click.option("--rain-column", metavar="NAME", help="If the file has several.")
@click.option("--tmax-column", metavar="NAME", help="If the file has several.")
@click.option("--tmin-column", metavar="NAME", help="If the file has several.")
@click.option("--discharge-column", metavar="NAME", help="If the file has several.")
def init(
    config: Path,
    dem: Path | None,
    stations: Path | None,
    outlet: tuple[float, float] | None,
    latitude: float | None,
    preset: str | None,
    monthly_rain: str | None,
    monthly_wet_days: str | None,
    monthly_tmax: str | None,
    monthly_tmin: str | None,
    rain_column: str | None,
    tmax_column: str | None,
    tmin_column: str | None,
    discharge_column: str | None,
    **files: Path | None,
) -> None:
    """Write a first CONFIG for a DEM and weather files, or for normals, and check it."""
    from rambla.cli.display import show_warnings
    from rambla.coupler.model import loaded
    from rambla.studies.starter.first_config import write_first_config
    from rambla.studies.starter.from_normals import write_config_of_normals

    by_key = {
        "precipitation": monthly_rain,
        "wet_days": monthly_wet_days,
        "temperature_max": monthly_tmax,
        "temperature_min": monthly_tmin,
    }
    if normals := {key: text for key, text in by_key.items() if text is not None}:
        if dem or stations or outlet or any(files.values()):
            raise click.UsageError("Normals are for one site. Give no files or outlet with them.")
        if latitude is None or not (monthly_rain and monthly_tmax and monthly_tmin):
            raise click.UsageError(
                "Give --latitude, --monthly-rain, --monthly-tmax and --monthly-tmin together."
            )
        preset = preset or "recharge"
        write_config_of_normals(config, latitude=latitude, normals=normals, preset=preset)
        click.echo(f"Wrote {config}. Read its comments.")
        click.echo(f"Next: rambla estimate {config} --out results")
        return
    if dem is None or not files["precipitation"]:
        missing = "--dem" if dem is None else "--rain"
        raise click.UsageError(
            f"Missing option '{missing}'. Give --dem and --rain, or --latitude and monthly normals."
        )
    columns = {
        "precipitation": rain_column,
        "temperature_max": tmax_column,
        "temperature_min": tmin_column,
        "discharge": discharge_column,
    }
    write_first_config(
        config,
        dem=dem,
        files={variable: file for variable, file in files.items() if file},
        stations=stations,
        outlet=outlet,
        latitude=latitude,
        preset=preset or "modbil",
        columns={variable: column for variable, column in columns.items() if column},
    )
    click.echo(f"Wrote {config}. Read its comments.")
    show_warnings(loaded(options.load(config, overrides=())).plan.notes)
    click.echo(f"Next: rambla run {config} --out results")


@main.command()
def schema() -> None:
    """Print the config's JSON Schema, for an editor."""
    from rambla.studies.starter.schema import whole_schema

    click.echo(json.dumps(whole_schema(), indent=1))


@main.command()
@options.config
@options.overrides
@click.option(
    "--map",
    "picture",
    type=options.PATH,
    metavar="FILE",
    help="Default: CONFIG's name, with .map.png.",
)
@click.option(
    "--cross-validate", is_flag=True, help="Estimate each weather station from the others."
)
def check(
    config: Path, overrides: tuple[str, ...], picture: Path | None, cross_validate: bool
) -> None:
    """Read every input, report all problems, show the wiring and a map, and try some steps."""
    from rambla.cli.display import show_cross_validation, show_plan
    from rambla.coupler.figures.site_map import site_chart
    from rambla.coupler.figures.static import matplotlib_figure
    from rambla.coupler.files.summary_types import WARNING
    from rambla.coupler.model import loaded
    from rambla.coupler.runs.first_steps import audit_first_steps

    model = options.load(config, overrides)
    plan = loaded(model).plan
    show_plan(plan)
    study_commands.check_studies(loaded(model))
    if cross_validate:
        show_cross_validation(model.cross_validate())
    chart = site_chart(plan)
    if chart:
        picture = picture or config.with_suffix(".map.png")
        try:
            matplotlib_figure(chart).savefig(picture, bbox_inches="tight")
            click.echo(f"The map of the catchment is {picture}.")
        except (OSError, ValueError) as error:
            click.echo(f"Warning: the map is not drawn ({error}). Give another file with --map.")
    if plan.host.inputs:
        click.echo(f"No step is tried, since only a host can supply {', '.join(plan.host.inputs)}.")
    else:
        steps = audit_first_steps(plan)
        click.echo(f"The audit of each cell passes up to {plan.time.clock.label(steps - 1)}.")
    has_warnings = any(note.startswith(WARNING) for note in plan.notes)
    advice = " Read the warnings above first." if has_warnings else ""
    click.echo(f"{config} is ready to run.{advice}")


@main.command()
@options.config
@options.out
@options.overrides
@options.threads
@options.resume
@options.scheduler
@click.option("--parts", type=int, metavar="N", help="Split it by drainage basin into N runs.")
@click.option(
    "--plain",
    is_flag=True,
    help="Take no shortcut: call each component's update at every step. Slower.",
)
@click.option("--audit-cells", is_flag=True, help="Audit the water of each cell. Slower.")
def run(
    config: Path,
    out: Path,
    overrides: tuple[str, ...],
    threads: int | None,
    resume: bool,
    scheduler: str | None,
    parts: int | None,
    plain: bool,
    audit_cells: bool,
) -> None:
    """Run a model, and write its maps, series and summary."""
    if audit_cells:
        overrides = (*overrides, "output.audit_cells=true")
    if not scheduler and parts is None:
        _run(config, out, overrides, threads=threads, resume=resume, plain=plain)
    elif plain:
        raise _MistakeError(
            "--plain: splitting is a shortcut, and a plain run takes none. Remove --plain, or "
            "--parts and --scheduler."
        )
    elif resume:
        raise _MistakeError("--resume: a split run keeps no checkpoint. Remove this flag.")
    else:
        _run_split(config, out, overrides, threads=threads, scheduler=scheduler, parts=parts)


@main.command("list")
@click.argument("config", type=options.PATH, required=False)
@click.option("--json", "as_json", is_flag=True, help="Print the methods for a program to read.")
def list_methods(config: Path | None, as_json: bool) -> None:
    """Show the slots, their methods, and the presets. A config adds the plug-ins that it names."""
    from rambla.cli.display import show_methods
    from rambla.core.component.registry import all_methods, unloadable
    from rambla.coupler.modflow.aquifer import Modflow6
    from rambla.coupler.planning.method_choice import plug_ins_of

    class_paths = {kind: f"{kind.__module__}:{kind.__name__}" for kind in all_methods()}
    if config:
        class_paths |= plug_ins_of(config)
    for failure in unloadable():
        click.echo(f"Warning: {failure}", err=True)
    if as_json:
        listing = [
            {"slot": kind.slot, "method": kind.method, "class": path}
            for kind, path in class_paths.items()
        ]
        click.echo(json.dumps(listing, indent=2))
    else:
        show_methods([*class_paths, Modflow6])


def _run(config: Path, out: Path, overrides: tuple[str, ...], **choices: Any) -> None:
    from rambla.cli.display import show_results
    from rambla.coupler import Model

    results = options.run_resumably(
        Model.run, "nc", config, out, overrides, is_one_run=True, **choices
    )
    show_results(results.summary)
    options.write_report(results, out)


def _run_split(
    config: Path,
    out: Path,
    overrides: tuple[str, ...],
    *,
    threads: int | None,
    scheduler: str | None,
    parts: int | None,
) -> None:
    from rambla.cli.display import progress_bar, show_results
    from rambla.studies import run_split

    with (
        progress_bar() as progress,
        options.model_for(out, config, overrides, is_one_run=True) as model,
    ):
        results = run_split(
            model, parts=parts, threads=threads, scheduler=scheduler, progress=progress
        )
        results.write(out)
    show_results(results.summary)
    options.write_report(results, out)
