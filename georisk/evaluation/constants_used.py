"""The constants that bear on a study, for the results to list and the uncertainty to vary."""

from georisk.catalogue import Constant
from georisk.distances.rule_set import RuleSet
from georisk.harm.structures import REFERENCE_DWELLING
from georisk.risk.depot import Depot
from georisk.risk.people.model import People


def constants_used(depot: Depot, people: People, rules: RuleSet) -> tuple[Constant, ...]:
    """All but those of the entries and models that the study does not use."""
    study, built = depot.study, people.places.built
    models, constants = study.settings.models, study.constants
    releases = [footprint.release for *_, footprint in depot.members()]
    given = study.settings.criteria
    criteria = given if isinstance(given, str) else given.get("based_on")
    types = {magazine.store.type for magazine in study.magazines}
    entries = {
        "magazine_types": types,
        "munitions": {
            part.munition for magazine in study.magazines for part in magazine.store.stock
        },
        "constructions": {REFERENCE_DWELLING, *built.constructions},
        "glazing": set(built.glazings),
        "people.uses": {"residential", *people.buildings["use"]},
        "criteria": {criteria},
        "debris.ground": {constants.value("debris.crater.ground")},
    }
    needed = {
        ("heat.", "body.heat."): any(release.fire for release in releases),
        ("flight.", "debris.", "body.swiss.", "shelter.perforation."): any(
            r.sources for r in releases
        ),
        ("blast.earth_cover.",): any(
            constants.value(f"magazine_types.{name}.structure") == "earth_covered" for name in types
        ),
        ("flight.ricochet.",): models.ricochet,
        (
            "body.debris_injury.",
            "body.blast_injury.",
            "shelter.damage_injury.",
        ): study.settings.outputs.injuries,
        ("body.green_book.",): models.debris_lethality == "green_book",
        ("body.penetration.",): models.penetration_check != "none",
        ("body.estc.",): models.indoors == "estc",
        ("people.roads.",): len(study.roads) > 0,
        ("uncertainty.", "rules_"): False,
    }
    unused = tuple(prefix for prefixes, used in needed.items() if not used for prefix in prefixes)
    unused += tuple(
        f"{group}.{name}."
        for group, used in entries.items()
        for name in constants.names(group)
        if name not in used
    )
    in_rules = {entry.catalogue_key for entry in rules.entries.values()}
    return tuple(c for c in constants if c.key in in_rules or not c.key.startswith(unused))
