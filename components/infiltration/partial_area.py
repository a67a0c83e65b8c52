"""Runoff from the part of the land whose capacity a day's rain exceeds."""

from rambla.core import DAY, Component, Inflow, Input, Outflow, Parameter, exp


class PartialArea(Component, slot="infiltration", method="partial_area"):
    """The heavier the rain and the wetter the soil, the more of the land sheds it.

        over     = net_input - threshold, if positive
        capacity = dry_capacity exp(-wetting soil_wetness)
        excess   = over^2 / (over + capacity)

    The last line is what results if rain and capacity both vary exponentially over the land
    (Schaake et al. 1996). The capacity falls as in SIMHYD (Chiew et al. 2002).
    """

    shortest_step = DAY

    net_input = Inflow()
    soil_wetness = Input(lagged=True)
    infiltration = Outflow()
    infiltration_excess = Outflow()

    threshold = Parameter(
        10.0, "mm d-1", "Lighter rain all soaks in", valid=(0, 500), calibrate=(0, 40)
    )
    dry_capacity = Parameter(
        1500.0, "mm d-1", "Mean capacity of dry land", valid=(1, 1e6), calibrate=(30, 5000)
    )
    wetting = Parameter(2.0, "1", "How fast wetness lowers it", valid=(0, 10), calibrate=(0, 4))

    @staticmethod
    def step(
        net_input: float, soil_wetness: float, threshold: float, dry_capacity: float, wetting: float
    ) -> tuple[float, ...]:
        over = max(net_input - threshold, 0.0)
        capacity = dry_capacity * exp(-wetting * min(soil_wetness, 1.0))
        infiltration_excess = over * (over / (over + capacity))
        infiltration = net_input - infiltration_excess
        return infiltration, infiltration_excess
