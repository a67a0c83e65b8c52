"""No snow."""

from rambla.core import Component, Inflow, Outflow


class NoSnow(Component, slot="snow", method="none"):
    """All precipitation is rain."""

    precipitation = Inflow()
    rain = Outflow()
    melt = Outflow()

    @staticmethod
    def step(precipitation: float) -> tuple[float, ...]:
        rain, melt = precipitation, 0.0
        return rain, melt
