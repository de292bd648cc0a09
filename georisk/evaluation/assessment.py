"""All that is found about a study. What takes time is computed when it is first wanted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from georisk.catalogue import Constant
from georisk.distances.arcs import distance_table, group_layer
from georisk.errors import StudyError
from georisk.evaluation.constants_used import constants_used
from georisk.lazy import lazy
from georisk.licensing.conditions import notes_on
from georisk.licensing.departures import as_shipped, departures_of
from georisk.licensing.infringements import infringement_layer
from georisk.licensing.verdict import WORST_FIRST, Verdict, headline_of
from georisk.licensing.zoning import Overlay
from georisk.risk.depot import Depot
from georisk.risk.group.consequences import Consequences, Impact, consequences_of
from georisk.risk.maps.rasters import Maps
from georisk.risk.people.model import People
from georisk.study.model import Study
from georisk.study.notes import Condition, Doubt, Notes


@dataclass(frozen=True, eq=False)
class Assessment:
    study: Study
    depot: Depot
    people: People
    _notes_on_people: Notes
    impacts: Sequence[Impact]
    """Of each of the depot's events."""
    verdict: Verdict
    _draw: Callable[[], Maps]
    _assess: Callable[[Study], "Assessment"]

    @lazy
    def maps(self) -> Maps:
        return self._draw()

    @lazy
    def consequences(self) -> Consequences:
        return consequences_of(self.depot, self.people, self.impacts, self.verdict.group)

    @lazy
    def departures(self) -> tuple[str, ...]:
        return tuple(departures_of(self.study, self.people.periods))

    @lazy
    def without_departures(self) -> str:
        """The result under the named standard and criteria, as they are shipped."""
        if not self.departures:
            return self.verdict.result
        try:
            return self._assess(as_shipped(self.study, self.people.periods)).verdict.result
        except StudyError:  # the shipped models cannot judge this depot
            return "incomplete"

    @lazy
    def notes(self) -> Notes:
        """All but those on the maps."""
        notes = self.study.notes()
        notes.add(self._notes_on_people)
        notes.add(self.depot.notes())
        notes.add(notes_on(self.verdict, self.depot, self.people))
        if WORST_FIRST.index(self.without_departures) < WORST_FIRST.index(self.verdict.result):
            notes.doubt(
                Doubt.DEPARTURES,
                "Without the study's departures from the shipped rules, limits and models, the "
                f"result is {self.without_departures}.",
            )
        return notes

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """What a pass rests on, the gravest first. They are listed whatever the result."""
        return self.notes.conditions()

    @property
    def headline(self) -> str:
        return headline_of(self.verdict.result, len(self.conditions))

    @lazy
    def constants(self) -> tuple[Constant, ...]:
        return constants_used(self.depot, self.people, self.verdict.layout.rules)

    @property
    def checks(self) -> pd.DataFrame:
        """check, value, limit and outcome: met, exceeded, or advice where it is no limit."""
        rows = [(c.check, float(c.value), c.limit, c.outcome) for c in self.verdict.checks]
        return pd.DataFrame(rows, columns=["check", "value", "limit", "outcome"])

    @lazy
    def distances(self) -> pd.DataFrame:
        """A row for each side of each magazine, with the computed debris distance too."""
        table = distance_table(self.verdict.layout, self.verdict.separation)
        debris_m = self._depot_layers["hazard_distances"].set_index("magazine")["distance_m"]
        return table.assign(
            debris_distance_m=table["magazine"].map(debris_m).astype(float).fillna(0.0)
        )

    @property
    def groups(self) -> list[list[str]]:
        """The ids of magazines that count as one site."""
        return [[m.id for m in e.magazines] for e in self.depot.events if len(e.magazines) > 1]

    @lazy
    def layers(self) -> dict[str, GeoDataFrame]:
        """Vector results by name, in true metres."""
        verdict, buildings = self.verdict, self.consequences.buildings
        return {
            "contours": self.maps.contour_layer(),
            **self._depot_layers,
            "buildings": buildings.assign(verdict=verdict.at_sites[: len(buildings)]),
            "group_risk": self.consequences.group_risk,
            "qd_arcs": verdict.arcs,
            "infringements": infringement_layer(verdict.standing),
            "magazine_groups": group_layer(verdict.layout, verdict.separation),
            **Overlay(verdict, self.maps).layers(),
        }

    @lazy
    def _depot_layers(self) -> dict[str, GeoDataFrame]:
        return self.depot.layers()

    def verdict_summary(self) -> dict[str, Any]:
        """The entries of summary.json on licensing."""
        verdict, rules = self.verdict, self.verdict.layout.rules
        return {
            "verdict": {
                "result": verdict.result,
                "reasons": list(verdict.reasons),
                "conditions": [condition.text for condition in self.conditions],
                "departures": list(self.departures),
                "without_departures": self.without_departures,
                "turning_frequency": verdict.turning and verdict.turning._asdict(),
            },
            "standard": {key: getattr(rules, key) for key in ("name", "title", "edition", "note")},
            "criteria": verdict.risks.criteria.model_dump(),
            "checks": self.checks.to_dict("records"),
            "distances": self.distances.to_dict("records"),
            "groups": self.groups,
        }
