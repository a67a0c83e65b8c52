"""Pumping by irrigated area and by wells."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np

from rambla.core import Component, Input, Output, Parameter
from rambla.core.clock import Clock
from rambla.core.errors import Problems
from rambla.core.grid import Grid
from rambla.core.wells import Wells, read_wells


class Demand(Component, slot="pumping", method="demand"):
    """Adds up irrigation, wells and any other pumping.

        pumping_demand = irrigated_area application_rate + wells + other_pumping

    The key `wells` names their file: see [pumping](pumping.md). Source of the first term: Croke et
    al. (2000).
    """

    other_pumping = Input()
    pumping_demand = Output()

    irrigated_area = Parameter(0.0, "1", "Share of the cell irrigated by pumping", valid=(0, 1))
    application_rate = Parameter(0.0, "mm d-1", "Water on that land", valid=(0, 200))

    @staticmethod
    def step(irrigated_area: float, application_rate: float, other_pumping: float) -> float:
        pumping_demand = irrigated_area * application_rate + other_pumping
        return pumping_demand

    @classmethod
    def read(
        cls, given: Mapping[str, Any], grid: Grid | None, clock: Clock | None, folder: Path
    ) -> dict[str, Any]:
        problems, values = Problems(), dict[str, Any]()
        with problems.at():
            values |= super().read(
                {k: v for k, v in given.items() if k != "wells"}, grid, clock, folder
            )
        with problems.at("wells"):
            if "wells" in given and (wells := read_wells(given["wells"], grid, clock, folder)):
                values["wells"] = wells
        problems.raise_any()
        return values

    def attach(self, grid: Grid, clock: Clock, given: Mapping[str, Any]) -> Self:
        self._wells: Wells | None = given.get("wells")
        return super().attach(grid, clock, {k: v for k, v in given.items() if k != "wells"})

    def _exchanges(self) -> bool:
        return self._wells is not None

    def exchange(self) -> None:
        assert self._wells is not None
        nodes = self._wells.nodes
        depths = 1000 * self._wells.at(self.steps_taken) / self.grid.cell_area[nodes]
        np.add.at(self.values("pumping_demand"), nodes, depths)
