"""No aquifer."""

from rambla.components.physics.aquifers import Aquifers
from rambla.core import Inflow, Outflow, Output


class NoAquifer(Aquifers, slot="groundwater", method="none"):
    """Recharge becomes baseflow at once, less any `groundwater_demand` on its `aquifer`."""

    percolation = Inflow()
    transmission_loss = Inflow(lagged=True)
    baseflow = Outflow()
    recharge = Output()

    @staticmethod
    def step(percolation: float, transmission_loss: float) -> tuple[float, ...]:
        baseflow = recharge = percolation + transmission_loss
        return baseflow, recharge

    def exchange(self) -> None:
        self.withdraw("baseflow", self.clock.dt)
