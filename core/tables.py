"""The one reader of delimited text: station lists, class tables and time series."""

import csv
import math
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from rambla.core.errors import InputError, suggest
from rambla.core.text import open_text

_EMPTY = {"", "na", "n/a", "#n/a", "nan", "null"}
_NUMBER = re.compile(r"[-+]?(?:\d+([.,])?\d*|([.,])\d+)(?:[eE][-+]?\d{1,2})?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Table:
    """A table with a header row, read a row at a time.

    Cells are separated by tabs, semicolons or commas. Empty rows, lines that start with #, and
    titles above the header are skipped. Column names match in any letter case.
    """

    date_format: str | None = None
    """How dates are written, if the kind of file settles that."""
    _delimiter = " "

    def __init__(self, path: Path) -> None:
        self.path = path
        self._decimal_mark: str | None = None
        self._header_line, self.header = self._find_header()
        self._folded = [name.casefold() for name in self.header]
        self._check_names()

    def _find_header(self) -> tuple[int, list[str]]:
        with open_text(self.path) as file:
            sample = [line for line in islice(file, 200) if not line.startswith("#")]
        self._delimiter = max("\t;,", key=lambda mark: sum(mark in line for line in sample))
        for line, cells in self._lines():
            if sum(map(bool, cells)) > 1:
                while not cells[-1]:
                    cells.pop()
                return line, cells
        raise InputError(
            f"{self.path}: found no header row. Give two or more named columns, separated by "
            "commas, semicolons or tabs."
        )

    def _check_names(self) -> None:
        for name in filter(None, self.header):
            if self._folded.count(name.casefold()) > 1:
                problem = f"the header has '{name}' twice. Rename one column."
                raise self.error(self._header_line, problem)

    def _lines(self) -> Iterator[tuple[int, list[str]]]:
        with open_text(self.path) as file:
            lines = ("" if line.startswith("#") else line for line in file)
            reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)
            try:
                for row in reader:
                    cells = [cell.strip() for cell in row]
                    if any(cells):
                        yield reader.line_num, cells
            except csv.Error as error:
                raise self.error(reader.line_num, f"{error}. Look for a stray quote.") from None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row below the header, with its line number."""
        width = len(self.header)
        for line, cells in self._lines():
            if line <= self._header_line:
                continue
            if len(cells) < width or any(cells[width:]):
                raise self.error(line, self._wrong_width(cells))
            yield line, cells

    def _wrong_width(self, cells: list[str]) -> str:
        return (
            f"found {len(cells)} cells, but the header on line {self._header_line} has "
            f"{len(self.header)}. Give every row one cell per column."
        )

    def find(self, name: str) -> int | None:
        return self._folded.index(name.casefold()) if name.casefold() in self._folded else None

    def column(self, name: str) -> int:
        index = self.find(name)
        if index is None:
            hint = suggest(name, self.header)
            raise self.error(self._header_line, f"there is no column '{name}'. {hint}")
        return index

    def number(self, line: int, cells: list[str], column: int) -> float:
        """The number in a cell, or NaN if the cell is empty."""
        if cells[column] == "0":
            return 0.0
        text = cells[column].replace("\N{MINUS SIGN}", "-")
        match = _NUMBER.fullmatch(text)
        if not match:
            if text.lower() in _EMPTY:
                return math.nan
            raise self.error(
                line, f"'{text}' is not a number. Correct it, or leave the cell empty.", column
            )
        mark = match[1] or match[2]
        if mark and mark != self._decimal_mark:
            if self._decimal_mark or (self._delimiter != ";" and _MAYBE_THOUSANDS.fullmatch(text)):
                raise self.error(
                    line,
                    f"the '{mark}' in {text} may mark decimals or thousands. Write all numbers "
                    "with one decimal mark and no thousands separator.",
                    column,
                )
            self._decimal_mark = mark
        return float(text.replace(",", "."))

    def required_number(self, line: int, cells: list[str], column: int) -> float:
        value = self.number(line, cells, column)
        if math.isnan(value):
            raise self.error(line, "the cell is empty. Fill it in.", column)
        return value

    def error(self, line: int, problem: str, column: int | None = None) -> InputError:
        place = "" if column is None else f", column '{self.header[column]}'"
        return InputError(f"{self.path}, line {line}{place}: {problem}")
