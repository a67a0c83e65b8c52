"""No routing."""

from rambla.components.physics.channels import Channels
from rambla.core import Component, Inflow, Outflow, Output


class NoRouting(Component, slot="routing", method="none"):
    """All runoff and baseflow reach the outlet within the step, without loss."""

    infiltration_excess = Inflow()
    saturation_excess = Inflow()
    interflow = Inflow()
    baseflow = Inflow()
    transmission_loss = Outflow()
    river_outflow = Outflow(leaves_as="discharge")
    discharge = Output()

    def setup(self) -> None:
        self._channels = Channels(self.grid)

    def exchange(self) -> None:
        values = self.values
        direct = values("infiltration_excess") + values("saturation_excess") + values("interflow")
        inflow = self._channels.collect(direct, values("baseflow"))
        self._channels.pass_down(inflow, values("discharge"), values("river_outflow"))
