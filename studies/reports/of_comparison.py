"""The report of a comparison of methods."""

from collections.abc import Iterator

import pandas as pd

from rambla.coupler.connections.balance_lines import PUMPED
from rambla.coupler.figures.bars import ranged, rows_of_bars
from rambla.coupler.figures.marks import Chart
from rambla.coupler.figures.wording import about, counted, words
from rambla.coupler.report import trust
from rambla.coupler.report.blocks import Block, Heading, KeyFigure, Opening, Report, Table
from rambla.coupler.report.headline import Amount, Headline, extent_of, place_of
from rambla.coupler.report.sections import table_in
from rambla.coupler.report.trust import Grade, Reason
from rambla.studies.ensemble.study import Study
from rambla.studies.ensemble.variants import SPREAD_TERMS
from rambla.studies.experiments.comparison import ComparisonSummary
from rambla.studies.reports import shared

_TERMS = ["precipitation", *SPREAD_TERMS, "discharge", "pumping", "recharge_low", "recharge_high"]


def comparison_report(study: Study[ComparisonSummary]) -> Report:
    summary = study.summary
    members = study.tables["members"].query("status == 'ran'").set_index("member")
    shares = table_in(study.tables, "shares")
    if len(shares):
        shares = shares.pivot(index="choice", columns="term", values="share").rename(index=words)
    blocks = [
        *_members(members),
        *_shares(shares),
        *shared.maps_of_change(study, summary["reference"]),
        *shared.without_a_result(summary["refused"] | summary["failed"]),
    ]
    return Report(_opening(study, members, shares), blocks)


def _opening(
    study: Study[ComparisonSummary], members: pd.DataFrame, shares: pd.DataFrame
) -> Opening:
    summary = study.summary
    # The baseline is often among the combinations too, and must not count twice.
    repeats_another = members.duplicated(keep=False) & (members.index == summary["reference"])
    members = members[~repeats_another]
    recharge = members["recharge"]
    judged = trust.trust_from(
        [*_reasons(study, recharge), *trust.of_the_setting(summary, study.config)]
    )
    terms = {
        term: Amount(values.min(), values.median(), values.max())
        for term, values in members.filter(["recharge", *PUMPED]).fillna(0).items()
    }
    headline = Headline(terms, summary["area_km2"], judged.grade)
    models = counted(len(members), "calibrated model" if summary["calibrated"] else "model")
    ends = " to ".join(dict.fromkeys(map(about, (recharge.min(), recharge.max()))))
    answer = f"Among {models}, recharge is {ends} mm a year"
    answer += ", but that cannot be relied on." if judged.grade == Grade.FAILED else "."
    details = []
    if len(shares) > 1 and shares["recharge"].any():
        details.append(
            f"The choice of method for {shares['recharge'].idxmax()} causes "
            f"{100 * shares['recharge'].max():.0f} % of that spread."
        )
    return Opening(
        subject="Comparison of methods",
        place=place_of(study.config),
        extent=extent_of(summary),
        answer=[answer, *headline.pumping()],
        details=[*details, *headline.details()],
        figures=[
            KeyFigure("Least recharge", about(recharge.min()), "mm a year", [recharge.idxmin()]),
            KeyFigure("Median recharge", about(recharge.median()), "mm a year"),
            KeyFigure("Most recharge", about(recharge.max()), "mm a year", [recharge.idxmax()]),
        ],
        trust=judged,
    )


def _reasons(study: Study[ComparisonSummary], recharge: pd.Series) -> Iterator[Reason]:
    """The model that fits best is judged, and those that fit poorly are counted."""
    text = "The spread is that of these models alone, and leaves out errors that they share."
    yield Reason(Grade.CAUTION, text)
    yield from trust.of_the_range(recharge.min(), recharge.max())
    if "checks" not in study.summary:
        yield shared.NOT_RECORDED
        return
    is_changed = bool(study.config.get("changes"))
    reasons_of = {
        name: trust.of_the_fit(checks, is_changed)
        for name, checks in study.summary["checks"].items()
    }
    grades = {name: trust.trust_from(reasons).grade for name, reasons in reasons_of.items()}
    best = min(grades, key=lambda name: sorted((r.grade for r in reasons_of[name]), reverse=True))
    yield from reasons_of[best]
    if grades[best] != Grade.UNTESTED:
        yield Reason(Grade.GOOD, f"Those scores are of '{best}', one of the best-fitting models.")
    sound = [name for name, grade in grades.items() if grade != Grade.FAILED]
    if 0 < len(sound) < len(grades):
        ends = dict.fromkeys(map(about, (recharge[sound].min(), recharge[sound].max())))
        yield Reason(
            Grade.WEAK,
            f"The records speak against {len(grades) - len(sound)} of the {len(grades)} models. "
            f"Without those, recharge is {' to '.join(ends)} mm a year.",
        )


def _members(members: pd.DataFrame) -> Iterator[Block]:
    sets = {term: ranged(members[term]) for term in SPREAD_TERMS}
    caption = "Look at where the water goes in a model that gives less recharge."
    if "recharge_low" in members:
        sets["recharge"] = ranged(*(members[f"recharge{end}"] for end in ("", "_low", "_high")))
        caption += " Lines are the ranges of near-best parameters."
    yield Heading("Each model")
    yield Chart("members", [rows_of_bars(sets, "mm per year")], caption)
    scores = members.filter(regex="^(nse|kge)_").rename(columns=_with_score_in_capitals)
    caption = "In mm per year."
    if scores.size:
        caption += (
            " Scores are weighted by the gauges' areas. Models that score alike but differ in "
            "recharge cannot be told apart by the river."
        )
    shown = members.filter(_TERMS).join(scores).reset_index().rename(columns=words)
    yield Table("members", shown, caption, saved=members.reset_index())


def _with_score_in_capitals(column: str) -> str:
    score, _, period = column.partition("_")
    return f"{score.upper()}_{period}"


def _shares(shares: pd.DataFrame) -> Iterator[Block]:
    if len(shares):
        sets = {term: ranged(100 * shares[term]) for term in SPREAD_TERMS}
        caption = "The longest bar of recharge marks the process that is most worth settling."
        yield Heading("What causes the spread")
        panel = rows_of_bars(sets, "% of the variance", write="{:.0f}".format)
        yield Chart("shares", [panel], caption)
