"""Text as people and programs write it: in any letter case, and with stray spaces."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\xa0\u2007\u2028\u2029\u202f]+")  # and hard spaces
_GAPS = re.compile(r"[\s_()\[\]\u2010-\u2015-]+")
_ACCENTS = re.compile("[\u0300-\u036f]")
_LONGEST_QUOTE = 60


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
