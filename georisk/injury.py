"""How blast and flying pieces injure people: the models that Solomos et al. (2020) survey.

Equation numbers are those of their report, JRC119310. Every argument is a number or an array
in SI units, and pressures and impulses are side-on. A value that is negative or not a number
raises ValueError. One outside a model's range is computed, with a warning.
"""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from georisk.arrays import Array
from georisk.catalogue import BUILT_IN
from georisk.harm import blast, penetration

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "eardrum_rupture",
    "gilbert_perforation",
    "green_book_death",
    "hit_probability",
    "lewis_perforation",
    "lung_death",
    "plot_mass_velocity",
    "plot_pressure_impulse",
    "skull_death",
    "v50_m_s",
    "whole_body_death",
]

Orientation = Literal["standing", "prone", "near_wall"]


def lung_death(
    pressure_pa: ArrayLike,
    impulse_pa_s: ArrayLike,
    *,
    orientation: Orientation = "standing",
    body_mass_kg: ArrayLike | None = None,
) -> Array:
    """The probability of death by lung haemorrhage (Eqs 11 to 17).

    Y = 5 - 5.74 ln(4.2 p0 / P_eff + 1.3 p0^(1/2) m^(1/3) / I). The effective pressure is the
    side-on one for a person `prone` along the wave, adds the blast wind for one `standing`,
    and is the reflected one `near_wall`. The body weighs 70 kg unless given; the report
    suggests 5 kg for babies, 25 for small children, 55 for women and 75 for men.

    >>> round(float(lung_death(400e3, 6000)), 2)
    0.85
    """
    _choose("orientation", orientation, blast.ORIENTATIONS)
    mass_kg = None if body_mass_kg is None else _positive("body_mass_kg", body_mass_kg)
    return blast.lung(*_wave(pressure_pa, impulse_pa_s), BUILT_IN, orientation, mass_kg)


def eardrum_rupture(pressure_pa: ArrayLike, *, near_wall: bool = False) -> Array:
    """The probability that an eardrum ruptures (Eq 18): Y = -12.6 + 1.524 ln P.

    P is the reflected pressure for a person `near_wall`.
    """
    pressure = _amount("pressure_pa", pressure_pa)
    return blast.eardrum(blast.effective_pressure(pressure, "near_wall") if near_wall else pressure)


def skull_death(pressure_pa: ArrayLike, impulse_pa_s: ArrayLike) -> Array:
    """The probability of death by skull fracture when thrown (Eq 33). Holds below 500 kPa.

    Y = 5 - 8.49 ln(2430 / P + 4e8 / (P I)).
    """
    pressure, impulse = _wave(pressure_pa, impulse_pa_s)
    _at_most("pressure_pa", pressure, "body.blast.most_impact_pressure")
    return blast.impact("skull", pressure, impulse)


def whole_body_death(pressure_pa: ArrayLike, impulse_pa_s: ArrayLike) -> Array:
    """The probability of death by impact of the whole body (Eq 34). Holds below 500 kPa.

    Y = 5 - 2.44 ln(7380 / P + 1.3e9 / (P I)).
    """
    pressure, impulse = _wave(pressure_pa, impulse_pa_s)
    _at_most("pressure_pa", pressure, "body.blast.most_impact_pressure")
    return blast.impact("whole_body", pressure, impulse)


def lewis_perforation(
    mass_kg: ArrayLike,
    speed_m_s: ArrayLike,
    area_m2: ArrayLike,
    *,
    clothing: Literal["bare", "two_layers", "six_layers"] = "bare",
) -> Array:
    """The probability that a piece perforates the skin (Eq 19).

    Logistic in ln(m v² / (10 A)), where A is the piece's mean presented area. Fitted below
    5 g; later trials reach 15 g. The layers are military uniform: other clothes count as bare.
    """
    _choose("clothing", clothing, BUILT_IN.names("body.penetration.lewis"))
    mass, area = _positive("mass_kg", mass_kg), _positive("area_m2", area_m2)
    _at_most("mass_kg", mass, "body.penetration.most_mass")
    return penetration.lewis(mass, _amount("speed_m_s", speed_m_s), area, BUILT_IN, clothing)


