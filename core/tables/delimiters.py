"""Cuts a file into rows of cells: by a delimiter, by blanks, or as a workbook."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

from rambla.core.base.errors import InputError, needs_extra, suggest
from rambla.core.base.text_files import open_text

Row = tuple[int, list[str]]
"""A line's number, and its cells."""
Line = tuple[int, str]
SAMPLE = 200
"""How many rows are looked at to tell a file's layout and header."""
WORD = re.compile(r'["“”]([^"“”]*)["“”]|(\d[-/.\d]{7,9} \d\d?:\d\d\S*|\S+)')
_COMMENTS = ("#", '"# ', "//", "```")
_STARTS_WITH_A_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d")


class Layout:
    """Cells between blanks, and the base of the other layouts."""

    delimiter = ""

    def __init__(self, path: Path, encoding: str | None = None, skip_rows: int = 0) -> None:
        self.path = path
        self.encoding = encoding
        self.skip_rows = skip_rows

    def texts(self) -> Iterator[Line]:
        """Each line that is neither empty nor a comment, nor skipped by the config."""
        with open_text(self.path, self.encoding) as file:
            lines = islice(enumerate(file, 1), self.skip_rows, None)
            for number, line in lines:
                if line.startswith(_COMMENTS):
                    continue
                if '"' in line and line.count('"') % 2:
                    line = self._with_continuation(number, line, lines)
                # DOS editors end a file with Ctrl-Z.
                text = line.rstrip("\r\n\x1a")
                if text and not text.isspace():
                    yield number, text

    def _with_continuation(self, number: int, line: str, following: Iterator[Line]) -> str:
        """A line with an open quote, and those of the `following` that belong to it."""
        return line

    def above(self, line: int) -> list[Line]:
        """The lines above one, comments included."""
        with open_text(self.path, self.encoding) as file:
            found = islice(enumerate(file, 1), self.skip_rows, max(line - 1, 0))
            return [(number, text.rstrip()) for number, text in found]

    def cells(self, text: str) -> list[str]:
        """Cut a line at its blanks. A name with blanks stands in quotes."""
        if text.isascii() and '"' not in text and ":" not in text:
            return text.split()
        return [(quoted or bare).strip() for quoted, bare in WORD.findall(text)]

    def rows(self) -> Iterator[Row]:
        for number, text in self.texts():
            cells = self.cells(text)
            if any(cells):
                yield number, cells


class Delimited(Layout):
    """CSV, with any delimiter. A quoted cell may hold delimiters, quotes and line breaks."""

    def __init__(
        self, path: Path, encoding: str | None, delimiter: str, skip_rows: int = 0
    ) -> None:
        super().__init__(path, encoding, skip_rows)
        self.delimiter = delimiter
        mark = re.escape(delimiter)
        quoted = '(?:[^"]|"")*+'
        whole_cell = rf' *+(?:"{quoted}"|(?!"))[^{mark}]*+{mark}'
        self._ends_within_quotes = re.compile(rf'(?:{whole_cell})*+ *+"{quoted}').fullmatch

    def cells(self, text: str) -> list[str]:
        if '"' not in text:
            cells = text.split(self.delimiter)
            has_no_blanks = text.isascii() and " " not in text and "\t" not in text
            return cells if has_no_blanks else [cell.strip() for cell in cells]
        try:
            row = next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{self.path}: {error}. Look for a stray quote.") from None
        return [cell.strip() for cell in row]

    def _with_continuation(self, number: int, line: str, following: Iterator[Line]) -> str:
        text = line
        while self._ends_within_quotes(text):
            _, more = next(following, (0, ""))
            is_full = more.count(self.delimiter) >= max(line.count(self.delimiter), 1)
            is_a_row = is_full and _STARTS_WITH_A_DATE.match(more)
            if not more or is_a_row or len(text) > csv.field_size_limit():
                raise InputError(
                    f"{self.path}, line {number}: a quote opens a cell and does not close it. "
                    "Remove the stray quote."
                )
            text += more
        return text


class KinerosRain(Layout):
    """The blocks of a KINEROS2 rain file, as one long table."""

    def rows(self) -> Iterator[Row]:
        yield 1, ["station", "time", "depth"]
        gauge = ""
        for number, text in self.texts():
            words = text.partition("!")[0].split()
            if words[:1] == ["BEGIN"]:
                gauge = words[-1]
            elif len(words) == 2 and words[0][0].isdigit():
                yield number, [gauge, *words]


class Workbook(Layout):
    def __init__(self, path: Path, sheet: str | None, skip_rows: int = 0) -> None:
        super().__init__(path, skip_rows=skip_rows)
        with needs_extra("excel", f"{path}: a workbook"):
            import openpyxl
        try:
            book = openpyxl.load_workbook(path, read_only=True, data_only=True)
        except Exception:
            raise InputError(f"{path}: cannot be read as a workbook. Save it as .xlsx.") from None
        sheets = {
            page.title: list(page.values) for page in book.worksheets if sheet in (None, page.title)
        }
        book.close()
        filled = [rows for rows in sheets.values() if any(any(row) for row in rows)]
        if len(filled) != 1:
            hint = suggest(sheet, book.sheetnames)
            raise InputError(f"{path}: which sheet holds the table? Give 'sheet'. {hint}")
        width = max(map(len, filled[0]))
        self._rows = [list(map(_as_text, row)) + [""] * (width - len(row)) for row in filled[0]]

    def above(self, line: int) -> list[Line]:
        return []

    def rows(self) -> Iterator[Row]:
        for number, cells in islice(enumerate(self._rows, 1), self.skip_rows, None):
            if any(cells) and not cells[0].startswith("#"):
                yield number, cells


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        # A spreadsheet keeps times as fractions of a day, which miss the second by a little.
        rounded = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return str(rounded).removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip()


def folded(name: str) -> str:
    """A name in the form in which it is compared: without case, underscores or extra blanks."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().replace("_", " ").split())


def is_mostly_digits(text: str) -> bool:
    """Whether a line has more digits than letters, as data have and titles have not."""
    start = text[:200]
    return sum(map(str.isdigit, start)) > sum(map(str.isalpha, start))
