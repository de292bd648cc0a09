"""What the user must be told: warnings, assumptions, doubts and problems."""

import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto
from importlib import resources
from typing import Any, NamedTuple

from georisk.errors import StudyError

_DOUBTS = tomllib.loads((resources.files(__package__) / "doubts.toml").read_text("utf-8"))
_MOST_IN_A_LINE = 3


class Doubt(Enum):
    """The kinds of thing that could overturn a pass, the gravest first. doubts.toml words them."""

    DEPARTURES = auto()
    WAIVED = auto()
    TOLERATED = auto()
    LETHAL = auto()
    WORKERS = auto()
    ADVICE = auto()
    QUANTITY = auto()
    SKIPPED = auto()
    MISPLACED = auto()
    UNREAD = auto()
    SHORT_DATA = auto()
    EMPTY_DWELLINGS = auto()
    NO_ROADS = auto()
    FREQUENCY = auto()
    DIVISION = auto()
    DENSE_AREA = auto()
    MODEL_RANGE = auto()

    def __init__(self, _: int) -> None:
        self.public: str = _DOUBTS[self.name]["public"]
        self.remedy: str = _DOUBTS[self.name]["remedy"]


class Condition(NamedTuple):
    """One line of `verdict.conditions`: all the doubts of one kind, and their remedy."""

    kind: Doubt
    text: str


@dataclass
class Notes:
    """Warnings ask for attention. Assumptions are the defaults that filled gaps in the data.

    A doubt is a warning that could overturn a pass, and so becomes a condition of the verdict.
    """

    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    doubts: list[tuple[Doubt, str]] = field(default_factory=list)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def assume(self, text: str) -> None:
        if text not in self.assumptions:
            self.assumptions.append(text)

    def doubt(self, kind: Doubt, text: str) -> None:
        """`text` names the place and the cause. The kind adds the remedy."""
        if (kind, text) not in self.doubts:
            self.doubts.append((kind, text))
            self.warn(f"{text} {kind.remedy}")

    def doubt_if(self, matters: bool, kind: Doubt, text: str) -> None:
        """Raise a doubt if the matter could overturn a pass, and else only warn."""
        if matters:
            self.doubt(kind, text)
        else:
            self.warn(text)

    def add(self, other: "Notes") -> None:
        self.warnings = list(dict.fromkeys(self.warnings + other.warnings))
        self.assumptions = list(dict.fromkeys(self.assumptions + other.assumptions))
        self.doubts = list(dict.fromkeys(self.doubts + other.doubts))

    def conditions(self) -> tuple[Condition, ...]:
        """One for each kind of doubt, the gravest first."""
        found = []
        for kind in Doubt:
            texts = [text for own, text in self.doubts if own is kind]
            if len(texts) > _MOST_IN_A_LINE + 1:
                more = f"The warnings list {len(texts) - _MOST_IN_A_LINE} more."
                texts = [*texts[:_MOST_IN_A_LINE], more]
            if texts:
                found.append(Condition(kind, " ".join([*texts, kind.remedy])))
        return tuple(found)

    def all_warnings(self) -> list[str]:
        """The conditions, then every warning that they do not repeat."""
        lines = dict(self.conditions())
        said = {f"{text} {kind.remedy}" for kind, text in self.doubts if text in lines[kind]}
        return [*lines.values(), *(text for text in self.warnings if text not in said)]


def listed(names: Sequence[str], most: int = 6) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


@dataclass
class Problems:
    """Faults that stop a run, a line each, gathered so that all can be mended at once."""

    lines: list[str] = field(default_factory=list)

    def add(self, text: str) -> None:
        self.lines += [line for line in text.split("\n") if line not in self.lines]

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Note a StudyError and go on after the block."""
        try:
            yield
        except StudyError as error:
            self.add(str(error))

    def raise_any(self) -> None:
        if self.lines:
            raise StudyError("\n".join(self.lines))


@contextmanager
def refusing(kinds: Any, problem: str, remedy: str = "") -> Iterator[None]:
    """Turn a library's errors of these kinds into a StudyError that gives their cause."""
    try:
        yield
    except StudyError:
        raise
    except kinds as error:
        cause = getattr(error, "strerror", None) or error
        raise StudyError(f"{problem}: {cause}. {remedy}".rstrip()) from None
