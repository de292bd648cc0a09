"""Place a study's people once for as long as only its stock changes."""

import hashlib
import pickle
from dataclasses import replace
from typing import NamedTuple

from georisk.catalogue import Catalogue
from georisk.risk.people.model import People
from georisk.risk.people.placing import place_people
from georisk.study.model import Study
from georisk.study.notes import Notes


class _Placed(NamedTuple):
    digest: bytes
    constants: Catalogue
    notes: Notes
    people: People


_latest: list[_Placed] = []


def people_of(study: Study, notes: Notes) -> People:
    """As `place_people`, but the same object again for the same surroundings."""
    places = [(magazine.x_m, magazine.y_m, magazine.outline) for magazine in study.magazines]
    layers = study.buildings, study.population, study.population_rasters, study.zoning, study.roads
    digest = hashlib.sha256(pickle.dumps((places, layers, repr(study.settings)))).digest()
    placed = next(
        (p for p in _latest if p.digest == digest and p.constants == study.constants), None
    )
    if placed is None:
        constants, own = study.constants.unread(), Notes()
        placed = _Placed(
            digest, constants, own, place_people(replace(study, constants=constants), own)
        )
        _latest[:] = [placed]
    study.constants.used.update(placed.constants.used)
    for warning in placed.notes.warnings:
        notes.warn(warning)
    for assumption in placed.notes.assumptions:
        notes.assume(assumption)
    return placed.people
