"""Text as people and programs write it: in any encoding and letter case, with stray spaces."""

import codecs
import re
import tomllib
import unicodedata
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd

from georisk.errors import StudyError
from georisk.study.notes import Notes

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\xa0\u2007\u2028\u2029\u202f]+")  # and hard spaces
_GAPS = re.compile(r"[\s_()\[\]\u2010-\u2015-]+")
_ACCENTS = re.compile("[\u0300-\u036f]")
_LONGEST_QUOTE = 60
VOCABULARY = tomllib.loads((resources.files(__package__) / "vocabulary.toml").read_text("utf-8"))
WESTERN = "cp1252"
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNDECODED = re.compile(r"[\udc80-\udcff]+")


def cell_text(cell: Any) -> str:
    """What a cell shows, on one line. Empty for a missing value; 7.0 is "7"."""
    if isinstance(cell, str):
        if cell.isascii() and cell.isprintable():
            return cell.strip()
        return unicodedata.normalize("NFC", _CONTROLS.sub(" ", _INVISIBLE.sub("", cell))).strip()
    if isinstance(cell, float | np.floating) and cell.is_integer() and abs(float(cell)) < 1e18:
        return str(int(cell))
    return "" if pd.isna(cell) is True else cell_text(str(cell))


def plain(name: Any) -> str:
    """What is left of a name when case, accents and the kind of gap between words are ignored."""
    text = cell_text(name).casefold()
    if not text.isascii():
        text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text))
    return _GAPS.sub("_", text).strip("_")


def quoted(cell: Any) -> str:
    text = cell_text(cell)
    return f'"{text[:_LONGEST_QUOTE]}..."' if len(text) > _LONGEST_QUOTE else f'"{text}"'


def fits(name: Any, words: str) -> bool:
    """Whether one of the plain words stands in the name. A final * stands for any ending."""
    pattern = "|".join(words.replace("*", "[a-z]*").split())
    return bool(re.search(rf"(?<![a-z])({pattern})(?![a-z])", plain(name)))


def decode(data: bytes, name: str, notes: Notes, encoding: str | None = None) -> str:
    """By byte-order mark, else as `encoding` says, else UTF-8, else Western with a warning."""
    chosen = _marked(data) or encoding
    try:
        return data.decode(chosen or "utf-8").lstrip("\ufeff")
    except (UnicodeError, LookupError):
        if chosen:
            raise StudyError(f"{name} is not valid {chosen} text. Save it as UTF-8.") from None
    warn_of_code_page(name, notes)
    if mostly_utf8(data):  # a line added by another editor
        return _UNDECODED.sub(_as_western, data.decode(errors="surrogateescape"))
    return data.decode(WESTERN, errors="replace")


def mostly_utf8(data: bytes) -> bool:
    """Text in a code page hardly ever holds a valid UTF-8 sequence by chance."""
    if data.isascii():
        return True
    text = data.decode(errors="replace")
    return 2 * text.count("\ufffd") < len(text) - len(text.encode("ascii", "ignore"))


def _as_western(match: re.Match[str]) -> str:
    return match[0].encode(errors="surrogateescape").decode(WESTERN, errors="replace")


def warn_of_code_page(name: str, notes: Notes) -> None:
    notes.warn(
        f"{name} is not UTF-8 and names no code page, so it was read as Western European. If "
        'names look wrong, save it as UTF-8 or give its layer a key like encoding = "cp1250".'
    )


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: Latin letters and digits leave every other byte zero.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None
