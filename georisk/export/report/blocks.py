"""What a report is made of. Every string is plain text: no renderer reads markup in it."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from typing import Any, Literal

import pandas as pd
from matplotlib.axes import Axes

from georisk.export import wording
from georisk.export.figures.lettering import sheet, svg_of
from georisk.export.figures.maps import MapDrawer
from georisk.export.outcome import Outcome
from georisk.risk.transects import most_exposed

VERDICT_OF_WORD = {
    **dict.fromkeys(("met", "compatible"), "pass"),
    **dict.fromkeys(("advice", "tolerated", "acceptable"), "incomplete"),
    **dict.fromkeys(("exceeded", "incompatible", "unacceptable"), "fail"),
}
"""Whose colour a word in a verdict column takes."""
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029]")
KEY_WIDTH_MM = 48.0
MAP_MARGINS_MM = (4.5, 4.5, KEY_WIDTH_MM, 0.5)
_CHART_MARGINS_MM = (13.0, 9.5, KEY_WIDTH_MM, 2.0)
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
    """A share is a number from 0 to 1, drawn as a bar. A verdict is coloured by its word."""

    title: str
    style: Literal["text", "number", "code", "share", "verdict"] = "text"


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    note: str = ""


@dataclass(frozen=True)
class Picture:
    caption: str
    svg: str


Block = Heading | Paragraph | Bullets | Table | Picture


@dataclass(frozen=True)
class Report:
    title: str
    edition: str
    """The program's version and the date."""
    result: str
    finding: str
    reasons: Sequence[str]
    caveat: str
    licensing_map: Picture
    body: Sequence[Block]


def as_data(part: Any) -> Any:
    """Dictionaries, lists and printable strings, as JSON holds them; a block names its `kind`."""
    if is_dataclass(part):
        data = {field.name: getattr(part, field.name) for field in fields(part)}
        return {"kind": type(part).__name__.lower()} | {
            name: value if name == "svg" else as_data(value) for name, value in data.items()
        }
    if isinstance(part, str):
        return _CONTROL.sub(" ", part)
    return [as_data(item) for item in part] if isinstance(part, Iterable) else part


@dataclass(frozen=True)
class Edition:
    outcome: Outcome
    imperial: bool = False

    @property
    def units(self) -> wording.Units:
        return wording.units_for(self.imperial)

    @cached_property
    def _names_like_quantities(self) -> list[str]:
        study = self.outcome.study
        layers = (study.buildings, study.population, study.zoning, study.roads)
        names = [name for layer in layers for name in layer["id"].tolist()]
        names += [each.id for each in study.magazines] + [each.id for each in study.barricades]
        return wording.like_quantities([*names, *(file.path for file in study.inputs)])

    @cached_property
    def exposed(self) -> pd.DataFrame:
        return most_exposed(self.outcome.assessment.consequences.buildings)

    def say(self, sentence: str) -> str:
        """A sentence that another room wrote in SI."""
        if not self.imperial:
            return sentence
        return wording.with_imperial(sentence, self._names_like_quantities)

    def bullets(self, sentences: Iterable[str]) -> Bullets:
        return Bullets([self.say(sentence) for sentence in sentences])

    def length_column(self, title: str) -> Column:
        return Column(f"{title}, {self.units.length.symbol}", "number")

    def mass_column(self, title: str) -> Column:
        return Column(f"{title}, {self.units.mass.symbol}", "number")

    def area_column(self, title: str) -> Column:
        return Column(f"{title}, {self.units.area.symbol}", "number")

    def map(self, draw: MapDrawer, caption: str, height_mm: float = _MAP_HEIGHT_MM) -> Picture:
        figure, axes = sheet(height_mm, MAP_MARGINS_MM)
        draw(axes, self.outcome, self.units)
        return Picture(caption, svg_of(figure))

    def chart(self, draw: Callable[[Axes], None], caption: str) -> Picture:
        figure, axes = sheet(_CHART_HEIGHT_MM, _CHART_MARGINS_MM)
        draw(axes)
        return Picture(caption, svg_of(figure))


def table_of(
    caption: str,
    records: pd.DataFrame,
    cells: Sequence[tuple[Column, Callable[[Any], Any]]],
    note: str = "",
    first: tuple[int, str] | None = None,
) -> Table:
    """A row for each record. `first` is how many to show at most, and where the rest stand."""
    if first and len(records) > first[0]:
        note = f"The first {first[0]} of {len(records):,}; all are in {first[1]}. {note}".strip()
        records = records.head(first[0])
    rows = [[cell(record) for _, cell in cells] for record in records.itertuples()]
    return Table(caption, [column for column, _ in cells], rows, note)


def in_layer(name: str) -> str:
    return f"results.gpkg, layer {name}"


def use_of(record: Any) -> str:
    """Of a building or a zone."""
    return wording.words(record.use) + (", planned" if record.status == "planned" else "")
