"""The conventions of ERA5 and ERA5-Land, which their NetCDF files do not state.

Source: ECMWF's "Conversion table for accumulated variables (total precipitation/fluxes)".
"""

import re
from collections.abc import Callable

import numpy as np

from rambla.core.vocabulary.clock import DAY, MONTH, SECOND, in_words
from rambla.core.weather.grids.meaning import (
    HOUR,
    Meaning,
    check_instants,
    warn_of_means_as_extremes,
)
from rambla.core.weather.grids.sampling import Sample, changes_within_days
from rambla.core.weather.grids.storage.files import GridFiles

_DAY = DAY // SECOND
_LONG_NAMES = {
    "tp": "total precipitation",
    "pev": "potential evaporation",
    "ssrd": "surface solar radiation downwards",
    "t2m": "2 metre temperature",
    "d2m": "2 metre dewpoint temperature",
}
_UNITS = ("m", "m of water equivalent", "J m**-2", "K")
_OF_THE_PAST_HOUR = re.compile(r"mtpr|mper|msdwswrf|mx2t|mn2t|avg_\w+")
"""Mean rates and extremes. Like totals, they are dated by the end of their hour."""
_LAND_CELL = 0.1  # degrees
_PACKING_ERRORS = {"mm d-1": 0.05, "MJ m-2 d-1": 0.01}
"""The most by which packing puts one record's amount below 0, in mm or MJ m-2."""
_FALLS_OF_TOTALS = 0.15
_FALLS_OF_AMOUNTS = 0.4
"""Shares of the rises within days: totals fall by less than one, amounts by more than the other."""
_LEAST_RESTART = 0.15
"""A share of all changes within days. The sun's course alone gives up to 0.13."""


def is_from_ecmwf(files: GridFiles) -> bool:
    """Whether a file has the marks of one of ECMWF's two converters from GRIB."""
    stated = files.file_attributes
    if "GRIB_stepType" in files.attributes or "GRIB_centre" in stated:
        return stated.get("GRIB_centre", "ecmf") == "ecmf"
    if "grib_to_netcdf" in stated.get("history", "") or "expver" in files.variables:
        return True
    has_old_times = files.time_attributes.get("units", "").startswith("hours since 1900-01-01")
    return has_old_times and is_named_as_in_era5(files)


def is_named_as_in_era5(files: GridFiles) -> bool:
    long_name = files.attributes.get("long_name", "").lower()
    return _LONG_NAMES.get(files.name) == long_name and files.units in _UNITS


def follow_era5(meaning: Meaning, sample: Callable[[], Sample]) -> None:
    files = meaning.files
    is_total = meaning.is_amount(files.units)
    is_of_past_hour = is_total or bool(_OF_THE_PAST_HOUR.fullmatch(files.name))
    if is_of_past_hour:
        per_day = max(DAY / meaning.spacing, 1)
        meaning.slack = _PACKING_ERRORS.get(meaning.variable.unit, 0) * per_day
    if "expver" in files.dimensions and "expver" not in (meaning.section.select or {}):
        meaning.note("ERA5's final and preliminary data (expver) are joined.")
    if meaning.spacing == MONTH or files.attributes.get("GRIB_stepType") == "avgad":
        _follow_months(meaning)
    elif meaning.spacing < DAY:
        _refuse_some_hours(meaning)
        if is_of_past_hour:
            _follow_hours(meaning, sample, is_total)
        else:
            check_instants(meaning)
    elif is_from_ecmwf(files):
        _follow_days(meaning, is_total)


def _has_cells_of_era5_land(files: GridFiles) -> bool:
    widths = np.abs(
        np.concatenate([np.diff(files.place.x.ravel()), np.diff(files.place.y.ravel())])
    )
    return bool(len(widths)) and bool(np.allclose(np.median(widths), _LAND_CELL, atol=1e-3))


