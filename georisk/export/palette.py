"""The one colour scheme of the report, the web map and the QGIS project.

Risk is warm and distance rules are blue, which every common colour blindness keeps apart. Each
ramp darkens as its value rises, so it can be read in grey print.
"""

from dataclasses import dataclass, replace

INK = "#1f2429"
MUTED = "#5d6670"
RULE = "#d5d9dd"
PAPER = "#ffffff"

RISK = {1e-8: "#fdeeb3", 1e-7: "#f9b759", 1e-6: "#e5683a", 1e-5: "#a82552", 1e-4: "#470d45"}
"""The fill where individual risk is at least each level."""
RISK_LINE = {1e-8: "#c2a13c", 1e-7: "#c47612", 1e-6: "#ad3510", 1e-5: "#73103a", 1e-4: "#2a052b"}
"""The contour and its label."""
RISK_OPACITY = 0.65
HILLSHADE_OPACITY = 0.35
HILLSHADE = ((0.0, INK, 0.55), (0.5**0.5, INK, 0.0), (0.71, PAPER, 0.0), (1.0, PAPER, 0.5))
"""Brightness, colour and opacity. Level ground is clear, so the grid's edge does not show."""


@dataclass(frozen=True)
class Ramp:
    """Each colour holds from its level, in SI, up to the next. Below the first is clear."""

    levels: tuple[float, ...]
    colours: tuple[str, ...]


_RISK = Ramp(tuple(RISK), tuple(RISK.values()))
_INJURY = Ramp(tuple(RISK), ("#ece7f5", "#c3b8de", "#9583c2", "#674ca0", "#38176b"))
_GREENS = ("#e8f4d2", "#aedaa4", "#5fb28f", "#24787f", "#123f5a")
RAMPS = {
    "individual_risk": _RISK,
    "individual_risk_indoors": _RISK,
    "major_injury_risk": _INJURY,
    "minor_injury_risk": _INJURY,
    "overpressure": Ramp(
        (2e3, 5e3, 10e3, 20e3, 70e3), ("#e0ecf6", "#a9cbe5", "#639fcf", "#2c6aab", "#0b326b")
    ),
    # The third level is the distance rules' one hazardous fragment in 600 square feet.
    "hazardous_density": Ramp((1e-4, 1e-3, 1 / 55.7, 0.1, 1.0), _GREENS),
}
"""By the raster's name."""
GROUP_RISK = _INJURY.colours
"""For where group risk arises, from least to most."""


@dataclass(frozen=True)
class Symbol:
    """How a feature is drawn. Widths and dashes are in points."""

    line: str
    width: float = 0.8
    fill: str | None = None
    opacity: float = 1.0
    """The opacity of the fill."""
    dashes: tuple[float, ...] = ()
    hatched: bool = False


SITE = {
    "magazines": Symbol(PAPER, 0.7, fill="#000000"),
    "planned_magazines": Symbol("#000000", 1.2, fill=PAPER),
    "barricades": Symbol("#1d6b45", 2.0, fill="#1d6b45", opacity=0.5),
    "magazine_groups": Symbol("#0b5cab", 0.7, dashes=(3, 1.5)),
    "buildings": Symbol("#4b535b", 0.2, fill="#6d757d"),
    "planned_buildings": Symbol("#4b535b", 0.6, fill=PAPER, opacity=0.7),
    "roads": Symbol("#8b9299", 1.2),
    "population": Symbol("#8b9299", 0.4, dashes=(1, 2)),
    "survey": Symbol(MUTED, 1.0, dashes=(8, 3)),
    "zoning": Symbol("#6f7f78", 0.6, fill="#b9c7c0", opacity=0.25),
    "zoning_conflicts": Symbol("#3b1a78", 0.6, fill="#3b1a78", hatched=True),
    "restriction_zones": Symbol("#0b6b66", 1.0, dashes=(6, 2, 1, 2)),
    "infringements": Symbol("#0026e6", 0.6, fill="#0026e6"),
    "hazard_distances": Symbol(INK, 0.8, dashes=(1, 2)),
    "group_risk": Symbol(PAPER, 0.3, fill=GROUP_RISK[3], opacity=0.8),
}
"""By the layer's name."""

ARCS = (
    Symbol("#0b5cab", 1.3),
    Symbol("#0b5cab", 1.0, dashes=(6, 3)),
    Symbol("#2f7fc9", 0.8, dashes=(2, 2)),
    Symbol("#2f7fc9", 0.6, dashes=(6, 2, 1, 2)),
)
"""For the kinds of distance arc, from the farthest inwards; dashes tell them apart in grey."""
ARC_OF_RULE = {
    "vulnerable_building": ARCS[3],
    "inhabited_building": ARCS[0],
    "busy_route": replace(ARCS[1], dashes=(10, 2)),
    "traffic_route": ARCS[1],
    "quiet_route": replace(ARCS[1], dashes=(3, 3)),
    "process_building": ARCS[2],
    "inter_magazine": Symbol("#2f7fc9", 0.5),
}

GREEN, AMBER, RED = "#1b7f79", "#d9950f", "#8f1313"
VERDICT = {"pass": GREEN, "conditional": AMBER, "incomplete": "#2a1245", "fail": RED}
VERDICT_TEXT = {"pass": PAPER, "conditional": INK, "incomplete": PAPER, "fail": PAPER}
"""The colour of text on each verdict's colour."""
WORDS = {
    **dict.fromkeys(("met", "compatible"), GREEN),
    **dict.fromkeys(("advice", "tolerated", "waived"), AMBER),
    "undecided": VERDICT["incomplete"],
    **dict.fromkeys(("exceeded", "incompatible", "refused"), RED),
}
"""For the outcome of a check, the verdict on a zone and the standing of an infringement."""

ZONES = {
    "compatible": SITE["zoning"],
    "tolerated": Symbol(AMBER, 0.9, AMBER, 0.3),
    "incompatible": Symbol(RED, 1.3, RED, 0.3),
}
"""By a land-use zone's verdict."""
RESTRICTION_TINTS = {"C": 0.06, "B": 0.16, "A": 0.32}
"""The opacity of each restriction zone's fill."""

CURVE = INK
CRITERION = RED
BAND = "#b8c7d9"
"""Between the 10th and 90th percentiles of a curve."""
PERCENTILE_DASHES = {10: (1.0, 2.0), 50: (5.0, 2.0, 1.0, 2.0), 90: (6.0, 3.0)}
"""Percentile contours take their level's RISK_LINE colour and these dashes."""
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d6670")
"""For magazines or mechanisms in one plot (after Okabe and Ito). Vary the dashes as well."""
