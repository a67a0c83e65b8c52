"""Recognises what a grid's attributes leave unsaid: its product's conventions, and its sign."""

import re
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

import numpy as np

from rambla.core.base.sections import matching
from rambla.core.vocabulary.clock import DAY, MONTH, SECOND
from rambla.core.weather.grids.era5 import follow_era5, is_from_ecmwf, is_named_as_in_era5
from rambla.core.weather.grids.meaning import HOUR, Meaning, check_cell_methods
from rambla.core.weather.grids.sampling import Sample, changes_within_days
from rambla.core.weather.grids.storage.files import GridFiles

_DAY = DAY // SECOND
_WIND_COMPONENTS = {"u10": "v10", "v10": "u10", "uas": "vas", "vas": "uas"}
_WINDS_AT_10_M = ("si10", "sfcWind", "fg", *_WIND_COMPONENTS)
_LOOKALIKES = {
    "potential_evaporation": (("e", "evspsbl"), "the actual evaporation", "pev or evspsblpot"),
    "solar_radiation": (("ssr", "rss"), "net of what the ground reflects", "ssrd or rsds"),
    "precipitation": (("cp", "lsp", "prc", "sf", "prsn"), "only a part of it", "tp or pr"),
}
"""For a variable: the names that are easily taken for it, what they are, and the right ones."""
_RADIATION_ROUNDING = 0.01  # MJ m-2 d-1
_LEAST_RISING_STEPS = 24


def follow_conventions(meaning: Meaning, sample: Callable[[], Sample]) -> None:
    """Complete a meaning, or refuse the grid. The `sample` is read only if it is needed."""
    files, name = meaning.files, meaning.variable.name
    _check_quantity(meaning)
    if name == "solar_radiation":
        meaning.slack = _RADIATION_ROUNDING
    if name == "wind_speed":
        _follow_wind(meaning)
    if files.dates is None:
        return
    meaning.builds_up = bool(meaning.section.accumulated)
    is_era5 = is_from_ecmwf(files) or is_named_as_in_era5(files)
    if is_era5:
        follow_era5(meaning, sample)
    elif meaning.section.accumulated is None:
        _refuse_running_totals(meaning, sample)
    check_cell_methods(meaning)
    _follow_daymet(meaning)
    if meaning.builds_up:
        _follow_accumulations(meaning)
    # Elsewhere, 'negative' says that such values are faults.
    may_be_upward = name == "potential_evaporation" and (is_era5 or not meaning.section.negative)
    if may_be_upward and sample().means.sum() < 0:
        meaning.is_negative_upward = True
        meaning.slack = meaning.variable.valid[1]
        meaning.note(f"{meaning.name} is negative upward, as in ERA5, so its sign is changed.")


def _check_quantity(meaning: Meaning) -> None:
    """Catch another quantity whose units happen to convert."""
    files, name = meaning.files, meaning.variable.name
    is_specific = files.attributes.get("standard_name") == "specific_humidity"
    if name.startswith("humidity") and (is_specific or files.name == "huss"):
        raise meaning.error(
            f"{meaning.name} is the specific humidity, and {name} is relative. Give a relative "
            "humidity such as hurs, or a dew_point."
        )
    if "_ens_spread_" in files.pattern.name:
        raise meaning.error("holds the spread of E-OBS's ensemble. Download the ensemble mean.")
    if name in _LOOKALIKES and files.name in _LOOKALIKES[name][0]:
        _, what, right = _LOOKALIKES[name]
        meaning.warn(f"{meaning.name} is read as {name}, but is usually {what}. Give {right}.")


def _follow_accumulations(meaning: Meaning) -> None:
    step = meaning.spacing // SECOND
    if not meaning.variable.unit.endswith(" d-1") or meaning.spacing > DAY:
        raise meaning.error("'accumulated' is for totals that build up over a day. Remove it.")
    if (meaning.stamps % step).any():
        raise meaning.error(
            f"{meaning.name} builds up from 00 UTC, and lacks the day's total at the next 00 UTC. "
            "Download that hour too."
        )
    meaning.stamped, meaning.interval = "end", meaning.spacing
    meaning.note(
        f"{meaning.name} is accumulated from 00 UTC, as in ERA5-Land. Each interval takes the "
        "difference from the value before."
    )


