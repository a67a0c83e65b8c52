"""What routing methods share: their inflows, and channels that neither delay nor lose water."""

from rambla.components.physics.channels import Channels
from rambla.core import Component, Inflow, Outflow, Output


class Routing(Component):
    infiltration_excess = Inflow()
    saturation_excess = Inflow()
    interflow = Inflow()
    slow_interflow = Inflow()
    baseflow = Inflow()
    transmission_loss = Outflow()
    river_outflow = Outflow(leaves_as="discharge")
    hillslope_outflow = Output()
    discharge = Output()

    def setup(self) -> None:
        self._channels = Channels(self.grid)

    def pass_down(self, base: str) -> None:
        """Send `hillslope_outflow` and the variable `base` to the outlets at once."""
        channels, values = self._channels, self.values
        inflow = channels.collect(values("hillslope_outflow"), values(base))
        channels.pass_down(inflow, values("discharge"), values("river_outflow"))
