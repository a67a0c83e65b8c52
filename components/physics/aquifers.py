"""Meets demands on groundwater from the whole of each aquifer."""

import numpy as np

from rambla.core import Component, Input, Outflow, Output, Parameter
from rambla.core.arrays import Floats, Integers
from rambla.core.threads import compiled


class Aquifers(Component):
    """Every cell of an aquifer gives the same share of its water, wherever the demand arises."""

    groundwater_demand = Input()
    groundwater_evapotranspiration = Outflow(
        leaves_as="evapotranspiration", only_with="groundwater_demand"
    )
    unmet_demand = Output(only_with="groundwater_demand")

    aquifer = Parameter(
        1.0, "1", "Cells with the same number meet each other's demands", valid=(-1e9, 1e9)
    )

    def refresh(self) -> None:
        super().refresh()
        self._aquifer: Integers | None = None

    def _exchanges(self) -> bool:
        return not self._is_always_zero("groundwater_demand")

    def withdraw(self, name: str, depth_per_unit: float) -> None:
        """Take the demand from the variable `name`, of which one unit is so many mm."""
        grid, values = self.grid, self.values
        if self._aquifer is None:
            numbers = np.unique(values("aquifer")[grid.cells], return_inverse=True)[1]
            self._aquifer, self._count = grid.spread(numbers).astype(np.uint32), numbers.max() + 1
        _withdraw(
            grid.spans, self._aquifer, self._count, grid.cell_area, values("groundwater_demand"),
            self.clock.dt / depth_per_unit, values(name), values("groundwater_evapotranspiration"),
            values("unmet_demand"),
        )  # fmt: skip


@compiled
def _withdraw(
    spans: Integers, aquifer: Integers, count: int, area: Floats, demand: Floats,
    units_per_rate: float, water: Floats, supplied: Floats, unmet: Floats,
) -> None:  # fmt: skip
    wanted, held = np.zeros(count), np.zeros(count)
    for span in range(len(spans)):
        node, stop = np.uint64(spans[span, 0]), np.uint64(spans[span, 1])
        while node < stop:
            own, asked, stored = aquifer[node], 0.0, 0.0
            while node < stop and aquifer[node] == own:
                asked, stored = asked + demand[node] * area[node], stored + water[node] * area[node]
                node += np.uint64(1)
            wanted[own] += asked * units_per_rate
            held[own] += stored
    met, left = np.ones(count), np.zeros(count)
    for own in range(count):
        if wanted[own] > held[own]:
            met[own] = held[own] / wanted[own]
        elif held[own] > 0:
            left[own] = 1 - wanted[own] / held[own]
    for span in range(len(spans)):
        for at in range(np.uint64(spans[span, 0]), np.uint64(spans[span, 1])):
            supplied[at] = demand[at] * met[aquifer[at]]
            unmet[at] = demand[at] - supplied[at]
            water[at] *= left[aquifer[at]]
