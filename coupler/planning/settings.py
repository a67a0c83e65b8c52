"""Reads the sections of a config that do not depend on its methods."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rambla.core.base.sections import ConfigEntry, Section, check_document, mapping, validate
from rambla.core.domain.grid import Grid
from rambla.core.terrain.from_config import read_grid_section
from rambla.core.vocabulary.clock import DAY, MONTH, Clock, ModelTime
from rambla.coupler.climate.section import Climate
from rambla.coupler.config.changes import ChangesSection
from rambla.coupler.config.presets import presets
from rambla.coupler.config.sections import (
    KEYS,
    CalibrationSection,
    HostSection,
    OutputSection,
    soil_step,
)
from rambla.coupler.files.restart_file import Snapshot, read_snapshot
from rambla.coupler.land.properties import Land
from rambla.coupler.land.section import read_land
from rambla.coupler.planning.checks.config_checks import check_size
from rambla.coupler.planning.config_reading import ConfigReading
from rambla.coupler.planning.from_climate import read_climate
from rambla.coupler.weather.changed_weather import recorded_time


@dataclass
class Settings:
    """A section that has a problem keeps its default here."""

    name: str | None = None
    time: ModelTime | None = None
    recorded_time: ModelTime | None = None
    """The part of the run that the weather's files must cover."""
    start: Snapshot | None = None
    grid_section: Section | None = None
    grid: Grid | None = None
    land: Land | None = None
    climate: Climate | None = None
    forcing: ConfigEntry = field(default_factory=dict)
    """By variable. The entries are checked when the weather is read."""
    calibration: CalibrationSection = field(default_factory=CalibrationSection)
    output: OutputSection = field(default_factory=OutputSection)
    changes: ChangesSection = field(default_factory=ChangesSection)
    host: HostSection = field(default_factory=HostSection)
    extremes_from_host: tuple[str, ...] = ()
    """See `Plan`. They are known once the methods are."""

    @property
    def clock(self) -> Clock | None:
        return self.time.clock if self.time else None

    @property
    def supplied(self) -> list[str]:
        """The variables that the config's forcing gives, or a host will."""
        return [*self.forcing, *self.host.inputs, *self.extremes_from_host]


def read_settings(reading: ConfigReading) -> Settings:
    settings = Settings()
    with reading.problems.at():
        check_document(reading.document, KEYS)
    settings.name = reading.document.get("name")
    if not isinstance(settings.name, str | None):
        reading.problems.add("is not text. Give the place's name, in quotes.", "name")
    _read_time(reading, settings)
    _read_grid(reading, settings)
    check_size(settings.grid, settings.time)
    _read_land(reading, settings)
    _read_optional_sections(reading, settings)
    settings.climate = read_climate(reading, settings.grid, settings.recorded_time)
    is_monthly = settings.time is not None and settings.time.step == MONTH
    if is_monthly and {"day", "pentad"} & set(settings.output.every):
        problem = "monthly results have no days or pentads. Remove those."
        reading.problems.add(problem, "output", "every")
    return settings


def _read_time(reading: ConfigReading, settings: Settings) -> None:
    with reading.problems.at("time"):
        entry = reading.document.get("time")
        if isinstance(entry, Mapping):
            usual_step = max(soil_step(reading.document), DAY)
            entry = {"step": usual_step, **entry}
        settings.time = validate(ModelTime, entry, reading.folder)
    settings.recorded_time = settings.time
    if settings.time and settings.time.restart_from:
        with reading.problems.at("time", "restart_from"):
            reading.cache.require_unchanged(settings.time.restart_from)
            settings.start = read_snapshot(settings.time.restart_from)


def _read_grid(reading: ConfigReading, settings: Settings) -> None:
    with reading.problems.at("grid"):
        section = read_grid_section(reading.document.get("grid"), reading.folder)
        settings.grid_section = section
        settings.grid = reading.cache.get("grid", section, reading.notes, section.build)


def _read_land(reading: ConfigReading, settings: Settings) -> None:
    preset = presets().get(str(reading.document.get("preset")))
    assumed = preset.get("land") if preset else None
    arguments = reading.document.get("land"), assumed, settings.grid, reading.folder
    with reading.problems.at("land"):
        settings.land = reading.cache.get("land", arguments, [], lambda _: read_land(*arguments))


def _read_optional_sections(reading: ConfigReading, settings: Settings) -> None:
    document, folder, problems = reading.document, reading.folder, reading.problems
    with problems.at("forcing"):
        settings.forcing = mapping(document.get("forcing"))
    with problems.at("calibration"):
        entry = document.get("calibration") or {}
        settings.calibration = validate(CalibrationSection, entry, folder)
    with problems.at("output"):
        settings.output = validate(OutputSection, document.get("output") or {}, folder)
    with problems.at("changes"):
        settings.changes = validate(ChangesSection, document.get("changes") or {}, folder)
        if settings.time:
            settings.recorded_time = recorded_time(settings.time, settings.changes)
    with problems.at("host"):
        settings.host = validate(HostSection, document.get("host") or {}, folder)
