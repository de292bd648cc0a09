"""The risk at each exposed site, sought at places that do not depend on the grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.distances.layout import NO_RULE, exposed_sites
from georisk.distances.rule_set import RuleSet
from georisk.lazy import lazy
from georisk.licensing.criteria import REACHED, Criteria
from georisk.risk.dwelling import dwelling_lethality
from georisk.risk.event import Event
from georisk.risk.group.consequences import Impact
from georisk.risk.people.census import population_of
from georisk.risk.people.model import People
from georisk.study.model import Magazine, Study
from georisk.study.notes import Notes

_FINEST_M = 5.0
_OF_THE_RANGE = 0.03  # risk changes slowly far from the depot
_MOST_ALONG, _MOST_ACROSS = 400, 48
_NEAR_M = 1500.0


class Points(NamedTuple):
    site: Array
    x_m: Array
    y_m: Array


class Lethality(NamedTuple):
    """The probability of death, given one event."""

    at_places: Array
    """(Outdoors, indoors) × place. Indoors on a road is in a vehicle, and in a zone a dwelling."""
    at_sites: Array
    """The highest of those."""


@dataclass(frozen=True, eq=False)
class Exposed:
    """A study's exposed sites, and the places at which their highest risk is sought."""

    sites: GeoDataFrame
    notes: Notes
    site: Array
    """Each place's site. Those among the people's places come first, and then `further`."""
    of_people: Array
    further: Points

    @classmethod
    def of(cls, study: Study, people: People, rules: RuleSet) -> "Exposed":
        features, notes = population_of(study), Notes()
        unhoused = features["id"].isin(people.id[(people.kind == "ground") & ~people.worker])
        sites = exposed_sites(study, features[unhoused], rules, notes)
        shapes, kinds = sites.geometry.to_numpy(), sites["kind"].to_numpy()
        areas = np.flatnonzero((kinds == "zone") | (kinds == "population"))
        row, x_m, y_m = points_in(shapes[areas], study.magazines)
        roads = np.flatnonzero(kinds == "road")
        depot = shapely.multipoints([(magazine.x_m, magazine.y_m) for magazine in study.magazines])
        nearest = shapely.get_coordinates(shapely.shortest_line(shapes[roads], depot))[::2].T
        further = Points(np.append(areas[row], roads), *np.hstack([[x_m, y_m], nearest]))
        of_people = np.flatnonzero(people.row[people.places.party] >= 0)
        party = people.places.party[of_people]
        own = people.row[party] + people.on_road[party] * (len(study.buildings) + len(study.zoning))
        return cls(sites, notes, np.append(own, further.site), of_people, further)

    def points(self, people: People) -> Points:
        x_m, y_m = people.places.x_m[self.of_people], people.places.y_m[self.of_people]
        return Points(self.site, np.append(x_m, self.further.x_m), np.append(y_m, self.further.y_m))

    def lethality(self, event: Event, impact: Impact) -> Lethality:
        at_places = impact.lethality[:, self.of_people]
        if len(self.further.site):
            exposure = event.at(self.further.x_m, self.further.y_m)
            indoors = dwelling_lethality(exposure) * (self.kind[self.further.site] != "road")
            at_places = np.hstack([at_places, [exposure.outdoors().total, indoors]])
        return Lethality(at_places.astype(np.float32), self.highest(at_places.max(axis=0)))

    def highest(self, at_places: Array) -> Array:
        at_sites = np.zeros(len(self.sites), at_places.dtype)
        np.maximum.at(at_sites, self.site, at_places)
        return at_sites

    @lazy
    def kind(self) -> Array:
        return self.sites["kind"].to_numpy(str)

    @lazy
    def occupied(self) -> Array:
        return (self.sites["rule"] != NO_RULE).to_numpy(bool)

    @lazy
    def public(self) -> Array:
        """Where members of the public stay."""
        return self.occupied & ~self.sites["worker"].to_numpy(bool) & (self.kind != "road")

    @lazy
    def planned(self) -> Array:
        return self.sites["planned"].to_numpy(bool)