def _refuse_running_totals(meaning: Meaning, sample: Callable[[], Sample]) -> None:
    is_hourly = HOUR <= meaning.spacing <= 3 * HOUR
    if meaning.has_bounds or not (is_hourly and meaning.is_amount(meaning.units)):
        return
    for first in (meaning.spacing, timedelta()):
        changes = changes_within_days(sample(), meaning.spacing, first)
        if changes.rising_steps >= _LEAST_RISING_STEPS and not changes.fall:
            starts_afresh = first and (np.diff(sample().means) < 0).any()
            cure = "give 'accumulated: true'" if starts_afresh else "give their differences instead"
            raise meaning.error(
                f"{meaning.name} never falls within a day, as if it were accumulated. If these are "
                f"running totals, {cure}. If not, give 'accumulated: false'."
            )


def _follow_wind(meaning: Meaning) -> None:
    files = meaning.files
    other = _WIND_COMPONENTS.get(files.name)
    standard_name = files.attributes.get("standard_name")
    if other or standard_name in ("eastward_wind", "northward_wind"):
        meaning.other_wind = _companion(meaning, other) if other else None
        if meaning.other_wind is None:
            raise meaning.error(
                f"{meaning.name} is one component of the wind. Give its speed, or files that also "
                f"hold {other or 'the other, named u10 and v10,'} at the same times."
            )
        meaning.note(f"the wind's speed is computed from {files.name} and {other}.")
    if files.name in _WINDS_AT_10_M:
        meaning.note(
            f"{meaning.name} is the wind at 10 m, so processes.potential_evaporation.wind_height "
            "should be 10."
        )


def _follow_daymet(meaning: Meaning) -> None:
    """Every year of Daymet has 365 days, and its radiation is a mean over the daylight."""
    files = meaning.files
    described = " ".join([files.pattern.name, *files.file_attributes.values()]).lower()
    is_daymet = "daymet" in described or "yearday" in files.variables
    if is_daymet and meaning.spacing == DAY and meaning.section.fill is None:
        years = np.unique(meaning.stamps.astype("datetime64[s]").astype("datetime64[Y]"))
        day_366 = years.astype("datetime64[D]") + np.timedelta64(365, "D")
        leap_days = day_366[day_366.astype("datetime64[Y]") == years].astype(np.int64)
        meaning.lacking_days = np.union1d(meaning.lacking_days, leap_days)
    long_name = files.attributes.get("long_name", "").lower()
    is_of_daylight = "daylight average" in long_name or (is_daymet and files.name == "srad")
    is_power = re.match(r"w\b|watt", meaning.units or "", re.I)
    if meaning.variable.name == "solar_radiation" and is_of_daylight and is_power:
        meaning.is_daylight_mean = True
        if meaning.spacing != MONTH:
            meaning.day_length = _companion(meaning, "dayl")
        source = "dayl" if meaning.day_length else "the day's length at the model's latitude"
        meaning.note(
            f"{meaning.name} is a mean over the daylight, as in Daymet. It is spread over 24 hours "
            f"by {source}."
        )


def _companion(meaning: Meaning, name: str) -> GridFiles | None:
    """Another variable with the same records: in the same files, or in files named alike."""
    files = meaning.files
    pattern = files.pattern
    if name not in files.variables:
        pattern = Path(pattern.parent, pattern.name.replace(files.name, name))
        if pattern == files.pattern or not matching(pattern):
            return None
    other = GridFiles(pattern, name, meaning.section.select)
    is_alike = other.shape == files.shape and np.array_equal(other.place.x, files.place.x)
    if not (is_alike and other.dates and files.dates):
        return None
    return other if np.array_equal(other.dates.times, files.dates.times) else None
