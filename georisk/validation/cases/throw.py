"""The throw of one magazine on level ground, beside trials, the barricade paper and the rules."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib.axes import Axes

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN, Catalogue
from georisk.distances.rule_set import ExplosionSite, rule_set_of
from georisk.effects.sources.secondary import launch_velocity
from georisk.effects.throw.field import ThrowTables, hazard_distances
from georisk.effects.throw.flight import landing_ranges
from georisk.effects.throw.geometries import Projectiles, flight_of, point_source
from georisk.effects.throw.mesh import Mesh
from georisk.effects.throw.tally import ENERGIES_J, LANDING, HitTables, Receptor
from georisk.evaluation.evaluator import SHARED
from georisk.export import palette
from georisk.study.model import Study
from georisk.uncertainty.inputs import draws_of, inputs_for
from georisk.validation import calibration, charts
from georisk.validation.calibration import (
    Pickup,
    Trial,
)
from georisk.validation.table import INSIDE, TRIAL, Row, Section, Target, case_data

_CRS = "+proj=tmerc +lat_0=55 +lon_0=3 +datum=WGS84 +units=m"
_BARRICADES = "Barricades paper"
_SAMPLES = 64
_BARRICADE_AT_M = 2.0
_HEIGHTS = np.array([0.5, 1.0, 1.5, 2.0, 3.0])  # in heights of the munition
_QUANTITIES_KG = (10, 100, 1000, 10_000, 100_000)
_FULLEST_KG_M3 = 200
_US, _NATO = "US fragments", "NATO"


def lone_study(
    magazine: dict[str, Any], ring_m: tuple[float, float] | None = None, **settings: Any
) -> Study:
    """The magazine faces north. `ring_m` is the radius and height of a barricade around it."""
    centre = shapely.Point(0, 0)
    if ring_m:
        crest = shapely.LineString(centre.buffer(ring_m[0], quad_segs=32).exterior)
        settings["barricades"] = GeoDataFrame({"height_m": [ring_m[1]]}, geometry=[crest], crs=_CRS)
    row = {"id": "M", "frequency": 1e-5, "front_azimuth": 0} | magazine
    return Study.from_frames(GeoDataFrame([row], geometry=[centre], crs=_CRS), **settings)


@dataclass(frozen=True, eq=False)
class Thrown:
    """The debris of a study's one magazine."""

    tables: ThrowTables
    mesh: Mesh
    constants: Catalogue

    @classmethod
    def of(cls, study: Study, receptor: Receptor | None = None) -> "Thrown":
        thrower = SHARED.scene(study, study.magazines[0]).thrower
        tables = thrower.tables(receptor, study.settings.models.ricochet)
        return cls(tables, thrower.mesh, study.constants)

    def distances_m(self, density: Array | None = None) -> Array:
        """Per bearing, to one piece in 56 m². By default the product's debris distance."""
        density = self.tables.hazardous_density if density is None else density
        return hazard_distances(density, self.mesh, self.constants)


@dataclass(frozen=True)
class PickUp:
    """What a trial collects from the ground. Its two kinds of hit are the count and the mass."""

    least_kg: float

    def hit_tables(self, material: str, lobbed: bool, mass_kg: Array, area_m2: Array) -> HitTables:
        taken = mass_kg >= self.least_kg
        weights = np.zeros((len(mass_kg), len(ENERGIES_J), 2, 2), np.float32)
        weights[..., LANDING] = np.stack([taken, taken * mass_kg], axis=1)[:, None]
        return HitTables(weights, np.zeros((1, 2)))


