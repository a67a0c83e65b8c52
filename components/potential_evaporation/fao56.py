"""FAO-56 Penman-Monteith."""

import math
from collections.abc import Collection

from rambla.components.physics import air, radiation
from rambla.core import Component, Derived, Input, Output, Parameter, Terrain, equation

_GRASS_ALBEDO = 0.23
_USUAL_WIND = 2.0
_TINY = 1e-9


@equation
def given_or(measured: float, fallback: float) -> float:
    return fallback if math.isnan(measured) else measured


@equation
def penman_monteith(
    energy: float, temperature: float, deficit: float, wind: float, psychrometric: float
) -> float:
    """Reference evapotranspiration in mm d-1 (Eq. 6)."""
    slope = air.saturation_slope(temperature)
    drying = psychrometric * 900 / (temperature + 273) * wind * deficit
    return (0.408 * slope * energy + drying) / (slope + psychrometric * (1 + 0.34 * wind))


class Fao56(Component, slot="potential_evaporation", method="fao56"):
    """Daily Penman-Monteith for reference grass, times the land cover's crop coefficient.

        ET0 = (0.408 slope (Rn - G) + gamma 900 / (T + 273) u2 (es - ea))
              / (slope + gamma (1 + 0.34 u2))                                 (6)

    Only the two temperatures are required. For the rest, the first that is given is used:

    - radiation: `solar_radiation`; `sunshine` (35); the temperature range (50);
    - humidity: `vapour_pressure`; `dew_point` (14); `humidity_max` with `humidity_min` (17);
      `humidity_max` alone (18); `humidity` (19); a dew point at the minimum temperature (48);
    - wind: `wind_speed`; 2 m s-1.

    Dew is not modelled: a negative result is no demand. Source: Allen et al. (1998).
    """

    temperature_max = Input()
    temperature_min = Input()
    solar_radiation = Input()
    sunshine = Input()
    vapour_pressure = Input()
    dew_point = Input()
    humidity_max = Input()
    humidity_min = Input()
    humidity = Input()
    wind_speed = Input()
    soil_heat_flux = Input()
    crop_coefficient = Input()
    reference_evaporation = Output()
    potential_evaporation = Output()

    wind_height = Parameter(2.0, "m", "Height at which the wind is measured", valid=(0.5, 100))
    radiation_coefficient = Parameter(
        0.16, "K-0.5", "For radiation from the temperature range: 0.16 inland, 0.19 on coasts",
        valid=(0.1, 0.25), calibrate=(0.14, 0.2),
    )  # fmt: skip
    dew_point_depression = Parameter(
        0.0, "K", "Minimum temperature less dew point, if humidity is not given; 2 to 3 if arid",
        valid=(0, 20),
    )  # fmt: skip

    elevation = Terrain()
    latitude = Terrain()
    psychrometric = Derived()
    sin_latitude = Derived()
    tan_latitude = Derived()
    wind_factor = Derived()

    @staticmethod
    def prepare(elevation: float, latitude: float, wind_height: float) -> tuple[float, ...]:
        psychrometric = air.psychrometric_constant(elevation)
        sin_latitude = math.sin(math.radians(latitude))
        tan_latitude = math.tan(math.radians(latitude))
        wind_factor = air.wind_factor_to_2m(wind_height)
        return psychrometric, sin_latitude, tan_latitude, wind_factor

    @staticmethod
    def step(
        temperature_max: float, temperature_min: float, solar_radiation: float, sunshine: float,
        vapour_pressure: float, dew_point: float, humidity_max: float, humidity_min: float,
        humidity: float, wind_speed: float, soil_heat_flux: float, crop_coefficient: float,
        radiation_coefficient: float, dew_point_depression: float, elevation: float,
        psychrometric: float, sin_latitude: float, tan_latitude: float, wind_factor: float,
        day_of_year: float,
    ) -> tuple[float, ...]:  # fmt: skip
        high, low = max(temperature_max, temperature_min), min(temperature_max, temperature_min)
        at_high, at_low = air.saturation_vapour_pressure(high), air.saturation_vapour_pressure(low)
        saturation = (at_high + at_low) / 2

        # Each line overrides the one before, unless a missing input makes it NaN.
        vapour = air.saturation_vapour_pressure(given_or(dew_point, low - dew_point_depression))
        if math.isnan(dew_point):
            vapour = given_or(saturation * humidity * 0.01, vapour)
            vapour = given_or(at_low * humidity_max * 0.01, vapour)
            vapour = given_or((at_low * humidity_max + at_high * humidity_min) * 0.005, vapour)
        vapour = given_or(vapour_pressure, vapour)

        extraterrestrial, day_length = radiation.sun(day_of_year, sin_latitude, tan_latitude)
        clear_share = 0.75 + 2e-5 * elevation
        share = min(radiation_coefficient * math.sqrt(high - low), clear_share)
        if not math.isnan(sunshine):
            share = 0.25 + 0.5 * min(sunshine / (day_length + _TINY), 1.0)
        solar = given_or(solar_radiation, share * extraterrestrial)
        clearness = solar / (clear_share * extraterrestrial + _TINY)
        net = (1 - _GRASS_ALBEDO) * solar - radiation.net_longwave(high, low, vapour, clearness)

        wind = given_or(wind_speed * wind_factor, _USUAL_WIND)
        deficit = max(saturation - vapour, 0.0)
        rate = penman_monteith(net - soil_heat_flux, (high + low) / 2, deficit, wind, psychrometric)
        reference_evaporation = max(rate, 0.0)
        potential_evaporation = crop_coefficient * reference_evaporation
        return reference_evaporation, potential_evaporation

    @classmethod
    def assumptions(cls, absent: Collection[str]) -> list[str]:
        fallbacks = {
            "radiation: estimated from the temperature range": ["solar_radiation", "sunshine"],
            "humidity: the dew point follows the minimum temperature": [
                "vapour_pressure", "dew_point", "humidity_max", "humidity",
            ],
            f"wind: {_USUAL_WIND:g} m s-1 is assumed": ["wind_speed"],
        }  # fmt: skip
        return [f"No {text}." for text, names in fallbacks.items() if set(names) <= set(absent)]
