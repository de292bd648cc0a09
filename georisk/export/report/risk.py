"""The report's sections on individual risk, group risk, zoning and uncertainty."""

from collections.abc import Iterator

import pandas as pd
import shapely

from georisk.export.figures import charts, maps
from georisk.export.names import building_label, magazine_names
from georisk.export.report.blocks import (
    Block,
    Column,
    Heading,
    Paragraph,
    Picture,
    Report,
    Table,
    first_rows,
    measures,
    numbers,
    shares,
)
from georisk.export.wording import NOTHING, counted, level, percent, plain, scientific, words
from georisk.risk.maps.grid import LEVELS
from georisk.risk.transects import telling_transect
from georisk.study.labels import labels_of
from georisk.uncertainty.bands import PERCENTILES

_MOST_BUILDINGS, _MOST_EVENTS, _MOST_ZONES, _MOST_INPUTS = 10, 15, 20, 15
_PLACES = {"building": "at buildings", "road": "on roads", "ground": "on open ground"}
_ZONE_ORDER = {"incompatible": 0, "tolerated": 1, "compatible": 2}


def _described(report: Report, kind: str, features: pd.DataFrame) -> list[Column]:
    """The label and the use of each building or zone."""
    labels = map(report.say, labels_of(report.outcome.study, kind, features))
    uses = [
        words(row.use) + ", planned" * (row.status == "planned") for row in features.itertuples()
    ]
    return [Column(kind.capitalize(), labels), Column("Use", uses)]


def individual_risk(report: Report) -> Iterator[Block]:
    outcome, names = report.outcome, magazine_names(report.outcome)
    yield Heading("Individual risk")
    yield Paragraph(
        "Individual risk is the chance in a year that an accident at the depot kills a person who "
        f"stays at one place, outdoors, all the time. A risk of {level(1e-6)}, also written "
        "1e-06, is one in a million."
    )
    if outcome.assessment.maps.contours:
        yield report.map(maps.risk_map, "Individual risk outdoors, from all magazines together.")
        yield _contours(report)
    else:
        yield Paragraph(f"Nowhere on the grid does it reach {level(min(LEVELS))} a year.")
    exposed, note = first_rows(report.exposed, _MOST_BUILDINGS, "results.gpkg, layer buildings")
    if len(exposed):
        people = [
            f"{plain(b.people_day, 2)} / {plain(b.people_night, 2)}" for b in exposed.itertuples()
        ]
        columns = [
            *_described(report, "building", exposed),
            Column("People, day / night", people, "number"),
            numbers("Risk outdoors", exposed["individual_risk"]),
            numbers("Risk indoors", exposed["individual_risk_indoors"]),
            Column(
                "Leading magazine", [names.get(e, NOTHING) for e in exposed["leading_magazine"]]
            ),
            Column("Leading mechanism", map(words, exposed["leading_mechanism"])),
        ]
        note += "Risks are a year. Collapse and glass can make the risk indoors the higher."
        yield Table("Buildings of the public at risk, from the most exposed", columns, note)
    yield Heading("Risk against distance", 2)
    assessment = outcome.assessment
    transect = telling_transect(
        assessment.depot, assessment.consequences.buildings, assessment.maps.contours
    )
    towards = "the way the risk reaches farthest"
    if transect.through:
        label = building_label(outcome, transect.through[0])
        towards = f"through the most exposed building of the public: {label}"
    caption = (
        f"Individual risk by mechanism along a line from {transect.origin.label}, {towards}. "
        "Every magazine counts. More than one mechanism may be lethal at the same place."
    )
    yield report.chart(
        charts.distance_chart, report.say(caption), transect=transect, units=report.units
    )


def _contours(report: Report) -> Table:
    contours, units = report.outcome.assessment.maps.contours, report.units
    depot = shapely.STRtree(
        shapely.points([(m.x_m, m.y_m) for m in report.outcome.study.magazines])
    )
    areas, farthest, buildings = [], [], []
    for contour in contours:
        rim = shapely.get_coordinates(contour.geometry.simplify(0.5, preserve_topology=False))
        _, gaps_m = depot.query_nearest(shapely.points(rim), return_distance=True)
        at_least = "" if contour.closed else "over "
        areas.append(at_least + units.area.number(contour.area_m2))
        farthest.append(at_least + units.length.number(gaps_m.max(initial=0)))
        buildings.append((report.exposed["individual_risk"] >= contour.level * (1 - 1e-6)).sum())
    columns = [
        Column("Risk, a year", [f"{level(contour.level)} or more" for contour in contours]),
        Column(f"Area, {units.area.symbol}", areas, "number"),
        Column(f"Farthest from a magazine, {units.length.symbol}", farthest, "number"),
        numbers("Buildings of the public", buildings, plain),
    ]
    return Table("What lies inside each contour", columns)


def fn_picture(report: Report) -> Picture:
    caption = "The FN curve: how often an accident kills N or more members of the public."
    if len(charts.event_totals(report.outcome)) > 1:
        caption += " Thin lines are the leading magazines, with their shares of expected deaths."
    return report.chart(charts.fn_chart, caption)