def five_tonne() -> Section:
    data = case_data("five_tonne")
    trial, angles = calibration.FIVE_TONNE, np.arange(0.25, 90, 0.25)
    reach_m = landing_ranges(*flight_of(trial), trial.velocity_m_s, angles, trial.height_m)

    container = {"type": "iso_container", "neq_kg": 5000, "munition": "steel"}
    thrown = Thrown.of(lone_study(container, ring_m=(8.0, 2.6)), PickUp(0.1))
    density = thrown.tables.hits[:, 0].mean(axis=1).T
    ranges_m = thrown.mesh.ranges(len(density))
    count, mass_kg = 2 * np.pi * thrown.mesh.ring_areas(len(ranges_m)) * (ranges_m > 60) @ density
    far_m = np.arange(100.0, 701.0, 20.0)
    pieces = Projectiles(trial.count, trial.mass_kg, trial.velocity_m_s, trial.material)
    paper = point_source(pieces, far_m, height_m=trial.height_m, elevation_deg=trial.elevation_deg)

    edges = calibration.FIVE_TONNE_RINGS_M
    area_m2 = np.pi * np.diff(edges**2)
    found = calibration.simulated_counts(trial, edges, seed=0) / area_m2
    pickup = Pickup(edges[:-1], edges[1:], found, calibration.usual_error(found, area_m2))
    recovered = Trial(pickup, replace(trial, count=0), ricochet=True).fit().source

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
    collected = Target.factor(2), "Throw model, 5", fitted, data["outer_layer"]
    calibrated = Target.within(0.05), "Monte Carlo"
    rows = (
        Row(farthest, 20, best_deg, "degrees", TRIAL, "Throw model, 5.4", why_missed=flat),
        Row("Pieces over 100 g beyond 60 m", 34_290, count, "", *collected),
        Row("Their mass", 7584, mass_kg, "kg", *collected),
        Row("Their density at 300 m, by the paper's fit", theirs, ours, "1/m²", *collected),
        Row("Spread that `calibrate` recovers", 6.8, sd_deg, "degrees", *calibrated),
        Row("Count that `calibrate` recovers", 34_290, recovered.count, "", *calibrated),
    )
    return Section(data["title"], data["inputs"], rows, (plot, 2))


def kasun() -> Section:
    data = case_data("kasun")
    box = dict.fromkeys(("length_m", "width_m", "height_m"), 2.0) | {"wall_m": 0.15, "roof_m": 0.15}
    study = lone_study({"type": "concrete", "neq_kg": 80, "munition": "bare", **box})
    thrown = Thrown.of(study, PickUp(0.09))
    ours_m = thrown.distances_m().max()
    on_ground_m = thrown.distances_m(thrown.tables.hits[0, 0]).max()
    rows = [
        Row(case, (290, 380), float(distance_m), "m", INSIDE, "Kummer; MSIAC", True, why)
        for case, distance_m, why in (
            ("Debris distance at 80 kg", ours_m, ""),
            ("The same from pieces over 90 g on the ground", on_ground_m, data["on_the_ground"]),
        )
    ]
    slab_kg_m2 = 0.15 * BUILT_IN.number("flight.material.concrete.density")
    for tnt_kg, measured in ((8.8, 52), (140, 224)):
        speed = launch_velocity(tnt_kg, 8.0, slab_kg_m2, BUILT_IN)
        case, source = f"Launch speed at {tnt_kg:g} kg", "Weerheijm et al."
        rows.append(Row(case, measured, speed, "m/s", TRIAL, source, why_missed=data["slow"]))
    return Section(data["title"], data["inputs"], rows)


def _distance_m(study: Study) -> float:
    thrown = Thrown.of(study)
    return float(thrown.distances_m(thrown.tables.hazardous_vertical_density).max())


def shell_and_pallet() -> Section:
    data = case_data("shell_and_pallet", samples=_SAMPLES)
    munition_m = BUILT_IN.number("munitions.steel.item_height_m")
    draws = draws_of(inputs_for(BUILT_IN, {}), _SAMPLES, seed=0)
    varied = [BUILT_IN.overridden(draw.constants) for draw in draws]
    rows, sampled, behind = [], {}, {}
    published_m = {name: stack.pop("published_m") for name, stack in data["stacks"].items()}
    for name, (tenth, mean, ninetieth) in published_m.items():
        stack = {"type": "open_stack", "munition": "steel"} | data["stacks"][name]
        study = lone_study(stack)
        open_m, sliding = _distance_m(study), lone_study(stack, models={"ricochet": False})
        sampled[name] = [_distance_m(replace(study, constants=each)) for each in varied]
        low, high = np.percentile(sampled[name], [10, 90])
        for case, published, ours, note in (
            (name, mean, open_m, data["ricochet"]),
            (f"{name} without ricochet", mean, _distance_m(sliding), data["ricochet"]),
            (f"{name}, 10th percentile", tenth, low, data["wider"]),
            (f"{name}, 90th percentile", ninetieth, high, data["wider"]),
        ):
            rows.append(Row(case, published, ours, "m", TRIAL, _BARRICADES, why_missed=note))
        rings = ((_BARRICADE_AT_M, height * munition_m) for height in _HEIGHTS)
        behind[name] = np.array([open_m, *(_distance_m(lone_study(stack, r)) for r in rings)])
        gain_m = open_m - behind[name][1:]
        case = f"{name}, gain of a barricade at 1.5 over that at 3 munition heights"
        share = 100 * gain_m[_HEIGHTS == 1.5][0] / gain_m[-1]
        rows.append(Row(case, (80, 100), share, "%", INSIDE, _BARRICADES))

    def plot(left: Axes, right: Axes) -> None:
        percent = 100 * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        for name, published in published_m.items():
            left.plot(np.sort(sampled[name]), percent, label=name)
            right.plot([0, *_HEIGHTS], behind[name], ".-", label=name)
            left.plot(published, [10, 50, 90], **charts.THEIRS)
        left.plot([], [], label="Published", **charts.THEIRS)
        left.set(xlabel="Fragment distance, m", ylabel="Percentile of our samples")
        right.set(xlabel="Barricade height over munition height", ylabel="Fragment distance, m")
        right.set_ylim(bottom=0)

    return Section(data["title"], data["inputs"], rows, (plot, 2))


