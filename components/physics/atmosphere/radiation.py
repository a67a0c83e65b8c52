"""Daily radiation in MJ m-2 d-1. Equation numbers are those of FAO-56 (Allen et al. 1998)."""

import math

from rambla.core import arccos, equation

_SOLAR_CONSTANT = 0.0820 * 24 * 60
_STEFAN_BOLTZMANN = 4.903e-9


@equation
def solar_declination(day_of_year: float) -> float:
    """The sun's declination in radians (Eq. 24)."""
    return 0.409 * math.sin(2 * math.pi / 365 * day_of_year - 1.39)


@equation
def sun(day_of_year: float, sin_latitude: float, tan_latitude: float) -> tuple[float, float]:
    """Extraterrestrial radiation, and the day's length in hours (Eqs. 21 to 25 and 34)."""
    nearness = 1 + 0.033 * math.cos(2 * math.pi / 365 * day_of_year)
    declination = solar_declination(day_of_year)
    # Beyond -1 and 1 the sun never sets or never rises.
    cos_sunset = min(max(-tan_latitude * math.tan(declination), -1.0), 1.0)
    sunset = arccos(cos_sunset)
    cos_latitude = math.sqrt(1 - sin_latitude**2)
    height = sunset * sin_latitude * math.sin(declination)
    height += cos_latitude * math.cos(declination) * math.sqrt(1 - cos_sunset**2)
    return _SOLAR_CONSTANT / math.pi * nearness * max(height, 0.0), 24 / math.pi * sunset


@equation
def net_longwave(high: float, low: float, vapour_pressure: float, clearness: float) -> float:
    """The net loss of long waves (Eq. 39). `clearness` is solar over clear-sky radiation."""
    emitted = _STEFAN_BOLTZMANN * ((high + 273.16) ** 4 + (low + 273.16) ** 4) / 2
    # Below 0.3 the cloud factor would approach zero and change sign.
    clouds = 1.35 * min(max(clearness, 0.3), 1.0) - 0.35
    return emitted * (0.34 - 0.14 * math.sqrt(vapour_pressure)) * clouds
