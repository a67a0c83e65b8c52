"""Snow that melts in proportion to warmth. Equations are Dünkeloh's (2011), section 3.3.8."""

from rambla.components.physics.weather import Weather, given_or
from rambla.core import Inflow, Input, Outflow, Parameter, Store


class Snowpack(Weather):
    precipitation = Inflow()
    slope_warming = Input()
    snowpack = Store()
    rain = Outflow()
    melt = Outflow()

    melt_factor = Parameter(4.0, "mm K-1 d-1", "On open land", valid=(0, 20), calibrate=(1, 6))
    snowfall_temperature = Parameter(0.0, "degC", "Snow falls below this", valid=(-5, 5))
    melt_temperature = Parameter(0.0, "degC", "Snow melts above this", valid=(-5, 5))


def build_and_melt(
    precipitation: float, temperature_max: float, temperature_min: float, slope_warming: float,
    snowpack: float, melt_factor: float, snowfall_temperature: float, melt_temperature: float,
    dt: float,
) -> tuple[float, ...]:  # fmt: skip
    """Eqs. 3.34 and 3.35."""
    temperature = (temperature_max + temperature_min) / 2 + given_or(slope_warming, 0.0)
    rain = precipitation if temperature >= snowfall_temperature else 0.0
    snowpack += (precipitation - rain) * dt
    melted = min(melt_factor * max(temperature - melt_temperature, 0.0) * dt, snowpack)
    snowpack -= melted
    melt = melted / dt
    return snowpack, rain, melt