def _filled_study(magazine_type: str, neq_kg: float) -> Study:
    length, width, height = (
        BUILT_IN.number(f"magazine_types.{magazine_type}.size.{name}_m")
        for name in ("length", "width", "height")
    )
    grown = max(math.sqrt(neq_kg / _FULLEST_KG_M3 / (length * width * height)), 1)
    size = {"length_m": length * grown, "width_m": width * grown}
    return lone_study({"type": magazine_type, "neq_kg": neq_kg, "munition": "steel", **size})


def _rule_m(study: Study, kind: str, standard: dict[str, object]) -> float:
    settings = study.settings.model_copy(update={"standard": standard})
    rules = rule_set_of(replace(study, settings=settings))
    source = ExplosionSite(kind, kind, study.magazines[0].store.volume_m3)
    return rules.distance_m("inhabited_building", source, rules.charges(study.magazines))


def _why(rule: str, shorter: bool, kind: str, neq_kg: float, data: dict[str, Any]) -> str:
    if not shorter:
        light = kind == "light" and rule == _US and neq_kg < 15
        return data["thin_walls"] if light else data["fixed"] if neq_kg >= 1000 else ""
    if rule == _NATO and neq_kg < 500:
        return data["nato_minimum"]
    if rule == _NATO and neq_kg > 10_000:
        return data["nato_blast"]
    if kind == "ecm_side":
        return data["earth_cover"]
    return data["large_room"] if kind in ("heavy", "ecm_front") and neq_kg < 500 else ""


def debris_distances() -> Section:
    data = case_data("debris_distances", fullest_kg_m3=_FULLEST_KG_M3)
    rows, curves, thrown = [], {}, {}
    for name, (magazine_type, kind, us_term, first, last) in data["sides"].items():
        fragments_only = {"inhabited_building": {kind: us_term}}
        distances = []
        for neq_kg in _QUANTITIES_KG:
            case, study = f"{name}, {neq_kg:,} kg", _filled_study(magazine_type, neq_kg)
            if (magazine_type, neq_kg) not in thrown:
                thrown[magazine_type, neq_kg] = Thrown.of(study)
            table = thrown[magazine_type, neq_kg]
            off_axis = np.abs((table.mesh.bearings_deg + 180) % 360 - 180)
            ours = float(table.distances_m()[(off_axis >= first) & (off_axis <= last)].max())
            us = _rule_m(study, kind, {"based_on": "us-dod", "hd_1_1": fragments_only})
            nato = _rule_m(study, kind, {"based_on": "nato"})
            distances.append((ours, us, nato))
            for source, published in ((_US, us), (_NATO, nato)):
                why = _why(source, ours < published, kind, neq_kg, data)
                rows.append(Row(case, published, ours, "m", Target.factor(2), source, False, why))
        curves[name] = np.array(distances)

    def plot(*panels: Axes) -> None:
        for panel, (name, distances) in zip(panels, curves.items(), strict=True):
            ours, us, nato = distances.T
            panel.semilogx(_QUANTITIES_KG, ours, ".-", _QUANTITIES_KG, us, "--")
            panel.plot(_QUANTITIES_KG, nato, ":", color=palette.INK)
            panel.set(xlabel="Net explosive quantity, kg", ylabel="Distance, m", ylim=(0, 1300))
            panel.set_title(name, fontsize="medium")
        panels[0].legend(("Ours", _US, _NATO), frameon=False)

    return Section(data["title"], data["inputs"], rows, (plot, 6))
