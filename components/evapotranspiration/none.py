"""No water stress."""

from rambla.core import MONTH, Component, Input, Output


class NoStress(Component, slot="evapotranspiration", method="none"):
    """The soil is asked for the whole demand, and meets it while it has water."""

    longest_step = MONTH

    demand_after_surface = Input()
    root_zone_demand = Output()

    @staticmethod
    def step(demand_after_surface: float) -> float:
        root_zone_demand = demand_after_surface
        return root_zone_demand
