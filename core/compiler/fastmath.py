"""exp, log and arccos as polynomials. A call to the C library stops a loop from vectorising."""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from rambla.core.compiler.intrinsics import (
    low_bits_as_exponent,
    multiply_add,
    split_exponent,
)
from rambla.core.compiler.kernels import equation

_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13, -1, -1))
_LOG_SERIES = tuple(2 / power for power in range(19, 0, -2))
# ln 2 in two parts, the first so short that its multiples are exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# Adding this rounds to a whole number, and leaves it in the low bits with the exponent's bias.
_ROUNDER = 1.5 * 2.0**52 + 1023

# arccos(x) / sqrt(1 - x) is smooth on 0..1. Highest power first.
_ARCCOS_SERIES = tuple(
    Chebyshev.interpolate(lambda x: np.arccos(x) / np.sqrt(1 - x), 13, domain=[0, 1])
    .convert(kind=Polynomial)
    .coef[::-1]
    .tolist()
)


@equation
def _polynomial(series: tuple[float, ...], x: float) -> float:
    """Odd and even powers are summed side by side, which halves the processor's waiting."""
    odd, even = series[0], series[1]
    for index in range(2, len(series), 2):
        odd = multiply_add(odd, x * x, series[index])
        even = multiply_add(even, x * x, series[index + 1])
    return float(multiply_add(odd, x, even))


@equation
def exp(x: float) -> float:
    """e to the x, within 1e-15 of the true value from -708 to 709, and constant beyond."""
    x = -708.0 if x < -708.0 else (709.0 if x > 709.0 else x)
    rounded = x * (1 / math.log(2.0)) + _ROUNDER
    doublings = rounded - _ROUNDER
    rest = x - doublings * _LN2_HIGH - doublings * _LN2_LOW
    return float(_polynomial(_EXP_SERIES, rest) * low_bits_as_exponent(rounded))


@equation
def log(x: float) -> float:
    """The natural logarithm of 1e-300 to 1e300, within 1e-15 of its true value."""
    rest, doublings = split_exponent(x)
    ratio = (rest - 1) / (rest + 1)
    return float(doublings * math.log(2.0) + ratio * _polynomial(_LOG_SERIES, ratio * ratio))


@equation
def arccos(x: float) -> float:
    """The arc cosine of -1..1, within 1e-11 radians."""
    angle = _polynomial(_ARCCOS_SERIES, abs(x)) * math.sqrt(1 - abs(x))
    return angle if x >= 0 else math.pi - angle
