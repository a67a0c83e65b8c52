"""Turns what was recorded during a run into its summary, series and maps."""

import platform
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from rambla.core.clock import SECONDS_PER_DAY, in_words
from rambla.core.declarations import Import, Inflow, Outflow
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
from rambla.coupler.scoring import fitted_steps, summary_of_scores, table_of_scores
from rambla.coupler.spin_up import SpinUp
from rambla.coupler.zones import balance_by_zone

_ADJUSTMENT = "host_adjustment"


def summarise(plan: Plan, recorder: Recorder, spun: SpinUp | None) -> Results:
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
        **summary_of_scores(plan, series),
        "gauges": {
            name: {"area_km2": float(plan.grid.drainage.upstream_area[gauge.node] / 1e6)}
            for name, gauge in plan.gauges.items()
        },
        "boreholes": {
            name: {"ground": hole.ground_for(depths, fitted_steps(plan)).item()}
            for depths, (name, hole) in zip(recorder.depths.T, plan.boreholes.items(), strict=True)
        },
        "basins": _basins(plan, series, recorder.days),
        "wiring": _wiring(plan),
        "ledger_mm": recorder.ledger.accounts(),
        "unaudited": recorder.ledger.unaudited,
        "spin_up": spun.summary if spun else None,
        "notes": plan.notes + ([spun.note] if spun else []),
        "defaults": plan.defaults,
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
        summary, series, maps, config, maps_by, zones, recorder.zone_series.table(), segments,
        {"scores": table_of_scores(plan, series)},
    )  # fmt: skip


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
    for depths, (name, borehole) in zip(recorder.depths.T, plan.boreholes.items(), strict=True):
        columns[f"level_{name}"] = borehole.ground_for(depths, fitted_steps(plan)) - depths
        if borehole.observed is not None:
            columns[f"observed_level_{name}"] = borehole.observed
    for at, name in enumerate(plan.basins.names if plan.basins else ()):
        to_flow = plan.grid.cell_area[recorder.basins[at]] / 1000 / SECONDS_PER_DAY
        columns[f"captured_{name}"] = recorder.at_basins[:, 0, at] * to_flow
        columns[f"passed_{name}"] = recorder.at_basins[:, 1, at]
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


def _basins(plan: Plan, series: pd.DataFrame, days: float) -> dict[str, Any]:
    first, years, found = plan.time.warm_up_steps, days / DAYS_PER_YEAR, {}
    lengths = plan.time.clock.lengths()[first:]
    for name, leave in (
        zip(plan.basins.names, plan.basins.leave, strict=True) if plan.basins else ()
    ):
        captured, passed = (
            series[f"{kind}_{name}"].iloc[first:] for kind in ("captured", "passed")
        )
        to_volume, is_over = lengths * SECONDS_PER_DAY / 1e6 / years, passed > leave + 1e-9
        whole_days = pd.Series(np.maximum(lengths, 1) * is_over).groupby(passed.index.date).max()
        found[name] = {
            "river_million_m3_per_year": float((captured + passed) @ to_volume),
            "captured_million_m3_per_year": float(captured @ to_volume),
            "days_exceeded_per_year": float(whole_days.sum() / years),
        }
    return found


def _wiring(plan: Plan) -> list[dict[str, Any]]:
    """The processes in their order: what each reads, and where its water comes from and goes."""

    def names(slot: str, kind: Any) -> list[str]:
        items = plan.methods[slot].declared.items()
        return [k for k, v in items if isinstance(v, kind) and k not in plan.wiring.idle]

    return [
        {
            "slot": slot,
            "method": plan.methods[slot].method,
            "step": in_words(plan.steps[slot]),
            "reads": {x.variable: x.source for x in plan.wiring.links if x.target == slot},
            "takes": names(slot, Inflow | Import),
            "gives": {
                k: vars(plan.methods[slot].declared[k])["leaves_as"] for k in names(slot, Outflow)
            },
        }
        for slot in plan.wiring.order
    ]