@dataclass(frozen=True, eq=False)
class SiteRisks:
    """Individual risks a year, against the criteria's limits for the public."""

    exposed: Exposed
    criteria: Criteria
    planned_share: float
    """Of the limit for planned sites. Where planned magazines add more, that limit holds."""
    events: Sequence[Event]
    lethalities: Sequence[Lethality]

    @lazy
    def judged(self) -> Array:
        """At each place: outdoors, or in a building if that is higher and the criteria count it."""
        return self._judged(self._sum(self.events))

    @lazy
    def higher(self) -> Array:
        """At each place: the higher of the risks outdoors and indoors."""
        return self._sum(self.events).max(axis=0)

    @lazy
    def as_planned(self) -> Array:
        """The places at which the limit for planned sites holds."""
        return self._planned_from <= 1

    @lazy
    def at_sites(self) -> Array:
        """The highest judged risk. It is NaN on roads, where nobody stays."""
        return np.where(self.exposed.kind == "road", np.nan, self.exposed.highest(self.judged))

    @lazy
    def limits(self) -> Array:
        """The strictest limit anywhere in each site; infinite where it has none."""
        planned = self.exposed.highest(self.as_planned.astype(np.int8)) > 0
        return np.where(self.exposed.public, np.where(planned, *self._limits), np.inf)

    @lazy
    def over(self) -> Array:
        """The sites at which the judged risk reaches its limit."""
        return self.exposed.highest(self.share_of_limit(self.judged)) >= 1

    @lazy
    def indoor_share(self) -> Array:
        """Each site's highest `share_of_limit`, outdoors or indoors."""
        return self.exposed.highest(self.share_of_limit(self.higher))

    @lazy
    def worker_share(self) -> Array:
        """Likewise where people are tagged as workers, for one who is always there.

        The public's limit stands in if the criteria have none for them, or the use is not known.
        """
        sites, existing = self.exposed.sites, self._limits[1]
        limit = np.where(sites["use"].notna(), self.criteria.worker or existing, existing)
        return (
            sites["worker"].to_numpy(bool) * self.exposed.highest(self.higher) / (limit * REACHED)
        )

    @lazy
    def warned(self) -> Array:
        """The sites at which the public's risk reaches the warning level."""
        level = self.criteria.public_warning or np.inf
        return self.exposed.public & (self.at_sites >= level * REACHED)

    @lazy
    def deadliest(self) -> Array:
        """Each event's highest lethality at any site where people stay or pass."""
        occupied = self.exposed.occupied
        return np.array([each.at_sites[occupied].max(initial=0) for each in self.lethalities])

    def share_of_limit(self, risk: Array) -> Array:
        """At each place, 1 over the factor on all frequencies at which the risk reaches its limit.

        The limit for planned sites may only come into force at that factor.
        """
        planned, existing = self._limits
        public, site = self.exposed.public, self.exposed.site
        with np.errstate(divide="ignore"):
            share = np.minimum(risk / (planned * REACHED), 1 / self._planned_from)
        as_existing = risk / (existing * REACHED) * ~self.exposed.planned[site]
        return np.maximum(share, as_existing) * public[site]

    @property
    def _limits(self) -> tuple[float, float]:
        return self.criteria.public_planned or np.inf, self.criteria.public_existing or np.inf

    @lazy
    def _planned_from(self) -> Array:
        """At each place, the factor on all frequencies from which the planned limit holds."""
        planned = [e for e in self.events if any(m.is_planned for m in e.magazines)]
        added = self._judged(self._sum(planned))
        with np.errstate(divide="ignore", over="ignore"):
            factor = max(self.planned_share, 1e-30) * self._limits[0] / added
        return np.where(self.exposed.planned[self.exposed.site], 0.0, factor)

    def _sum(self, events: Sequence[Event]) -> Array:
        total = np.zeros((2, len(self.exposed.site)))
        for event, lethality in zip(self.events, self.lethalities, strict=True):
            if event in events:
                total += np.float64(event.frequency) * lethality.at_places
        return total

    def _judged(self, risk: Array) -> Array:
        return np.where(self.counts_indoors, risk.max(axis=0), risk[0])

    @lazy
    def counts_indoors(self) -> Array:
        return (self.exposed.kind == "building")[self.exposed.site] & self.criteria.indoors


def points_in(shapes: Array, magazines: Sequence[Magazine]) -> Points:
    """Along each outline, across each area, and at its nearest point to each magazine."""
    centres = shapely.points([(magazine.x_m, magazine.y_m) for magazine in magazines])
    range_m = shapely.distance(shapes, shapely.multipoints(centres))
    spacing_m = np.maximum(_FINEST_M, _OF_THE_RANGE * range_m)
    along_m = np.maximum(spacing_m, shapely.length(shapes) / _MOST_ALONG)
    outlines = shapely.segmentize(shapely.simplify(shapes, spacing_m / 20), along_m)
    points, site = shapely.get_coordinates(outlines, return_index=True)
    found = [(site, points), _lattice(shapes, spacing_m)]
    near = np.flatnonzero((range_m < _NEAR_M) & (shapely.length(shapes) > 40 * spacing_m))
    lines = shapely.shortest_line(shapes[near, None], centres)
    found.append((np.repeat(near, len(centres)), shapely.get_coordinates(lines)[::2]))
    site, points = (np.concatenate(column) for column in zip(*found, strict=True))
    return Points(site, *points.T)


def _lattice(shapes: Array, spacing_m: Array) -> tuple[Array, Array]:
    bounds = shapely.bounds(shapes)
    size_m = bounds[:, 2:] - bounds[:, :2]
    across = (size_m / spacing_m[:, None]).clip(1, _MOST_ACROSS).astype(int)
    counts = across.prod(axis=1)
    site = np.repeat(np.arange(len(shapes)), counts)
    within = np.arange(len(site)) - np.repeat(np.cumsum(counts) - counts, counts)
    cell = np.stack(np.divmod(within, across[site, 1]), axis=1)
    points = bounds[site, :2] + (cell + 0.5) * size_m[site] / across[site]
    shapes = shapely.force_2d(shapes)  # copies: threads must not share prepared geometry
    shapely.prepare(shapes)
    inside = shapely.contains_xy(shapes[site], *points.T)
    return site[inside], points[inside]
