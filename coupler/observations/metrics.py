"""How well a simulation matches a record.

Each measure takes a row of simulated values for each member, and the record with no gaps.
"""

from collections.abc import Callable, Mapping

import numpy as np

from rambla.core.base.arrays import Floats
from rambla.coupler.files.summary_types import Scores

Measure = Callable[[Floats, Floats], Floats]
DRY = 0.001
"""m3 s-1. A lower flow counts as none. MESSARA divides by this where the gauge was dry."""
FEWEST_SCORED_DAYS = 365
POOR_NSE = 0.2
LARGE_BIAS = 0.25
"""Warnings and reports judge a fit by these three. docs/concepts/plausibility.md says why."""


def bias(simulated: Floats, observed: Floats) -> Floats:
    return np.asarray(simulated.mean(axis=-1) / observed.mean() - 1)


def rmse(simulated: Floats, observed: Floats) -> Floats:
    errors = simulated - observed
    return np.asarray(np.sqrt(np.einsum("...i,...i", errors, errors) / len(observed)))


def nse(simulated: Floats, observed: Floats) -> Floats:
    """Nash and Sutcliffe (1970)."""
    return 1 - rmse(simulated, observed) ** 2 / _variance(observed)


def kge(simulated: Floats, observed: Floats) -> Floats:
    """Gupta et al. (2009). A constant simulation counts as uncorrelated."""
    simulated_spread = simulated.std(axis=-1)
    observed_spread = np.sqrt(_variance(observed))
    covariance = (simulated * (observed - observed.mean())).mean(axis=-1)
    varies = np.ptp(simulated, axis=-1) > 0
    correlation = np.where(varies, covariance / (simulated_spread * observed_spread), 0)
    errors = correlation - 1, simulated_spread / observed_spread - 1, bias(simulated, observed)
    return np.asarray(1 - np.linalg.norm(errors, axis=0))


def _variance(observed: Floats) -> float:
    """NaN for a constant record, whose variance would be no more than rounding."""
    return float(observed.var()) if np.ptp(observed) else np.nan


def _of_logs(measure: Measure) -> Measure:
    """log(1 + flow / a hundredth of the mean record) is 0 when dry, and has no unit."""

    def of_logs(simulated: Floats, observed: Floats) -> Floats:
        scale = 100 / observed.mean()
        return measure(np.log1p(simulated * scale), np.log1p(observed * scale))

    return of_logs


def _of_roots(measure: Measure) -> Measure:
    return lambda simulated, observed: measure(np.sqrt(simulated), np.sqrt(observed))


def chi_squared(simulated: Floats, observed: Floats, parameters: int = 0) -> Floats:
    """Croke et al. (2000), Eqs. 25 to 27, for flows in m3 s-1."""
    terms = (simulated - observed) ** 2 / np.where(observed > 0, observed, DRY)
    return np.asarray(terms.sum(axis=-1) / max(len(observed) - parameters - 1, 0))


def relative_error(simulated: Floats, observed: Floats) -> Floats:
    """Croke et al. (2000), Eq. 29."""
    return np.asarray(np.abs(simulated - observed).sum(axis=-1) / observed.sum())


def dry_agreement(simulated: Floats, observed: Floats) -> Floats:
    """The share of the steps in which both are dry, or both flow."""
    return np.asarray(((simulated < DRY) == (observed < DRY)).mean(axis=-1))


HIGHER_IS_BETTER: dict[str, Measure] = {
    "nse": nse,
    "kge": kge,
    "nse_log": _of_logs(nse),
    "kge_log": _of_logs(kge),
    "nse_sqrt": _of_roots(nse),
    "kge_sqrt": _of_roots(kge),
    "dry_agreement": dry_agreement,
}
OF_FLOW: dict[str, Measure] = HIGHER_IS_BETTER | {
    "bias": bias,
    "chi_squared": chi_squared,
    "relative_error": relative_error,
}
OF_LEVEL: dict[str, Measure] = {
    "nse": nse,
    "rmse": rmse,
    "mean_error": lambda simulated, observed: simulated.mean(axis=-1) - observed.mean(),
}


def score(
    simulated: Floats,
    observed: Floats,
    days: Floats | float = 1,
    measures: Mapping[str, Measure] = OF_FLOW,
) -> Scores:
    """Every measure, over the steps that were observed. One that is undefined is None."""
    seen = ~np.isnan(observed)
    scores: Scores = dict.fromkeys(measures)
    if seen.any():
        simulated, observed = simulated[seen], observed[seen]
        with np.errstate(all="ignore"):
            for name, measure in measures.items():
                value = float(measure(simulated, observed))
                scores[name] = value if np.isfinite(value) else None
    scores["days"] = round(float((seen * days).sum()), 6)
    return scores
