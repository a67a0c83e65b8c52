"""Warns of results that a hydrologist would not believe, though their ledger closes.

Each warning opens with a sentence that has no names or figures, by which a study knows the same
warning in its members. docs/concepts/plausibility.md gives the reason for each threshold.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rambla.core.base.arrays import Floats
from rambla.core.vocabulary.clock import DAY, SECONDS_PER_DAY
from rambla.core.vocabulary.declarations import Store
from rambla.coupler.connections.balance_lines import UNSATURATED_CHANGE
from rambla.coupler.files.cf_maps import DAYS_PER_YEAR
from rambla.coupler.files.summary_types import WARNING, Summary
from rambla.coupler.observations.metrics import FEWEST_SCORED_DAYS, LARGE_BIAS, POOR_NSE
from rambla.coupler.output import remedies
from rambla.coupler.planning.plan import Plan

FEWEST_YEARS = 3
"""For runoff, recharge and the Budyko curve."""
LEAST_RAIN = 100.0  # mm per year
LEAST_RUNOFF_SHARE = 0.001  # of the precipitation
RAINY_YEAR = 400.0  # mm
NO_WATER = 0.1  # mm per year
BUDYKO_BAND = 0.25  # of the water supplied
LOW_FLOW_QUANTILE = 0.25
FEWEST_GAUGED_YEARS = 2
"""For the low flow."""
FEWEST_DRIFT_YEARS = 5
MOST_DRIFT_YEARS = 10
DRIFT_AGREEMENT = 0.9  # of the pairs of years
DRIFT_SHARE = 0.01  # of the precipitation
DELAYED_SHARE = 0.1  # of the percolation or the diffuse recharge, whichever is larger
UNMET_SHARE = 0.03  # of the demand

_MOST_NAMED = 3
"""A warning gives the figures of only so many gauges."""
_MM_PER_M = 1000


@dataclass(frozen=True)
class _Run:
    plan: Plan
    summary: Summary
    series: pd.DataFrame
    """After the warm-up."""
    recharge_map: Floats
    """The mean at each node, in mm per day."""

    @property
    def balance(self) -> dict[str, float]:
        return self.summary["balance_mm_per_year"]

    @property
    def rain(self) -> float:
        return self.balance.get("precipitation", 0)

    @property
    def years(self) -> int:
        """The number of whole years. One without a leap day counts."""
        return int((self.summary["days"] + 1) / DAYS_PER_YEAR)

    @property
    def has_years_of_rain(self) -> bool:
        return self.years >= FEWEST_YEARS and self.rain >= LEAST_RAIN

    @property
    def step_days(self) -> Floats:
        return self.plan.time.clock.lengths()[self.plan.time.warm_up_steps :]

    @cached_property
    def by_year(self) -> "pd.api.typing.DataFrameGroupBy":
        """The series in whole years that end with the run, from the earliest."""
        days = self.step_days
        days_left = days.sum() - days.cumsum() + days / 2
        years_left = (days_left / DAYS_PER_YEAR).astype(int)
        is_whole = years_left < self.years
        return self.series[is_whole].groupby(-years_left[is_whole])


def plausibility_warnings(
    plan: Plan, summary: Summary, series: pd.DataFrame, recharge_map: Floats
) -> list[str]:
    """`recharge_map` is the mean at each node, in mm per day."""
    run = _Run(plan, summary, series.iloc[plan.time.warm_up_steps :], recharge_map)
    checks = [_no_runoff, _no_recharge, _off_the_budyko_curve]
    checks += [_unsettled_unsaturated_zone, _drifting_stores, _unmet_demands]
    # A gauge says nothing of a model whose weather or demands were changed.
    if not plan.config["changes"]:
        checks += [_recharge_below_low_flow, _large_bias, _poor_fit]
    return [WARNING + text for check in checks for text in check(run)]


# The balance


def _no_runoff(run: _Run) -> Iterator[str]:
    if not run.has_years_of_rain:
        return
    runoff, discharge = run.balance["runoff"], run.balance.get("discharge", 0)
    least = LEAST_RUNOFF_SHARE * run.rain
    is_rainy = run.by_year["precipitation"].sum() >= RAINY_YEAR
    has_no_flow = run.by_year["total_runoff"].sum() < NO_WATER
    rainy_years, failed_years = is_rainy.sum(), (is_rainy & has_no_flow).sum()

    remedy = remedies.for_no_runoff(run.plan)
    if failed_years >= max(FEWEST_YEARS, rainy_years / 2):
        figures = (
            f"The river gets no water in {failed_years} of the {rainy_years} years that have "
            f"{RAINY_YEAR:g} mm of precipitation or more."
        )
    elif runoff < least:
        figures = f"Of {run.rain:,.0f} mm/yr of precipitation, {runoff:.2f} run off."
    elif discharge < least and run.balance.get("transmission_loss", 0) > runoff / 2:
        figures = f"Of {runoff:,.1f} mm/yr of runoff, {discharge:z.2f} leave by the river."
        remedy = remedies.for_a_river_lost_in_its_bed(run.plan)
    else:
        return
    yield f"there is next to no runoff in years of rain. {figures} {remedy}"


def _no_recharge(run: _Run) -> Iterator[str]:
    natural = run.balance["recharge"] - run.balance.get("managed_recharge", 0)
    if run.has_years_of_rain and natural < NO_WATER:
        yield (
            f"there is next to no recharge in years of rain. Of {run.rain:,.0f} mm/yr of "
            f"precipitation, {natural:z.2f} reach the aquifer. "
            f"{remedies.for_little_recharge(run.plan, run.balance)}"
        )


def budyko_share(aridity: float) -> float:
    """Budyko's (1974) evaporation over supply. `aridity` is potential evaporation over supply."""
    return math.sqrt(aridity * math.tanh(1 / aridity) * (1 - math.exp(-aridity)))


