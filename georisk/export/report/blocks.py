"""What a report is made of. Every string is plain text: no renderer reads markup in it."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any, Literal

import pandas as pd

from georisk.export import wording
from georisk.export.figures.lettering import new_figure, svg_of
from georisk.export.outcome import Outcome
from georisk.lazy import lazy
from georisk.risk.transects import most_exposed

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029]")
_MAP_MARGINS_MM = (4.5, 4.5, 48.0, 0.5)
_CHART_MARGINS_MM = (13.0, 9.5, 48.0, 2.0)
_MAP_HEIGHT_MM, _CHART_HEIGHT_MM = 96.0, 76.0


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[1, 2] = 1


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    points: Sequence[str]


@dataclass(frozen=True)
class Column:
    """A share is drawn as a bar, and a verdict is coloured by its word."""

    title: str
    cells: Iterable[Any]
    style: Literal["text", "number", "code", "share", "verdict"] = "text"


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[Column]
    note: str = ""


@dataclass(frozen=True)
class Picture:
    caption: str
    svg: str


Block = Heading | Paragraph | Bullets | Table | Picture


def numbers(
    title: str, values: Iterable[float], write: Callable[[float], str] = wording.scientific
) -> Column:
    return Column(title, map(write, values), "number")


def measures(title: str, values_si: Iterable[float], unit: wording.Unit) -> Column:
    return numbers(f"{title}, {unit.symbol}", values_si, unit.number)


def shares(title: str, values: Iterable[float]) -> Column:
    return Column(title, [(float(share), wording.percent(share)) for share in values], "share")


def first_rows(records: pd.DataFrame, most: int, rest: str) -> tuple[pd.DataFrame, str]:
    """The rows to show, and a note that says where the rest are if any are left out."""
    note = f"The first {most} of {len(records):,}; all are in {rest}. "
    return records.head(most), note if len(records) > most else ""


def as_data(part: Any) -> Any:
    """Dictionaries, lists and printable strings, as JSON holds them; a block names its `kind`."""
    if isinstance(part, str):
        return _CONTROL.sub(" ", part)
    if is_dataclass(part):
        return {"kind": type(part).__name__.lower()} | {
            name: value if name == "svg" else as_data(value) for name, value in vars(part).items()
        }
    return [as_data(item) for item in part] if isinstance(part, Iterable) else part


class Report:
    """What every section needs: the outcome, and the units to write it in."""

    def __init__(self, outcome: Outcome, imperial: bool = False) -> None:
        self.outcome, self.imperial = outcome, imperial
        self.units = wording.units_for(imperial)
        self.exposed = most_exposed(outcome.assessment.consequences.buildings)

    @lazy
    def _names_like_quantities(self) -> list[str]:
        study = self.outcome.study
        names = [file.path for file in study.inputs]
        for layer in (study.buildings, study.population, study.zoning, study.roads):
            names += [*layer["id"].tolist(), *layer["name"].dropna().tolist()]
        names += [n for m in study.magazines + study.barricades for n in (m.id, m.name or m.id)]
        return wording.like_quantities(names)

    def say(self, sentence: str) -> str:
        """Add imperial figures to a sentence in SI, if the report is in those units."""
        if not self.imperial:
            return sentence
        return wording.with_imperial(sentence, self._names_like_quantities)

    def map(self, draw: Any, caption: str, height_mm: float = _MAP_HEIGHT_MM) -> Picture:
        figure, axes = new_figure(height_mm, _MAP_MARGINS_MM)
        draw(axes, self.outcome, self.units)
        return Picture(caption, svg_of(figure))

    def chart(self, draw: Any, caption: str, **arguments: Any) -> Picture:
        figure, axes = new_figure(_CHART_HEIGHT_MM, _CHART_MARGINS_MM)
        draw(axes, self.outcome, **arguments)
        return Picture(caption, svg_of(figure))
