"""Stores of the catalogue's sizes, and what they throw over flat, open ground."""

from dataclasses import replace

import numpy as np

from georisk.catalogue import BUILT_IN
from georisk.catalogue.store import Stock, Store
from georisk.effects.release import release_of
from georisk.effects.surroundings import Surroundings
from georisk.effects.throw.fan_store import FanStore
from georisk.effects.throw.field import Thrower

FANS = FanStore()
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
    """Ranges, and the tables."""
    thrower = Thrower(list(thrown), around or Surroundings(), BUILT_IN, FANS)
    tables = thrower.tables()
    return thrower.mesh.ranges(tables.ground_density.shape[1]), tables


def debris_distances(thrown, around=None):
    """For each degree of bearing, the last range with one piece of 79 J per 56 m2."""
    ranges, tables = densities(thrown, around)
    return np.where(tables.hazardous_density >= 1 / 56, ranges, 0.0).max(axis=1)
