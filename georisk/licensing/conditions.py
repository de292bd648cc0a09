"""What a verdict rests on: the doubts that could overturn it, and what had to be assumed."""

from dataclasses import replace

import numpy as np
import shapely

from georisk.arrays import Array
from georisk.distances.layout import Layout, Separation
from georisk.errors import StudyError
from georisk.licensing.checks import INDOORS
from georisk.licensing.infringements import waivers_of
from georisk.licensing.reasons import counted, infringed, named, shortfalls, worst_first
from georisk.licensing.verdict import Verdict
from georisk.risk.depot import Depot
from georisk.risk.people.census import population_of
from georisk.risk.people.model import People
from georisk.study.labels import labels_of
from georisk.study.model import Magazine, Study
from georisk.study.notes import Doubt, Notes, listed

_SIDES = np.array(["north", "east", "south", "west"])
_MOST_NAMED = 3


def notes_on(verdict: Verdict, depot: Depot, people: People) -> Notes:
    notes = Notes()
    notes.add(verdict.risks.exposed.notes)
    _note_infringements(verdict, notes)
    _note_risks(verdict, notes)
    _note_quantities(depot.study, notes)
    _note_short_data(verdict, notes)
    _note_empty_dwellings(verdict, people, notes)
    _note_workers(verdict, people, notes)
    _note_dense_area(verdict, notes)
    _note_models(verdict, depot, notes)
    _note_contents(verdict.layout, verdict.separation, notes)
    if any(barricade.geometry.area == 0 for barricade in depot.study.barricades):
        notes.assume("A barricade drawn as a line is taken to be thick enough to earn credit.")
    return notes


def fits_kg(magazine: Magazine, study: Study) -> float:
    """The most that its volume can hold. An open stack of no given size may be any size."""
    structure = study.constants.value(f"magazine_types.{magazine.store.type}.structure")
    if structure == "open" and not magazine.plan_given:
        return np.inf
    return study.constants.number("licensing.most_loading") * magazine.store.volume_m3


def _some_of(layout: Layout, sites: Array, first: str = "") -> str:
    """The first few by name, and all counted if there are more."""
    first = first or named(layout, sites[:_MOST_NAMED])
    return first if len(sites) <= _MOST_NAMED else f"{counted(layout, sites)}, among them {first}"


def _note_infringements(verdict: Verdict, notes: Notes) -> None:
    layout, short, standing = verdict.layout, verdict.separation.infringements, verdict.standing
    references = waivers_of(layout, short, verdict.separation.group_of, notes)
    if len(rows := worst_first(short, standing.waived)):
        each = zip(references[rows], shortfalls(layout, short, rows), strict=True)
        notes.doubt(
            Doubt.WAIVED, " ".join(f'"{by}" waives the distance to {to}' for by, to in each)
        )
    if len(rows := worst_first(short, standing.names == "tolerated")):
        rows = rows[np.sort(np.unique(short.site[rows], return_index=True)[1])]
        first = "; ".join(infringed(layout, short, rows[:_MOST_NAMED]))
        sites = _some_of(layout, short.site[rows], first)
        notes.doubt(Doubt.TOLERATED, f"An infringed safety distance is tolerated at {sites}.")
    if (verdict.risks.exposed.kind[short.site] == "road").any():
        notes.assume("A road has no limit of individual risk. Its users count in the group risk.")


def _note_risks(verdict: Verdict, notes: Notes) -> None:
    layout, exposed = verdict.layout, verdict.risks.exposed
    lethality = np.max([each.at_sites for each in verdict.risks.lethalities], axis=0)
    lethality *= exposed.public | (exposed.kind == "road")
    lethality[verdict.separation.infringements.site] = 0
    sites = np.flatnonzero(lethality >= layout.study.constants.number("licensing.lethal_share"))
    if len(sites):
        sites = sites[np.argsort(-lethality[sites], kind="stable")]
        text = f"Outside the safety distances, an accident would kill up to {lethality.max():.0%}"
        notes.doubt(Doubt.LETHAL, f"{text} of those at {_some_of(layout, sites)}.")
    for check in verdict.checks:
        if check.outcome == "advice" and check.sentence:
            text = f"{check.sentence} {check.detail(layout)}".strip()
            notes.doubt_if(check.site is None or check.check == INDOORS, Doubt.ADVICE, text)