def gilbert_perforation(
    mass_kg: ArrayLike, speed_m_s: ArrayLike, area_m2: ArrayLike, *, corrected: bool = True
) -> Array:
    """The probability that a piece of up to 15 g perforates bare skin (Eq 22).

    Y = -17 + 1.535 ln(10 m v² / A). The 10 mends a slip of units that the report suspects;
    `corrected=False` gives Gilbert's own Eq 21, without it.
    """
    mass, area = _positive("mass_kg", mass_kg), _positive("area_m2", area_m2)
    _at_most("mass_kg", mass, "body.penetration.most_mass")
    return penetration.gilbert(mass, _amount("speed_m_s", speed_m_s), area, BUILT_IN, corrected)


def v50_m_s(mass_kg: ArrayLike, area_m2: ArrayLike) -> Array:
    """The speed at which half of such pieces perforate bare skin (Eq 23).

    V50 = 1247.1 A / m + 22.03. Holds up to 15 g, and A / m up to 0.09 m²/kg.
    """
    mass, area = _positive("mass_kg", mass_kg), _positive("area_m2", area_m2)
    _at_most("mass_kg", mass, "body.penetration.most_mass")
    _at_most("area_m2 / mass_kg", area / mass, "body.penetration.most_area_per_mass")
    return penetration.v50(mass, area)


def green_book_death(mass_kg: ArrayLike, speed_m_s: ArrayLike) -> Array:
    """The probability of death from one hit (Eqs 26 to 28). Holds from 1 g.

    The probit is in m v^5.115 below 0.1 kg, in the energy up to 4.5 kg, and in the speed above.
    """
    mass, least = _positive("mass_kg", mass_kg), BUILT_IN.number("body.green_book.least_mass")
    if (mass < least).any():
        warnings.warn(f"mass_kg is {mass.min():g}; the model holds from {least:g}", stacklevel=2)
    return penetration.green_book(mass, _amount("speed_m_s", speed_m_s))


def hit_probability(
    count: ArrayLike, range_m: ArrayLike, *, body_area_m2: ArrayLike | None = None
) -> Array:
    """The probability of at least one hit (Eq 32): 1 - exp(-N S / (2 π R²)).

    For pieces that fly straight and evenly over a hemisphere, so only close in. The body's
    area is 0.58 m² unless given.

    >>> round(float(hit_probability(25, 15)), 3)
    0.01
    """
    usual_m2 = BUILT_IN.number("body.penetration.presented_area")
    area = _positive("body_area_m2", usual_m2 if body_area_m2 is None else body_area_m2)
    per_m2 = _amount("count", count) / (2 * np.pi * _positive("range_m", range_m) ** 2)
    return -np.expm1(-per_m2 * area)


def plot_pressure_impulse(
    injury: Literal["lung", "eardrum", "skull", "whole_body"] = "lung",
    *,
    orientation: Orientation = "standing",
    body_mass_kg: float | None = None,
) -> "Figure":
    """Curves of equal probability over impulse and pressure, as in Figures 7 to 13, 21 and 22.

    Orientation matters to lung and eardrum, and body mass to the lung alone.
    """
    from georisk.export.figures.injury import pressure_impulse_diagram

    _choose("injury", injury, ("lung", "eardrum", "skull", "whole_body"))
    _choose("orientation", orientation, blast.ORIENTATIONS)
    if body_mass_kg is not None:
        _positive("body_mass_kg", body_mass_kg)
    return pressure_impulse_diagram(injury, orientation, body_mass_kg)


def plot_mass_velocity() -> "Figure":
    """The criteria for steel spheres over mass and speed, as in Figures 19 and 20."""
    from georisk.export.figures.injury import mass_velocity_diagram

    return mass_velocity_diagram()


def _wave(pressure_pa: ArrayLike, impulse_pa_s: ArrayLike) -> tuple[Array, Array]:
    return _amount("pressure_pa", pressure_pa), _amount("impulse_pa_s", impulse_pa_s)


def _amount(name: str, given: ArrayLike) -> Array:
    values = np.asarray(given, float)
    unfit = values[~(np.isfinite(values) & (values >= 0))]
    if unfit.size:
        raise ValueError(f"{name} is {unfit[0]:g}. It must be finite and not negative.")
    return values


def _positive(name: str, given: ArrayLike) -> Array:
    values = _amount(name, given)
    if not values.all():
        raise ValueError(f"{name} is 0. It must be greater.")
    return values


def _choose(name: str, given: str, choices: Sequence[str]) -> None:
    if given not in choices:
        raise ValueError(f"{name} is {given!r}. Choose from: {', '.join(choices)}.")


def _at_most(name: str, values: Array, limit: str) -> None:
    most = BUILT_IN.number(limit)
    if (values > most).any():
        warnings.warn(f"{name} is {values.max():g}; the model holds up to {most:g}", stacklevel=3)
