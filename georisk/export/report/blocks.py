"""What a report is made of. Every string is plain text: no renderer reads markup in it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal

VERDICT_OF_WORD = {
    **dict.fromkeys(("met", "compatible"), "pass"),
    **dict.fromkeys(("advice", "tolerated", "acceptable"), "incomplete"),
    **dict.fromkeys(("exceeded", "incompatible", "unacceptable"), "fail"),
}
"""Whose colour a word in a verdict column takes."""
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029]")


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
