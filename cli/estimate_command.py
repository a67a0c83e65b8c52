"""The command `estimate`, and what it prints."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rambla.cli import options

if TYPE_CHECKING:
    from rambla.studies import Estimate

_INNER_TERMS = (
    "storage_change",
    "runoff",
    "transmission_loss",
    "recharge",
    "net_recharge",
    "baseflow",
)


@click.command()
@options.config
@options.out
@options.overrides
@options.threads
@options.scheduler
@options.resume
@click.option(
    "--sites",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A table with a row for each site to estimate.",
)
def estimate(
    config: Path,
    out: Path,
    overrides: tuple[str, ...],
    threads: int | None,
    scheduler: str | None,
    resume: bool,
    sites: Path | None,
) -> None:
    """Estimate the recharge and its range from all the evidence."""
    if sites:
        if resume:
            raise click.UsageError("A table of sites cannot be resumed. Remove --resume.")
        _estimate_sites(config, sites, out, overrides, threads, scheduler)
    else:
        _estimate(config, out, overrides, threads=threads, scheduler=scheduler, resume=resume)


def estimate_demo(folder: Path, threads: int | None) -> None:
    """The second part of `rambla demo`."""
    from rambla.studies.starter.demo_evidence import ESTIMATE_CONFIG, true_recharge, write_evidence

    click.echo(
        "\nThat was one run, with guessed parameters. Now estimating the recharge from a generated "
        "gauge, well and chloride. --no-estimate skips this."
    )
    if not (folder / ESTIMATE_CONFIG).is_file():
        write_evidence(folder)
    truth = true_recharge(folder)
    _estimate(folder / ESTIMATE_CONFIG, folder / "estimate", overrides=(), threads=threads)
    click.echo(f"The run that the evidence came from has a recharge of {_figure(truth)} mm/yr.")


def _estimate(config: Path, out: Path, overrides: tuple[str, ...], **choices: Any) -> None:
    from rambla import studies

    result = options.run_resumably(
        studies.estimate, "estimate.jsonl", config, out, overrides, **choices
    )
    _show_estimate(result)
    options.write_report(result, out)


def _estimate_sites(
    config: Path,
    sites: Path,
    out: Path,
    overrides: tuple[str, ...],
    threads: int | None,
    scheduler: str | None,
) -> None:
    from rambla.cli.display import progress_bar, show_notes, show_warnings
    from rambla.core.base.yaml_files import read_yaml
    from rambla.coupler.config.sections import overridden_by
    from rambla.coupler.files.result_folder import claimed
    from rambla.studies.estimation.sites import estimate_sites

    document = overridden_by(read_yaml(config), options.changes_of(overrides))
    with progress_bar() as progress, claimed(out):
        result = estimate_sites(
            document, config.parent, sites, threads=threads, scheduler=scheduler, progress=progress
        )
        result.write(out)
    table = result.tables["sites"]
    show_notes(result.summary["notes"])
    show_warnings(result.summary["notes"])
    warned = (table["warnings"] != "").sum()
    click.echo(f"Sites: {len(table)}. With warnings: {warned}. See {out / 'sites.csv'}.")
    options.write_report(result, out)


def _figure(value: float) -> str:
    """Two digits at least, and no more decimals than that needs."""
    size = abs(value)
    return f"{value:z,.{0 if size >= 10 else 1 if size >= 1 or size < 0.005 else 2}f}"


def _show_estimate(result: "Estimate") -> None:
    from rambla.cli.display import show, show_notes, show_scores, show_warnings

    summary = result.summary
    found = summary["estimate"]
    recharge = found["recharge_mm_per_year"]
    figures = recharge["p50"], recharge["p05"], recharge["p95"]
    depths = [_figure(value) for value in figures]
    volumes = [_figure(value * summary["area_km2"] / 1000) for value in figures]
    show_notes(summary["notes"])
    show(
        "\nRecharge is {} mm/yr, with a 90 % range of {} to {}.".format(*depths),
        "That is {} million m3/yr ({} to {})".format(*volumes)
        + f" on {summary['area_km2']:,.1f} km2, from {' to '.join(summary['period'])}.",
        f"It rests on {', '.join(found['evidence']) or 'no evidence'}, "
        f"and the prior '{found['prior_version']}'.\n",
    )
    _show_tables(result)
    show_scores(summary["scores"], summary["level_scores"])
    for gauge, shares in found["flows_in_band"].items():
        held = [f"{share:.0%} ({period})" for period, share in shares.items() if share is not None]
        if held:
            show(f"The 90 % band holds {', '.join(held)} of the flows at {gauge}.")
    if len(found["structures"]) > 1:
        show(f"The choice of methods makes {found['structure_share']:.0%} of the variance.")
    if found["next_measurement"]:
        factor = result.tables["measurements"]["width_factor"].iloc[0]
        show(
            f"The most useful further measurement is {found['next_measurement']}. "
            f"It should narrow the range by about {1 - factor:.0%}."
        )
    show(
        f"{found['runs']:,} runs took {found['seconds']:.0f} s, and {found['failed']:,} failed. "
        f"The ledgers of all {found['members']} members close within "
        f"{summary['closure_error']:.0e}."
    )
    show_warnings(summary["notes"])


def _show_tables(result: "Estimate") -> None:
    import pandas as pd

    from rambla.cli.display import new_table, show

    def show_ranges(frame: pd.DataFrame, title: str, others: dict[str, str]) -> None:
        table = new_table("", numbers=["5 %", "Median", "95 %", *others.values()], title=title)
        for _, row in frame.iterrows():
            cells = [row[name] for name in ("p05", "p50", "p95", *others)]
            table.add_row(row.iloc[0], *("-" if pd.isna(cell) else _figure(cell) for cell in cells))
        show(table)

    terms = result.summary["balance_terms"]
    balance = result.tables["balance"].set_index("term")
    balance = balance.filter([*terms["in"], *terms["out"], *_INNER_TERMS], axis=0)
    balance = balance[balance.any(axis=1)].rename(lambda name: name.replace("_", " ").capitalize())
    show_ranges(balance.reset_index(), "Water balance, in mm/yr", {})
    if result.summary["estimate"]["evidence"]:
        others = {"width_factor": "Width times", "misfit": "Misfit"}
        show_ranges(result.tables["evidence"], "Recharge as the evidence is added", others)
    if len(result.tables["structures"]) > 1:
        others = {"log_likelihood": "Log likelihood"}
        show_ranges(result.tables["structures"], "Recharge by structure", others)
