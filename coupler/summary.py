"""Turns what was recorded during a run into its summary, series and maps."""

import platform
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from rambla.core.clock import SECONDS_PER_DAY, in_words
from rambla.coupler.by_segment import balance_by_segment
from rambla.coupler.maps import (
    DAYS_PER_YEAR,
    RATE,
    RESULT_FORMAT,
    add_map,
    to_dataset,
    unit_of,
)
from rambla.coupler.plan import Plan
from rambla.coupler.recorder import Recorder
from rambla.coupler.results import Results
from rambla.coupler.scores import score
from rambla.coupler.spin_up import SpinUp
from rambla.coupler.zones import balance_by_zone

_ADJUSTMENT = "host_adjustment"


def summarise(
    plan: Plan, recorder: Recorder, spun: SpinUp | None, timing: Mapping[str, float]
) -> Results:
    clock, first = plan.time.clock, plan.time.warm_up_steps
    series = _series(plan, recorder)
    period = [clock.label(first), clock.label(clock.steps - 1)]
    summary = {
        "format": RESULT_FORMAT,
        "period": period,
        "days": recorder.days,
        "step": in_words(clock.step),
        "area_km2": plan.grid.area / 1e6,
        "closure_error": recorder.ledger.closure_error,
        "balance_mm_per_year": _balance(plan, recorder, series),
        "balance_terms": {"in": _entries(recorder), "out": list(recorder.ledger.exits)},
        "scores": _scores(plan, series),
        "gauges": {
            name: {"area_km2": float(plan.grid.drainage.upstream_area[gauge.node] / 1e6)}
            for name, gauge in plan.gauges.items()
        },
        "ledger_mm": recorder.ledger.accounts(),
        "unaudited": recorder.ledger.unaudited,
        "spin_up": spun.summary if spun else None,
        "notes": plan.notes + ([spun.note] if spun else []),
        "defaults": plan.defaults,
        "timing": dict(timing),
    }
    versions = {name: version(name) for name in ("rambla", "landlab", "numba", "numpy", "pyflwdir")}
    config = plan.config | {"versions": versions | {"python": platform.python_version()}}
    maps = to_dataset(plan.grid, recorder.mean_maps(), period)
    maps_by = {str(period): stream.finish() for period, stream in recorder.periods.items()}
    terms = {name: mean * DAYS_PER_YEAR for name, mean in recorder.zone_terms().items()}
    zones = balance_by_zone(plan.grid, plan.zonings, terms)
    segments = pd.DataFrame()
    if recorder.peaks and plan.methods["routing"].by_segment:
        segments = balance_by_segment(
            plan.grid, recorder.segment_terms(), recorder.peaks.at_segments
        )
        add_map(maps, plan.grid, "segment", plan.grid.segments.ids[plan.grid.segments.of_node], "1")
    if spun:
        add_map(maps, plan.grid, "unsettled", spun.change, "mm")
    return Results(
        summary, series, maps, config, maps_by, zones, recorder.zone_series.table(), segments
    )


def _entries(recorder: Recorder) -> list[str]:
    return recorder.ledger.entries + [_ADJUSTMENT] * bool(recorder.adjustments.any())


def _series(plan: Plan, recorder: Recorder) -> pd.DataFrame:
    clock = plan.time.clock
    columns = {name: recorder.means[1:, at] for at, name in enumerate(recorder.readings.names)}
    totals = {
        name: sum((columns[part] for part in parts), np.zeros(clock.steps))
        for name, parts in recorder.readings.totals.items()
    }
    if recorder.adjustments.any():
        columns[_ADJUSTMENT] = recorder.adjustments
    columns = {name: columns[name] for name in _entries(recorder)} | totals | columns | totals
    columns["storage"] = recorder.ledger.storage(recorder.means[1:])
    if not plan.gauges:
        seconds = clock.lengths() * SECONDS_PER_DAY
        columns["discharge_outlet"] = totals["discharge"] / 1000 * plan.grid.area / seconds
    for at, (name, gauge) in enumerate(plan.gauges.items()):
        columns[f"discharge_{name}"] = recorder.flows[:, at]
        if recorder.peaks:
            columns[f"peak_{name}"] = recorder.peaks.at_gauges[:, at]
        if gauge.observed is not None:
            columns[f"observed_{name}"] = gauge.observed
    if lakes := plan.lakes:
        volumes = recorder.lake_water * plan.grid.cell_area[lakes.nodes] / 1e9
        columns |= {f"volume_{name}": volumes[:, at] for at, name in enumerate(lakes.names)}
    return pd.DataFrame(columns, index=pd.DatetimeIndex(clock.times(), name="date"))


def _balance(plan: Plan, recorder: Recorder, series: pd.DataFrame) -> dict[str, float]:
    first = plan.time.warm_up_steps
    years = recorder.days / DAYS_PER_YEAR
    fluxes = [name for name in recorder.readings.names if unit_of(name) == RATE]
    names = dict.fromkeys([*_entries(recorder), *recorder.readings.totals, *fluxes])
    balance = {name: float(series[name].iloc[first:].sum() / years) for name in names}
    before, after = recorder.ledger.storage(recorder.means[[first, -1]])
    return balance | {"storage_change": float((after - before) / years)}


def _scores(plan: Plan, series: pd.DataFrame) -> dict[str, Any]:
    scored = series.assign(days=plan.time.clock.lengths()).iloc[plan.time.warm_up_steps :]
    periods = {"all": scored} | {
        name: scored.loc[str(start) : str(end)]
        for name, (start, end) in plan.calibration.periods.items()
    }
    return {
        name: {
            period: score(
                rows[f"discharge_{name}"].to_numpy(),
                rows[f"observed_{name}"].to_numpy(),
                rows["days"].to_numpy(),
            )
            for period, rows in periods.items()
        }
        for name, gauge in plan.gauges.items()
        if gauge.observed is not None
    }
