"""Our debris distance beside the distances of the US and NATO rules."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from georisk.catalogue import BUILT_IN
from georisk.distances.rule_set import ExplosionSite, rule_set_of
from georisk.export import palette
from georisk.study.model import Study
from georisk.validation.cases.lone import Thrown, lone_study
from georisk.validation.table import Row, Section, Target

_QUANTITIES_KG = (10, 100, 1000, 10_000, 100_000)
_FULLEST_KG_M3 = 200
_TARGET = Target.factor(2)
_US, _NATO = "US fragments", "NATO"
_THIN_WALLS = (
    "The US rule takes any structure to stop the fragments of up to 14 kg. Our sheet steel stops "
    "none, so ours is near the rule's distance in the open."
)
_FIXED = "The rule's fragment distance is fixed at these quantities. Ours grows with the stack."
_NATO_MINIMUM = (
    "NATO's distances start at 500 kg, and this is their fixed minimum, whatever the quantity."
)
_NATO_BLAST = "At this quantity NATO's distance is set by blast, not by debris."
_EARTH_COVER = (
    "The rules keep a fixed distance behind earth cover too. Our cover holds a small charge, and "
    "slows what a larger one throws. That rests on assumed constants and on no trial, so do not "
    "take it as a reason to go below the rule."
)
_LARGE_ROOM = (
    "A small charge in a large room throws its walls slowly, and they stop the fragments. The rule "
    "must also cover small rooms."
)


class _Side(NamedTuple):
    type: str
    kind: str
    """As the rule tables name it."""
    us_term: str
    off_axis_deg: tuple[float, float] = (0, 180)


_SIDES = {
    "Open stack": _Side("open_stack", "open", "fragments_open"),
    "ISO container": _Side("iso_container", "light", "fragments_structure"),
    "Light building": _Side("light", "light", "fragments_structure"),
    "Concrete building": _Side("concrete", "heavy", "fragments_structure"),
    "Earth-covered, front": _Side("earth_covered", "ecm_front", "fragments_ecm_front", (0, 60)),
    "Earth-covered, side and rear": _Side("earth_covered", "ecm_side", "fragments_ecm", (60, 180)),
}


def _study(magazine_type: str, neq_kg: float) -> Study:
    length, width, height = (
        BUILT_IN.number(f"magazine_types.{magazine_type}.size.{name}_m")
        for name in ("length", "width", "height")
    )
    grown = max(math.sqrt(neq_kg / _FULLEST_KG_M3 / (length * width * height)), 1)
    size = {"length_m": length * grown, "width_m": width * grown}
    return lone_study({"type": magazine_type, "neq_kg": neq_kg, "munition": "steel", **size})


def _rule_m(study: Study, side: _Side, standard: dict[str, object]) -> float:
    rules = rule_set_of(
        replace(study, settings=study.settings.model_copy(update={"standard": standard}))
    )
    source = ExplosionSite(side.kind, side.kind, study.magazines[0].store.volume_m3)
    return rules.distance_m("inhabited_building", source, rules.charges(study.magazines))


def _why(rule: str, shorter: bool, side: _Side, neq_kg: float) -> str:
    if not shorter:
        light = side.kind == "light" and rule == _US and neq_kg < 15
        return _THIN_WALLS if light else _FIXED if neq_kg >= 1000 else ""
    if rule == _NATO and neq_kg < 500:
        return _NATO_MINIMUM
    if rule == _NATO and neq_kg > 10_000:
        return _NATO_BLAST
    if side.kind == "ecm_side":
        return _EARTH_COVER
    return _LARGE_ROOM if side.kind in ("heavy", "ecm_front") and neq_kg < 500 else ""


def debris_distances() -> Section:
    rows, curves, thrown = [], {}, {}
    for name, side in _SIDES.items():
        fragments_only = {"inhabited_building": {side.kind: side.us_term}}
        distances = []
        for neq_kg in _QUANTITIES_KG:
            study = _study(side.type, neq_kg)
            if (side.type, neq_kg) not in thrown:
                thrown[side.type, neq_kg] = Thrown.of(study)
            table, (first, last) = thrown[side.type, neq_kg], side.off_axis_deg
            off_axis = np.abs((table.mesh.bearings_deg + 180) % 360 - 180)
            ours = float(table.distances_m()[(off_axis >= first) & (off_axis <= last)].max())
            us = _rule_m(study, side, {"based_on": "us-dod", "hd_1_1": fragments_only})
            nato = _rule_m(study, side, {"based_on": "nato"})
            distances.append((ours, us, nato))
            for source, published in ((_US, us), (_NATO, nato)):
                case, why = f"{name}, {neq_kg:,} kg", _why(source, ours < published, side, neq_kg)
                rows.append(Row(case, published, ours, "m", _TARGET, source, why_missed=why))
        curves[name] = np.array(distances)

    def plot(*panels: Axes) -> None:
        for panel, (name, distances) in zip(panels, curves.items(), strict=True):
            ours, us, nato = distances.T
            panel.semilogx(_QUANTITIES_KG, ours, ".-", _QUANTITIES_KG, us, "--")
            panel.plot(_QUANTITIES_KG, nato, ":", color=palette.INK)
            panel.set(xlabel="Net explosive quantity, kg", ylabel="Distance, m", ylim=(0, 1300))
            panel.set_title(name, fontsize="medium")
        panels[0].legend(("Ours", _US, _NATO), frameon=False)

    return Section(
        "Debris distance beside the rules",
        "Each type has its built-in size and holds `steel` munitions, with no barricade. Its plan "
        f"grows where it would hold over {_FULLEST_KG_M3} kg/m³. Ours is the farthest distance to "
        "one 79 J piece in 56 m². The US figure is the fragment distance of DESR 6055.09, as "
        "other programs quote it. NATO's is the inhabited building distance of AASTP-1 (2006), "
        "which also covers blast. Rules are not measurements: a miss here is a difference to "
        "explain.",
        rows,
        (plot, 6),
    )
