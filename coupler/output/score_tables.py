"""Scores a run's gauges, boreholes and evidence: by period, by hydrological year and by month."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from rambla.core.base.arrays import Flags
from rambla.coupler.files.summary_types import EvidenceSummary, Scores, ScoresByPeriod
from rambla.coupler.observations.boreholes import Borehole
from rambla.coupler.observations.evidence.base import Evidence, Simulated
from rambla.coupler.observations.evidence.series import SeriesEvidence
from rambla.coupler.observations.gauges import Gauge
from rambla.coupler.observations.metrics import OF_FLOW, OF_LEVEL, Measure, score
from rambla.coupler.planning.plan import Plan
from rambla.coupler.recording.period_maps import hydrological_years
from rambla.coupler.recording.run_record import Record


class _Pair:
    """A simulated series and its record."""

    def __init__(
        self, plan: Plan, simulated: pd.Series, observed: pd.Series, measures: Mapping[str, Measure]
    ) -> None:
        self._simulated, self._observed = simulated.to_numpy(), observed.to_numpy()
        self._days = plan.time.clock.lengths()
        self._measures = measures

    def scores(self, steps: Flags) -> Scores:
        at = np.flatnonzero(steps)
        return score(self._simulated[at], self._observed[at], self._days[at], self._measures)


def steps_of(plan: Plan) -> dict[str, Flags]:
    """The steps after the warm-up: `all` of them, and those in each period of the config."""
    days = plan.time.clock.times().astype("datetime64[D]")
    counted = np.arange(len(days)) >= plan.time.warm_up_steps
    steps = {"all": counted}
    for name, (start, end) in plan.calibration.periods.items():
        steps[name] = counted & (days >= np.datetime64(start)) & (days <= np.datetime64(end))
    return steps


def fitted_steps(plan: Plan) -> Flags:
    """The steps whose observations a fit may see."""
    steps = steps_of(plan)
    return steps.get("calibration", steps["all"]) & ~steps.get("validation", np.False_)


def steps_compared(plan: Plan, evidence: Evidence, period: Flags) -> Flags:
    """Those of a period. But a few wet or dry years must not stand for a long-term figure."""
    return steps_of(plan)["all"] if evidence.is_long_term else period


def gauge_scores(plan: Plan, series: pd.DataFrame) -> dict[str, ScoresByPeriod]:
    periods = steps_of(plan).items()
    return {
        name: {period: pair.scores(steps) for period, steps in periods}
        for name, pair in _flows(plan, series).items()
    }


def borehole_scores(plan: Plan, series: pd.DataFrame) -> dict[str, ScoresByPeriod]:
    periods = steps_of(plan).items()
    return {
        name: {period: pair.scores(steps) for period, steps in periods}
        for name, pair in _levels(plan, series).items()
    }


def evidence_scores(plan: Plan, record: Record) -> dict[str, EvidenceSummary]:
    periods = steps_of(plan).items()
    found = {}
    for name, piece in plan.evidence.items():
        simulated = _simulated(plan, record, name)
        scores = {
            period: piece.scores(simulated, steps_compared(plan, piece, steps))
            for period, steps in periods
        }
        found[name] = EvidenceSummary(measures=piece.measures, unit=piece.unit, scores=scores)
    return found


def evidence_tables(plan: Plan, record: Record) -> dict[str, pd.DataFrame]:
    """The table `evidence_series`, if any evidence is a series that goes on after the warm-up."""
    steps = steps_of(plan)["all"]
    tables = {
        name: piece.table(_simulated(plan, record, name), steps)
        for name, piece in plan.evidence.items()
        if isinstance(piece, SeriesEvidence) and piece.has_data(steps)
    }
    if not tables:
        return {}
    table = pd.concat(tables, names=["evidence"]).reset_index("evidence")
    return {"evidence_series": table.reset_index(drop=True)}


def _simulated(plan: Plan, record: Record, name: str) -> Simulated:
    results = plan.evidence[name].results
    return {result: record.at_evidence[name, result][np.newaxis] for result in results}


def scores_by_area(plan: Plan, by_gauge: Mapping[str, ScoresByPeriod]) -> ScoresByPeriod:
    """The means of the gauges' scores, weighted by the areas of their catchments."""
    if not by_gauge:
        return {}
    areas = {name: plan.grid.drainage.upstream_area[plan.gauges[name].node] for name in by_gauge}

    def mean(period: str, measure: str) -> float | None:
        values = {name: scores[period][measure] for name, scores in by_gauge.items()}
        defined = {name: value for name, value in values.items() if value is not None}
        if not defined:
            return None
        total_area = sum(areas[name] for name in defined)
        return float(sum(areas[name] * value for name, value in defined.items()) / total_area)

    return {
        period: {measure: mean(period, measure) for measure in OF_FLOW} for period in steps_of(plan)
    }


def table_of_scores(plan: Plan, series: pd.DataFrame) -> pd.DataFrame:
    rows = [
        {"gauge": name, "by": by, "when": when, **pair.scores(steps)}
        for name, pair in _flows(plan, series).items()
        for by, when, steps in _groups_of_steps(plan, series.index)
    ]
    return pd.DataFrame(rows)


def _groups_of_steps(plan: Plan, dates: pd.DatetimeIndex) -> Iterator[tuple[str, str, Flags]]:
    """The kind, the label and the steps of each period, hydrological year and calendar month."""
    periods = steps_of(plan)
    for name, steps in periods.items():
        yield "period", name, steps
    counted = periods["all"]
    years = hydrological_years(dates, plan.output.hydrological_year_starts)
    for kind, labels in (("hydrological_year", years), ("month", dates.month)):
        of_step = labels.to_numpy()
        for label in np.unique(of_step[counted]):
            yield kind, str(label), counted & (of_step == label)


def _with_a_record(places: Mapping[str, Gauge | Borehole]) -> list[str]:
    return [name for name, place in places.items() if place.observed is not None]


def _flows(plan: Plan, series: pd.DataFrame) -> dict[str, _Pair]:
    return {
        name: _Pair(plan, series[f"discharge_{name}"], series[f"observed_{name}"], OF_FLOW)
        for name in _with_a_record(plan.gauges)
    }


def _levels(plan: Plan, series: pd.DataFrame) -> dict[str, _Pair]:
    return {
        name: _Pair(plan, series[f"level_{name}"], series[f"observed_level_{name}"], OF_LEVEL)
        for name in _with_a_record(plan.boreholes)
    }
