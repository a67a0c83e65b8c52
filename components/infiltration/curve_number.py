"""Curve-number runoff."""

from rambla.core import DAY, Component, Inflow, Input, Outflow, Parameter


class CurveNumber(Component, slot="infiltration", method="curve_number"):
    """Each step's water is one storm, whose runoff follows from the curve number.

        retention = 25400 / curve_number - 254
        runoff    = (water - 0.2 retention)^2 / (water + 0.8 retention), above 0.2 retention

    The number describes the unsealed ground; the sealed share runs off whole. Source: USDA Soil
    Conservation Service (1986), TR-55.
    """

    shortest_step = DAY

    net_input = Inflow()
    sealed_fraction = Input()
    infiltration = Outflow()
    infiltration_excess = Outflow()

    curve_number = Parameter(
        75.0, "1", "Higher gives more runoff", valid=(1, 100), calibrate=(40, 95)
    )

    @staticmethod
    def step(
        net_input: float, sealed_fraction: float, curve_number: float, dt: float
    ) -> tuple[float, ...]:
        retention = (25400 / curve_number - 254) / dt
        surplus = net_input - 0.2 * retention
        runoff = surplus * (surplus / (surplus + retention)) if surplus > 0 else 0.0
        infiltration = (1 - sealed_fraction) * (net_input - runoff)
        infiltration_excess = net_input - infiltration
        return infiltration, infiltration_excess
