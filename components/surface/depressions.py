"""Water in hollows of the ground."""

from rambla.components.physics.reservoir import fill_and_evaporate
from rambla.core import Component, Inflow, Input, Outflow, Output, Parameter, Store


class Depressions(Component, slot="surface", method="depressions"):
    """Hollows fill before water reaches the soil, and evaporate at the demand that is left.

    Sources: Croke et al. (2000), section 3.1 and Table 2; Gunkel and Lange (2016), Eqs. 6 to 8.
    """

    throughfall = Inflow()
    melt = Inflow()
    irrigation = Inflow()
    run_on = Inflow(lagged=True)
    demand_after_canopy = Input()
    surface_water = Store()
    net_input = Outflow()
    surface_evaporation = Outflow(leaves_as="evapotranspiration")
    demand_after_surface = Output()

    capacity = Parameter(4.59, "mm", "Dm", valid=(0, 100), calibrate=(2, 15))

    @staticmethod
    def step(
        throughfall: float, melt: float, irrigation: float, run_on: float,
        demand_after_canopy: float, surface_water: float, capacity: float, dt: float,
    ) -> tuple[float, ...]:  # fmt: skip
        surface_water, net_input, surface_evaporation, demand_after_surface = fill_and_evaporate(
            surface_water,
            throughfall + melt + irrigation + run_on,
            capacity,
            demand_after_canopy,
            dt,
        )
        return surface_water, net_input, surface_evaporation, demand_after_surface
