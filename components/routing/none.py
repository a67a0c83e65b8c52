"""No routing."""

from rambla.components.physics.channels import TO_DISCHARGE
from rambla.core import Component, Inflow, Outflow, Output

_SOURCES = ("infiltration_excess", "saturation_excess", "interflow", "baseflow")


class NoRouting(Component, slot="routing", method="none"):
    """All runoff and baseflow reach the outlet within the step, without loss."""

    infiltration_excess = Inflow()
    saturation_excess = Inflow()
    interflow = Inflow()
    baseflow = Inflow()
    transmission_loss = Outflow()
    river_outflow = Outflow(leaves_as="discharge")
    discharge = Output()

    def advance(self) -> None:
        drainage, area = self.grid.drainage, self.grid.cell_area
        passing = drainage.accumulate(area * sum(map(self.values, _SOURCES)))
        outlets = drainage.is_outlet
        self.values("discharge")[:] = passing * drainage.is_channel * TO_DISCHARGE
        self.values("river_outflow")[outlets] = passing[outlets] / area[outlets]
