"""Places on the river where discharge is reported, with what was measured there."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import PositiveFloat

from rambla.core.arrays import Floats
from rambla.core.clock import DAY, Clock, in_words
from rambla.core.dated_tables import SeriesSection
from rambla.core.errors import InputError, located
from rambla.core.grid import Grid
from rambla.core.grid_section import Point, off_channel
from rambla.core.schema import Section, validate
from rambla.core.series import Series
from rambla.core.variables import CATALOGUE


class _GaugeSection(Section):
    x: float | None = None
    y: float | None = None
    area_km2: PositiveFloat | None = None
    segment: int | None = None
    observed: SeriesSection | None = None


@dataclass(frozen=True)
class Gauge:
    node: int
    observed: Floats | None
    """m3 s-1 at every step, NaN in gaps."""
    config: dict[str, Any]


def read_gauge(
    name: str, given: object, grid: Grid | None, clock: Clock | None, folder: Path, notes: list[str]
) -> Gauge | None:
    """Check a gauge as far as possible. None if the grid is lacking."""
    section = validate(_GaugeSection, given or {}, folder)
    observed = None
    if section.observed and clock:
        with located(".observed"):
            observed = _read_observed(section.observed, clock, notes)
        if section.observed.units is None:
            notes.append(f"The record of gauge {name} has no units: read as m3 s-1.")
    if grid is None:
        return None
    return Gauge(_node(name, section, grid, notes), observed, section.as_config())


def _read_observed(section: SeriesSection, clock: Clock, notes: list[str]) -> Floats:
    table = section.open()
    series = Series(section, table, [section.choose_column(table)], CATALOGUE["discharge"], clock)
    if not series.count:
        raise InputError(
            f"{section.file}: has no value from {clock}. Check the column "
            "and the dates, or remove 'observed'."
        )
    if series.interval >= DAY and series.interval > clock.step:
        raise InputError(
            f"{section.file}: is {'daily' if series.interval == DAY else 'monthly'}, so it cannot "
            f"score steps of {in_words(clock.step)}. Set time.step to {in_words(series.interval)}; "
            "the components keep their own steps."
        )
    notes += series.notes
    return series.rows(0, clock.steps)[:, 0]


def _node(name: str, section: _GaugeSection, grid: Grid, notes: list[str]) -> int:
    if section.segment is not None:
        if section.x is not None or section.y is not None:
            raise InputError("has both a segment and a position. Remove one.")
        return grid.segments.end_of(section.segment)
    outlets = np.flatnonzero(grid.drainage.is_outlet)
    if grid.is_lumped or (section.x is None and section.y is None and len(outlets) == 1):
        return int(outlets[0])
    if section.x is None or section.y is None:
        raise InputError("needs a position. Give x and y, or a segment.")
    point = Point(x=section.x, y=section.y, area_km2=section.area_km2)
    node = point.locate(grid.dem, grid.drainage, f"Gauge {name}", notes)
    if not grid.drainage.is_channel[node]:
        raise off_channel(grid.drainage, node)
    return node
