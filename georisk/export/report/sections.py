"""The report's numbered sections. Each gives its blocks."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from georisk.catalogue import Constant
from georisk.catalogue.constants import STATUSES
from georisk.distances.rule_set import RULE_TITLES
from georisk.export.figures import charts
from georisk.export.figures.charts import distance_chart, fn_chart
from georisk.export.figures.maps import (
    depot_plan,
    event_name,
    group_risk_map,
    risk_map,
    uncertainty_map,
    worst_infringements,
    zoning_map,
)
from georisk.export.report.blocks import (
    Block,
    Bullets,
    Column,
    Edition,
    Heading,
    Paragraph,
    Picture,
    Table,
    in_layer,
    table_of,
    use_of,
)
from georisk.export.report.front_page import crs_title
from georisk.export.wording import (
    NOTHING,
    counted,
    in_a_row,
    level,
    percent,
    plain,
    scientific,
    words,
)
from georisk.risk.maps.grid import LEVELS
from georisk.risk.transects import telling_transect
from georisk.study.model import Magazine
from georisk.uncertainty.bands import PERCENTILES
from georisk.version import __version__

_TRACE_KG = 0.01  # stands for a division that is present in a share that the study does not give
_ROUND_OFF = 0.05
_MOST_INFRINGEMENTS = 20
_MOST_BUILDINGS = 10
_MOST_EVENTS = 15
_PLACES = {"building": "at buildings", "road": "on roads", "ground": "on open ground"}
_MOST_ZONES = 20
_ORDER = {"incompatible": 0, "tolerated": 1, "compatible": 2}
_MOST_INPUTS = 15
_DOUBTFUL = {
    "unconfirmed": "Unconfirmed constants: recalled, or seen only at second hand",
    "fitted": "Fitted constants: chosen to match a published result",
    "assumed": "Assumed constants: none is published, or the study file sets it",
}
_MOST_VALUES = 6


def key_figures(edition: Edition) -> Table:
    outcome, units = edition.outcome, edition.units
    magazines = outcome.study.magazines
    held = units.mass.text(sum(magazine.store.neq_kg for magazine in magazines))
    rows = [(f"Net explosive quantity, in {counted(len(magazines), 'magazine')}", held)]
    exposed = edition.exposed
    if len(exposed):
        worst = exposed.iloc[0]
        where = f"Highest risk outdoors at a building of the public ({worst['id']})"
        rows.append((where, f"{scientific(worst['individual_risk'])} a year"))
    expected = outcome.assessment.consequences.expected_fatalities_per_year
    rows.append(("Expected fatalities among the public", f"{scientific(expected)} a year"))
    rows += [
        (f"Area with a risk of {level(c.level)} a year or more", units.area.text(c.area_m2))
        for c in outcome.assessment.maps.contours
        if c.level == 1e-6
    ]
    found = outcome.layers["infringements"]
    refused = int((found["verdict"] == "unacceptable").sum())
    count = (
        f"{refused:,} unacceptable, {len(found) - refused:,} acceptable" if len(found) else "none"
    )
    rows.append(("Infringements of the distance rules", count))
    zones = outcome.layers["zoning"]
    if len(zones):
        count = f"{(zones['verdict'] == 'incompatible').sum():,} of {len(zones):,}"
        rows.append(("Zones whose use is incompatible", count))
    if outcome.uncertainty:
        samples = f"Share of {outcome.uncertainty.samples:,} uncertainty samples that pass"
        rows.append((samples, percent(outcome.uncertainty.pass_share)))
    return Table("Key figures", [Column("Figure"), Column("Value", "number")], rows)


def findings(edition: Edition, further_reasons: list[str]) -> Iterator[Block]:
    licence = edition.outcome.licence
    yield Heading("Findings")
    yield Paragraph(
        "The verdict rests on two tests: the separation distances of section 3, and the risks of "
        f"sections 4 and 5. Risk criteria: {licence.criteria.title}. {licence.criteria.note}"
    )
    yield key_figures(edition)
    if len(licence.checks):
        yield table_of(
            "Risk against the criteria",
            licence.checks,
            [
                (Column("Check"), lambda row: edition.say(row.check)),
                (Column("Found, a year", "number"), lambda row: scientific(row.value)),
                (Column("Limit, a year", "number"), lambda row: scientific(row.limit)),
                (Column("Outcome", "verdict"), lambda row: row.outcome),
            ],
        )
    if further_reasons:
        yield Heading("Further reasons for the verdict", 2)
        yield Bullets(further_reasons)
    if edition.outcome.warnings:
        yield Heading("Warnings", 2)
        yield edition.bullets(edition.outcome.warnings)


def depot(edition: Edition) -> Iterator[Block]:
    study = edition.outcome.study
    yield Heading("The depot and its surroundings")
    yield _inventory(edition)
    caption = "Plan of the depot."
    if study.barricades:
        heights = [barricade.height_m for barricade in study.barricades]
        span = dict.fromkeys(edition.units.length.number(h) for h in (min(heights), max(heights)))
        caption += (
            f" It has {counted(len(heights), 'barricade')}, "
            f"{' to '.join(span)} {edition.units.length.symbol} high."
        )
    yield edition.map(depot_plan, caption, 120 if len(study.magazines) > 12 else 76)
    yield from _surroundings(edition)


def _inventory(edition: Edition) -> Table:
    units = edition.units

    def rows(number: int, magazine: Magazine) -> Iterator[list[str]]:
        store = magazine.store
        kind = words(store.type).replace("iso ", "ISO ")
        if magazine.strength != "undefined":
            kind += f", {words(magazine.strength)}"
        if magazine.status == "planned":
            kind += " (planned)"
        sizes = store.length_m, store.width_m, store.height_m
        building = [
            *(str(number), magazine.id, kind),
            " × ".join(plain(size / units.length.in_si, 2) for size in sizes),
            f"{magazine.front_azimuth_deg % 360:.0f}°" if store.oriented else NOTHING,
            level(magazine.frequency),
        ]
        for part in store.stock:
            contents = f"{part.division} {words(part.munition)}"
            if part.tnt_factor != 1:
                contents += f", TNT factor {part.tnt_factor:g}"
            if part.mce_kg is not None:
                contents += f", MCE {units.mass.text(part.mce_kg)}"
            held = "trace" if 0 < part.neq_kg < _TRACE_KG else units.mass.number(part.neq_kg)
            yield [*building, contents, held]
            building = [""] * len(building)

    columns = [
        Column("No.", "number"),
        Column("Magazine"),
        Column("Type"),
        edition.length_column("L × W × H"),
        Column("Front", "number"),
        Column("Events a year", "number"),
        Column("Division, contents"),
        edition.mass_column("NEQ"),
    ]
    magazines = enumerate(edition.outcome.study.magazines, 1)
    note = "NEQ is the net explosive quantity. The front faces so many degrees east of true north."
    return Table("Inventory", columns, [row for pair in magazines for row in rows(*pair)], note)


def _surroundings(edition: Edition) -> Iterator[Block]:
    study, summary = edition.outcome.study, edition.outcome.assessment.consequences.summary
    counts = {
        "building": len(study.buildings),
        "population area": len(study.population),
        "population raster": len(study.population_rasters),
        "road section": len(study.roads),
        "land-use zone": len(study.zoning),
    }
    given = [counted(count, noun) for noun, count in counts.items() if count]
    if not given:
        yield Paragraph("The study gives no buildings, population, roads or land-use zones.")
        return
    yield Paragraph(f"Around the depot, the study gives {in_a_row(given)}.")
    people = {
        "Public, as supplied": summary["population"]["supplied"],
        "Public, estimated": summary["population"]["estimated"],
        "Public in all": summary["population"]["modelled"],
        "The depot's workers": summary["workers"],
    }
    yield Table(
        "People in the study, near or far",
        [Column("Group"), Column("By day", "number"), Column("By night", "number")],
        [[name, plain(n["day"], 2), plain(n["night"], 2)] for name, n in people.items()],
    )


def distances(edition: Edition) -> Iterator[Block]:
    licence = edition.outcome.licence
    standard = licence.standard
    yield Heading("Separation distances")
    yield Paragraph(f"Rules: {standard.title}, {standard.edition}. {edition.say(standard.note)}")
    if len(licence.distances):
        yield _required(edition)
    if licence.groups:
        yield Paragraph(
            "These magazines stand closer together than the rules allow. Each group counts as one "
            "site: its quantities add for the distances, and it explodes as one in the risk."
        )
        yield Bullets([f"Group {k}: {', '.join(ids)}." for k, ids in enumerate(licence.groups, 1)])
    yield Heading("Infringements", 2)
    yield from _infringements(edition)


def _needed(edition: Edition, metres: float) -> str:
    if not math.isfinite(metres):
        return NOTHING
    return f"{math.ceil(metres / edition.units.length.in_si - _ROUND_OFF):,}"


def _kept(edition: Edition, row: Any) -> str:
    """To the nearest, unless that would hide the shortfall."""
    length = row.actual_m / edition.units.length.in_si
    nearest = f"{length:,.0f}"
    return nearest if nearest != _needed(edition, row.required_m) else f"{length:,.2f}"


def _required(edition: Edition) -> Table:
    distances = edition.outcome.licence.distances
    titles = {"inter_magazine_m": "Other magazine"}
    titles |= {
        f"{rule}_m": title.removesuffix(" distance").capitalize()
        for rule, title in RULE_TITLES.items()
        if f"{rule}_m" in distances and f"{rule}_m" not in titles
    }
    columns = [
        *(Column("Magazine"), Column("Division"), edition.mass_column("Site NEQ"), Column("Side")),
        *(Column(title, "number") for title in (*titles.values(), "Debris, computed")),
    ]
    rows, before = [], None
    for row in distances.to_dict("records"):
        site = (
            row["magazine"],
            row["hazard_division"],
            edition.units.mass.number(row["site_neq_kg"]),
        )
        debris = _needed(edition, row["debris_distance_m"])
        needed = [words(row["side"]), *(_needed(edition, row[name]) for name in titles)]
        rows.append([*site, *needed, debris] if site != before else ["", "", "", *needed, ""])
        before = site
    return Table(
        f"Required distances from each magazine, in {edition.units.length.symbol}",
        columns,
        rows,
        "From edge to edge, rounded up. The debris distance is no rule: it is the farthest from "
        "the magazine's centre, on any side, that this study finds a hazardous density of pieces.",
    )


def _infringements(edition: Edition) -> Iterator[Block]:
    found, sites = edition.outcome.layers["infringements"], worst_infringements(edition.outcome)
    if not len(found):
        yield Paragraph("Nothing in the study lies closer to a magazine than these rules allow.")
        return
    yield Paragraph(
        f"The rules are infringed in {counted(len(found), 'case')}, at "
        f"{counted(len(sites), 'exposed site')}. An existing infringement is acceptable only where "
        "the risk is within the criteria. A new one, or one inside the depot, never is."
    )
    yield table_of(
        "The worst infringement at each exposed site",
        sites,
        [
            (Column("Exposed site"), lambda row: row.exposed),
            (Column("Magazine"), lambda row: row.magazine),
            (Column("Rule"), lambda row: RULE_TITLES[row.rule].removesuffix(" distance")),
            (edition.length_column("Needs"), lambda r: _needed(edition, r.required_m)),
            (edition.length_column("Has"), lambda r: _kept(edition, r)),
            (Column("Status"), lambda row: row.status),
            (Column("Risk, a year", "number"), lambda row: scientific(row.individual_risk)),
            (Column("Verdict", "verdict"), lambda row: row.verdict),
        ],
        first=(_MOST_INFRINGEMENTS, in_layer("infringements")),
    )


def individual_risk(edition: Edition) -> Iterator[Block]:
    outcome = edition.outcome
    yield Heading("Individual risk")
    yield Paragraph(
        "Individual risk is the chance in a year that an accident at the depot kills a person who "
        f"stays at one place, outdoors, all the time. A risk of {level(1e-6)}, also written "
        "1e-06, is one in a million."
    )
    if outcome.assessment.maps.contours:
        yield edition.map(risk_map, "Individual risk outdoors, from all magazines together.")
        yield _contours(edition)
    else:
        yield Paragraph(f"Nowhere on the grid does it reach {level(min(LEVELS))} a year.")
    exposed = edition.exposed
    if len(exposed):
        yield table_of(
            "Buildings of the public at risk, from the most exposed",
            exposed,
            [
                (Column("Building"), lambda row: row.id),
                (
                    Column("Use"),
                    use_of,
                ),
                (
                    Column("People, day / night", "number"),
                    lambda row: f"{plain(row.people_day, 2)} / {plain(row.people_night, 2)}",
                ),
                (Column("Risk outdoors", "number"), lambda row: scientific(row.individual_risk)),
                (
                    Column("Risk indoors", "number"),
                    lambda row: scientific(row.individual_risk_indoors),
                ),
                (Column("Leading magazine"), lambda row: _leading(edition, row.leading_magazine)),
                (Column("Leading mechanism"), lambda row: words(row.leading_mechanism)),
            ],
            "Risks are a year. Indoors, collapse and glass can make the risk higher than outdoors.",
            first=(_MOST_BUILDINGS, in_layer("buildings")),
        )
    yield Heading("Risk against distance", 2)
    transect = telling_transect(
        outcome.assessment.depot,
        outcome.assessment.consequences.buildings,
        outcome.assessment.maps.contours,
    )
    towards = "the way the risk reaches farthest"
    if transect.through:
        towards = f"through {transect.through[0]}, the most exposed building of the public"
    yield edition.chart(
        lambda axes: distance_chart(axes, outcome, transect, edition.units),
        f"Individual risk by mechanism along a line from {transect.origin.id}, {towards}. "
        "Every magazine counts. More than one mechanism may be lethal at the same place.",
    )


def _leading(edition: Edition, event: object) -> str:
    return event_name(edition.outcome, event) if isinstance(event, str) else NOTHING


def _contours(edition: Edition) -> Table:
    outcome, units = edition.outcome, edition.units
    depot = shapely.multipoints([(m.x_m, m.y_m) for m in outcome.study.magazines])
    risks = edition.exposed["individual_risk"]
    rows = []
    for contour in outcome.assessment.maps.contours:
        rim = shapely.points(
            shapely.get_coordinates(contour.geometry.simplify(0.5, preserve_topology=False))
        )
        at_least = "" if contour.closed else "over "
        rows.append(
            [
                f"{level(contour.level)} or more",
                at_least + units.area.number(contour.area_m2),
                at_least + units.length.number(shapely.distance(rim, depot).max(initial=0)),
                f"{(risks >= contour.level * (1 - 1e-6)).sum():,}",
            ]
        )
    columns = [
        Column("Risk, a year"),
        edition.area_column("Area"),
        edition.length_column("Farthest from a magazine"),
        Column("Buildings of the public", "number"),
    ]
    return Table("What lies inside each contour", columns, rows)


def fn_picture(edition: Edition) -> Picture:
    caption = "The FN curve: how often an accident kills N or more members of the public."
    if len(charts.scenarios_by_event(edition.outcome)) > 1:
        caption += (
            " Thin lines are the leading magazines, with their shares of expected fatalities."
        )
    return edition.chart(lambda axes: charts.fn_chart(axes, edition.outcome), caption)


def group_risk(edition: Edition, fn_curve: Picture) -> Iterator[Block]:
    consequences = edition.outcome.assessment.consequences
    expected, workers = consequences.expected_fatalities_per_year, consequences.summary["workers"]
    yield Heading("Group risk")
    text = (
        "Group risk counts the people who are really there, indoors and out, by day and by night. "
    )
    if expected > 0:
        text += (
            f"Among the public, {scientific(expected)} deaths a year are expected. The verdict "
            "rests on the full distribution of each accident's toll; the curve also shows the "
            "count of older tools, which put each accident at its mean toll."
        )
    else:
        text += charts.NOBODY
    if workers["expected_fatalities_per_year"] > 0:
        text += (
            " The depot's workers are counted apart: among them "
            f"{scientific(workers['expected_fatalities_per_year'])} deaths a year are expected."
        )
    yield Paragraph(text)
    yield fn_curve
    if expected > 0:
        yield _shares(edition)
        by_kind = edition.outcome.layers["group_risk"].groupby("kind")["expected_fatalities"].sum()
        parts = [f"{percent(n / expected)} {_PLACES[kind]}" for kind, n in by_kind.items() if n > 0]
        yield edition.map(
            group_risk_map,
            "Where group risk arises. A circle's area is the yearly deaths expected among the "
            f"public there: {', '.join(parts)}.",
        )


def _shares(edition: Edition) -> Table:
    total = edition.outcome.assessment.consequences.expected_fatalities_per_year
    events = pd.DataFrame(
        {
            "event": event,
            "frequency": sum(scenario.frequency for scenario in scenarios),
            "expected": charts.expected_fatalities(scenarios),
            "worst": max(scenario.expected_deaths for scenario in scenarios),
        }
        for event, scenarios in charts.scenarios_by_event(edition.outcome).items()
    )
    return table_of(
        "Each magazine's share of the group risk",
        events,
        [
            (Column("Magazine"), lambda row: event_name(edition.outcome, row.event)),
            (Column("Events a year", "number"), lambda row: level(row.frequency)),
            (Column("Mean toll in the worst period", "number"), lambda r: plain(r.worst, 2)),
            (Column("Expected deaths a year", "number"), lambda row: scientific(row.expected)),
            (Column("Share", "share"), lambda row: row.expected / total),
        ],
        first=(_MOST_EVENTS, "scenarios.csv"),
    )


def zoning(edition: Edition) -> Iterator[Block]:
    zones, restrictions = (edition.outcome.layers[n] for n in ("zoning", "restriction_zones"))
    area = edition.units.area
    yield Heading("Zoning")
    if len(zones):
        counts = zones["verdict"].value_counts()
        found = ", ".join(
            f"{counts[verdict]:,} {verdict}" for verdict in _ORDER if verdict in counts
        )
        yield Paragraph(f"The study gives {counted(len(zones), 'land-use zone')}: {found}.")
    else:
        yield Paragraph("The study has no zoning layer, so no land use was judged.")
    if len(zones) or len(restrictions):
        yield edition.map(
            zoning_map, "Restriction zones" + (" and land use." if len(zones) else ".")
        )
    if len(zones):
        ranked = zones.assign(order=zones["verdict"].map(_ORDER))
        yield table_of(
            "Land-use zones, from the least compatible",
            ranked.sort_values(["order", "max_individual_risk"], ascending=[True, False]),
            [
                (Column("Zone"), lambda row: row.id),
                (Column("Use"), use_of),
                (
                    Column("Highest risk, a year", "number"),
                    lambda r: scientific(r.max_individual_risk),
                ),
                (edition.area_column("In conflict"), lambda row: area.number(row.conflict_area_m2)),
                (Column("Verdict", "verdict"), lambda row: row.verdict),
                (Column("Reason"), lambda row: edition.say(row.reason)),
            ],
            first=(_MOST_ZONES, in_layer("zoning")),
        )
    if len(restrictions):
        yield table_of(
            "Restriction zones that a municipality could adopt",
            restrictions,
            [
                (Column("Zone"), lambda row: row.zone),
                (Column("Restriction"), lambda row: edition.say(row.restriction)),
                (Column("Basis"), lambda row: edition.say(row.basis)),
                (edition.area_column("Area"), lambda row: area.number(row.area_m2)),
            ],
        )


def uncertainty(edition: Edition) -> Iterator[Block]:
    found, area = edition.outcome.uncertainty, edition.units.area
    if found is None:
        return
    yield Heading("Uncertainty")
    yield Paragraph(
        f"The study was repeated {found.samples:,} times, with its uncertain inputs varied (seed "
        f"{found.seed}). The "
        f"depot passes in {percent(found.pass_share)} of these samples. The bands cover only the "
        "inputs that were varied: they cannot show an error in a model or in the data."
    )
    rows = [["Expected fatalities a year", *map(scientific, found.expected_fatalities_per_year)]]
    areas = found.contours.set_index(["level", "percentile"])["area_m2"]
    for risk in sorted(set(found.contours["level"]), reverse=True):
        at_each = (area.number(areas.get((risk, percentile), 0)) for percentile in PERCENTILES)
        rows.append([f"Area at {level(risk)} a year or more, {area.symbol}", *at_each])
    columns = [Column(f"{percentile}th percentile", "number") for percentile in PERCENTILES]
    yield Table("The spread of the results", [Column("Result"), *columns], rows)
    if len(found.contours):
        caption = "Percentile contours. Each band runs from the 10th percentile out to the 90th."
        yield edition.map(uncertainty_map, caption, 115)
    yield edition.chart(
        lambda axes: fn_chart(axes, edition.outcome, bands=True), "The FN curve and its band."
    )
    if len(found.ranking):
        yield table_of(
            "The inputs that matter most",
            found.ranking,
            [
                (Column("Input"), lambda row: row.label),
                (Column("Varied as"), lambda row: edition.say(row.distribution)),
                (Column("Status"), lambda row: row.status),
                (Column("Share of the variance", "share"), lambda row: row.importance),
                (Column("Standard error", "number"), lambda row: percent(row.noise)),
            ],
            f"The variance is that of {found.ranked_by}. An assumed or unconfirmed input near "
            "the top is the one most worth confirming.",
            first=(_MOST_INPUTS, "summary.json"),
        )


def basis(edition: Edition) -> Iterator[Block]:
    yield from _method(edition)
    yield from _constants(edition)
    yield from _record(edition)


def _method(edition: Edition) -> Iterator[Block]:
    outcome = edition.outcome
    ground = "The ground is taken as level."
    if outcome.study.terrain is not None:
        ground = (
            "Debris lands where its path meets the terrain, and heat needs a line of sight. "
            "Blast takes no credit from terrain: it is computed as over level ground."
        )
    yield Heading("Method and assumptions")
    yield Bullets(
        [
            "Each magazine, or each group that explodes together, has an accident at its stated "
            "frequency, with its whole quantity present. Risk is that frequency times the chance "
            "of death from blast, debris, fragments and heat, summed over the depot.",
            "Blast follows the Kingery and Bulmash curves. Debris and fragments are flown through "
            "the air by the universal throw model of van der Voort and others. A barricade stops "
            "the low trajectories that meet it, and neither lobbed debris nor distant blast.",
            ground,
            "The formulas are well checked against published values, but few trials of whole "
            "magazines were obtained, and none of an earth-covered one. The models are known to "
            "give too little for the upward fragments of a large barricaded stack, and for deaths "
            "indoors from small charges. The command georisk validate lists every comparison.",
        ]
    )
    if outcome.assumptions:
        yield Heading("Assumptions", 2)
        yield Table(
            "Defaults that filled gaps in the study's data, and how the data were read",
            [Column("No.", "number"), Column("Assumption")],
            [[str(k), edition.say(text)] for k, text in enumerate(outcome.assumptions, 1)],
        )


def _value(value: Any) -> str:
    if isinstance(value, list):
        size = np.size(np.array(value, object))
        return f"[{', '.join(map(_value, value))}]" if size <= _MOST_VALUES else f"[{size} values]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def _listing(constants: list[Constant]) -> Iterator[list[str]]:
    """A row for each catalogue entry, with those of one source together."""
    sources: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for constant in constants:
        *path, name = constant.key.split(".", 2)
        sources[constant.source][".".join(path)].append(f"{name} = {_measure(constant)}")
    for source, entries in sources.items():
        for k, (entry, values) in enumerate(entries.items()):
            yield [entry, "; ".join(values), "As above" if k else source]


def _measure(constant: Constant) -> str:
    first = np.asarray(constant.value, object).ravel()[:1].tolist()
    has_unit = constant.unit != "1" and any(type(value) in (int, float) for value in first)
    return _value(constant.value) + (f" ({constant.unit})" if has_unit else "")


def _constants(edition: Edition) -> Iterator[Block]:
    constants = edition.outcome.constants
    counts = Counter(constant.status for constant in constants)
    yield Heading("Constants that are not confirmed")
    yield Paragraph(
        f"This study used {counted(len(constants), 'constant')}: "
        f"{', '.join(f'{counts[status]} {status}' for status in STATUSES if counts[status])}. "
        "Those that were neither read in their source nor derived from it follow, in the "
        "catalogue's own units. All stand in full in summary.json, and the study file can "
        "override any of them under [constants]."
    )
    columns = [Column("Entry", "code"), Column("Constants"), Column("Source or ground")]
    for status, caption in _DOUBTFUL.items():
        if counts[status]:
            chosen = [constant for constant in constants if constant.status == status]
            yield Table(caption, columns, list(_listing(chosen)))


def _record(edition: Edition) -> Iterator[Block]:
    study, grid = edition.outcome.study, edition.outcome.assessment.maps.grid
    cells = (
        f"{grid.columns:,} × {grid.rows:,} cells of {edition.units.length.text(grid.cell_size_m)}"
    )
    rows = [
        ["Program", f"georisk {__version__}"],
        ["Coordinates", crs_title(study.frame.crs)],
        ["Grid", cells],
        *([f"[models] {key}", _value(value)] for key, value in study.settings.models),
    ]
    yield Heading("Inputs and version")
    yield Table("Settings", [Column("Setting"), Column("Value")], rows)
    if study.inputs:
        files = [[file.path, file.sha256] for file in study.inputs]
        yield Table("Input files", [Column("File"), Column("SHA-256", "code")], files)
    if not study.settings.layers.magazines:
        yield Paragraph("Layers that were given as data frames have no file, and so no checksum.")
