"""No soil."""

from rambla.core import MONTH, Component, Inflow, Outflow, Output


class NoSoil(Component, slot="soil", method="none"):
    """All infiltration percolates. Other processes see a soil at wilting point."""

    longest_step = MONTH

    infiltration = Inflow()
    bypass_flow = Inflow()
    percolation = Outflow()
    interflow = Outflow()
    saturation_excess = Outflow()
    soil_wetness = Output()

    @staticmethod
    def step(infiltration: float, bypass_flow: float) -> tuple[float, ...]:
        percolation = infiltration + bypass_flow
        interflow = saturation_excess = soil_wetness = 0.0
        return percolation, interflow, saturation_excess, soil_wetness
