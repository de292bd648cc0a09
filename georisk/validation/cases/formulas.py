"""Published calculations, which the product should reproduce."""

import math

import numpy as np

from georisk.catalogue import BUILT_IN
from georisk.effects.kingery_bulmash import blast_wave
from georisk.effects.sources.casings import gurney_speed, mott_count_above, mott_parameter
from georisk.effects.sources.pieces import fragment_kind
from georisk.effects.throw.flight import Air, Paths, fly
from georisk.effects.throw.geometries import Projectiles, vertical_cylinder, vertical_plane
from georisk.effects.throw.source import Drag, presented_area
from georisk.validation.table import FORMULA, TRIAL, Row, Section, case_data

_LONG_FALL_M = 5000.0
_STEEL_CUBE, _STEEL_SPHERE, _CONCRETE_CUBE = 4246.0, 5867.0, 1306.0  # shape factors, kg/m3


def blast() -> Section:
    wave = blast_wave(1000.0, 50.0)
    values = (
        ("Incident pressure", 43.18, wave.incident_pressure_pa / 1e3, "kPa"),
        ("Reflected pressure", 100.68, wave.reflected_pressure_pa / 1e3, "kPa"),
        ("Incident impulse", 592.56, wave.incident_impulse_pa_s, "Pa s"),
        ("Reflected impulse", 1255.69, wave.reflected_impulse_pa_s, "Pa s"),
        ("Positive duration", 37.85, wave.positive_duration_s * 1e3, "ms"),
        ("Arrival time", 82.45, wave.arrival_time_s * 1e3, "ms"),
    )
    rows = [Row(c, p, float(ours), u, FORMULA, "UN SaferGuard") for c, p, ours, u in values]
    data = case_data("blast")
    return Section(data["title"], data["inputs"], rows)


def fragmentation() -> Section:
    casing_kg, explosive_kg, mean_kg = 145.56, 120.23, 0.0103
    parameter = mott_parameter(2.595, 0.35, 0.02)
    counts = mott_count_above(np.array([0, mean_kg, 0.05, 0.4704]), casing_kg, parameter)
    cube, sphere = (Drag.constant(1.13), _STEEL_CUBE), (Drag.constant(0.95), _STEEL_SPHERE)
    values = (
        ("Mott's parameter", 0.07177, parameter, "kg^0.5"),
        ("Fragments in all", 14132, counts[0], ""),
        ("Fragments above the mean mass", 3436, counts[1], ""),
        ("Fragments above 50 g", 627, counts[2], ""),
        ("Fragments above 470 g, the largest", 1, counts[3], ""),
        ("Gurney speed", 2236.4, gurney_speed(2925, casing_kg / explosive_kg), "m/s"),
        ("Free fall of a 103 g cube", 41.81, _falling_m_s(10 * mean_kg, *cube), "m/s"),
        ("Free fall of a 1 g cube", 19.42, _falling_m_s(mean_kg / 10, *cube), "m/s"),
        ("Free fall of a 10 g sphere", 34.62, _falling_m_s(mean_kg, *sphere), "m/s"),
    )
    rows = [Row(c, p, float(ours), u, FORMULA, "JRC, A4") for c, p, ours, u in values]
    data = case_data("fragmentation")
    return Section(data["title"], data["inputs"], rows)


def flight() -> Section:
    data = case_data("flight")
    rows = [*_walls_in_a_vacuum()]
    cubes = ("50 g steel", 0.05, _STEEL_CUBE), ("90 g concrete", 0.09, _CONCRETE_CUBE)
    for name, mass_kg, shape in cubes:
        for how, drag, note in (
            ("drag coefficient 0.49", Drag.constant(0.49), ""),
            ("built-in drag", Drag.named("cube", BUILT_IN), data["cube_drag_gap"]),
        ):
            energy_j = 0.5 * mass_kg * _falling_m_s(mass_kg, drag, shape) ** 2
            case, fitted = f"{name} in free fall, {how}", not note
            rows.append(Row(case, 79, energy_j, "J", TRIAL, "Risk-NL", fitted, note))
    kind = fragment_kind("steel", BUILT_IN)
    for speed_m_s, theirs_m in ((1000, 50), (2000, 80)):
        path = _flown(0.003, kind.drag, kind.shape_factor, speed_m_s, 0.0)
        log_energy = np.log(0.5 * 0.003 * (path.vx_m_s**2 + path.vz_m_s**2))[:, 0]
        slowing = slice(0, int(np.argmax(log_energy < math.log(79))) + 1)
        ours_m = float(np.interp(-math.log(79), -log_energy[slowing], path.x_m[slowing, 0]))
        case, source = f"3 g steel from {speed_m_s} m/s drops under 79 J at", "Risk-NL, Fig. 10"
        rows.append(Row(case, theirs_m, ours_m, "m", TRIAL, source, why_missed=data["fast_drag"]))
    return Section(data["title"], data["inputs"], rows)


def _walls_in_a_vacuum() -> list[Row]:
    count, speed, across, tall, base, gravity = 10_000, 20.0, 10.0, 40.0, 5.0, 9.81
    pieces, rows = Projectiles(count, 1.0, speed, drag_coefficient=0.0), []
    scale = count * gravity / (tall * speed**2)
    for at_m in (30, 60):
        eq_8, eq_9 = scale / (2 * math.pi) * (1 - across / (2 * at_m)), scale / across * at_m
        cylinder = vertical_cylinder(pieces, at_m, diameter_m=across, height_m=tall, base_m=base)
        plane = vertical_plane(pieces, at_m, width_m=across, height_m=tall, base_m=base)
        for shape, eq, closed, ours in ("cylinder", 8, eq_8, cylinder), ("plane", 9, eq_9, plane):
            case, source = f"Vertical {shape}, density at {at_m} m", f"Throw model, Eq {eq}"
            rows.append(Row(case, closed, float(ours), "1/m²", FORMULA, source))
    return rows


def _flown(
    mass_kg: float, drag: Drag, shape_factor: float, speed_m_s: float, angle_deg: float
) -> Paths:
    air_kg_m = presented_area(mass_kg, shape_factor) * BUILT_IN.number("flight.air.density")
    air, angle = Air.of(drag, BUILT_IN), np.array([angle_deg])
    return fly(air, mass_kg / air_kg_m, speed_m_s, angle, _LONG_FALL_M)


def _falling_m_s(mass_kg: float, drag: Drag, shape_factor: float) -> float:
    return float(-_flown(mass_kg, drag, shape_factor, 10.0, -80.0).vz_m_s[-1, 0])
