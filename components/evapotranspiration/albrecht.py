"""Albrecht's water stress."""

from rambla.core import Component, Input, Output


class Albrecht(Component, slot="evapotranspiration", method="albrecht"):
    """Plants meet the demand in proportion to the water that is left in the root zone.

        stress coefficient = min(1, soil_wetness)

    The wetness is that at the start of the step. Source: Dünkeloh (2011), section 3.6, after
    Albrecht (1962).
    """

    demand_after_surface = Input()
    soil_wetness = Input(lagged=True)
    root_zone_demand = Output()

    @staticmethod
    def step(demand_after_surface: float, soil_wetness: float) -> float:
        root_zone_demand = demand_after_surface * min(soil_wetness, 1.0)
        return root_zone_demand