def _off_the_budyko_curve(run: _Run) -> Iterator[str]:
    balance = run.balance
    potential = balance.get("potential_evaporation", 0)
    supply = _supply_to_the_land(run)
    if run.years < FEWEST_YEARS or supply < LEAST_RAIN or potential <= 0:
        return
    share = balance["evapotranspiration"] / supply
    expected = budyko_share(potential / supply)
    if abs(share - expected) <= BUDYKO_BAND:
        return
    if _a_gauge_confirms_the_flow(run):
        remedy = (
            "A gauge confirms the flow, so the weather is likely wrong, or groundwater crosses the "
            "divide. Check forcing.precipitation and processes.potential_evaporation."
        )
    elif share < expected:
        remedy = remedies.for_too_little_evaporation(run.plan, balance)
    else:
        remedy = remedies.for_too_much_evaporation(run.plan)
    yield (
        f"the long-term balance is far off the Budyko curve. {share:.0%} of the land's "
        f"{supply:,.0f} mm/yr of water evaporate, where {expected:.0%} is usual under a potential "
        f"evaporation of {potential:,.0f} mm/yr. {remedy}"
    )


def _supply_to_the_land(run: _Run) -> float:
    """All water that reached the land and did not stay there, in mm per year."""
    balance = run.balance
    sources = {
        *run.summary["balance_terms"]["in"],
        "applied_irrigation",
        "groundwater_evapotranspiration",
        "phreatic_evaporation",
    }
    supplied = sum(balance.get(name, 0) for name in sorted(sources - {"managed_recharge"}))
    kept_below = balance["aquifer_storage_change"] + balance.get(UNSATURATED_CHANGE, 0)
    kept = balance["storage_change"] - kept_below
    return supplied - kept


def _a_gauge_confirms_the_flow(run: _Run) -> bool:
    """Whether one that drains most of the model has no large bias."""
    summary = run.summary
    for gauge, periods in summary["scores"].items():
        bias, days = periods["all"]["bias"], periods["all"]["days"] or 0
        drains_most = summary["gauges"][gauge]["area_km2"] > summary["area_km2"] / 2
        is_unbiased = bias is not None and abs(bias) <= LARGE_BIAS
        if drains_most and is_unbiased and days >= FEWEST_SCORED_DAYS:
            return True
    return False


# The stores


def _unsettled_unsaturated_zone(run: _Run) -> Iterator[str]:
    if run.years < 1 or UNSATURATED_CHANGE not in run.balance:
        return
    gain = run.balance[UNSATURATED_CHANGE]
    percolation, arriving = run.balance["percolation"], run.balance["diffuse_recharge"]
    if abs(gain) > max(DELAYED_SHARE * max(percolation, arriving), NO_WATER):
        yield (
            f"the unsaturated zone is still {'filling' if gain > 0 else 'draining'}. "
            f"{percolation:,.1f} mm/yr percolate below the roots, and {arriving:,.1f} reach the "
            f"aquifer. {remedies.for_an_unsettled_zone(run.plan, percolation, DELAYED_SHARE)}"
        )


