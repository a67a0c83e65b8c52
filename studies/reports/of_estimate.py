"""The report of an estimate: the figure, its range and what it rests on, and then the details."""

import math
from collections.abc import Iterator
from typing import TypeAlias

import pandas as pd

from rambla.coupler.figures.bars import columns_of_bars, rows_of_bars
from rambla.coupler.figures.courses import Courses, shaded_periods
from rambla.coupler.figures.maps import TERMS, layers_of_range, map_chart
from rambla.coupler.figures.marks import Chart
from rambla.coupler.figures.wording import number, range_cell, with_range, words
from rambla.coupler.files.cf_maps import DAYS_PER_YEAR
from rambla.coupler.files.checks import checks_of
from rambla.coupler.report import sections, trust
from rambla.coupler.report.blocks import Block, Folded, Heading, Opening, Report, Table
from rambla.coupler.report.headline import Amount, Headline, extent_of, place_of
from rambla.coupler.report.sections import table_in
from rambla.coupler.report.trust import Grade, Reason
from rambla.coupler.statistics import million_m3
from rambla.studies.ensemble.study import Study
from rambla.studies.estimation.ranges import QUANTILES, Range
from rambla.studies.estimation.results import Estimate, EstimateSummary
from rambla.studies.reports.shared import bars_of_range, range_cells

Estimated: TypeAlias = Study[EstimateSummary]
"""An `Estimate`, or one that was read from its folder."""

_INNER_TERMS = ("runoff", "transmission_loss", "recharge", "net_recharge", "baseflow")
_NOTICEABLE = 0.05
"""A smaller change in the width of a range may be the sampler's noise."""
_FEW_IN_THE_BAND = 0.75
_BARS_AND_LINES = "Bars are medians, and lines 90 % ranges."
_RECHARGE = "recharge (mm per year)"


def estimate_report(study: Estimated) -> Report:
    blocks = [
        *_foundations(study),
        *_next_measurement(study),
        *_balance(study.summary),
        *_maps(study),
        *_zones(table_in(study.tables, "zones")),
        *_years(study.tables["years"]),
        *_records(study),
        sections.HOW_IT_WAS_MADE,
        *_sampler(study.summary),
        *_structures(study),
        *_parameters(study),
    ]
    return Report(_opening(study), blocks)


def _amount(figures: Range) -> Amount:
    return Amount(figures["p05"], figures["p50"], figures["p95"])


def _opening(study: Estimated) -> Opening:
    summary = study.summary
    found = summary["estimate"]
    terms = {name: _amount(figures) for name, figures in found["balance_mm_per_year"].items()}
    judged = trust.trust_from(_reasons(study))
    headline = Headline(terms, summary["area_km2"], judged.grade, is_probable=True)
    details = list(headline.details())
    if found["next_measurement"]:
        details.append(f"The range would be narrowed most by {found['next_measurement']}.")
    return Opening(
        subject="Recharge estimate",
        place=place_of(study.config),
        extent=extent_of(summary),
        answer=headline.answer(),
        details=details,
        figures=list(headline.key_figures()),
        trust=judged,
    )


def _reasons(study: Estimated) -> Iterator[Reason]:
    found = study.summary["estimate"]
    pieces = table_in(study.tables, "evidence").to_dict("records")
    misfits = {piece["evidence"]: piece["misfit"] for piece in pieces}
    yield from trust.of_the_fit(checks_of(study.summary, misfits))
    yield from trust.of_the_setting(study.summary, study.config)
    recharge = _amount(found["recharge_mm_per_year"])
    yield from trust.of_the_range(recharge.low, recharge.high)
    for gauge, shares in found["flows_in_band"].items():
        share = shares.get("validation")
        if share is not None and share < _FEW_IN_THE_BAND:
            text = (
                f"The 90 % band holds only {100 * share:.0f} % of the validation flows at {gauge}."
            )
            yield Reason(Grade.CAUTION, text)


def _foundations(study: Estimated) -> Iterator[Block]:
    found = study.summary["estimate"]
    if found["learnt_parameters"]:
        prior = f"has learnt {len(found['learnt_parameters'])} parameters from other catchments"
    else:
        prior = "has learnt nothing from other catchments, and gives each parameter only a range"
    points = [
        f"The prior, which is what is known before any local evidence. This one, "
        f"'{found['prior_version']}', {prior}. By itself it gives "
        f"{with_range(*_amount(found['prior_recharge_mm_per_year']))} mm a year.",
        f"The evidence: {', '.join(found['evidence'])}."
        if found["evidence"]
        else "No local evidence: no record or study has narrowed the prior's range.",
        f"{found['members']} members, each a run whose water balance closes. The range holds nine "
        "in ten of them, and leaves out any error that all of them share.",
    ]
    if trust.has_generated_weather(study.config):
        points.append(
            "Generated weather: the days are drawn from monthly values, and are not those that "
            "happened. From normals, nor are the years."
        )
    yield Heading("What it rests on")
    yield points
    if found["evidence"]:
        yield from _evidence(study.tables["evidence"])


