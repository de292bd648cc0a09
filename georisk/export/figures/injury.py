"""The pressure-impulse and mass-velocity diagrams of Solomos et al. (2020)."""

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN
from georisk.export.figures.lettering import plain_chart
from georisk.harm import blast, penetration
from georisk.units import PA_PER_KPA

_LEVELS = (0.01, 0.1, 0.5, 0.9, 0.99)
_COLOURS = ("#d9a400", "#e8701a", "#cf2f3a", "#8c1d6a", "#2d115f")
_TITLES = {
    "lung": "Death by lung haemorrhage",
    "eardrum": "Eardrum rupture",
    "skull": "Death by skull fracture",
    "whole_body": "Death by whole-body impact",
}


def pressure_impulse_diagram(injury: str, orientation: str, body_mass_kg: float | None) -> Figure:
    thrown = injury in ("skull", "whole_body")
    most_pa = BUILT_IN.number("body.blast.most_impact_pressure") if thrown else 3e6
    impulse, pressure = np.meshgrid(np.geomspace(100, 1e6, 300), np.geomspace(2e3, most_pa, 300))
    title = _TITLES[injury]
    if thrown:
        chance = blast.impact(injury, pressure, impulse)
    elif injury == "eardrum":
        at_ear = "near_wall" if orientation == "near_wall" else "prone"
        chance = blast.eardrum(blast.effective_pressure(pressure, at_ear))
        title += ", near a wall" if orientation == "near_wall" else ", in the open"
    else:
        mass_kg = body_mass_kg or BUILT_IN.number("body.blast.body_mass")
        chance = blast.lung(pressure, impulse, BUILT_IN, orientation, mass_kg)
        title += f", {orientation.replace('_', ' a ')}, {mass_kg:g} kg"
    figure, axes = plain_chart(
        title, "Side-on impulse (Pa s)", "Side-on overpressure (kPa)", xscale="log"
    )
    for level, colour in zip(_LEVELS, _COLOURS, strict=True):
        _curve(axes, (impulse, pressure / PA_PER_KPA, chance), level, f"{level:.0%}", colour)
    figure.legend(title="Probability", loc="outside right center")
    return figure


def mass_velocity_diagram() -> Figure:
    figure, axes = plain_chart(
        "Harm from steel spheres on bare skin", "Mass (kg)", "Speed (m/s)", xscale="log"
    )
    mass, speed = np.meshgrid(np.geomspace(1e-3, 20, 600), np.geomspace(1, 1000, 400))
    radius = np.cbrt(3 * mass / (4 * np.pi * BUILT_IN.number("flight.material.steel.density")))
    area, small = np.pi * radius**2, mass[0] <= BUILT_IN.number("body.penetration.most_mass")
    for name, colour, chance, within in (
        ("Green Book death", "#cf2f3a", penetration.green_book(mass, speed), slice(None)),
        ("Lewis perforation", "#1f6fb2", penetration.lewis(mass, speed, area), small),
    ):
        field = mass[:, within], speed[:, within], chance[:, within]
        for level, dashes in ((0.01, ":"), (0.5, "-"), (0.99, "--")):
            _curve(axes, field, level, f"{name}, {level:.0%}", colour, dashes)
    v50 = penetration.v50(mass[0, small], area[0, small])
    axes.plot(mass[0, small], v50, color="#2a8a4a", label="V50")
    energy_j = BUILT_IN.number("flight.exposure.hazardous_energy")
    axes.plot(mass[0], np.sqrt(2 * energy_j / mass[0]), color="black", label=f"{energy_j:g} J")
    axes.legend(loc="upper right")
    return figure


def _curve(
    axes: Axes,
    field: tuple[Array, Array, Array],
    level: float,
    label: str,
    colour: str,
    dashes: str = "-",
) -> None:
    for k, line in enumerate(contour_generator(*field).lines(level)):
        x, y = np.asarray(line).T
        axes.plot(x, y, dashes, color=colour, label=label if k == 0 else None)
