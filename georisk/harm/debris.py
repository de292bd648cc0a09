"""Harm from pieces that strike the body. Equations are those of the Risk-NL paper."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammainc, gammaincc, ndtr

from georisk.arrays import Array, Numbers
from georisk.catalogue import BUILT_IN, Catalogue
from georisk.effects.throw.tally import ENERGIES_J
from georisk.harm import penetration
from georisk.harm.probability import TINY, Severity
from georisk.lazy import lazy

_LIMBS = 3


def swiss_lethality(energy_j: Numbers, constants: Catalogue = BUILT_IN) -> Array:
    """Probability of death from one hit; the last axis is head, thorax, abdomen and limbs."""
    log_energy = np.log(np.maximum(energy_j, 1e-9))[..., None]
    return ndtr(
        (log_energy - constants.array("body.swiss.mu")) / constants.array("body.swiss.sigma")
    )


def multiple_hits(rule: str, harmful: Array, hits: Array) -> Array:
    """The probability of harm, from the expected numbers of harmful hits and of all hits."""
    if rule == "swiss":  # Eqs 8 and 9
        return -np.expm1(-harmful)
    hits = np.maximum(hits, harmful).astype(float)
    each = harmful / (hits + TINY)
    if rule == "nonlinear":  # Eq 6, summed in closed form
        damped = -np.expm1(-each)
        return -np.expm1(-hits * damped) + hits * np.exp(-hits) * (each - damped)
    survivable = np.floor(1 / np.maximum(each, 1e-9))  # Eq 7, likewise
    return harmful * gammaincc(survivable, hits) + gammainc(survivable + 1, hits)


@dataclass(frozen=True, eq=False)
class Body:
    """The area that a person offers to a piece, weighted by the harm that its hit would do."""

    constants: Catalogue
    lethality: str
    penetration_check: str
    severities: tuple[Severity, ...]
    counts_hits: bool
    """Adds a last kind of harm, which is any hit at all."""

    @property
    def kinds(self) -> int:
        return len(self.severities) + self.counts_hits

    def harmed_areas(self, mass_kg: Array, area_m2: Array) -> Array:
        """Size (or one for all) × ENERGIES_J × kind of harm × view (front, top), in m²."""
        if self.lethality != "green_book" and self.penetration_check == "none":
            return self._table[None]
        sizes = np.broadcast_arrays(ENERGIES_J, mass_kg[:, None], area_m2[:, None])
        by_mass = self._by_mass(*sizes)[..., None, None] * self._areas.sum(axis=1)
        return np.maximum(self._table, _without_subnormals(by_mass))

    def _by_mass(self, energy_j: Array, mass_kg: Array, area_m2: Array) -> Array:
        """Death from a hit anywhere, by the models that need more than the energy."""
        speed = np.sqrt(2 * energy_j / mass_kg, dtype=float)
        death = np.zeros_like(speed)
        if self.lethality == "green_book":
            death = penetration.green_book(mass_kg, speed, self.constants)
        if self.penetration_check != "none":
            small = mass_kg <= self.constants.number("body.penetration.most_mass")
            model = penetration.lewis if self.penetration_check == "lewis" else penetration.gilbert
            perforated = model(mass_kg[small], speed[small], area_m2[small], self.constants)
            death[small] = np.maximum(death[small], perforated)
        return death

    @lazy
    def _areas(self) -> Array:
        """View × body region."""
        front, side, top = (
            self.constants.array(f"body.swiss.{view}_area") for view in ("front", "side", "top")
        )
        return np.stack(
            [front + self.constants.number("body.swiss.side_on_share") * (side - front), top]
        )

    @lazy
    def _table(self) -> Array:
        energy_j = np.maximum(ENERGIES_J, TINY)
        harm = [self._death(energy_j)]
        for severity in self.severities[1:]:
            level = "major" if severity == Severity.MAJOR_INJURY else "minor"
            median_j = self.constants.number(f"body.debris_injury.{level}_energy")
            sigma = self.constants.number("body.debris_injury.sigma")
            harm.append(np.maximum(harm[-1], ndtr(np.log(energy_j / median_j) / sigma)[:, None]))
        if self.counts_hits:
            harm.append(np.ones_like(harm[0]))
        return _without_subnormals(np.einsum("vr,ker->ekv", self._areas, np.stack(harm)))

    def _death(self, energy_j: Array) -> Array:
        """Energy × body region."""
        if self.lethality in ("all_hits", "green_book"):
            return np.full((len(energy_j), _LIMBS + 1), float(self.lethality == "all_hits"))
        death = swiss_lethality(energy_j, self.constants)
        if self.lethality == "us":
            death[:, _LIMBS] = 0
        return death


def _without_subnormals(areas_m2: Array) -> Array:
    """Products of smaller numbers would be subnormal, which slows the kernel many times over."""
    return np.ascontiguousarray(np.where(areas_m2 < 1e-14, 0, areas_m2), np.float32)
