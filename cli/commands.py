"""The commands. Each imports what it needs when it runs, so that --help answers at once."""

import io
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from rambla.coupler import Model

_PATH = click.Path(path_type=Path)
_overrides = click.option(
    "--set", "overrides", multiple=True, metavar="KEY=VALUE",
    help="Change a config key, as in processes.snow.melt_factor=3. Can be repeated.",
)  # fmt: skip
_threads = click.option("--threads", type=int, metavar="N", help="Default: all cores.")


class _MistakeError(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except Exception as error:
            from rambla.coupler import ForeignError, InputError, LedgerError

            if isinstance(error, InputError):
                raise _MistakeError(str(error)) from None
            if isinstance(error, ForeignError | LedgerError | OSError):
                raise click.ClickException(f"{error} No results were written.") from None
            raise


@click.group(cls=_Commands)
@click.version_option(package_name="rambla")
def main() -> None:
    """Rambla: the water balance of dry and Mediterranean lands."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal may lack the letters of a station's name.
        sys.stdout.reconfigure(errors="backslashreplace")


@main.command()
@click.argument("folder", type=_PATH, default="rambla-demo", metavar="[DIR]")
@click.option("--cells", type=int, help="Land cells of the island. Default: 12000.")
@click.option("--seed", type=int, help="Another seed gives another island. Default: 1.")
@_threads
def demo(folder: Path, threads: int | None, **choices: int | None) -> None:
    """Generate an example island in DIR, and run it."""
    from rambla.studies.demo import CONFIG, write_demo

    wishes = {name: value for name, value in choices.items() if value is not None}
    if (folder / CONFIG).is_file() and not wishes:
        click.echo(f"Running the generated island that is already in {folder}, with your edits.")
    else:
        write_demo(folder, **wishes)
        click.echo(f"Wrote an island to {folder}. Its data are generated, not measured.")
    _run(folder / CONFIG, folder / "results", (), threads)
    click.echo(f"Next: edit {folder / CONFIG}, or copy it for a catchment of your own.")


@main.command()
@click.argument("config", type=_PATH)
@_overrides
@click.option(
    "--cross-validate", is_flag=True, help="Estimate each weather station from the others."
)
def check(config: Path, overrides: tuple[str, ...], cross_validate: bool) -> None:
    """Read every input, report all problems, and show the wiring."""
    from rambla.cli.display import show_cross_validation, show_plan

    model = _load(config, overrides)
    show_plan(model._plan)
    if cross_validate:
        show_cross_validation(model.cross_validate())
    click.echo(f"{config} is ready to run.")


@main.command()
@click.argument("config", type=_PATH)
@click.option("--out", type=_PATH, required=True, metavar="DIR", help="Folder for the results.")
@_overrides
@_threads
@click.option("--resume", is_flag=True, help="Go on from the checkpoint of a run that was stopped.")
def run(
    config: Path, out: Path, overrides: tuple[str, ...], threads: int | None, resume: bool
) -> None:
    """Run a model, and write its maps, series and summary."""
    _run(config, out, overrides, threads, resume)


@main.command("list")
@click.argument("config", type=_PATH, required=False)
@click.option("--json", "as_json", is_flag=True, help="Print the methods for a program to read.")
def list_methods(config: Path | None, as_json: bool) -> None:
    """Show the slots, their methods, and the presets. A config adds the plug-ins that it names."""
    from rambla.cli.display import show_methods
    from rambla.core.registry import all_methods, unloadable
    from rambla.coupler.choices import plug_ins_of

    kinds = {kind: f"{kind.__module__}:{kind.__name__}" for kind in all_methods()}
    kinds = kinds | plug_ins_of(config) if config else kinds
    for failure in unloadable():
        click.echo(f"Warning: {failure}", err=True)
    if as_json:
        listing = [{"slot": k.slot, "method": k.method, "class": v} for k, v in kinds.items()]
        click.echo(json.dumps(listing, indent=2))
    else:
        show_methods(list(kinds))


def _load(config: Path, overrides: tuple[str, ...]) -> "Model":
    from rambla.core.documents import parse_yaml
    from rambla.coupler import InputError, Model

    changes = {}
    for override in overrides:
        key, equals, value = override.partition("=")
        if not equals:
            raise InputError(f"--set {override}: has no value. Write --set {override}=VALUE.")
        changes[key.strip()] = parse_yaml(value, f"--set {key}")
    return Model.from_config(config, changes)


def _run(
    config: Path, out: Path, overrides: tuple[str, ...], threads: int | None, resume: bool = False
) -> None:
    from rambla.cli.display import progress_bar, show_results
    from rambla.coupler.folders import check_destination, remove_unfinished

    check_destination(out)
    checkpoint = Path(f"{out.resolve()}.checkpoint.nc")
    if resume:
        remove_unfinished(out)
        found = checkpoint.exists()
        click.echo(f"Resuming from {checkpoint}." if found else "No checkpoint: starting afresh.")
    elif checkpoint.exists():
        click.echo(f"Starting afresh. With --resume, the run would go on from {checkpoint}.")
    with progress_bar() as progress:
        model = _load(config, overrides)
        results = model.run(
            threads=threads, progress=progress, checkpoint=checkpoint, resume=resume
        )
        results.write(out)
    checkpoint.unlink(missing_ok=True)
    show_results(results.summary)
    click.echo(f"Results are in {out}. Start with overview.png.")