def _follow_months(meaning: Meaning) -> None:
    """A monthly mean of a total is that of a mean day."""
    files, units = meaning.files, meaning.units
    hours = set((meaning.stamps % _DAY / 3600).tolist())
    if meaning.spacing < DAY:
        raise _by_hour_of_day(meaning)
    # The means of whole days are stamped 00 or 06 UTC.
    is_of_one_hour = is_from_ecmwf(files) and not hours & {0, 6} and _all_on_the_first(meaning)
    if is_of_one_hour and not (meaning.has_bounds or meaning.section.interval):
        raise _by_hour_of_day(meaning)
    if len(meaning.stamps) == 1:
        meaning.interval = meaning.spacing = MONTH
    if is_from_ecmwf(files):
        warn_of_means_as_extremes(meaning)
    if not meaning.is_amount(units):
        return
    step_type = files.attributes.get("GRIB_stepType", "avg")
    is_reworked = re.search(r"mon(sum|mean)|mul(c|dpm)", files.file_attributes.get("history", ""))
    is_as_downloaded = step_type.startswith("avg") and files.units in _UNITS and not is_reworked
    if not (is_from_ecmwf(files) and is_as_downloaded):
        raise meaning.error(
            f"{meaning.name} is monthly, and '{units}' may be per day or per month. For ERA5's "
            f"monthly means give 'units: {units} d-1', and for totals 'units: {units}/month'."
        )
    meaning.units = f"{units} d-1"
    meaning.note(f"ERA5's monthly means are per day, so {meaning.name} is read in {meaning.units}.")


def _all_on_the_first(meaning: Meaning) -> bool:
    days = meaning.stamps.astype("datetime64[s]").astype("datetime64[D]")
    return bool((days == days.astype("datetime64[M]")).all())


def _by_hour_of_day(meaning: Meaning) -> Exception:
    return meaning.error(
        "holds ERA5's monthly means by hour of day, each a sample of the day. Download the "
        "'monthly averaged reanalysis'."
    )