def group_risk(report: Report, fn_curve: Picture) -> Iterator[Block]:
    outcome, summary = report.outcome, report.outcome.assessment.consequences.summary
    expected, workers = (s["expected_fatalities_per_year"] for s in (summary, summary["workers"]))
    yield Heading("Group risk")
    text = "Group risk counts the people who are really there, indoors and out, day and night. "
    if expected > 0:
        text += (
            f"Among the public, {scientific(expected)} deaths a year are expected. The verdict "
            "rests on the full distribution of each accident's toll; the curve also shows the "
            "count of older tools, which put each accident at its mean toll."
        )
    else:
        text += charts.NOBODY
    if workers > 0:
        text += f" The depot's workers are counted apart: {scientific(workers)} deaths a year."
    yield Paragraph(text)
    yield fn_curve
    if expected == 0:
        return
    events, note = first_rows(charts.event_totals(outcome), _MOST_EVENTS, "scenarios.csv")
    columns = [
        Column("Magazine", map(magazine_names(outcome).get, events.index)),
        numbers("Events a year", events["frequency"], level),
        numbers("Mean toll in the worst period", events["worst"], lambda toll: plain(toll, 2)),
        numbers("Expected deaths a year", events["expected"]),
        shares("Share", events["expected"] / expected),
    ]
    yield Table("Each magazine's share of the group risk", columns, note)
    by_kind = outcome.layers["group_risk"].groupby("kind")["expected_fatalities"].sum()
    parts = [f"{percent(n / expected)} {_PLACES[kind]}" for kind, n in by_kind.items() if n > 0]
    yield report.map(
        maps.group_risk_map,
        "Where group risk arises. A circle's area is the yearly deaths expected among the "
        f"public there: {', '.join(parts)}.",
    )


def zoning(report: Report) -> Iterator[Block]:
    zones, rings = (report.outcome.layers[name] for name in ("zoning", "restriction_zones"))
    yield Heading("Zoning")
    if len(zones) or len(rings):
        yield report.map(maps.zoning_map, f"Restriction zones{' and land use' * bool(len(zones))}.")
    if len(zones):
        zones = zones.assign(order=zones["verdict"].map(_ZONE_ORDER))
        zones = zones.sort_values(["order", "max_individual_risk"], ascending=[True, False])
        counts = zones["verdict"].value_counts(sort=False)
        found = ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items())
        yield Paragraph(f"The study gives {counted(len(zones), 'land-use zone')}: {found}.")
        shown, note = first_rows(zones, _MOST_ZONES, "results.gpkg, layer zoning")
        columns = [
            *_described(report, "zone", shown),
            numbers("Highest risk, a year", shown["max_individual_risk"]),
            measures("In conflict", shown["conflict_area_m2"], report.units.area),
            Column("Verdict", shown["verdict"], "verdict"),
            Column("Reason", map(report.say, shown["reason"])),
        ]
        yield Table("Land-use zones, from the least compatible", columns, note)
    else:
        yield Paragraph("The study has no zoning layer, so no land use was judged.")
    if len(rings):
        columns = [
            Column("Zone", rings["zone"]),
            Column("Restriction", map(report.say, rings["restriction"])),
            Column("Basis", map(report.say, rings["basis"])),
            measures("Area", rings["area_m2"], report.units.area),
        ]
        yield Table("Restriction zones that a municipality could adopt", columns)


def uncertainty(report: Report) -> Iterator[Block]:
    found, area = report.outcome.uncertainty, report.units.area
    if found is None:
        return
    yield Heading("Uncertainty")
    yield Paragraph(
        f"The study was repeated {found.samples:,} times, with its uncertain inputs varied (seed "
        f"{found.seed}). The depot passes in {percent(found.pass_share)} of these samples. The "
        "bands cover only the inputs that were varied: they cannot show an error in a model or in "
        "the data."
    )
    levels = sorted(set(found.contours["level"]), reverse=True)
    areas_m2 = found.contours.set_index(["level", "percentile"])["area_m2"]
    titles = [f"Area at {level(risk)} a year or more, {area.symbol}" for risk in levels]
    columns = [Column("Result", ["Expected fatalities a year", *titles])]
    for percentile, deaths in zip(PERCENTILES, found.expected_fatalities_per_year, strict=True):
        areas = [area.number(areas_m2.get((risk, percentile), 0)) for risk in levels]
        columns.append(Column(f"{percentile}th percentile", [scientific(deaths), *areas], "number"))
    yield Table("The spread of the results", columns)
    if levels:
        caption = "Percentile contours. Each band runs from the 10th percentile out to the 90th."
        yield report.map(maps.uncertainty_map, caption, 115)
    yield report.chart(charts.fn_chart, "The FN curve and its band.", bands=True)
    inputs, note = first_rows(found.ranking, _MOST_INPUTS, "summary.json")
    if len(inputs):
        columns = [
            Column("Input", inputs["label"]),
            Column("Varied as", map(report.say, inputs["distribution"])),
            Column("Status", inputs["status"]),
            shares("Share of the variance", inputs["importance"]),
            numbers("Standard error", inputs["noise"], percent),
        ]
        note += (
            f"The variance is that of {found.ranked_by}. An assumed or unconfirmed input near "
            "the top is the one most worth confirming."
        )
        yield Table("The inputs that matter most", columns, note)
