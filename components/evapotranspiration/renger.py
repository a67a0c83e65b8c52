"""Renger's water stress."""

from rambla.core import Component, Input, Output


class Renger(Component, slot="evapotranspiration", method="renger"):
    """Plants meet the demand down to two thirds of the available water, and a fifth of it when dry.

        stress coefficient = 0.2 + 2 soil_wetness - 1.2 soil_wetness^2, at most 1          (3.94)

    The soil gives no more than it holds. The wetness is that at the start of the step. Source:
    Dünkeloh (2011), section 3.6, after Renger et al. (1974).
    """

    demand_after_surface = Input()
    soil_wetness = Input(lagged=True)
    root_zone_demand = Output()

    @staticmethod
    def step(demand_after_surface: float, soil_wetness: float) -> float:
        # Above field capacity the parabola would fall again.
        wetness = min(soil_wetness, 0.8)
        root_zone_demand = demand_after_surface * min(0.2 + 2 * wetness - 1.2 * wetness**2, 1.0)
        return root_zone_demand
