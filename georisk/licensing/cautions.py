"""What could make a verdict wrong: gaps in the data, and what had to be assumed."""

import numpy as np
import shapely
from shapely import Geometry

from georisk.distances.survey import Findings, Survey
from georisk.licensing.reasons import counted
from georisk.risk.people.census import population_of
from georisk.study.notes import Notes, listed

_SIDES = np.array(["west", "south", "east", "north"])


def note_cautions(survey: Survey, findings: Findings, inside: dict[str, Geometry]) -> Notes:
    """`inside` is the area within each rule's arcs."""
    notes = Notes(list(survey.notes.warnings), list(survey.notes.assumptions))
    if not len(survey.study.roads):
        notes.warn("There is no roads layer, so the traffic route distances were not checked.")
    elif (survey.sites["kind"].to_numpy()[findings.shortfalls.site] == "road").any():
        notes.assume("A road has no limit of individual risk. Its users count in the group risk.")
    _note_short_data(survey, inside, notes)
    _note_dense_area(survey, findings, notes)
    _note_contents(survey, findings, notes)
    if any(barricade.geometry.area == 0 for barricade in survey.study.barricades):
        notes.assume("A barricade drawn as a line is taken to be thick enough to earn credit.")
    return notes


def _note_short_data(survey: Survey, inside: dict[str, Geometry], notes: Notes) -> None:
    study, sites = survey.study, survey.sites
    layers = sites[sites["kind"] != "road"], population_of(study)
    people = np.concatenate([layer.geometry.to_numpy() for layer in layers])
    for what, shapes, rule in (
        ("buildings, population and zoning", people, "inhabited_building"),
        ("roads", study.roads.geometry.to_numpy(), "traffic_route"),
    ):
        if len(shapes) and not inside[rule].is_empty:
            beyond = (np.array(inside[rule].bounds) - shapely.total_bounds(shapes)) * [-1, -1, 1, 1]
            if (beyond > 0).any():
                notes.warn(
                    f"The {what} seem to stop short of the distance arcs to the "
                    f"{', '.join(_SIDES[beyond > 0])}. Check that nothing is missing there."
                )
    if len(study.roads) and not len(people):
        notes.warn("Only roads are given, so no distance to a building was checked.")


def _note_dense_area(survey: Survey, findings: Findings, notes: Notes) -> None:
    rules, dense = survey.rules, survey.rules.in_dense_area()
    longer = [
        k
        for k, held in enumerate(findings.charges)
        for region in survey.regions(k, "inhabited_building", held)
        if rules.distance_m("inhabited_building", region.source, held, region.barricaded)
        < dense.distance_m("inhabited_building", region.source, held, region.barricaded)
    ]
    if longer:
        other = Survey(survey.study, survey.unhoused, dense)
        sites = np.concatenate([other.shortfalls(k, findings.charges[k]).site for k in set(longer)])
        added = np.setdiff1d(sites, findings.shortfalls.site)
        notes.assume("The depot is taken not to lie in a densely built area.")
        if len(added):
            notes.warn(
                f"In a densely built area longer distances hold, which would take in "
                f"{counted(survey, added)} more. If this is one, set settings.dense_area under "
                "[standard]."
            )


def _note_contents(survey: Survey, findings: Findings, notes: Notes) -> None:
    magazines = findings.magazines
    small = [
        magazine.id
        for magazine, held in zip(magazines, findings.charges, strict=True)
        if any(charge.neq_kg < survey.rules.range_kg(charge.division)[0] for charge in held)
    ]
    if small:
        notes.assume(
            f"Magazine {listed(small, most=50)}: the quantity is below the distance rules' range, "
            "and has the distances of their smallest."
        )
    if survey.rules.setting("mixing") != "by_division":
        return
    given = {part.division for magazine in magazines for part in magazine.store.stock}
    for division in sorted(given & {"1.2", "1.2.3", "1.3"}):
        notes.assume(f"Hazard division {division} has the distances of {division[:3]}.1.")
    if any({c.division[:3] for c in held} == {"1.2", "1.3"} for held in findings.charges):
        notes.assume(
            "Hazard divisions 1.2 and 1.3 in one site are each judged on their own quantity. Enter "
            "them as 1.1 if they include shaped charges, high-energy or densely confined "
            "propellant, or items over 5 kg."
        )
    if any("MCE" in str(entry.value) for entry in survey.rules.entries.values()):
        stock = ((m.id, part) for m in magazines for part in m.store.stock if not part.mce_kg)
        unknown = [name for name, part in stock if part.division in ("1.2", "1.2.1", "1.2.3")]
        if unknown:
            notes.assume(
                f"Magazine {listed(unknown, most=50)}: mce_kg is not given, so the distance rules "
                "take the whole quantity."
            )
