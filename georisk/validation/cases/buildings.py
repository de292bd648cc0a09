"""Blast on houses and their windows."""

import numpy as np
from matplotlib.axes import Axes

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import Stock
from georisk.effects.blast import Blast
from georisk.effects.loads import BlastLoad
from georisk.export import palette
from georisk.harm.blast import estc_indoors
from georisk.harm.glass import breakage
from georisk.harm.indoors import blast_harm_indoors, blast_indoors
from georisk.harm.probability import Severity
from georisk.harm.structures import Structures
from georisk.validation import charts
from georisk.validation.table import Row, Section, Target

_SCALED = np.array([3.1, 4, 5, 7, 10, 15, 22, 30, 40, 55])
_FREE_OF_FITS = (5, 15)  # nearer and farther, constants were chosen with the ESTC curve in view
_BEIRUT_KG = 500e3
_BEIRUT_WINDOWS = {625: 84, 875: 62, 1125: 39, 1375: 35, 1625: 38, 1875: 28}  # %, by mean range
_BEIRUT_BLOWN_OUT = (77, 28, 17, 18, 9, 2)
_BEIRUT_COLLAPSED = {625: 100 * (7 / 13), 875: 100 * (4 / 27)}
_FEW_PANES = (
    "Few panes break under 1.5 kPa, and glass is all that kills there, while the ESTC polynomial "
    "runs smoothly on. Both are below one death in 50,000."
)
_SHORT_WAVE = (
    "The ESTC curve knows only the scaled distance. Our damage also needs impulse, of which a "
    'small charge has little. For small stores ours is the less cautious; `indoors = "estc"` under '
    "`[models]` selects theirs."
)
_SHIELDED = (
    "We take every window to face the blast across open ground. In Beirut, streets shielded them, "
    "many faced away, and some were repaired before the survey. This errs towards safety."
)
_OLD_STONE = (
    "The surveyed houses were of old stone, chosen partly for their damage, and a partial collapse "
    "counts. Ours is the collapse of a brick house. For weak masonry this errs towards danger."
)


def _load(tnt_kg: float, range_m: Array) -> BlastLoad:
    blast = Blast.of("open_stack", [Stock(tnt_kg, munition="bare")], BUILT_IN)
    return blast.load(tnt_kg, range_m, 0 * range_m)


def _death_indoors(tnt_kg: float, scaled: Array) -> Array:
    return blast_harm_indoors(_load(tnt_kg, scaled * np.cbrt(tnt_kg)), Structures.typical())


def dwelling() -> Section:
    rows, target = [], Target.factor(3)
    for tnt_kg, scaled in ((10_000, _SCALED), (100, _SCALED[2:6]), (100_000, _SCALED[2:6])):
        for z, ours in zip(scaled, _death_indoors(tnt_kg, scaled), strict=True):
            fitted = not _FREE_OF_FITS[0] <= z <= _FREE_OF_FITS[1]
            why = _SHORT_WAVE if tnt_kg < 1000 else _FEW_PANES if z > 40 else ""
            case = f"Death indoors, {tnt_kg:,} kg at {z:g} m/kg^(1/3)"
            rows.append(Row(case, float(estc_indoors(z)), ours, "", target, "UK ESTC", fitted, why))

    def plot(panel: Axes) -> None:
        scaled = np.geomspace(3.06, 55, 100)
        estc, label = estc_indoors(scaled), "ESTC, within a factor of 3"
        panel.fill_between(scaled, estc / 3, estc * 3, color=palette.RULE, label=label)
        panel.loglog(scaled, estc, **charts.RULE)
        for tnt_kg in (10_000, 100, 100_000):
            panel.plot(scaled, _death_indoors(tnt_kg, scaled), label=f"Ours, {tnt_kg:,} kg")
        panel.set(xlabel="Scaled distance, m/kg^(1/3)", ylabel="Death indoors", ylim=(1e-7, 2))
        charts.plain_log_ticks(panel.xaxis)

    return Section(
        "A masonry dwelling",
        "Death from collapse, glass and the wave together, from bare TNT in the open. The UK ESTC "
        "curve is recalled, not confirmed. Our constants for demolition and for deaths by glass "
        "were chosen with it in view, so only the rows from 5 to 15 m/kg^(1/3) are independent of "
        "it.",
        rows,
        (plot, 1),
    )


def beirut() -> Section:
    house, rows = Structures.typical(), []

    def broken(range_m: Array) -> Array:
        load = _load(_BEIRUT_KG, range_m)
        return 100 * breakage(load.overpressure_pa, load.impulse_pa_s, house, BUILT_IN)

    def collapsed(range_m: Array) -> Array:
        return 100 * blast_indoors(_load(_BEIRUT_KG, range_m), house, Severity.DEATH).collapse

    for what, survey, percent, why in (
        ("Windows damaged", _BEIRUT_WINDOWS, broken, _SHIELDED),
        ("Stone houses collapsed", _BEIRUT_COLLAPSED, collapsed, _OLD_STONE),
    ):
        for at_m, found in survey.items():
            case, ours = f"{what} at {at_m:,} m", percent(np.array([at_m], float))[0]
            rows.append(Row(case, found, ours, "%", Target.factor(2), "GEER (2021)", False, why))

    def plot(panel: Axes) -> None:
        range_m = np.arange(500.0, 5000.0, 50.0)
        surveyed_m, damaged = np.array(list(_BEIRUT_WINDOWS.items())).T
        panel.plot(range_m, broken(range_m), label="Ours: broken", **charts.OURS)
        panel.plot(surveyed_m, damaged, label="Survey: damaged", **charts.THEIRS)
        panel.plot(surveyed_m, _BEIRUT_BLOWN_OUT, "x", color=palette.INK, label="Survey: blown out")
        panel.set(xlabel="Range, m", ylabel="Windows, %", ylim=(0, 105))

    return Section(
        "Beirut 2020",
        "The best published yield, 500 t of TNT, on the masonry dwelling at the middle of each "
        "surveyed ring. The survey was seen only as others cite it. Its 40 stone houses lean "
        "towards damaged ones, and count partial collapse.",
        rows,
        (plot, 1),
    )