def _drifting_stores(run: _Run) -> Iterator[str]:
    if run.years < FEWEST_DRIFT_YEARS:
        return
    least = max(DRIFT_SHARE * run.rain, NO_WATER)
    drifts = {}
    for method in run.plan.methods.values():
        for name, item in method.declared.items():
            if isinstance(item, Store) and name in run.series:
                drifts[name] = _drift(run.by_year[name].mean().to_numpy()[-MOST_DRIFT_YEARS:])
    drifts = {name: change for name, change in drifts.items() if abs(change) > least}
    if drifts:
        listed = ", ".join(f"{name} by {change:+,.1f} mm/yr" for name, change in drifts.items())
        fastest = max(drifts, key=lambda name: abs(drifts[name]))
        remedy = remedies.for_drift(run.plan, fastest, drifts[fastest], run.balance)
        yield (
            "stores are still drifting at the end of the run. "
            f"Its last {FEWEST_DRIFT_YEARS} years change {listed}. {remedy}"
        )


def _drift(yearly_means: Floats) -> float:
    """Sen's slope of the last years, if nearly all years agree on its direction. Otherwise 0."""
    earlier, later = np.triu_indices(len(yearly_means), 1)
    slopes = (yearly_means[later] - yearly_means[earlier]) / (later - earlier)
    is_recent = earlier >= len(yearly_means) - FEWEST_DRIFT_YEARS
    slope = float(np.median(slopes[is_recent]))
    agreement = np.mean(np.sign(slopes) == np.sign(slope))
    return slope if agreement > DRIFT_AGREEMENT else 0.0


# The demands


def _unmet_demands(run: _Run) -> Iterator[str]:
    plan = run.plan
    if figures := _shortfall(run, "unmet_pumping", "pumping"):
        text = (
            f"the wells cannot pump what is asked of them. {figures} "
            f"{remedies.for_an_empty_aquifer(plan, run.balance)} "
            f"Or ask for less in {remedies.pumping_key(plan)}."
        )
        if "irrigation" in plan.config["forcing"]:
            text += (
                " The water of forcing.irrigation is not cut when pumping fails. If it comes from "
                "these wells, give it as processes.irrigation with a source."
            )
        yield text
    if figures := _shortfall(run, "unmet_demand", "groundwater_evapotranspiration"):
        yield (
            f"the aquifer cannot feed the secondary evapotranspiration. {figures} "
            f"{remedies.for_an_empty_aquifer(plan, run.balance)} If irrigation water comes from "
            "elsewhere, raise processes.secondary_evapotranspiration.imported_share."
        )
    if figures := _shortfall(run, "unmet_withdrawal", "lake_withdrawal"):
        yield (
            f"the lakes cannot give what is asked of them. {figures} They run empty. "
            "Check their sizes and withdrawals in processes.routing.lakes."
        )
    if figures := _shortfall(run, "unmet_irrigation", "applied_irrigation"):
        yield (
            f"irrigation is cut, since its source fails. {figures} Ask for less in "
            "processes.irrigation, or change processes.irrigation.source."
        )


def _shortfall(run: _Run, unmet: str, supplied: str) -> str | None:
    """A sentence on a demand, if too much of it was not met."""
    lacking = run.balance.get(unmet, 0)
    asked = lacking + run.balance.get(supplied, 0)
    if lacking <= UNMET_SHARE * asked:
        return None
    return f"Of {asked:,.4g} mm/yr, {lacking:,.4g} ({lacking / asked:.0%}) are not met."


# The gauges


def _recharge_below_low_flow(run: _Run) -> Iterator[str]:
    found = []
    for gauge in run.summary["scores"]:
        proven = _low_flow(run, gauge)
        if proven < NO_WATER or _has_a_lake_above(run.plan, gauge):
            continue
        recharge, imported = _sources_of_low_flow(run, gauge)
        if recharge + imported < proven:
            found.append(
                f"{gauge} carries {proven:,.1f} mm/yr as low flow, and its catchment recharges "
                f"{recharge:z,.1f}"
            )
    if found:
        yield (
            f"recharge is below what the river's low flow proves. {_listed(found)} "
            f"{remedies.for_little_recharge(run.plan, run.balance)} If a reservoir or sewage "
            "keeps the river flowing, add that instead."
        )


