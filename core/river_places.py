"""A place on the river, as a config gives it."""

import numpy as np
from pydantic import PositiveFloat

from rambla.core.errors import InputError
from rambla.core.grid import Grid
from rambla.core.grid_section import Point, off_channel
from rambla.core.schema import Section


class RiverPlace(Section):
    x: float | None = None
    y: float | None = None
    area_km2: PositiveFloat | None = None
    segment: int | None = None

    def node(self, label: str, grid: Grid, notes: list[str]) -> int:
        if self.segment is not None:
            if self.x is not None or self.y is not None:
                raise InputError("has both a segment and a position. Remove one.")
            return grid.segments.end_of(self.segment)
        outlets = np.flatnonzero(grid.drainage.is_outlet)
        if grid.is_lumped or (self.x is None and self.y is None and len(outlets) == 1):
            return int(outlets[0])
        if self.x is None or self.y is None:
            raise InputError("needs a position. Give x and y, or a segment.")
        point = Point(x=self.x, y=self.y, area_km2=self.area_km2)
        node = point.locate(grid.dem, grid.drainage, label, notes)
        if not grid.drainage.is_channel[node]:
            raise off_channel(grid.drainage, node)
        return node
