"""Harm to people in the open, and to houses and their windows."""

from functools import partial
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import Stock
from georisk.effects.blast import Blast
from georisk.effects.loads import BlastLoad
from georisk.evaluation.evaluator import SHARED
from georisk.export import palette
from georisk.harm import blast
from georisk.harm.debris import swiss_lethality
from georisk.harm.glass import breakage
from georisk.harm.indoors import blast_harm_indoors, blast_indoors
from georisk.harm.probability import Severity
from georisk.harm.structures import Structures
from georisk.validation import charts
from georisk.validation.cases.throw import lone_study
from georisk.validation.table import EXACT, FORMULA, TRIAL, Row, Section, Target, case_data

_REGIONS = ("head", "thorax", "abdomen", "limbs", "whole front")
# In percent: from the paper's constants, and the average that its Table 2 prints.
_SWISS = {79: ((18.8, 3.4, 0.12, 0.03, 2.32), 2.8), 300: ((99.99, 61.4, 50, 11.6, 35.0), 37)}
_PRESSURES_PA = np.geomspace(2e4, 5e6, 4000)
_SCALED = np.array([3.1, 4, 5, 7, 10, 15, 22, 30, 40, 55])
_FREE_OF_FITS = (5, 15)  # nearer and farther, constants were chosen with the ESTC curve in view
_BEIRUT_KG = 500e3
_BEIRUT_WINDOWS = {625: 84, 875: 62, 1125: 39, 1375: 35, 1625: 38, 1875: 28}  # %, by mean range
_BEIRUT_BLOWN_OUT = (77, 28, 17, 18, 9, 2)
_BEIRUT_COLLAPSED = {625: 100 * (7 / 13), 875: 100 * (4 / 27)}


def _blast_injuries(impulse_pa_s: float) -> dict[str, Array]:
    """The probability of each injury at _PRESSURES_PA, in the order of the JRC case study."""
    lung = partial(blast.lung, _PRESSURES_PA, impulse_pa_s)
    return {
        "Eardrum, by a wall": blast.eardrum(blast.effective_pressure(_PRESSURES_PA, "near_wall")),
        "Eardrum, in the open": blast.eardrum(_PRESSURES_PA),
        "Lung, by a wall": lung(orientation="near_wall"),
        "Lung, standing": lung(orientation="standing"),
        "Lung, lying": lung(orientation="prone"),
    }


def injuries() -> Section:
    data = case_data("injuries")
    rows, front_m2 = [], BUILT_IN.array("body.swiss.front_area")
    for energy_j, (derived, printed) in _SWISS.items():
        regions = 100 * swiss_lethality(float(energy_j))
        ours = [*regions, np.average(regions, weights=front_m2)]
        for region, published, value in zip(_REGIONS, derived, ours, strict=True):
            # The smallest are published to two decimals only.
            target = Target.within(0.005 / published) if published < 0.5 else FORMULA
            case = f"Swiss lethality at {energy_j} J, {region}"
            rows.append(Row(case, published, value, "%", target, "Risk-NL, Fig. 6"))
        case, source = f"{case}, as printed", "Risk-NL, Table 2"
        rows.append(Row(case, printed, ours[-1], "%", TRIAL, source, why_missed=data["table_2"]))

    curves = _blast_injuries(3000.0)
    medians = [np.interp(0.5, curve, _PRESSURES_PA) for curve in curves.values()]
    in_order = 1 + sum(bool(first < second) for first, second in pairwise(medians))
    rows.append(Row("Blast injuries in the published order", 5, in_order, "", EXACT, "JRC, 5.3"))
    for impulse, published_kpa in ((6000, 225), (12_000, 180)):
        harm = _blast_injuries(impulse)
        overtakes_pa = _PRESSURES_PA[harm["Lung, by a wall"] > harm["Eardrum, in the open"]][0]
        case = f"Lung by a wall overtakes eardrum in the open at {impulse:,} Pa s"
        rows.append(Row(case, published_kpa, overtakes_pa / 1e3, "kPa", TRIAL, "JRC, 5.3"))

    def plot(left: Axes, right: Axes) -> None:
        energy_j = np.geomspace(30, 3000, 200)
        for k, curve in enumerate(swiss_lethality(energy_j).T):
            left.semilogx(energy_j, 100 * curve, label=_REGIONS[k].capitalize())
            left.plot(list(_SWISS), [values[0][k] for values in _SWISS.values()], **charts.THEIRS)
        left.set(xlabel="Energy of one hit, J", ylabel="Death, %")
        for name, curve in curves.items():
            right.semilogx(_PRESSURES_PA / 1e3, 100 * curve, label=name)
        right.set(xlabel="Side-on pressure at 3,000 Pa s, kPa", ylabel="Probability, %")
        right.set_xlim(20, 2e4)

    return Section(data["title"], data["inputs"], rows, (plot, 2))


