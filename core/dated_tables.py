"""A table whose first column is a date or a time, as a config describes it."""

import re
from array import array
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from rambla.core.arrays import Integers
from rambla.core.clock import seconds
from rambla.core.errors import InputError
from rambla.core.modbil_files import DataFile, StationFile
from rambla.core.tables import Table
from rambla.core.timeline import TimedSection

_YEAR_FIRST = re.compile(
    r"(\d{4})[-/.]?(\d\d)(?:[-/.]?(\d\d))?"
    r"(?:[ T](\d\d?):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)? ?(Z|[-+]\d\d(?::?\d\d)?)?)?"
)


class SeriesSection(TimedSection):
    column: str | None = None
    date_format: str | None = None
    breakpoints: Literal["cumulative", "held", "linear"] | None = None

    def open(self, stations: Table | None = None) -> Table:
        if self.date_format is None and DataFile.recognises(self.file):
            return DataFile(self.file, stations if isinstance(stations, StationFile) else None)
        return Table(self.file)

    def choose_column(self, table: Table) -> int:
        if self.column is not None:
            return table.column(self.column)
        if len(table.header) > 2:
            raise InputError(
                f"{self.file}: has several columns ({', '.join(table.header[1:6])}). Name one with "
                "'column' or, for weather stations, give their positions with 'stations'."
            )
        return 1

    def read_stamps(self, table: Table) -> tuple[Integers, Integers]:
        """The time of each row, and its line. Times in other zones move to the first row's."""
        stamps, lines, first_zone = array("q"), array("q"), None
        for line, cells in table.rows():
            moment = _moment(table, line, cells[0], self.date_format or table.date_format)
            if moment.tzinfo:
                first_zone = first_zone or moment.tzinfo
                # Midnight labels a date, in summer time too.
                shifts = moment.hour or moment.minute or _follows_closely(stamps, moment)
                moment = (moment.astimezone(first_zone) if shifts else moment).replace(tzinfo=None)
            stamps.append(seconds(moment))
            lines.append(line)
        return np.array(stamps, dtype=np.int64), np.array(lines, dtype=np.int64)


def _follows_closely(stamps: "array[int]", moment: datetime) -> bool:
    return bool(stamps) and abs(seconds(moment.replace(tzinfo=None)) - stamps[-1]) < 20 * 3600


def _moment(table: Table, line: int, text: str, pattern: str | None) -> datetime:
    try:
        if pattern:
            return datetime.strptime(text, pattern)
        if match := _YEAR_FIRST.fullmatch(text):
            year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
            day = day if match[3] else 1
            zone = (
                datetime.fromisoformat(f"2000-01-01T00:00{match[7]}").tzinfo if match[7] else None
            )
            # Loggers write the end of a day as 24:00.
            if (hour, minute, second) == (24, 0, 0):
                return datetime(year, month, day, tzinfo=zone) + timedelta(days=1)
            return datetime(year, month, day, hour, minute, second, tzinfo=zone)
    except ValueError:
        pass
    raise table.error(
        line,
        f"'{text}' is not a date of the form {pattern or 'YYYY-MM-DD, or that with HH:MM'}. Put "
        "the dates in the first column, and state any other form, as in date_format: '%d/%m/%Y'.",
    )
