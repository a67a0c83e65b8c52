"""Daily rain as a power of a truncated normal variable (Bárdossy and Plate 1992).

    wetness = sqrt(1 - share) daily wetness + sqrt(share) slow wetness
    rain    = trace + scale (wetness - threshold)^power, if the wetness is above the threshold

The threshold gives the number of wet days, and the scale the total. A column is a cell of a map
or a member of an ensemble, and an array with one column holds for all.
"""

from typing import NamedTuple

import numpy as np

from rambla.core.base.arrays import Floats
from rambla.core.compiler.threads import compiled
from rambla.coupler.climate.draws import Constants

TRACE = 0.1
"""The least rain of a wet day (mm)."""
_WET_SHARES = (0.002, 0.99)
_POWERS = (1.0, 3.5)
_LARGEST_SLOW_SHARE = 0.15
_DRIEST_YEAR = 20.0
"""The slow share grows no further below this rain (mm)."""
_LEAST_EXCESS = 0.05
"""The wettest day is at least so far above the threshold, so that any rain has a day to fall on."""


class RainLaw(NamedTuple):
    """The terms of the equation, for each column."""

    slow_share: Floats
    threshold: Floats
    power: Floats
    trace: Floats
    scale: Floats

    def depths(self, daily: Floats, slow: Floats) -> Floats:
        """The mm of each day, from its wetness."""
        return _depths(daily, slow, *self)


def usual_wet_share(rate: Floats, constants: Constants) -> Floats:
    """The share of the days that are wet, from a month's mean rain in mm per day."""
    return np.asarray(1 - np.exp(-constants.wet_day_rate * rate**constants.wet_day_exponent))


def slow_share_of(yearly_rain: Floats, constants: Constants) -> Floats:
    relative = np.maximum(yearly_rain, _DRIEST_YEAR) / 500
    share = constants.slow_share * relative**constants.slow_share_exponent
    return np.minimum(share, _LARGEST_SLOW_SHARE)


def law_for(
    daily: Floats,
    slow: Floats,
    total: Floats,
    wet_share: Floats,
    slow_share: Floats,
    constants: Constants,
) -> RainLaw:
    """The law by which the days of this wetness get `total` mm. A `wet_share` of 0 is unknown."""
    from scipy.special import ndtri

    rate = total / len(daily)
    wet_share = np.where(wet_share > 0, wet_share, usual_wet_share(rate, constants))
    wet_share = np.clip(wet_share, *_WET_SHARES)
    depth = np.maximum(rate / wet_share, TRACE)
    power = (
        constants.power
        * (wet_share / 0.25) ** constants.power_by_wet_share
        * (depth / 5) ** constants.power_by_depth
    )
    columns = np.ones(max(daily.shape[1], len(power)))
    slow_share, power = slow_share * columns, np.clip(power, *_POWERS) * columns
    threshold = -ndtri(wet_share) * columns
    threshold = np.minimum(threshold, _wettest(daily, slow, slow_share) - _LEAST_EXCESS)
    wet_days, sums = _count_and_sum(daily, slow, slow_share, threshold, power)
    trace = np.minimum(TRACE, total / wet_days)
    scale = np.maximum(total - trace * wet_days, 0) / sums
    return RainLaw(slow_share, threshold, power, trace, scale)


@compiled
def _wetness(daily: Floats, slow: Floats, slow_share: Floats, day: int, column: int) -> float:
    seed = min(column, daily.shape[1] - 1)
    share = slow_share[column]
    wetness: float = np.sqrt(1 - share) * daily[day, seed] + np.sqrt(share) * slow[day, seed]
    return wetness


@compiled
def _wettest(daily: Floats, slow: Floats, slow_share: Floats) -> Floats:
    highest = np.full(len(slow_share), -np.inf)
    for day in range(len(daily)):
        for column in range(len(highest)):
            highest[column] = max(highest[column], _wetness(daily, slow, slow_share, day, column))
    return highest


@compiled
def _count_and_sum(
    daily: Floats, slow: Floats, slow_share: Floats, threshold: Floats, power: Floats
) -> tuple[Floats, Floats]:
    """The number of wet days, and the sum of their rain at a scale of 1 with no trace."""
    wet_days, sums = np.zeros(len(power)), np.zeros(len(power))
    for day in range(len(daily)):
        for column in range(len(power)):
            excess = _wetness(daily, slow, slow_share, day, column) - threshold[column]
            if excess > 0:
                wet_days[column] += 1
                sums[column] += excess ** power[column]
    return wet_days, sums


@compiled
def _depths(
    daily: Floats,
    slow: Floats,
    slow_share: Floats,
    threshold: Floats,
    power: Floats,
    trace: Floats,
    scale: Floats,
) -> Floats:
    depths = np.zeros((len(daily), len(power)))
    for day in range(len(daily)):
        for column in range(len(power)):
            excess = _wetness(daily, slow, slow_share, day, column) - threshold[column]
            if excess > 0:
                depths[day, column] = trace[column] + scale[column] * excess ** power[column]
    return depths