def _evidence(table: pd.DataFrame) -> Iterator[Block]:
    labels = ["Prior", *(f"+ {name}" for name in table["evidence"][1:])]
    drawn = table.set_axis(labels).dropna(subset="p50")
    caption = (
        "Look for the piece that shortens the line most, and for one that moves it aside: that "
        "piece disagrees with those above it."
    )
    meaning = "A piece that is over 2 standard errors off is poorly met."
    if len(drawn) < len(table):
        drawn = drawn.set_axis(["Prior", "+ all evidence"])
        caption = "Look at how much the evidence shortens the prior's line."
        meaning += (
            " This sampler takes all pieces at once, so each is judged by what it would do alone."
        )
    panel = rows_of_bars({"recharge": bars_of_range(drawn)}, "mm per year", "Recharge")
    yield Chart("evidence", [panel], f"{_BARS_AND_LINES} {caption}")
    shown = {
        "evidence": labels,
        _RECHARGE: range_cells(table),
        "the range became": ["", *map(_change_of_width, table["width_factor"][1:])],
        "standard errors off": table["misfit"],
    }
    yield Table("evidence", pd.DataFrame(shown), meaning, saved=table)


def _change_of_width(factor: float) -> str:
    if abs(factor - 1) < _NOTICEABLE:
        return "about the same"
    return f"{100 * abs(factor - 1):.0f} % {'narrower' if factor < 1 else 'wider'}"


def _next_measurement(study: Estimated) -> Iterator[Block]:
    table = table_in(study.tables, "measurements")
    if table.empty:
        return
    changes = table["width_factor"].map(_change_of_width)
    shown = pd.DataFrame({"measurement": table["measurement"], "the range should become": changes})
    caption = "The most useful comes first. This is a rough guide, from long-term means alone."
    yield Heading("What to measure next")
    yield Table("measurements", shown, caption, saved=table)


def _balance(summary: EstimateSummary) -> Iterator[Block]:
    terms = summary["balance_terms"]
    table = pd.DataFrame(summary["estimate"]["balance_mm_per_year"]).T
    table = table[table.any(axis=1) | (table.index == "recharge")]
    if "net_recharge" in table.index and table.loc["net_recharge"].equals(table.loc["recharge"]):
        table = table.drop("net_recharge")
    parts = {
        label: table.filter(names, axis=0).rename(lambda name: words(name).capitalize())
        for label, names in (
            (sections.OUTER_TERMS, [*terms["in"], *terms["out"], "storage_change"]),
            (sections.INNER_TERMS, _INNER_TERMS),
        )
    }
    panel = rows_of_bars({name: bars_of_range(part) for name, part in parts.items()}, "mm per year")
    caption = (
        f"{_BARS_AND_LINES} Compare recharge with the ranges of rain and evapotranspiration: a "
        "small error in either is a large one in recharge. Each member balances, but the medians "
        "need not."
    )
    yield Heading("Water balance")
    yield Chart("balance", [panel], caption)
    table = pd.concat(parts.values())
    shown = {
        "term": table.index,
        "mm per year": range_cells(table),
        "million m³ per year": range_cells(table * million_m3(1, summary["area_km2"])),
    }
    saved = table.add_prefix("mm_per_year_").reset_index(names="term")
    yield Folded(sections.EVERY_TERM, [Table("balance", pd.DataFrame(shown), saved=saved)])


def _maps(study: Estimated) -> Iterator[Block]:
    maps = study.maps
    if maps is not None and maps["recharge_p50"].size > 1:
        layers = [layer for term in TERMS for layer in layers_of_range(maps, term)]
        caption = (
            "Look for where recharge is high even at the low end, and where the range is widest. "
            "River beds can lie far above the top of the colour scale. Each cell has its own "
            "range, so the ends do not add up to those of the whole."
        )
        yield Heading("Maps")
        yield map_chart("maps", maps, layers, table_in(study.tables, "landmarks"), caption)


def _zones(zones: pd.DataFrame) -> Iterator[Block]:
    if zones.empty:
        return
    names = sections.names_of_zones(zones)
    yield Heading("Zones")
    if len(zones) > 1:
        recharge = bars_of_range(zones.set_axis(names), "recharge_mm_per_year_")
        caption = "Look for the zones that gain most, and for long lines, where evidence is needed."
        panel = rows_of_bars({"recharge": recharge}, "mm per year", "Recharge")
        yield Chart("zones", [panel], caption)
    columns = {term: range_cells(zones, f"{term}_mm_per_year_") for term in TERMS}
    shown = pd.DataFrame({"zone": names, "km²": zones["area_km2"]} | columns)
    yield Table("zones", shown, "Medians and 90 % ranges, in mm per year.", saved=zones)


