"""What the commands print. Markup is off, so a user's names appear as they were written."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import pandas as pd
from rich import box
from rich.console import Console, RenderableType
from rich.progress import Progress
from rich.table import Column, Table
from rich.text import Text

from rambla.core.compiler.kernel_cache import when_compiling
from rambla.core.component.base import Component
from rambla.core.vocabulary.clock import in_words
from rambla.core.vocabulary.slots import SLOTS
from rambla.coupler.config.presets import presets
from rambla.coupler.connections.balance_lines import Line, balance_lines, shown_years
from rambla.coupler.files.summary_types import WARNING, ScoresByPeriod, Summary
from rambla.coupler.planning.plan import Plan


class _ScoreColumn(NamedTuple):
    key: str
    header: str
    form: str


_NSE = _ScoreColumn("nse", "NSE", "{:.2f}")
_DAYS = _ScoreColumn("days", "Days", "{:,.5g}")
_GAUGE_SCORES = (
    _NSE,
    _ScoreColumn("kge", "KGE", "{:.2f}"),
    _ScoreColumn("bias", "Bias", "{:+.1%}"),
    _DAYS,
)
_BOREHOLE_SCORES = (_NSE, _ScoreColumn("rmse", "RMSE", "{:.2f} m"), _DAYS)
_EVIDENCE_SCORES = (
    _ScoreColumn("observed", "Observed", "{:,.4g}"),
    _ScoreColumn("simulated", "Model", "{:,.4g}"),
    _NSE,
    _ScoreColumn("standard_errors", "Standard\nerrors off", "{:.1f}"),
)


def show(*things: RenderableType) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    for thing in things:
        console.print(thing, soft_wrap=isinstance(thing, str | Text))


def new_table(*headers: str, numbers: Sequence[str] = (), title: str | None = None) -> Table:
    """Columns of text, and then columns of `numbers`, which are aligned on the right."""
    columns = [Column(header, overflow="fold") for header in headers]
    columns += [Column(header, justify="right") for header in numbers]
    return Table(*columns, box=box.SIMPLE_HEAD, title=title, title_justify="left")


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Reading inputs", total=None)

        def report(done: int, total: int) -> None:
            description = "Running" if done < total else "Writing"
            bar.update(task, description=description, completed=done, total=total)

        with when_compiling(lambda: bar.update(task, description="Compiling, for a first run")):
            yield report


def show_methods(methods: Sequence[type[Component]]) -> None:
    method_table = new_table("Slot", "Method", "What it does")
    for slot in SLOTS:
        in_slot = [kind for kind in methods if kind.slot == slot]
        for position, kind in enumerate(in_slot):
            first_line, _, _ = (kind.__doc__ or "").partition("\n")
            method_table.add_row(slot if position == 0 else "", kind.method, first_line)
    preset_table = new_table("Preset", "Model")
    for name, preset in presets().items():
        preset_table.add_row(name, preset["description"])
    show(method_table, preset_table)


def show_plan(plan: Plan) -> None:
    table = new_table("Slot", "Method", "Reads", title="Processes, in the order they run")
    for slot in plan.wiring.order:
        method = plan.methods[slot].method
        if plan.steps[slot] != plan.time.step:
            method += f"\nevery {in_words(plan.steps[slot])}"
        table.add_row(slot, method, _inputs_by_source(plan, slot))
    clock = plan.time.clock
    show(
        f"{len(plan.grid.cells):,} cells, {plan.grid.area / 1e6:,.1f} km2; "
        f"{clock.steps:,} steps of {in_words(clock.step)}, {clock}\n",
        table,
    )
    if plan.defaults:
        show(_table_of_defaults(plan.defaults))
    show_notes(plan.notes)
    show_warnings(plan.notes)


def _table_of_defaults(defaults: Mapping[str, object]) -> Table:
    by_slot: dict[str, list[str]] = {}
    for key, value in defaults.items():
        slot, _, name = key.partition(".")
        by_slot.setdefault(slot, []).append(f"{name}={json.dumps(value)}")
    table = new_table("Slot", "Parameters", title="Defaults")
    for slot, entries in by_slot.items():
        table.add_row(slot, ", ".join(entries))
    return table


def _inputs_by_source(plan: Plan, slot: str) -> str:
    inputs_from: dict[str, list[str]] = {}
    for link in plan.wiring.links:
        if link.target == slot:
            source = f"{link.source}, a step late" if link.lagged else link.source
            inputs_from.setdefault(source, []).append(link.variable)
    return "\n".join(f"{', '.join(names)} ({source})" for source, names in inputs_from.items())


def show_cross_validation(errors: pd.DataFrame) -> None:
    if errors.empty:
        show("\nNo variable has two or more stations, so there is nothing to cross-validate.")
        return
    table = new_table(
        "Variable",
        "Unit",
        numbers=["Stations", "Readings", "Bias", "MAE", "RMSE"],
        title="Each station, estimated from the others",
    )
    for row in errors.itertuples():
        scores = [f"{value:z.2f}" for value in (row.bias, row.mae, row.rmse)]
        table.add_row(row.Index, row.unit, f"{row.stations:,}", f"{row.readings:,}", *scores)
    show("", table)


def show_results(summary: Summary) -> None:
    show_notes(summary["notes"])
    show(f"{len(summary['defaults'])} parameters have their defaults: see summary.json.\n")
    show(_balance_table(summary))
    show_scores(summary["scores"], summary["level_scores"])
    if "evidence" in summary:
        pieces = summary["evidence"].items()
        scores = {f"{name} ({piece['unit']})": piece["scores"] for name, piece in pieces}
        show(_score_table("Evidence", scores, _EVIDENCE_SCORES))
    closure = f"The ledger closes within {summary['closure_error']:.0e} of the water that moved"
    if summary["unaudited"]:
        closure += f", but cannot see inside {', '.join(summary['unaudited'])}"
    timing = summary["timing"]
    show(
        f"{closure}.",
        f"{timing['cells']:,} cells and {timing['steps']:,} steps took "
        f"{timing['simulation_s']:.1f} s, after {timing['setup_s']:.1f} s of set-up.",
    )
    # A calibration has more to show, and its warnings follow that.
    if "calibration" not in summary:
        show_warnings(summary["notes"])


def show_scores(flows: Mapping[str, ScoresByPeriod], levels: Mapping[str, ScoresByPeriod]) -> None:
    if flows:
        show(_score_table("Gauge", flows, _GAUGE_SCORES))
    if levels:
        show(_score_table("Borehole", levels, _BOREHOLE_SCORES))


def _balance_table(summary: Summary) -> Table:
    """Per year or, for an event, in total."""
    area_km2 = summary["area_km2"]
    start, end = summary["period"]
    event_years = shown_years(summary)
    per = "" if event_years else "/yr"
    table = new_table(
        "",
        numbers=[f"mm{per}", f"million m3{per}", "% of input"],
        title=f"Water balance of {area_km2:,.1f} km2, {start} to {end}",
    )
    entered = sum(summary["balance_mm_per_year"][name] for name in summary["balance_terms"]["in"])
    if event_years:
        entered *= event_years

    def add_rows(lines: Sequence[Line]) -> None:
        for line in lines:
            table.add_row(
                f"  {line.label}" if line.is_part else line.label,
                f"{line.mm:z,.1f}",
                f"{line.mm * area_km2 / 1000:z,.2f}",
                f"{100 * line.mm / entered:z.1f}" if entered else "",
                style="dim" if line.is_part else None,
            )

    outer, inner = balance_lines(summary)
    add_rows(outer)
    table.add_row()
    table.add_row("On the way:")
    add_rows(inner)
    return table


def _score_table(
    kind_of_place: str,
    scores_by_place: Mapping[str, ScoresByPeriod],
    columns: Sequence[_ScoreColumn],
) -> Table:
    table = new_table(kind_of_place, "Period", numbers=[column.header for column in columns])
    for place, periods in scores_by_place.items():
        for period, scores in periods.items():
            cells = [
                "-" if scores[column.key] is None else column.form.format(scores[column.key])
                for column in columns
            ]
            table.add_row(place, period, *cells)
    return table


def show_notes(notes: Sequence[str]) -> None:
    """Those that are not warnings."""
    show(*(f"Note: {note}" for note in notes if not note.startswith(WARNING)))


def show_warnings(notes: Sequence[str]) -> None:
    """The warnings among the notes. Show them last, where they cannot scroll out of sight."""
    warnings = [note for note in notes if note.startswith(WARNING)]
    for warning in warnings:
        headline, stop, rest = warning.partition(". ")
        show("", Text.assemble((headline + stop, "bold yellow"), rest))
    if warnings:
        show("")
