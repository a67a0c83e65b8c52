"""The options that several commands share, and what acts on them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from rambla.coupler import Model, Results
    from rambla.coupler.report.reportable import Reportable
    from rambla.studies import Estimate

R = TypeVar("R", "Results", "Estimate")
PATH = click.Path(path_type=Path)
config = click.argument("config", type=PATH)
out = click.option("--out", type=PATH, required=True, metavar="DIR", help="Folder for the results.")
overrides = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a config key, as in processes.snow.melt_factor=3. Can be repeated.",
)
threads = click.option("--threads", type=int, metavar="N", help="Default: all cores.")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
resume = click.option("--resume", is_flag=True, help="Go on from where it was stopped.")


def load(config: Path, overrides: tuple[str, ...]) -> "Model":
    """The model of a config, changed by each --set KEY=VALUE."""
    from rambla.coupler import Model

    return Model.from_config(config, changes_of(overrides))


def changes_of(overrides: tuple[str, ...]) -> dict[str, object]:
    from rambla.core.base.errors import InputError
    from rambla.core.base.yaml_files import parse_yaml

    changes = {}
    for override in overrides:
        key, equals, value = override.partition("=")
        if not equals:
            raise InputError(f"--set {override}: has no value. Write --set {override}=VALUE.")
        changes[key.strip()] = parse_yaml(value, f"--set {key}")
    return changes


@contextmanager
def model_for(
    out: Path, config: Path, overrides: tuple[str, ...], *, is_one_run: bool = False
) -> Iterator["Model"]:
    """Load a model whose results go to `out`, and hold that folder until the block ends.

    It is refused at once if another run holds it, or if the results would replace an input.
    """
    from rambla.coupler.files.result_folder import check_inputs_are_safe, claimed
    from rambla.coupler.model import loaded

    with claimed(out):
        model = load(config, overrides)
        plan = loaded(model).plan
        check_inputs_are_safe(
            out,
            plan.files.paths,
            writes_restart=plan.output.restart,
            config=dict(plan.config) if is_one_run else None,
        )
        yield model


def _checkpoint_beside(out: Path, suffix: str, resume: bool) -> Path:
    """The checkpoint's path. This says what becomes of an earlier checkpoint."""
    checkpoint = Path(f"{out.resolve()}.checkpoint.{suffix}")
    if resume and checkpoint.exists():
        click.echo(f"Resuming from {checkpoint}.")
    elif resume:
        click.echo("No checkpoint: starting afresh.")
    elif checkpoint.exists():
        click.echo(f"Starting afresh. With --resume, the run would go on from {checkpoint}.")
    return checkpoint


def run_resumably(
    run: Callable[..., R],
    suffix: str,
    config: Path,
    out: Path,
    overrides: tuple[str, ...],
    resume: bool = False,
    is_one_run: bool = False,
    **choices: Any,
) -> R:
    """Run what can be resumed, and write its results. `suffix` ends its checkpoint's name."""
    from rambla.cli.display import progress_bar

    with (
        progress_bar() as progress,
        model_for(out, config, overrides, is_one_run=is_one_run) as model,
    ):
        checkpoint = _checkpoint_beside(out, suffix, resume)
        result = run(model, progress=progress, checkpoint=checkpoint, resume=resume, **choices)
        result.write(out)
        checkpoint.unlink(missing_ok=True)
    return result


def write_report(results: "Reportable", out: Path) -> None:
    """Add the report to results that were just written. A user's own file of its name stays."""
    from rambla.coupler.files.result_contents import REPORT, is_report
    from rambla.coupler.report.page import write_page
    from rambla.coupler.report.reportable import report_of

    page = out / REPORT
    if page.exists() and not is_report(page):
        click.echo(f"Results are in {out}. They have no report, since {page} is your own file.")
        return
    try:
        write_page(report_of(results), page)
    except OSError as error:
        raise click.ClickException(
            f"The results are in {out}, but their report cannot be written ({error}). "
            f"Mend that, and run: rambla report {out}"
        ) from None
    click.echo(f"Results are in {out}. The report is {page}.")
