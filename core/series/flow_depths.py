"""Holds a record of discharge against the size of its catchment."""

from pathlib import Path

from rambla.core.base.errors import InputError
from rambla.core.series.series import Series
from rambla.core.vocabulary.clock import SECONDS_PER_DAY
from rambla.core.vocabulary.units import by_month

_MOST_RUNOFF = 10_000.0  # mm per year
_YEAR = 365.25


def review_flow(series: Series, area: float, file: Path) -> list[str]:
    """Notes on a record in m3 s-1 from `area` m2: how a depth was converted, and a wrong total."""
    small, large = (by_month(series.units, "m3 s-1", amounts=True, area=size) for size in (1, 2))
    is_depth = small != large
    notes = []
    if is_depth:
        notes.append(f"{file.name}: {series.units} is turned into m3 s-1 over {area / 1e6:g} km2.")
    days = series.count * series.clock.days(0, 1)
    depth = series.total / series.count * days * SECONDS_PER_DAY / area * 1000
    # The greatest floods of a season grow with about the square root of its length.
    if depth <= _MOST_RUNOFF * max(days / _YEAR, (days / _YEAR) ** 0.5):
        return notes
    found = f"makes {depth:,.0f} mm of runoff in {days:,.0f} days from {area / 1e6:g} km2"
    if is_depth:
        raise InputError(
            f"{file}: in {series.units}, it {found}, which no climate has. Correct the 'units'. "
            "A water level is no discharge."
        )
    return [
        f"Warning: a gauge has more water than any climate gives. {file.name} {found}. Check its "
        "'units' (cfs and L s-1 are often taken for m3 s-1), and the gauge's place."
    ]
