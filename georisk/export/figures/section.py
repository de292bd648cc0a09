"""The picture that `georisk point --plot` draws."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from georisk.errors import StudyError
from georisk.export import palette
from georisk.export.figures.lettering import drawable
from georisk.risk.section import Section
from georisk.study.notes import refusing

_FORMATS = ("png", "svg", "pdf")
_MOST_TRAJECTORIES = 6
_GROUND = "#d9d2c3"


def write_sections(sections: Sequence[Section], path: Path) -> None:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise StudyError(f"--plot {path}: end the name with .png, .svg or .pdf.")
    figure = Figure(figsize=(10, 0.4 + 2.9 * len(sections)), layout="constrained")
    for axes, section in zip(
        figure.subplots(len(sections), squeeze=False)[:, 0], sections, strict=True
    ):
        _draw(axes, section)
    note = "Each line is the class of piece that brings most energy. Ricochets are not drawn."
    figure.supxlabel(note, fontsize=8, color=palette.MUTED)
    with refusing(OSError, f"{path} cannot be written"):
        figure.savefig(path, format=kind, dpi=130)


def _draw(axes: Axes, section: Section) -> None:
    def ground_at(range_m: object) -> np.ndarray:
        return np.interp(np.asarray(range_m), section.ranges_m, section.ground_m)

    bottom = section.ground_m.min() - 0.02 * section.ranges_m[-1]
    axes.fill_between(section.ranges_m, bottom, section.ground_m, fc=_GROUND, ec=palette.MUTED)
    crests = section.crest_ranges_m
    axes.vlines(
        crests, ground_at(crests), section.crest_heights_m, palette.SITE["barricades"].line, lw=3
    )
    axes.plot(0, 0, "s", section.range_m, ground_at(section.range_m), "v", color=palette.INK)
    weightiest = sorted(section.trajectories, key=lambda t: -t.density_per_m2 * t.energy_j)
    for colour, path in zip(palette.SERIES, weightiest[:_MOST_TRAJECTORIES], strict=False):
        facts = f"{path.mass_kg:.2g} kg at {path.energy_j:,.0f} J; {path.density_per_m2:.1g} per m²"
        label = f"{drawable(path.source)}\n{facts}"
        axes.plot(path.range_m, path.height_m, color=colour, lw=1.2, label=label)
    if section.trajectories:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1.05), fontsize=7, frameon=False)
    else:
        axes.text(0.5, 0.85, "No piece lands here directly", transform=axes.transAxes, ha="center")
    title = f"From {drawable(section.magazine)}, {section.range_m:.0f} m away"
    axes.set_title(title, loc="left", parse_math=False)
    axes.set(xlabel="Range, m", ylabel="Above its floor, m", xlim=(0, section.ranges_m[-1]))
    axes.set_ylim(bottom, max(axes.get_ylim()[1], 0.1 * section.ranges_m[-1]))
    axes.spines[["top", "right"]].set_visible(False)