def _years(years: pd.DataFrame) -> Iterator[Block]:
    is_whole = years["days"] >= math.floor(DAYS_PER_YEAR)
    yield Heading("Year by year")
    if is_whole.sum() > 1:
        whole = years[is_whole].set_index("hydrological_year")
        sets = {term: bars_of_range(whole, f"{term}_") for term in ("precipitation", "recharge")}
        panel = columns_of_bars(sets, "", sections.YEAR_AXIS)
        yield Chart("years", [panel], f"{_BARS_AND_LINES} {sections.OF_THE_YEARS}")
    names = [
        f"{year}" if whole else f"{year} (only {days:g} days)"
        for year, days, whole in zip(
            years["hydrological_year"], years["days"], is_whole, strict=True
        )
    ]
    columns = {
        f"{term} (mm)": range_cells(years, f"{term}_") for term in TERMS if f"{term}_p50" in years
    }
    table = Table("years", pd.DataFrame({"year": names} | columns), saved=years)
    yield Folded("Each year's figures", [table])


def _records(study: Estimated) -> Iterator[Block]:
    summary = study.summary
    series = (
        study.series if isinstance(study, Estimate) else study.tables["series"].set_index("date")
    )
    shades = shaded_periods(study.config, summary["period"], bool(summary["estimate"]["evidence"]))
    courses = Courses(series[summary["period"][0] :], summary["step"], shades)

    def places(prefix: str) -> list[str]:
        names = [name.removesuffix("_p50") for name in series if name.endswith("_p50")]
        return [name.removeprefix(prefix) for name in names if name.startswith(prefix)]

    gauges = places("discharge_") if study.config.get("gauges") else []
    yield from sections.river(courses, gauges, summary["scores"])
    yield from sections.groundwater(courses, places("level_"), summary["level_scores"])
    measured = table_in(study.tables, "evidence_series")
    yield from sections.evapotranspiration(courses, study.config, measured)


def _sampler(summary: EstimateSummary) -> Iterator[Block]:
    found = summary["estimate"]
    yield (
        f"The sampler {found['method']}, with seed {found['seed']}, took {found['runs']:,} runs, "
        f"of which {found['failed']:,} failed. "
        + ("It converged. " if found["converged"] else "It has not converged. ")
        + f"Every member's ledger closes within {summary['closure_error']:.0e} of the water "
        "that moved. Scores are of the members' mean."
    )
    rows = [
        {"gauge": gauge, "period": period, "flows in the band (%)": round(100 * share)}
        for gauge, shares in found["flows_in_band"].items()
        for period, share in shares.items()
        if share is not None
    ]
    if rows:
        caption = "It should be about 90. Only the validation period is a test."
        table = Table("flows_in_band", pd.DataFrame(rows), caption)
        yield Folded("How many measured flows the band holds", [table])


def _structures(study: Estimated) -> Iterator[Block]:
    table = study.tables["structures"]
    if len(table) == 1:
        yield (
            "All members use the same methods, so the range leaves out what other methods would "
            "give. To take them in, list them under 'compare'."
        )
        return
    share = study.summary["estimate"]["structure_share"]
    yield f"The choice of methods makes {100 * share:.0f} % of the variance of log recharge."
    recharge = bars_of_range(table.set_index("structure"))
    caption = "Where the lines do not overlap, the methods matter more than the parameters."
    yield Chart(
        "structures", [rows_of_bars({"recharge": recharge}, "mm per year", "Recharge")], caption
    )
    shown = table[["structure", "members", "log_likelihood"]].rename(columns=words)
    caption = "A log likelihood that is over 10 below the best is a much worse fit."
    yield Table("structures", shown.assign(**{_RECHARGE: range_cells(table)}), caption, table)


def _parameters(study: Estimated) -> Iterator[Block]:
    table = table_in(study.tables, "parameters")
    if table.empty:
        return
    has_structures = len(study.summary["estimate"]["structures"]) > 1
    shown = table.filter(["structure"] if has_structures else []).assign(
        parameter=table["parameter"],
        unit=table["unit"].astype(str),
        prior=_ranges_of_parameters(table, "prior_"),
        estimate=_ranges_of_parameters(table, ""),
    )
    caption = (
        "Medians and 90 % ranges. Where the estimate repeats the prior, the evidence says "
        "nothing of that parameter. Where it lies at one end, check the prior."
    )
    yield Folded("Each parameter beside its prior", [Table("parameters", shown, caption, table)])


def _ranges_of_parameters(table: pd.DataFrame, prefix: str) -> list[str]:
    """Parameters can be far smaller than any depth of water."""
    columns = table[[prefix + label for label in QUANTILES]].map(number)
    return [range_cell(*figures) for figures in columns.to_numpy()]
