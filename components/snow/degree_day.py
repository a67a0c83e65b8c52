"""Degree-day snow."""

from rambla.core import Component, Inflow, Input, Outflow, Parameter, Store


class DegreeDay(Component, slot="snow", method="degree_day"):
    """Snow builds on cold days and melts in proportion to the warmth of the others.

    With T the mean of the day's two temperatures:

        snowfall = precipitation, if T < snowfall_temperature              (3.34)
        melt     = melt_factor (T - melt_temperature), while snow lasts    (3.35)

    Source: Dünkeloh (2011), section 3.3.8.
    """

    precipitation = Inflow()
    temperature_max = Input()
    temperature_min = Input()
    snowpack = Store()
    rain = Outflow()
    melt = Outflow()

    melt_factor = Parameter(
        4.0, "mm K-1 d-1", "1 in dense forest, 4 on open land", valid=(0, 20), calibrate=(1, 6)
    )
    snowfall_temperature = Parameter(0.0, "degC", "Snow falls below this", valid=(-5, 5))
    melt_temperature = Parameter(0.0, "degC", "Snow melts above this", valid=(-5, 5))

    @staticmethod
    def step(
        precipitation: float, temperature_max: float, temperature_min: float, snowpack: float,
        melt_factor: float, snowfall_temperature: float, melt_temperature: float, dt: float,
    ) -> tuple[float, ...]:  # fmt: skip
        temperature = (temperature_max + temperature_min) / 2
        rain = precipitation if temperature >= snowfall_temperature else 0.0
        snowpack += (precipitation - rain) * dt
        melted = min(melt_factor * max(temperature - melt_temperature, 0.0) * dt, snowpack)
        snowpack -= melted
        melt = melted / dt
        return snowpack, rain, melt
