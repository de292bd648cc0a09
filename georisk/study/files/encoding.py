"""Decode a text file, whichever program saved it."""

import codecs
import re

from georisk.errors import StudyError
from georisk.study.notes import Notes

WESTERN = "cp1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNDECODED = re.compile(r"[\udc80-\udcff]+")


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
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: Latin letters and digits leave every other byte zero.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None
