"""Numbers as a reader sees them, in metric or imperial units."""

import math
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from georisk.units import KG_PER_LB, M2_PER_HECTARE, M_PER_FT, M_PER_KM, PA_PER_KPA

NOTHING = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_FT_PER_MILE, _FT2_PER_ACRE, _PA_PER_PSI = 5280, 43_560, 6894.757293168


def power_of_ten(level: float) -> str:
    return "10" + str(round(math.log10(level))).translate(_SUPERSCRIPTS)


def bands_of(levels: list[str], unit: str = "") -> list[str]:
    """Legend labels for the ranges between these levels, and above the last."""
    ranges = [f"{low} to {high}{unit}" for low, high in pairwise(levels)]
    return [*ranges, f"{levels[-1]}{unit} or more"]


def scientific(value: float, exact: bool = False) -> str:
    """To two figures, as in 3.2 × 10⁻⁶; or if `exact`, to as many of three as it needs."""
    if not math.isfinite(value):
        return NOTHING
    if abs(value) < sys.float_info.min:
        return "0"
    mantissa, exponent = f"{value:.{1 + exact}e}".split("e")
    factor, power = f"{float(mantissa):g}" if exact else mantissa, 10.0 ** int(exponent)
    return f"{factor}\u00a0×\u00a0" * (factor != "1") + power_of_ten(power)


def level(value: float) -> str:
    """A contour or a limit: 10⁻⁶, or 2.25 × 10⁻⁴."""
    return scientific(value, exact=True)


def plain(value: float, figures: int = 3) -> str:
    """With thousands separated, and decimals only to reach that many figures."""
    if not math.isfinite(value):
        return NOTHING
    if value == 0:
        return "0"
    if abs(value) < 1e-3:
        return scientific(value)
    text = f"{value:,.{max(figures - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float) -> str:
    """A share between 0 and 1 is never rounded to 0% or 100%."""
    if not math.isfinite(share):
        return NOTHING
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def in_a_row(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def words(name: object) -> str:
    """One of georisk's own names, such as earth_covered. Not for the user's text."""
    return name.replace("_", " ") if isinstance(name, str) and name else NOTHING


@dataclass(frozen=True)
class Unit:
    symbol: str
    in_si: float

    def number(self, si: float) -> str:
        return plain(si / self.in_si)

    def text(self, si: float) -> str:
        return f"{self.number(si)}\u00a0{self.symbol}"


@dataclass(frozen=True)
class Units:
    length: Unit
    mass: Unit
    area: Unit


METRIC = Units(Unit("m", 1), Unit("kg", 1), Unit("ha", M2_PER_HECTARE))
IMPERIAL = Units(
    Unit("ft", M_PER_FT), Unit("lb", KG_PER_LB), Unit("acres", _FT2_PER_ACRE * M_PER_FT**2)
)


def units_for(imperial: bool) -> Units:
    return IMPERIAL if imperial else METRIC


_EQUIVALENTS = {
    "m": IMPERIAL.length,
    "kg": IMPERIAL.mass,
    "km": Unit("miles", _FT_PER_MILE * M_PER_FT / M_PER_KM),
    "km/h": Unit("mph", _FT_PER_MILE * M_PER_FT / M_PER_KM),
    "m/s": Unit("ft/s", M_PER_FT),
    "ha": Unit("acres", IMPERIAL.area.in_si / M2_PER_HECTARE),
    "kPa": Unit("psi", _PA_PER_PSI / PA_PER_KPA),
    **dict.fromkeys(("m²", "m2"), Unit("ft²", M_PER_FT**2)),
    **dict.fromkeys(("m³", "m3"), Unit("ft³", M_PER_FT**3)),
}
_NUMBER = r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
_QUANTITY = (
    rf"(?<![\w.,/^-])(?P<numbers>{_NUMBER}(?: (?:to|×|x|by) {_NUMBER})*)"
    rf"\s(?P<unit>{'|'.join(sorted(_EQUIVALENTS, key=len, reverse=True))})(?![\w/^])"
    rf"(?! \({_NUMBER}\s(?:ft|lb))"
)


def with_imperial(sentence: str, names: Iterable[str] = ()) -> str:
    """Adds "(2,185 ft)" after "666 m", except within the user's names.

    The metric figure stays, because the sentence was rounded in it.
    """

    def add(match: re.Match[str]) -> str:
        if not match["unit"]:
            return match[0]
        unit = _EQUIVALENTS[match["unit"]]
        numbers = re.sub(
            _NUMBER, lambda n: unit.number(float(n[0].replace(",", ""))), match["numbers"]
        )
        return f"{match[0]} ({numbers}\u00a0{unit.symbol})"

    return re.sub("|".join([*map(re.escape, names), _QUANTITY]), add, sentence)


def like_quantities(names: Iterable[str]) -> list[str]:
    """Those names, such as "Shed 20 m", that `with_imperial` must be told about."""
    quantity = re.compile(_QUANTITY)
    return sorted({name for name in names if quantity.search(name)}, key=len, reverse=True)
