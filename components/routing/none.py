"""No routing."""

from rambla.components.physics.outlets import Routing


class NoRouting(Routing, slot="routing", method="none"):
    """All runoff and baseflow reach the outlet within the step, without loss."""

    @staticmethod
    def step(
        infiltration_excess: float, saturation_excess: float, interflow: float,
        slow_interflow: float,
    ) -> float:  # fmt: skip
        hillslope_outflow = infiltration_excess + saturation_excess + interflow + slow_interflow
        return hillslope_outflow

    def exchange(self) -> None:
        self.pass_down("baseflow")
