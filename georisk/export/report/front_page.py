"""The licensing map of page one, with its title block."""

import textwrap

from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D
from pyproj import CRS

from georisk.export import palette
from georisk.export.figures import lettering
from georisk.export.figures.canvas import Style
from georisk.export.figures.lettering import PAGE_WIDTH_MM, drawable, literal
from georisk.export.figures.maps import licensing_map
from georisk.export.report.blocks import MAP_MARGINS_MM, Edition, Picture

_BLOCK_MM = 13.0
_MM_PER_CHARACTER = 1.42


def crs_title(crs: CRS) -> str:
    authority = crs.to_authority(min_confidence=90)
    if authority:
        return f"{crs.name} ({':'.join(authority)})"
    if crs.name != "unknown":
        return crs.name
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else "Coordinates"
    return f"{method}, as defined in summary.json"


def title_sheet(edition: Edition, issued: str, height_mm: float) -> Picture:
    outcome = edition.outcome
    left, bottom, right, top = MAP_MARGINS_MM
    figure, axes = lettering.sheet(height_mm, (left, bottom + _BLOCK_MM + 1.5, right, top))
    licensing_map(axes, outcome, edition.units)

    licence = outcome.licence
    fields = {
        "LICENSING MAP OF": (outcome.study.name, 46.0),
        "RULES AND CRITERIA": (f"{licence.standard.name}; {licence.criteria.name}", 32.0),
        "GRID": (crs_title(outcome.study.frame.crs), 47.0),
        "ISSUED": (issued, 27.0),
        "VERDICT": (licence.result.capitalize(), PAGE_WIDTH_MM - left - 152.3),
    }
    in_mm: Style = {"transform": Affine2D().scale(1 / 25.4) + figure.dpi_scale_trans}
    x = left
    for title, (text, width) in fields.items():
        box = Rectangle((x, 0.3), width, _BLOCK_MM, fill=False, color=palette.INK, lw=0.6, **in_mm)
        lines = textwrap.fill(
            drawable(text), int((width - 2) / _MM_PER_CHARACTER), max_lines=3, placeholder="…"
        )
        figure.add_artist(box)
        figure.text(x + 1.3, _BLOCK_MM - 2.2, title, **literal(4.8, palette.MUTED, **in_mm))
        figure.text(x + 1.3, _BLOCK_MM - 3.6, lines, **literal(6.5, va="top", **in_mm))
        x += width
    caption = (
        "Licensing map. Colours show the yearly risk of death to a person who is always outdoors; "
        "blue lines are the distances that the rules require. The arrow points to true north."
    )
    return Picture(caption, lettering.svg_of(figure))