def scipan() -> Section:
    size = {"length_m": 9.1, "width_m": 9.1, "height_m": 3.0}
    store = {"type": "concrete", "neq_kg": 12_249, "munition": "bare", **size}
    ranges_m, far_m, lethality = np.arange(50.0, 1201.0, 10.0), 1000.0, {}
    for model in ("all_hits", "swiss", "us"):
        (event,) = SHARED.depot(lone_study(store, models={"debris_lethality": model})).events
        front = event.axes[0].place(ranges_m, 0 * ranges_m)
        lethality[model] = event.at(*front).outdoors().debris
    every, swiss, us = lethality.values()
    slack = 1 + 1e-5  # the tables are in single precision
    ordered = (swiss <= every * slack) & (us <= swiss * slack) & (us > 0)
    far_swiss, far_us = ((curve / every)[ranges_m == far_m][0] for curve in (swiss, us))
    over, source = f"over all_hits at {far_m:,.0f} m", "Risk-NL, Fig. 16"
    rows = (
        Row("Ranges at which all_hits ≥ swiss ≥ us", 100, 100 * ordered.mean(), "%", EXACT, source),
        Row(f"swiss {over}", 1, far_swiss, "", TRIAL, source),
        Row(f"us {over}", 0.231 / 0.527, far_us, "", TRIAL, "Risk-NL, Fig. 5"),
    )

    def plot(panel: Axes) -> None:
        for model, curve in lethality.items():
            panel.semilogy(ranges_m, curve, label=model)
        panel.set(xlabel="Range along a wall's normal, m", ylabel="Death by debris")

    data = case_data("scipan")
    return Section(data["title"], data["inputs"], rows, (plot, 1))


def _load(tnt_kg: float, range_m: Array) -> BlastLoad:
    source = Blast.of("open_stack", [Stock(tnt_kg, munition="bare")], BUILT_IN)
    return source.load(tnt_kg, range_m, 0 * range_m)


def _death_indoors(tnt_kg: float, scaled: Array) -> Array:
    return blast_harm_indoors(_load(tnt_kg, scaled * np.cbrt(tnt_kg)), Structures.typical())


def dwelling() -> Section:
    data = case_data("dwelling")
    rows, target = [], Target.factor(3)
    for tnt_kg, scaled in ((10_000, _SCALED), (100, _SCALED[2:6]), (100_000, _SCALED[2:6])):
        for z, ours in zip(scaled, _death_indoors(tnt_kg, scaled), strict=True):
            fitted = not _FREE_OF_FITS[0] <= z <= _FREE_OF_FITS[1]
            why = data["short_wave"] if tnt_kg < 1000 else data["few_panes"] if z > 40 else ""
            case, estc = f"Death indoors, {tnt_kg:,} kg at {z:g} m/kg^(1/3)", blast.estc_indoors(z)
            rows.append(Row(case, float(estc), ours, "", target, "UK ESTC", fitted, why))

    def plot(panel: Axes) -> None:
        scaled = np.geomspace(3.06, 55, 100)
        estc, label = blast.estc_indoors(scaled), "ESTC, within a factor of 3"
        panel.fill_between(scaled, estc / 3, estc * 3, color=palette.RULE, label=label)
        panel.loglog(scaled, estc, **charts.RULE)
        for tnt_kg in (10_000, 100, 100_000):
            panel.plot(scaled, _death_indoors(tnt_kg, scaled), label=f"Ours, {tnt_kg:,} kg")
        panel.set(xlabel="Scaled distance, m/kg^(1/3)", ylabel="Death indoors", ylim=(1e-7, 2))
        charts.plain_log_ticks(panel.xaxis)

    return Section(data["title"], data["inputs"], rows, (plot, 1))


def beirut() -> Section:
    data = case_data("beirut")
    house, rows = Structures.typical(), []

    def broken(range_m: Array) -> Array:
        load = _load(_BEIRUT_KG, range_m)
        return 100 * breakage(load.overpressure_pa, load.impulse_pa_s, house, BUILT_IN)

    def collapsed(range_m: Array) -> Array:
        return 100 * blast_indoors(_load(_BEIRUT_KG, range_m), house, Severity.DEATH).collapse

    for what, survey, percent, why in (
        ("Windows damaged", _BEIRUT_WINDOWS, broken, data["shielded"]),
        ("Stone houses collapsed", _BEIRUT_COLLAPSED, collapsed, data["old_stone"]),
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

    return Section(data["title"], data["inputs"], rows, (plot, 1))
