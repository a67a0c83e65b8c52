"""Two-stage Green-Ampt infiltration."""

import math

from rambla.core import Component, Inflow, Input, Outflow, Parameter, equation, exp


@equation
def wetting_front_suction(moisture: float, field_capacity: float) -> float:
    """mm (Eq. 3.88)."""
    return 10 * exp(math.log(10.0) * (4.2 - 2.2 * moisture / field_capacity))


@equation
def depth_at_ponding(intensity: float, conductivity: float, suction: float, room: float) -> float:
    """The mm that soak in before the surface saturates (Eq. 3.79). `room` is the air content."""
    if intensity <= conductivity:
        return math.inf
    return room * suction * conductivity / (intensity - conductivity)


class GreenAmpt(Component, slot="infiltration", method="green_ampt"):
    """All water soaks in until the surface ponds; after that, only at the soil's conductivity.

        before ponding = (porosity - moisture) suction / (intensity / conductivity - 1)   (3.79)
        after ponding  = conductivity times the rest of the rain's duration               (3.82)
        infiltration   = (1 - sealed_fraction) times their sum                            (3.85)

    The step's water falls as one storm at `rain_intensity`, or faster if it would otherwise outlast
    the step. Source: Dünkeloh (2011), section 3.5.
    """

    net_input = Inflow()
    rain_intensity = Input()
    sealed_fraction = Input()
    soil_wetness = Input(lagged=True)
    wilting_point = Input(lagged=True)
    field_capacity = Input(lagged=True)
    porosity = Input(lagged=True)
    infiltration = Outflow()
    infiltration_excess = Outflow()

    conductivity = Parameter(
        7.2, "mm h-1", "Saturated conductivity of the soil", valid=(0, 3600), calibrate=(0.3, 20)
    )

    @staticmethod
    def step(
        net_input: float, rain_intensity: float, sealed_fraction: float, soil_wetness: float,
        wilting_point: float, field_capacity: float, porosity: float, conductivity: float,
        dt: float,
    ) -> tuple[float, ...]:  # fmt: skip
        moisture = wilting_point + soil_wetness * (field_capacity - wilting_point)
        suction = wetting_front_suction(moisture, field_capacity)
        intensity = max(rain_intensity, net_input * (1 / 24))
        ponding = depth_at_ponding(intensity, conductivity, suction, max(porosity - moisture, 0.0))
        after_ponding = max(net_input - ponding / dt, 0.0)
        refused = after_ponding * max(1 - conductivity / intensity, 0.0)
        infiltration = (1 - sealed_fraction) * (net_input - refused)
        infiltration_excess = net_input - infiltration
        return infiltration, infiltration_excess
