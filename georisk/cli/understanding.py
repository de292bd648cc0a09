"""What `check` shows: the study as it was read, and as the models take it."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from georisk.cli.console import print_table
from georisk.distances.groups import exploding_together
from georisk.distances.rule_set import rule_set_of
from georisk.effects.release import release_of
from georisk.licensing.criteria import criteria_of
from georisk.risk.maps.grid import Grid
from georisk.risk.people.model import periods_of
from georisk.risk.people.placing import place_people
from georisk.study.layers.tables import Table
from georisk.study.model import Magazine, Study
from georisk.study.notes import Notes, listed
from georisk.study.reading import Reading
from georisk.units import M_PER_KM

_TRACE_KG = 0.01


def print_understanding(reading: Reading) -> None:
    """Adds the models' own notes and problems to the reading. No debris is flown."""
    rows = [_layer_row(table) for tables in reading.tables.values() for table in tables]
    if rows:
        print_table(("Layer", "From", "Count", "CRS", "Fields"), rows)
    study = Study.from_reading(reading)
    if not reading.problems.lines:
        header = "Magazine", "Type", "Contents", "Size, m", "Front", "Events a year"
        print_table(header, map(_magazine_row, study.magazines))
        facts = list(_site_facts(study))
        for step in (_people, _events, _rules, _criteria, _grid):
            with reading.problems.noted():
                facts += step(study, reading.notes)
        print_table(("", ""), facts)
    else:
        for load in (rule_set_of, criteria_of, partial(periods_of, notes=Notes())):
            with reading.problems.noted():
                load(study)
    for assumption in reading.notes.assumptions:
        print(f"Assumed: {assumption}")


def _layer_row(table: Table) -> tuple[str, ...]:
    crs = table.part.crs
    system = f"{crs.name} ({crs.axis_info[0].unit_name})" if crs else ""
    fields = [
        ours if ours == theirs else f'{ours} = "{theirs}"' for ours, theirs in table.columns.items()
    ]
    for name in ("neq_kg", "people", "people_day", "people_night"):
        if name in table.columns and name not in table.faulty:
            at = list(table.columns).index(name)
            fields[at] += f" ({_amount(np.nansum(table.values[name]))} in all)"
    return table.role, table.part.origin, f"{table.size:,}", system, ", ".join(fields)


def _amount(number: float) -> str:
    return f"{number:,.1f}".removesuffix(".0") if number >= 1 else f"{number:.3g}"


def _magazine_row(magazine: Magazine) -> tuple[str, ...]:
    store = magazine.store
    lots = [lot for lot in store.stock if lot.neq_kg >= _TRACE_KG] or store.stock[:1]
    contents = [f"{_amount(lot.neq_kg)} kg of {lot.division}, {lot.munition}" for lot in lots]
    if magazine.licensed_kg is not None:
        contents.append(f"licensed for {_amount(magazine.licensed_kg)} kg")
    return (
        "\n".join(dict.fromkeys([magazine.id, magazine.label])),
        store.type + ", planned" * (magazine.status == "planned"),
        "\n".join(contents),
        f"{store.length_m:.1f} × {store.width_m:.1f} × {store.height_m:.1f}",
        f"{magazine.front_azimuth_deg:.0f}°" if store.oriented else "unknown",
        f"{magazine.frequency:g}" + ", assumed" * (not magazine.frequency_given),
    )


def _site_facts(study: Study) -> Iterator[tuple[str, str]]:
    frame = study.frame
    yield "Study", study.name
    yield "Depot at", f"latitude {frame.latitude:.2f}, longitude {frame.longitude:.2f}"
    yield "Results in", f"{frame.crs.name} ({frame.crs.axis_info[0].unit_name})"
    yield "Explosives", f"{_amount(sum(m.store.neq_kg for m in study.magazines))} kg"
    if len(study.buildings):
        uses = study.buildings["use"].fillna("of no known use").value_counts()
        yield "Buildings", ", ".join(f"{count:,} {use}" for use, count in uses.items())
    if len(study.roads):
        km = study.roads.length.groupby(study.roads["status"].fillna("existing")).sum() / M_PER_KM
        yield "Roads", ", ".join(f"{length:,.1f} km {status}" for status, length in km.items())
    if study.survey:
        yield "Survey", f"{study.survey.area / M_PER_KM**2:,.2f} km²"
    for waiver in study.settings.accepted:
        yield "Waiver", f"{waiver.magazine} to {waiver.exposed}: {waiver.reference}"
    for departure in study.departures:
        yield "Departure", departure
    if study.terrain:
        yield "Terrain", listed([part.path for part in study.settings.layers.terrain])


def _people(study: Study, notes: Notes) -> Iterator[tuple[str, str]]:
    people = place_people(study, notes)
    public = people.population()
    groups = {"Public, supplied": public["supplied"], "Public, estimated": public["estimated"]}
    for name, counts in (groups | {"Workers": people.workers()}).items():
        yield name, ", ".join(f"{_amount(count)} by {period}" for period, count in counts.items())


def _events(study: Study, notes: Notes) -> Iterator[tuple[str, str]]:
    releases = {m.id: release_of(m.store, study.constants) for m in study.magazines}
    for kind in ("doubts", "warnings", "assumptions"):
        note = notes.assume if kind == "assumptions" else notes.warn
        concerned = defaultdict(list)
        for name, release in releases.items():
            for text in getattr(release, kind):
                concerned[text].append(name)
        for text, names in concerned.items():
            note(f"Magazine {listed(names, most=50)}: {text}")
    most_kg = max(release.tnt_kg for release in releases.values())
    yield "Most that detonates", f"{_amount(most_kg)} kg of TNT in one magazine"


def _rules(study: Study, notes: Notes) -> Iterator[tuple[str, str]]:
    yield "Distance rules", rule_set_of(study).title
    for group in exploding_together(study):
        if len(group) > 1:
            yield "Explode together", listed([study.magazines[k].id for k in group], most=50)


def _criteria(study: Study, notes: Notes) -> Iterator[tuple[str, str]]:
    yield "Risk criteria", criteria_of(study).title


def _grid(study: Study, notes: Notes) -> Iterator[tuple[str, str]]:
    """Without an extent its size follows from the throw, which is not computed here."""
    if study.settings.grid.extent:
        grid = Grid.covering(study.frame, study.settings.grid, np.zeros(1), np.zeros(1))
        yield "Grid", f"{grid.columns:,} × {grid.rows:,} cells of {grid.cell_size_m:g} m"
