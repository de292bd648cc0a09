"""Harm to people in the open."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN
from georisk.evaluation.evaluator import SHARED
from georisk.harm import blast
from georisk.harm.debris import swiss_lethality
from georisk.validation import charts
from georisk.validation.cases.lone import lone_study
from georisk.validation.table import EXACT, FORMULA, TRIAL, Row, Section, Target

_REGIONS = ("head", "thorax", "abdomen", "limbs", "whole front")
# In percent: from the paper's constants, and the average that its Table 2 prints.
_SWISS = {79: ((18.8, 3.4, 0.12, 0.03, 2.32), 2.8), 300: ((99.99, 61.4, 50, 11.6, 35.0), 37)}
_PRESSURES_PA = np.geomspace(2e4, 5e6, 4000)
_TABLE_2 = "The paper's Table 2 does not follow from its own constants, which we use."


def _blast_injuries(impulse_pa_s: float) -> dict[str, Array]:
    """The probability of each injury at _PRESSURES_PA, in the order of the JRC case study."""
    lungs = {"by a wall": "near_wall", "standing": "standing", "lying": "prone"}
    return {
        "Eardrum, by a wall": blast.eardrum(blast.effective_pressure(_PRESSURES_PA, "near_wall")),
        "Eardrum, in the open": blast.eardrum(_PRESSURES_PA),
    } | {
        f"Lung, {k}": blast.lung(_PRESSURES_PA, impulse_pa_s, orientation=o)
        for k, o in lungs.items()
    }


def injuries() -> Section:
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
        rows.append(Row(case, printed, ours[-1], "%", TRIAL, source, why_missed=_TABLE_2))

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

    return Section(
        "Injuries",
        "The Swiss values follow from the constants of the Risk-NL paper. The JRC case study "
        "ranks five injuries of a 70 kg person at 3,000 Pa s; we rank them by the pressure that "
        "harms half.",
        rows,
        (plot, 2),
    )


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

    return Section(
        "SciPan 1",
        "12,249 kg of bare explosive in a concrete building, assumed 9.1 m square and 3 m high "
        "with the built-in thicknesses, along a wall's normal from 50 to 1,200 m. Far out every "
        "hit is lethal, so `swiss` should meet `all_hits`, and `us` stay lower by the share of "
        "the limbs in the front area.",
        rows,
        (plot, 1),
    )
