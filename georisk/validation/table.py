"""The rows of the validation table, and how each is judged."""

import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Any

HEADER = ("Case", "Published", "Ours", "Ratio", "Target", "Result", "Fitted", "Source")


@dataclass(frozen=True)
class Target:
    """The ratios of ours to the published value that count as agreement."""

    words: str
    least: float
    most: float

    @classmethod
    def within(cls, share: float) -> "Target":
        return cls(f"±{share:.0%}", 1 - share, 1 + share)

    @classmethod
    def factor(cls, times: float) -> "Target":
        return cls(f"factor {times:g}", 1 / times, times)


FORMULA = Target.within(0.01)
"""The target for a published calculation."""
TRIAL = Target.within(0.15)
"""The target for a trial, a figure read off a plot, or a calculation on assumed inputs."""
INSIDE = Target("in range", 1.0, 1.0)
EXACT = Target("equal", 1.0, 1.0)


@dataclass(frozen=True)
class Row:
    case: str
    published: float | tuple[float, float]
    ours: float
    unit: str
    target: Target
    source: str
    fitted: bool = False
    """A constant was fitted to this case, which then validates nothing."""
    why_missed: str = ""

    @property
    def published_range(self) -> tuple[float, float]:
        published = self.published
        return published if isinstance(published, tuple) else (published, published)

    @property
    def ratio(self) -> float:
        """Ours over the published value, or over the middle of a published range."""
        return self.ours / (sum(self.published_range) / 2)

    @property
    def met(self) -> bool:
        low, high = self.published_range
        return bool(low * self.target.least <= self.ours <= high * self.target.most)

    @property
    def note(self) -> str:
        return "" if self.met else self.why_missed

    @property
    def result(self) -> str:
        return "met" if self.met else "missed"

    def record(self) -> dict[str, Any]:
        low, high = self.published_range
        return {
            "case": self.case,
            "published": (low + high) / 2,
            "published_range": [low, high] if high > low else None,
            "ours": float(self.ours),
            "unit": self.unit,
            "ratio": float(self.ratio),
            "target": self.target.words,
            "result": self.result,
            "fitted": self.fitted,
            "source": self.source,
            "note": self.note,
        }


@dataclass(frozen=True)
class Section:
    title: str
    inputs: str
    """What was taken or assumed, stated before any result."""
    rows: Sequence[Row]
    plot: tuple[Callable[..., None], int] | None = None
    """A function that draws on panels, and how many it takes."""

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys(row.note for row in self.rows if row.note))

    def cells(self) -> list[tuple[str, ...]]:
        """The texts under HEADER. A number after the result points to one of the notes."""
        marks = {note: f" ({number})" for number, note in enumerate(self.notes, 1)}
        return [
            (
                f"{row.case}, {row.unit}" if row.unit else row.case,
                " to ".join(dict.fromkeys(map(shown, row.published_range))),
                shown(row.ours),
                f"{row.ratio:.2f}",
                row.target.words,
                row.result + marks.get(row.note, ""),
                "yes" if row.fitted else "no",
                row.source,
            )
            for row in self.rows
        ]


def case_data(name: str, **numbers: float) -> dict[str, Any]:
    """A case's table in cases.toml, with these numbers filled into its texts."""
    file = resources.files("georisk.validation.cases") / "cases.toml"
    return {
        key: " ".join(value.split()).format(**numbers) if isinstance(value, str) else value
        for key, value in tomllib.loads(file.read_text("utf-8"))[name].items()
    }


def shown(value: float) -> str:
    """Four significant digits at most, and no exponent for large numbers."""
    if abs(value) >= 100 or value == 0:
        return f"{value:,.0f}"
    return f"{value:.{4 if abs(value) >= 10 else 3}g}"


def tally(sections: list[Section]) -> dict[str, int]:
    rows = [row for section in sections for row in section.rows]
    free = [row for row in rows if not row.fitted]
    met = sum(row.met for row in free)
    return {"met": met, "missed": len(free) - met, "fitted": len(rows) - len(free)}


def tally_in_words(sections: list[Section]) -> str:
    return (
        "{met} rows meet their target and {missed} miss it. Another {fitted} had a constant "
        "fitted to them, and count as neither."
    ).format(**tally(sections))
