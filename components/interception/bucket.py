"""Interception in one store."""

import math

from rambla.core import Component, Inflow, Input, Outflow, Output, Parameter, Store


class Bucket(Component, slot="interception", method="bucket"):
    """Rain fills the canopy, the rest falls through, and the wet canopy then evaporates.

        throughfall = what exceeds canopy_capacity                           (3.65 to 3.67)
        evaporation = min(canopy water, wet_factor ET0)                      (3.68)
        demand left = min(potential, wet_factor ET0 - evaporation), if wet   (3.69)

    ET0 is the reference evaporation or, where there is none, the potential evaporation. When the
    capacity shrinks, the excess drips. Source: Dünkeloh (2011), section 3.4.8.
    """

    rain = Inflow()
    potential_evaporation = Input()
    reference_evaporation = Input()
    canopy_capacity = Input()
    canopy_water = Store()
    throughfall = Outflow()
    canopy_evaporation = Outflow(leaves_as="evapotranspiration")
    demand_after_canopy = Output()

    wet_factor = Parameter(
        1.3, "1", "Evaporation of a wet canopy over ET0", valid=(0, 3), calibrate=(1, 1.5)
    )

    @staticmethod
    def step(
        rain: float, potential_evaporation: float, reference_evaporation: float,
        canopy_capacity: float, canopy_water: float, wet_factor: float, dt: float,
    ) -> tuple[float, ...]:  # fmt: skip
        held = min(canopy_water + rain * dt, canopy_capacity)
        throughfall = (canopy_water + rain * dt - held) / dt

        unknown = math.isnan(reference_evaporation)
        wet_rate = wet_factor * (potential_evaporation if unknown else reference_evaporation)
        evaporated = min(held, wet_rate * dt)
        canopy_water = held - evaporated
        canopy_evaporation = evaporated / dt

        demand_after_canopy = potential_evaporation
        if held > 0:
            demand_after_canopy = min(potential_evaporation, max(wet_rate - canopy_evaporation, 0))
        return canopy_water, throughfall, canopy_evaporation, demand_after_canopy
