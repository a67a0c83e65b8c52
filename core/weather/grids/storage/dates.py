"""The times of a grid's records and their bounds, in any of CF's calendars."""

import re
import warnings
from collections.abc import Sequence
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from rambla.core.base.arrays import Floats, Integers
from rambla.core.base.errors import InputError

_DAY = 86400
_LONGEST_MONTH = 31 * _DAY
_CALENDARS = {"365_day": "noleap", "noleap": "noleap", "360": "360_day", "360_day": "360_day"}
"""In all others, a date stands for the real day of the same name."""


class Bounds(NamedTuple):
    starts: Integers
    middles: Integers
    """Just before the middle, so that a day from noon to noon counts for its first date."""
    lengths: Floats
    """In seconds."""
    hold_the_times: bool


class Dates(NamedTuple):
    """Each date is counted in seconds from 1970 as if all months had 31 days.

    That count can name a day of any calendar. `real_times` turns it into a real time.
    """

    times: Integers
    calendar: str
    bounds: Bounds | None


def read_dates(dataset: Any, name: str) -> Dates | None:
    """The dates of a coordinate, or None if it holds plain numbers."""
    coordinate = dataset.variables[name]
    times = _decoded(coordinate.values.ravel(), coordinate.attrs)
    if times is None:
        return None
    counted = _counted(times)
    calendar = _CALENDARS.get(str(coordinate.attrs.get("calendar")).lower(), "standard")
    names = coordinate.attrs.get("bounds"), f"{name}_bnds", f"{name}_bounds"
    stated = next((dataset.variables[key] for key in names if key in dataset.variables), None)
    bounds = None
    if stated is not None and stated.size == 2 * len(times) and len(times):
        pairs = stated.transpose(*coordinate.dims, ...).values.reshape(-1, 2)
        pairs = np.sort(pairs.astype(float))
        if np.isfinite(pairs).all() and np.ptp(pairs, axis=1).all():
            bounds = _bounds(pairs, coordinate.attrs | stated.attrs, counted)
            if not (bounds and bounds.hold_the_times):
                # By CF, bounds are in the units of their times, whatever they say themselves.
                bounds = _bounds(pairs, coordinate.attrs, counted)
    return Dates(counted, calendar, bounds)


def _bounds(pairs: Floats, attributes: dict[str, Any], times: Integers) -> Bounds | None:
    edges = _decoded(pairs.ravel(), attributes)
    if edges is None:
        return None
    starts, ends = edges[::2], edges[1::2]
    second = np.timedelta64(1, "s") if edges.dtype.kind == "M" else timedelta(seconds=1)
    spans = ends - starts
    first, last = _counted(starts), _counted(ends)
    return Bounds(
        starts=first,
        middles=_counted(starts + spans / 2 - second),
        lengths=spans.astype("timedelta64[ms]").astype(float) / 1000,
        hold_the_times=bool(((first - 1 <= times) & (times <= last + 1)).all()),
    )


def _decoded(numbers: Any, attributes: dict[str, Any]) -> Any:
    """Numbers as dates of numpy or cftime, or None if they are no dates."""
    import xarray

    units = str(attributes.get("units", ""))
    if numbers.dtype.kind not in "fiu":
        raise InputError("its times are text. Give them as numbers, in 'days since 2000-01-01'.")
    if not np.isfinite(numbers).all():
        raise InputError("some of its records have no time. Mend the file, or download it again.")
    if origin := re.match(r"months since (\d{4})-(\d\d?)", units):
        first = np.datetime64(f"{origin[1]}-{int(origin[2]):02}")
        return (first + np.floor(numbers).astype(int)).astype("datetime64[s]")
    if " since " not in units:
        is_written_out = len(numbers) and ((numbers > 15000000) & (numbers < 30000000)).all()
        return _from_digits(numbers) if is_written_out else None
    calendar = str(attributes.get("calendar", "standard")).lower()
    coding = {"units": units, "calendar": _CALENDARS.get(calendar, calendar)}
    try:
        with warnings.catch_warnings():
            # xarray warns when it turns to cftime for years that numpy cannot hold.
            warnings.simplefilter("ignore")
            coded = xarray.Variable("time", numbers, coding)
            return xarray.coders.CFDatetimeCoder().decode(coded).values
    except (ValueError, OverflowError):
        raise InputError(
            f"its times, in '{units}' of the calendar '{calendar}', cannot be read. Give them "
            "units such as 'days since 2000-01-01'."
        ) from None


def _from_digits(numbers: Any) -> Any:
    """Dates that are written as the number YYYYMMDD, perhaps with a fraction of the day."""
    whole = np.floor(numbers).astype(np.int64)
    months = ((whole // 10000 - 1970) * 12 + whole // 100 % 100 - 1).astype("datetime64[M]")
    seconds = (whole % 100 - 1) * _DAY + np.round((numbers - whole) * _DAY).astype(np.int64)
    return months.astype("datetime64[s]") + seconds


def _counted(times: Any) -> Integers:
    """Dates as `Dates` counts them. Those stored as fractions of a day are rounded to a second."""
    if times.dtype.kind == "M":
        half_a_second = np.timedelta64(500, "ms")
        rounded = (times.astype("datetime64[ms]") + half_a_second).astype("datetime64[s]")
        months = rounded.astype("datetime64[M]")
        into_month = (rounded - months).astype(np.int64)
        return np.asarray(months.astype(np.int64) * _LONGEST_MONTH + into_month)
    counts = []
    for time in times + timedelta(seconds=0.5):
        month = (time.year - 1970) * 12 + time.month - 1
        into_day = 3600 * time.hour + 60 * time.minute + time.second
        counts.append(month * _LONGEST_MONTH + (time.day - 1) * _DAY + into_day)
    return np.array(counts, dtype=np.int64)


def joined(parts: Sequence[Dates]) -> Dates:
    """The dates of several files. They have bounds only if all the files do."""
    each = [part.bounds for part in parts if part.bounds]
    bounds = None
    if len(each) == len(parts):
        bounds = Bounds(
            np.concatenate([item.starts for item in each]),
            np.concatenate([item.middles for item in each]),
            np.concatenate([item.lengths for item in each]),
            all(item.hold_the_times for item in each),
        )
    return Dates(np.concatenate([part.times for part in parts]), parts[0].calendar, bounds)


def real_times(counts: Integers, calendar: str) -> tuple[Integers, Integers]:
    """Seconds from 1970, and the real days that no day of the calendar falls on."""
    month, into_month = np.divmod(counts, _LONGEST_MONTH)
    day, into_day = np.divmod(into_month, _DAY)
    months = month.astype("datetime64[M]")
    days = months.astype("datetime64[D]") + day
    years = np.unique(months.astype("datetime64[Y]"))
    # The first day and the length of each real year.
    first = years.astype("datetime64[D]")
    lengths = ((years + np.timedelta64(1, "Y")).astype("datetime64[D]") - years).astype(int)
    lacking = first[:0]
    if calendar == "noleap":
        lacking = first[lengths == 366] + np.timedelta64(59, "D")  # 29 February
    if calendar == "360_day" and len(np.unique(months)) < len(counts):
        # Each day keeps its place in the year.
        at = np.searchsorted(years, months.astype("datetime64[Y]"))
        days = first[at] + (30 * (month % 12) + day) * (lengths[at] - 1) // 359
        every = first[:, np.newaxis] + np.arange(360) * (lengths[:, np.newaxis] - 1) // 359
        lacking = np.setdiff1d(np.arange(first[0], every.max()), every)
    return days.astype(np.int64) * _DAY + into_day, lacking.astype(np.int64)
