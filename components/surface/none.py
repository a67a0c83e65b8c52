"""No depression storage."""

from rambla.core import Component, Inflow, Input, Outflow, Output


class NoSurface(Component, slot="surface", method="none"):
    """Throughfall, melt and irrigation reach the soil at once."""

    throughfall = Inflow()
    melt = Inflow()
    irrigation = Inflow()
    demand_after_canopy = Input()
    net_input = Outflow()
    demand_after_surface = Output()

    @staticmethod
    def step(
        throughfall: float, melt: float, irrigation: float, demand_after_canopy: float
    ) -> tuple[float, ...]:
        net_input, demand_after_surface = throughfall + melt + irrigation, demand_after_canopy
        return net_input, demand_after_surface
