"""No aquifer."""

from rambla.core import Component, Inflow, Outflow, Output


class NoAquifer(Component, slot="groundwater", method="none"):
    """Recharge becomes baseflow at once."""

    percolation = Inflow()
    transmission_loss = Inflow(lagged=True)
    baseflow = Outflow()
    recharge = Output()

    @staticmethod
    def step(percolation: float, transmission_loss: float) -> tuple[float, ...]:
        baseflow = recharge = percolation + transmission_loss
        return baseflow, recharge