def _note_quantities(study: Study, notes: Notes) -> None:
    # The readers spare an empty magazine this doubt, but a remedy may since have filled it.
    assumed = [m.label for m in study.magazines if m.store.neq_kg and not m.frequency_given]
    if assumed and Doubt.FREQUENCY not in dict(study.doubts):
        notes.doubt(Doubt.FREQUENCY, f"No event frequency is given for {listed(assumed)}.")
    for magazine in study.magazines:
        if magazine.store.neq_kg > (most_kg := fits_kg(magazine, study)):
            notes.doubt(
                Doubt.QUANTITY,
                f"{magazine.label} is said to hold {magazine.store.neq_kg:,.0f} kg, but at most "
                f"{most_kg:,.0f} kg fit in its {magazine.store.volume_m3:,.0f} m³.",
            )


def _note_short_data(verdict: Verdict, notes: Notes) -> None:
    study, inside = verdict.layout.study, verdict.inside
    people = [study.buildings, population_of(study)]
    if any(map(len, people)):  # zoning alone does not tell what stands in it
        people.append(study.zoning)
    routes = ["traffic_route", "busy_route", "inhabited_building"]
    for what, layers, rules in (("people", people, inside), ("roads", [study.roads], routes)):
        shapes = np.concatenate([layer.geometry.to_numpy() for layer in layers])
        beyond = shapely.union_all([inside[rule] for rule in rules])
        for known in (study.survey, shapely.GeometryCollection(list(shapes)).convex_hull):
            beyond = beyond - known if known else beyond
        if beyond.area and len(shapes):
            middle = np.mean([(m.x_m, m.y_m) for m in study.magazines], axis=0)
            quarters = np.arctan2(*(shapely.get_coordinates(beyond) - middle).T) / (np.pi / 2)
            sides = ", ".join(_SIDES[np.unique(quarters.round().astype(int) % 4)])
            text = f"The data on {what} seem to stop short of the distance arcs to the {sides}."
            notes.doubt(Doubt.SHORT_DATA, text)
        elif beyond.area and what == "roads":
            text = "There is no roads layer, so the traffic route distances were not checked."
            notes.doubt(Doubt.NO_ROADS, text)
        elif beyond.area:
            text = "No buildings or population are given, so nobody lives inside the distance arcs."
            notes.doubt(Doubt.SHORT_DATA, text)


def _inside_arcs(verdict: Verdict, shapes: Array) -> Array:
    arcs = shapely.union_all(list(verdict.inside.values()) if len(shapes) else [])
    shapely.prepare(arcs)
    return shapely.intersects(arcs, shapes)


def _note_empty_dwellings(verdict: Verdict, people: People, notes: Notes) -> None:
    table, layout = people.buildings, verdict.layout
    dwelling = (table["use"] == "residential") & table["habitable"]
    empty = np.flatnonzero(dwelling & (table["people_source"] == "none"))
    if len(empty := empty[_inside_arcs(verdict, layout.shapes[empty])]):
        some = _some_of(layout, empty[np.argsort(-verdict.risks.at_sites[empty], stable=True)])
        text = "The group risk may be too low, as dwellings inside the distance arcs are left empty"
        notes.doubt(Doubt.EMPTY_DWELLINGS, f"{text}: {some}.")


def _note_workers(verdict: Verdict, people: People, notes: Notes) -> None:
    """The tag frees people from the public's limits, so it needs a workplace to bear it out."""
    study, limit = verdict.layout.study, verdict.risks.criteria.public_planned or np.inf
    features, buildings = population_of(study), study.buildings
    in_the_open = features["id"].isin(people.id[(people.kind == "ground") & people.worker])
    no_use = (buildings["group"] == "worker") & buildings["use"].isna()
    for kind, layer in (("building", buildings[no_use]), ("population", features[in_the_open])):
        if verdict.group.worker_individual_risk < limit:
            layer = layer[_inside_arcs(verdict, layer.geometry.to_numpy())]
        if len(layer):
            first = "; ".join(labels_of(study, kind, layer[:_MOST_NAMED], in_full=True))
            first += f"; and {len(layer) - _MOST_NAMED:,} more" * (len(layer) > _MOST_NAMED)
            text = "The public's limits are not applied to people tagged as workers at"
            notes.doubt(Doubt.WORKERS, f"{text} {first}, where no workplace is given.")