def _low_flow(run: _Run, gauge: str) -> float:
    """The flow up to its lower quartile, in mm/yr of the catchment. 0 if the record cannot tell."""
    flows = run.series[f"observed_{gauge}"].dropna()
    step = run.plan.time.step
    if step > DAY or len(flows) * (step / DAY) < FEWEST_GAUGED_YEARS * 365:
        return 0.0
    steps_by_month = np.bincount(flows.index.month, minlength=13)[1:]
    lacks_a_season = steps_by_month.min() < steps_by_month.max() / 2
    if lacks_a_season:
        return 0.0
    low_flow = flows.clip(upper=flows.quantile(LOW_FLOW_QUANTILE)).mean()
    area = run.plan.grid.drainage.upstream_area[run.plan.gauges[gauge].node]
    return float(low_flow * SECONDS_PER_DAY * DAYS_PER_YEAR * _MM_PER_M / area)


def _has_a_lake_above(plan: Plan, gauge: str) -> bool:
    if not plan.lakes:
        return False
    return bool(plan.grid.drainage.catchment(plan.gauges[gauge].node)[plan.lakes.nodes].any())


def _sources_of_low_flow(run: _Run, gauge: str) -> tuple[float, float]:
    """The most that recharge, and water from elsewhere, can give (mm/yr of the catchment)."""
    grid, balance = run.plan.grid, run.balance
    is_above = grid.drainage.catchment(run.plan.gauges[gauge].node)
    model_over_catchment = grid.area / grid.cell_area[is_above].sum()
    if {"lateral_inflow", "groundwater_inflow"} & run.plan.methods["groundwater"].declared.keys():
        # Groundwater crosses divides, so all recharge might reach this gauge.
        recharge = balance["recharge"] * model_over_catchment
    else:
        mean = np.average(run.recharge_map[is_above], weights=grid.cell_area[is_above])
        recharge = mean * DAYS_PER_YEAR

    # The record may cover only the wet years of the run.
    by_step = run.series["recharge"]
    while_gauged = by_step[run.series[f"observed_{gauge}"].notna()].mean()
    if while_gauged > by_step.mean() > 0:
        recharge *= while_gauged / by_step.mean()

    # Irrigation can feed a river all summer without passing through the aquifer.
    imports = {*run.summary["balance_terms"]["in"], "applied_irrigation"}
    imports -= {"precipitation", "managed_recharge"}
    imported = sum(max(balance.get(name, 0), 0) for name in sorted(imports))
    return float(recharge), float(imported * model_over_catchment)


def _large_bias(run: _Run) -> Iterator[str]:
    worst = {}
    for gauge in run.summary["scores"]:
        biases = _scores_by_period(run, gauge, "bias")
        if biases:
            worst[gauge] = max(biases.items(), key=lambda item: abs(item[1]))
    large = [(bias, gauge, when) for gauge, (when, bias) in worst.items() if abs(bias) > LARGE_BIAS]
    if not large:
        return
    large.sort(key=lambda item: abs(item[0]), reverse=True)
    if large[0][0] < 0:
        remedy = remedies.for_too_little_flow(run.plan, run.balance)
    else:
        remedy = remedies.for_too_little_evaporation(run.plan, run.balance)
    found = [f"{gauge} is off by {bias:+.0%} {when}" for bias, gauge, when in large]
    yield (
        f"the simulated flow has a large bias. {_listed(found)} {remedy} Check also "
        "forcing.precipitation, and the gauge's area and units."
    )


def _poor_fit(run: _Run) -> Iterator[str]:
    poor = []
    for gauge in run.summary["scores"]:
        scores = _scores_by_period(run, gauge, "nse")
        if scores and min(scores.values()) < POOR_NSE:
            when = min(scores, key=lambda period: scores[period])
            poor.append((scores[when], gauge, when))
    if poor:
        found = [f"{gauge} has an NSE of {nse:z.2f} {when}" for nse, gauge, when in sorted(poor)]
        yield (
            f"the simulated flow fits the record poorly. {_listed(found)} "
            f"{remedies.for_poor_timing(run.plan)} If calibration fails, try another preset."
        )


def _scores_by_period(run: _Run, gauge: str, measure: str) -> dict[str, float]:
    """One score in each period whose record is long enough. The periods are in words."""
    found = {}
    for period, scores in run.summary["scores"][gauge].items():
        value = scores[measure]
        if value is not None and (scores["days"] or 0) >= FEWEST_SCORED_DAYS:
            found["over its record" if period == "all" else f"in {period}"] = value
    return found


def _listed(findings: list[str]) -> str:
    """One sentence, from a clause for each gauge."""
    text = "; ".join(f"gauge {finding}" for finding in findings[:_MOST_NAMED])
    if len(findings) > _MOST_NAMED:
        text += f"; likewise {len(findings) - _MOST_NAMED} more"
    return f"{text[0].upper()}{text[1:]}."
