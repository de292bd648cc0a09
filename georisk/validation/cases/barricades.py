"""The barricade paper's shell and pallet."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from georisk.catalogue import BUILT_IN
from georisk.study.model import Study
from georisk.uncertainty.design import draws_of
from georisk.uncertainty.inputs import inputs_for
from georisk.validation import charts
from georisk.validation.cases.lone import Thrown, lone_study
from georisk.validation.table import INSIDE, TRIAL, Row, Section

_SOURCE = "Barricades paper"
_SAMPLES = 64
_BARRICADE_AT_M = 2.0
_HEIGHTS = np.array([0.5, 1.0, 1.5, 2.0, 3.0])  # in heights of the munition
_OPEN = {"type": "open_stack", "munition": "steel"}
# With each, the paper's 10th percentile, mean and 90th percentile.
_STACKS = {
    "One shell": (_OPEN | {"neq_kg": 7, "length_m": 0.2, "width_m": 0.2}, (116, 123, 130)),
    "A pallet": (_OPEN | {"neq_kg": 56, "length_m": 0.8, "width_m": 0.4}, (268, 294, 320)),
}
_RICOCHET = (
    "The paper includes ricochet, with coefficients that were not obtained. Ours are assumed, and "
    "the rows without ricochet show how much they decide."
)
_WIDER = (
    "The paper varies the fragments of one known shell. Our inputs also span what is not known of "
    "drag, casing and ground, so our band is wider, and its drag lies mostly below the built-in."
)


def _distance_m(study: Study) -> float:
    thrown = Thrown.of(study)
    return float(thrown.distances_m(thrown.tables.hazardous_vertical_density).max())


def shell_and_pallet() -> Section:
    munition_m = BUILT_IN.number("munitions.steel.item_height_m")
    draws = draws_of(inputs_for(BUILT_IN, {}), _SAMPLES, seed=0)
    rows, sampled, behind = [], {}, {}
    for name, (stack, (tenth, mean, ninetieth)) in _STACKS.items():
        study = lone_study(stack)
        open_m, sliding = _distance_m(study), lone_study(stack, models={"ricochet": False})
        sampled[name] = [
            _distance_m(replace(study, constants=BUILT_IN.overridden(draw.constants)))
            for draw in draws
        ]
        low, high = np.percentile(sampled[name], [10, 90])
        for case, published, ours, note in (
            (name, mean, open_m, _RICOCHET),
            (f"{name} without ricochet", mean, _distance_m(sliding), _RICOCHET),
            (f"{name}, 10th percentile", tenth, low, _WIDER),
            (f"{name}, 90th percentile", ninetieth, high, _WIDER),
        ):
            rows.append(Row(case, published, ours, "m", TRIAL, _SOURCE, why_missed=note))
        rings = ((_BARRICADE_AT_M, height * munition_m) for height in _HEIGHTS)
        behind[name] = np.array([open_m, *(_distance_m(lone_study(stack, r)) for r in rings)])
        gain_m = open_m - behind[name][1:]
        case = f"{name}, gain of a barricade at 1.5 over that at 3 munition heights"
        share = 100 * gain_m[_HEIGHTS == 1.5][0] / gain_m[-1]
        rows.append(Row(case, (80, 100), share, "%", INSIDE, _SOURCE))

    def plot(left: Axes, right: Axes) -> None:
        percent = 100 * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        for name, (_, published) in _STACKS.items():
            left.plot(np.sort(sampled[name]), percent, label=name)
            right.plot([0, *_HEIGHTS], behind[name], ".-", label=name)
            left.plot(published, [10, 50, 90], **charts.THEIRS)
        left.plot([], [], label="Published", **charts.THEIRS)
        left.set(xlabel="Fragment distance, m", ylabel="Percentile of our samples")
        right.set(xlabel="Barricade height over munition height", ylabel="Fragment distance, m")
        right.set_ylim(bottom=0)

    return Section(
        "The barricade paper",
        "The paper does not describe its shell. It is taken as one item of the built-in `steel` "
        "class (35 kg around 7 kg, 0.7 m tall), and the pallet as eight of them, four by two. As "
        "in the paper, pieces are counted through a vertical plane, on the worst bearing. "
        f"Percentiles are of {_SAMPLES} Sobol samples of the built-in uncertain constants. The "
        "paper says only that a barricade 2 m away gains little once it is higher than the "
        "munition: the 80% is our reading, and the gain is in fragment distance.",
        rows,
        (plot, 2),
    )
