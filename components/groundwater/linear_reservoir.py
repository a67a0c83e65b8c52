"""A linear groundwater reservoir."""

from rambla.components.physics.aquifers import Aquifers, gather, recede
from rambla.components.physics.reservoir import release_shares
from rambla.core import Derived, Parameter, Store


class LinearReservoir(Aquifers, slot="groundwater", method="linear_reservoir"):
    """Each cell's aquifer drains to the river in proportion to what it holds.

        baseflow = groundwater / recession_time          (3.108)

    This is solved exactly over the step. Channel losses arrive one step late. No groundwater flows
    between cells. For demands, see [pumping](pumping.md). Source: Dünkeloh (2011), section 3.9,
    after Maillet (1905).
    """

    groundwater = Store()

    recession_time = Parameter(
        50.0, "d", "Time in which baseflow falls to 1/e", valid=(0.01, 1e5), calibrate=(5, 500)
    )
    initial_storage = Parameter(0.0, "mm", "Groundwater at the start", valid=(0, 1e5))

    of_stored = Derived()
    of_added = Derived()

    @staticmethod
    def prepare(recession_time: float, dt: float) -> tuple[float, ...]:
        of_stored, of_added = release_shares(recession_time, dt)
        return of_stored, of_added

    @staticmethod
    def start(initial_storage: float) -> float:
        groundwater = initial_storage
        return groundwater

    step = (gather, recede)

    def exchange(self) -> None:
        self.withdraw("groundwater", 1.0)
