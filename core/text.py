"""Opens text files in the encodings that editors and spreadsheets save."""

import codecs
from pathlib import Path
from typing import TextIO

from rambla.core.errors import InputError


def open_text(path: Path) -> TextIO:
    try:
        return path.open(encoding=_encoding(path), errors="replace", newline="")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        block = file.read(1 << 16)
        if block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return "utf-16"
        if b"\0" in block:
            raise InputError(f"{path}: this is not a text file. Save it as UTF-8 text.")
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block:
                decoder.decode(block)
                block = file.read(1 << 16)
        except UnicodeDecodeError:
            return "cp1252"
    return "utf-8-sig"
