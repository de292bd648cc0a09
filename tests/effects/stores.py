"""Stores of the catalogue's sizes, and what they throw over flat, open ground."""

from dataclasses import replace

import numpy as np

from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import Stock, Store
from georisk.effects.release import release_of
from georisk.effects.surroundings import Surroundings
from georisk.effects.throw.field import Thrower, mesh_for
from georisk.effects.throw.tally import HAZARDOUS_GROUND, HAZARDOUS_VERTICAL, density_tally

TYPES = BUILT_IN.names("magazine_types")
MUNITIONS = BUILT_IN.names("munitions")


def store(kind, *stock, **changes):
    """A number stands for that many kg of bare 1.1."""
    parts = (part if isinstance(part, Stock) else Stock(part, munition="bare") for part in stock)
    fields = ("length_m", "width_m", "height_m", "wall_m", "roof_m")
    size = (BUILT_IN.number(f"magazine_types.{kind}.size.{field}") for field in fields)
    return replace(Store(kind, tuple(parts), *size), **changes)


def sources(of, constants=BUILT_IN):
    return {source.name: source for source in release_of(of, constants).sources}


def mass_kg(source):
    return float(source.count @ source.mass_kg)


def densities(thrown, around=None):
    """Ranges, and bearing × range × channel."""
    table = Thrower(around or Surroundings(), density_tally(79.0), BUILT_IN).table(thrown)
    return mesh_for(thrown).ranges(table.shape[1]), table


def debris_distances(thrown, around=None):
    """For each degree of bearing, the last range with one piece of 79 J per 56 m2."""
    ranges, table = densities(thrown, around)
    hazardous = table[..., [HAZARDOUS_GROUND, HAZARDOUS_VERTICAL]].max(axis=2)
    return np.where(hazardous >= 1 / 56, ranges, 0.0).max(axis=1)