def _refuse_some_hours(meaning: Meaning) -> None:
    """A download may hold only some hours of each day, which no `fill` can make up for."""
    days = np.unique(meaning.stamps // _DAY)
    if len(days) > 1 and _all_on_the_first(meaning):
        raise _by_hour_of_day(meaning)
    times = len(np.unique(meaning.stamps % _DAY))
    if len(days) > 2 and times < DAY // meaning.spacing and not meaning.section.interval:
        raise meaning.error(
            f"holds only {times} times of each day: a sample of the time. Download all 24 hours."
        )


def _follow_hours(meaning: Meaning, sample: Callable[[], Sample], is_total: bool) -> None:
    section = meaning.section
    if is_total and section.accumulated is None and not meaning.has_bounds:
        meaning.builds_up = _builds_up(meaning, sample())
    is_ensemble = "number" in meaning.files.dimensions and meaning.spacing == 3 * HOUR
    is_settled = meaning.builds_up or is_ensemble or meaning.has_bounds or section.interval
    if meaning.spacing > HOUR and not is_settled:
        apart = in_words(meaning.spacing)
        raise meaning.error(
            f"ERA5's {meaning.name} covers the hour before each time, and these are {apart} apart: "
            f"only a sample of the time. Download all 24 hours. If each value covers {apart}, as "
            f"in ERA5's ensemble or in sums of your own, give 'interval: {apart}'."
        )
    if meaning.has_bounds:
        return
    if meaning.is_stamp_stated and meaning.stamped == "start" and not meaning.builds_up:
        meaning.warn(
            "'stamped: start' is followed, but ERA5 dates an hour by its end. Remove that key, "
            "unless you moved the times."
        )
        return
    meaning.stamped = "end"
    meaning.may_lack_last_hour = meaning.spacing == HOUR
    if not meaning.builds_up:
        meaning.note(f"as in ERA5, {meaning.name} covers the interval that ends at each time.")


def _builds_up(meaning: Meaning, sample: Sample) -> bool:
    """ERA5-Land's totals build up through each day, and ERA5's do not. Their attributes agree."""
    changes = changes_within_days(sample, meaning.spacing, first=meaning.spacing)
    is_land = _has_cells_of_era5_land(meaning.files)
    if not changes.rise:
        return is_land and not sample.means.any()
    if meaning.variable.name == "potential_evaporation" and is_land:
        # Dew makes a total of evaporation fall, so only its fresh start each day tells.
        if changes.restart > _LEAST_RESTART * (changes.rise + changes.fall):
            return True
        raise _undecided(meaning)
    if changes.fall > _FALLS_OF_AMOUNTS * changes.rise:
        return False
    is_long = changes.steps_without_fall >= 6
    if changes.fall <= _FALLS_OF_TOTALS * changes.rise and (is_land or is_long):
        return True
    if not (is_land or is_long):
        return False
    raise _undecided(meaning)


def _undecided(meaning: Meaning) -> Exception:
    return meaning.error(
        f"its values do not show whether {meaning.name} builds up from 00 UTC. Give "
        "'accumulated: true' for ERA5-Land, or 'accumulated: false' for ERA5."
    )


def _daily_statistic(files: GridFiles) -> str | None:
    """What the data store's daily statistics hold, if the file's history or name tells."""
    text = f"{files.file_attributes.get('history', '')} {files.pattern.name}"
    found = re.search(r"(?:daily_reduce\(.*?how=\W?|daily[-_]|cdo.*?\bday)(sum|mean|max|min)", text)
    return found[1] if found else None


def _follow_days(meaning: Meaning, is_total: bool) -> None:
    """One value a day is a daily statistic, ERA5-Land's total at 00 UTC, or a single hour."""
    files = meaning.files
    statistic = _daily_statistic(files)
    is_summary = bool(statistic or meaning.has_bounds or "time_shift" in files.time_attributes)
    # The data store counts in seconds or hours. A tool that makes days of them counts in days.
    is_rewritten = files.time_attributes.get("units", "").startswith("days")
    is_at_midnight = not (meaning.stamps % _DAY).any()
    if statistic in ("max", "min") and statistic != (meaning.extreme or "")[:3]:
        raise meaning.error(
            f"holds each day's {statistic}imum, which is not {meaning.variable.name}. Download "
            "another daily statistic."
        )
    if statistic == "mean":
        warn_of_means_as_extremes(meaning)
    if is_summary:
        if meaning.is_amount(meaning.units):
            _follow_daily_totals(meaning, statistic)
    elif meaning.section.interval or meaning.builds_up:
        return
    elif is_total and is_at_midnight:
        _follow_totals_at_midnight(meaning, is_rewritten)
    elif is_total:
        raise meaning.error(
            f"{meaning.name} has one hour of each day: only a sample of the time. Download all 24 "
            "hours, or daily sums. If each value is a whole day's, give 'interval: 1 d'."
        )
    elif is_at_midnight and is_rewritten:
        meaning.warn(
            f"{meaning.name} has one value a day, which is taken to stand for the whole day. If it "
            "is a sample at 00 UTC, download all hours. If not, 'interval: 1 d' says so."
        )
    else:
        check_instants(meaning)


def _follow_daily_totals(meaning: Meaning, statistic: str | None) -> None:
    units = meaning.units
    statistic = statistic or next(reversed(meaning.time_methods), None)
    if statistic == "mean" and not _has_cells_of_era5_land(meaning.files):
        meaning.units = f"{units} h-1"
        meaning.note(f"{meaning.name} is each day's mean hour, and is read in {meaning.units}.")
    elif statistic != "sum":
        raise meaning.error(
            f"does not say whether {meaning.name} is each day's sum or its mean hour. Give "
            f"'units: {units} d-1' for ERA5's daily sums, or 'units: {units} h-1' for its means."
        )
    elif _has_cells_of_era5_land(meaning.files):
        meaning.warn(
            "ERA5-Land's hours build up through the day, so their plain sum is far too high. "
            "Unless that was allowed for, give the hours themselves."
        )


def _follow_totals_at_midnight(meaning: Meaning, is_rewritten: bool) -> None:
    if _has_cells_of_era5_land(meaning.files) and not is_rewritten:
        if meaning.stamped == "end" or not meaning.is_stamp_stated:
            meaning.stamped = "end"
            meaning.note("ERA5-Land's accumulation at 00 UTC is the total of the day before.")
        else:
            meaning.warn(
                "'stamped: start' is followed, but ERA5-Land's accumulation at 00 UTC is the total "
                "of the day before. Remove that key, unless you moved the times."
            )
    elif not meaning.is_stamp_stated:
        raise meaning.error(
            f"{meaning.name} has one value a day, at 00 UTC. For ERA5-Land's accumulations, which "
            "are those of the day before, give 'stamped: end'. For daily sums give 'stamped: "
            "start'. In ERA5's hourly data it is one hour, only a sample: download all 24."
        )
