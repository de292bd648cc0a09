"""Rewrite the manual's results: `python -m georisk.validation.page`, from a checkout's root."""

import re
import textwrap
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from georisk.study.notes import Notes
from georisk.validation import calibration, charts, suite
from georisk.validation.table import HEADER, Section, tally, tally_in_words

START = "<!-- From here to the next comment: python -m georisk.validation.page -->"
END = "<!-- End of the computed part -->"
_COLOURS = 96


def results_in_markdown(sections: list[Section]) -> str:
    overview = [
        (f"[{s.title}](#{_slug(s.title)})", *map(str, tally([s]).values())) for s in sections
    ]
    header = "Cases", "Met", "Missed", "Fitted"
    blocks = [_wrapped(tally_in_words(sections)), _table(header, overview)]
    for section in sections:
        blocks += [f"### {section.title}", _wrapped(section.inputs)]
        if section.plot:
            blocks.append(f"![{section.title}]({_image(section)})")
        blocks.append(_table(HEADER, section.cells()))
        if section.notes:
            notes = (_wrapped(f"{n}. {note}", "   ") for n, note in enumerate(section.notes, 1))
            blocks.append("\n".join(notes))
    return "\n\n".join(blocks)


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 100, subsequent_indent=indent, break_on_hyphens=False)


def _table(header: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    lines = ["| " + " | ".join(row) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def _slug(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def _image(section: Section) -> str:
    return f"images/validation-{_slug(section.title)}.png"


def _save(figure: Figure, path: Path) -> None:
    """Save a PNG of few colours, which keeps the repository small."""
    figure.savefig(path, dpi=charts.DOTS_PER_INCH)
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    small.save(path, optimize=True)


def rewrite(root: Path) -> None:
    docs, sections = root / "docs", suite.validate(root / "data" / "demo")
    for section in sections:
        if section.plot:
            _save(charts.figure_of(*section.plot), docs / _image(section))

    trial, rings = calibration.FIVE_TONNE, calibration.FIVE_TONNE_RINGS_M
    table, plot = root / "data" / "simulated_pickup.csv", docs / "images" / "calibration.png"
    counts = calibration.simulated_counts(trial, rings, 0)
    table.write_text(calibration.as_csv(trial, rings, counts), "utf-8")
    pickup = calibration.read_pickup(table, None, Notes())
    fit = calibration.Trial(pickup, replace(trial, count=0), ricochet=True).fit()
    _save(calibration.plot_of(pickup, fit), plot)

    page = docs / "validation.md"
    before, _, rest = page.read_text("utf-8").partition(START)
    after = rest.partition(END)[2]
    text = f"{before}{START}\n\n{results_in_markdown(sections)}\n\n{END}{after}"
    page.write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    rewrite(Path.cwd())
