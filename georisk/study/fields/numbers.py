"""Numbers typed as text: separators, decimal commas and units."""

import math
import re
import unicodedata
from dataclasses import dataclass

from georisk.units import KG_PER_LB, M_PER_FT


def _units(*groups: tuple[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in groups for name in names.split()}


_POUNDS, _FEET = "lb lbs pound pounds", "ft feet foot '"
IMPERIAL = frozenset(f"{_POUNDS} {_FEET}".split())
# "ton" is left out on purpose: it is 907, 1000 or 1016 kg.
UNITS = {
    "kg": _units(
        ("kg kgs kilo kilos kilogram kilograms", 1),
        ("g", 1e-3),
        ("t tonne tonnes", 1e3),
        (_POUNDS, KG_PER_LB),
    ),
    "m": _units(
        ("m metre metres meter meters", 1),
        ("cm", 1e-2),
        ("mm", 1e-3),
        (_FEET, M_PER_FT),
        ('in inch inches "', M_PER_FT / 12),
    ),
    "deg": _units(("° o deg degree degrees °t", 1), ("gon", 0.9)),  # NFKC turns º into o
    "km/h": _units(("km/h kmh kph", 1), ("mph", 5.280 * M_PER_FT)),
    "fraction": _units(("%", 0.01)),
    "/year": _units(("/year /yr /y /a peryear", 1)),
    "money": _units(("€ $ £ eur usd gbp chf", 1)),
}

_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[.,]?\d(?:[\d.,]|[ '](?=\d))*)"
    r"(?:(?:e| ?[x×*] ?10\^?(?=-)| ?[x×*] ?10\^)(?P<exponent>[+-]?\d{1,3}))? ?(?P<unit>\D*)",
    re.ASCII,
)
_GROUPED = re.compile(r"\d*|[1-9]\d{0,2}([ ',.])\d{3}(\1\d{3})*|[1-9]\d?(,\d\d)+,\d{3}")
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_OTHER = {".": ",", ",": "."}
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'", "′": "'"})
_LONGEST = 80


@dataclass(frozen=True)
class Typed:
    """A number's value under each decimal mark. The two differ for "12,500"."""

    with_point: float
    with_comma: float
    mark: str | None
    """The decimal mark that this cell proves its writer to use."""
    unit: str

    @property
    def two_ways(self) -> bool:
        return self.with_point != self.with_comma

    def value(self, mark: str) -> float:
        return self.with_point if mark == "." else self.with_comma


def parse_number(text: str) -> Typed | None:
    """None for text that is no number. The unit is whatever follows, in lower case."""
    if len(text) > _LONGEST or re.search(r"\d[⁰¹²³⁴-⁹¼-¾]", text):  # NFKC would read 10³ as 103
        return None
    text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).lower()
    text = re.sub(r"^([€$£]) ?(.*)", r"\2\1", " ".join(text.split()))
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    digits, exponent = match["digits"], match["exponent"]
    unit = re.sub(r" ne[qmw]$| |\.$", "", match["unit"])
    values = {mark: _value(digits, mark, exponent) for mark in _OTHER}
    if exponent and _TWO_WAYS.fullmatch(digits):  # nobody groups the digits of a mantissa
        values[_OTHER[digits[-4]]] = None
    readings = {mark: value for mark, value in values.items() if value is not None}
    if not readings:
        return None
    sign = -1 if match["sign"] == "-" else 1
    proven, only = next(iter(readings.items()))
    with_point, with_comma = (sign * readings.get(mark, only) for mark in ".,")
    return Typed(with_point, with_comma, proven if len(readings) == 1 else None, unit)


def _value(digits: str, mark: str, exponent: str | None) -> float | None:
    whole, _, fraction = digits.partition(mark)
    if not _GROUPED.fullmatch(whole) or not (fraction.isdigit() or not fraction):
        return None
    value = float(f"0{re.sub(r'[^0-9]', '', whole)}.{fraction}e{exponent or 0}")
    return value if math.isfinite(value) else None
