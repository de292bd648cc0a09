"""Full-scale trials."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from georisk.catalogue import BUILT_IN
from georisk.effects.sources.envelope import launch_velocity
from georisk.effects.sources.pieces import given_source
from georisk.effects.throw.flight import Air, landing_ranges
from georisk.effects.throw.geometries import Projectiles, point_source
from georisk.effects.throw.lattice import pieces_of
from georisk.validation import charts
from georisk.validation.calibration.example import FIVE_TONNE, FIVE_TONNE_RINGS_M, simulated_counts
from georisk.validation.calibration.fit import Trial
from georisk.validation.calibration.pickup import Pickup, usual_error
from georisk.validation.cases.lone import PickUp, Thrown, lone_study
from georisk.validation.table import INSIDE, TRIAL, Row, Section, Target

_COUNT = Target.factor(2)
_OUTER_LAYER = (
    "Like TP-14, we let only a stack's outer layer out. In this trial the shells inside the stack "
    "were forced upwards too, and they were larger than the `steel` class's. For a large "
    "barricaded stack this errs towards danger at middle ranges. To use the trial instead, list "
    "its fitted source in a magazine type of your own."
)
_SLOW = "The launch velocity formula is known to be low for this trial. That errs towards danger."
_ON_THE_GROUND = (
    "Counted as a trial counts, ours is short. Our debris distance also counts pieces that pass at "
    "body height."
)


def five_tonne() -> Section:
    source, angles = given_source(FIVE_TONNE, BUILT_IN), np.arange(0.25, 90, 0.25)
    air, ballistic_m = Air.of(source.drag, BUILT_IN), pieces_of(source, BUILT_IN).ballistic_m[0]
    reach_m = landing_ranges(air, ballistic_m, FIVE_TONNE.velocity_m_s, angles, FIVE_TONNE.height_m)

    container = {"type": "iso_container", "neq_kg": 5000, "munition": "steel"}
    thrown = Thrown.of(lone_study(container, ring_m=(8.0, 2.6)), PickUp(0.1))
    density = thrown.tables.hits[:, 0].mean(axis=1).T
    ranges_m = thrown.mesh.ranges(len(density))
    count, mass_kg = 2 * np.pi * thrown.mesh.ring_areas(len(ranges_m)) * (ranges_m > 60) @ density
    far_m = np.arange(100.0, 701.0, 20.0)
    paper = point_source(
        Projectiles(FIVE_TONNE.count, FIVE_TONNE.mass_kg, FIVE_TONNE.velocity_m_s, "steel"),
        far_m,
        height_m=FIVE_TONNE.height_m,
        elevation_deg=FIVE_TONNE.elevation_deg,
    )

    edges, area_m2 = FIVE_TONNE_RINGS_M, np.pi * np.diff(FIVE_TONNE_RINGS_M**2)
    found = simulated_counts(FIVE_TONNE, edges, seed=0) / area_m2
    pickup = Pickup(edges[:-1], edges[1:], found, usual_error(found, area_m2))
    recovered = Trial(pickup, replace(FIVE_TONNE, count=0), ricochet=True).fit().source

    def plot(left: Axes, right: Axes) -> None:
        left.plot(angles, reach_m, **charts.OURS)
        left.axvline(20, label="Published: about 20°", **charts.RULE)
        left.set(xlabel="Launch angle, degrees", ylabel="Range of the mean fragment, m")
        right.plot(ranges_m, density[:, 0], label="Built-in container", **charts.OURS)
        right.plot(far_m, paper, label="The paper's fitted source", **charts.THEIRS)
        right.set(xlabel="Range, m", ylabel="Pieces over 100 g per m²", yscale="log")
        right.set(xlim=(60, 900), ylim=(1e-5, 1))

    best_deg, at_20 = angles[reach_m.argmax()], np.interp(20, angles, reach_m) / reach_m.max()
    flat = f"The maximum is flat: at 20° the fragment flies {at_20:.1%} of its farthest."
    fitted = BUILT_IN.describe("debris.stack.top.share").status == "fitted"
    theirs, ours = np.interp(300, far_m, paper), np.interp(300, ranges_m, density[:, 0])
    farthest, sd_deg = "Launch angle of the farthest reach", recovered.elevation_deg[1]
    collected = _COUNT, "Throw model, 5", fitted, _OUTER_LAYER
    calibrated = Target.within(0.05), "Monte Carlo"
    rows = (
        Row(farthest, 20, best_deg, "degrees", TRIAL, "Throw model, 5.4", why_missed=flat),
        Row("Pieces over 100 g beyond 60 m", 34_290, count, "", *collected),
        Row("Their mass", 7584, mass_kg, "kg", *collected),
        Row("Their density at 300 m, by the paper's fit", theirs, ours, "1/m²", *collected),
        Row("Spread that `calibrate` recovers", 6.8, sd_deg, "degrees", *calibrated),
        Row("Count that `calibrate` recovers", 34_290, recovered.count, "", *calibrated),
    )
    return Section(
        "The 5-tonne trial",
        "The mean fragment is a 0.23 kg steel cube at 1300 m/s. For the pick-up, the built-in "
        "`iso_container` holds 5,000 kg of `steel` munitions, in a ring barricade assumed 8 m away "
        "and 2.6 m high. The spread of the built-in upward fragments is the paper's fit to this "
        "trial; their number and mass are not. `calibrate` is given the speed and a simulated "
        "pick-up of the paper's fitted source, with 10% noise.",
        rows,
        (plot, 2),
    )


def kasun() -> Section:
    box = dict.fromkeys(("length_m", "width_m", "height_m"), 2.0) | {"wall_m": 0.15, "roof_m": 0.15}
    study = lone_study({"type": "concrete", "neq_kg": 80, "munition": "bare", **box})
    thrown = Thrown.of(study, PickUp(0.09))
    ours_m = thrown.distances_m().max()
    on_ground_m = thrown.distances_m(thrown.tables.hits[0, 0]).max()
    rows = [
        Row(case, (290, 380), float(distance_m), "m", INSIDE, "Kummer; MSIAC", True, why)
        for case, distance_m, why in (
            ("Debris distance at 80 kg", ours_m, ""),
            ("The same from pieces over 90 g on the ground", on_ground_m, _ON_THE_GROUND),
        )
    ]
    slab_kg_m2 = 0.15 * BUILT_IN.number("flight.material.concrete.density")
    for tnt_kg, measured in ((8.8, 52), (140, 224)):
        speed = launch_velocity(tnt_kg, 8.0, slab_kg_m2, BUILT_IN)
        case = f"Launch speed at {tnt_kg:g} kg"
        rows.append(Row(case, measured, speed, "m/s", TRIAL, "Weerheijm et al.", why_missed=_SLOW))
    return Section(
        "Kasun",
        "A bare charge in a 2 m cube of 0.15 m concrete. The walls' launch angles were tuned to "
        "this trial's distance. The published values were seen only as others cite them.",
        rows,
    )