def _note_dense_area(verdict: Verdict, notes: Notes) -> None:
    layout, separation = verdict.layout, verdict.separation
    rules, dense = layout.rules, layout.rules.in_dense_area()
    longer = {
        separation.group_of[k]
        for k, held in enumerate(separation.charges)
        for region in layout.regions(k, "inhabited_building", held)
        if rules.distance_m("inhabited_building", region.source, held, region.barricaded)
        < dense.distance_m("inhabited_building", region.source, held, region.barricaded)
    }
    if longer and not rules.is_set_by_study("settings.dense_area"):
        other = Layout(layout.study, layout.sites, dense)
        found = (other.infringements({k: separation.magazines[k] for k in g}).site for g in longer)
        notes.assume("The depot is taken not to lie in a densely built area.")
        if len(added := np.setdiff1d(np.concatenate([*found]), separation.infringements.site)):
            text = "In a densely built area longer distances hold, which would also take in"
            notes.doubt(Doubt.DENSE_AREA, f"{text} {counted(layout, added)}.")


def _note_models(verdict: Verdict, depot: Depot, notes: Notes) -> None:
    row_of = {magazine.id: k for k, magazine in enumerate(depot.study.magazines)}
    for text, magazines in depot.outside_models().items():
        matters = any(_has_sites_near(verdict, row_of[magazine.id]) for magazine in magazines)
        names = listed([magazine.label for magazine in magazines], most=50)
        brief, _, rest = text.removesuffix(".").partition(". ")
        if matters:
            notes.doubt(Doubt.MODEL_RANGE, f"{names}: {brief}.")
        if rest or not matters:
            notes.warn(f"Magazine {names}: {text}")


def _has_sites_near(verdict: Verdict, magazine: int) -> bool:
    """Whether it matters to a site, or has one inside its distance even if it all detonates."""
    layout, separation = verdict.layout, verdict.separation
    event = separation.grouping.groups.index(separation.group_of[magazine])
    if verdict.risks.deadliest[event] >= layout.study.constants.number("licensing.matters_from"):
        return True
    group = {k: separation.magazines[k] for k in separation.group_of[magazine]}
    if np.isin(separation.infringements.magazine, list(group)).any():
        return True
    try:
        return bool(len(layout.infringements({k: _detonating(m) for k, m in group.items()}).site))
    except StudyError:  # the study's own rules have no distance for a mass explosion
        return True


def _detonating(magazine: Magazine) -> Magazine:
    stock = (
        replace(p, division="1.1") if p.main_division == "1.3" else p for p in magazine.store.stock
    )
    return replace(magazine, store=replace(magazine.store, stock=tuple(stock)))


def _note_contents(layout: Layout, separation: Separation, notes: Notes) -> None:
    magazines = separation.magazines
    small = [
        magazine.id
        for magazine, held in zip(magazines, separation.charges, strict=True)
        if any(charge.neq_kg < layout.rules.range_kg(charge.division)[0] for charge in held)
    ]
    if small:
        notes.assume(
            f"Magazine {listed(small, most=50)}: the quantity is below the distance rules' range, "
            "and has the distances of their smallest."
        )
    if layout.rules.setting("mixing") != "by_division":
        return
    given = {part.division for magazine in magazines for part in magazine.store.stock}
    for division in sorted(given & {"1.2", "1.2.3", "1.3"}):
        notes.assume(f"Hazard division {division} has the distances of {division[:3]}.1.")
    if any({c.division[:3] for c in held} == {"1.2", "1.3"} for held in separation.charges):
        notes.assume(
            "Hazard divisions 1.2 and 1.3 in one site are each judged on their own quantity. Enter "
            "them as 1.1 if they include shaped charges, high-energy or densely confined "
            "propellant, or items over 5 kg."
        )
    if any("MCE" in str(entry.value) for entry in layout.rules.entries.values()):
        stock = ((m.id, part) for m in magazines for part in m.store.stock if not part.mce_kg)
        unknown = [name for name, part in stock if part.division in ("1.2", "1.2.1", "1.2.3")]
        if unknown:
            notes.assume(
                f"Magazine {listed(unknown, most=50)}: mce_kg is not given, so the distance rules "
                "take the whole quantity."
            )
