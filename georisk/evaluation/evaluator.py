"""The one owner of every cache and of the threads.

Each step's result is kept under a key of all that it depends on. So a variant of a study costs
only the steps whose inputs have changed, and gives the same bytes as a fresh start would.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import shapely
from geopandas import GeoDataFrame
from pandas.util import hash_pandas_object

from georisk.cache import Cache, Identity
from georisk.distances.groups import exploding_together
from georisk.distances.layout import Layout
from georisk.distances.rule_set import RuleSet, rule_set_of
from georisk.effects.release import Release, explodes_en_masse, release_of
from georisk.effects.throw.fan_store import FanStore
from georisk.effects.throw.field import Thrower
from georisk.errors import StudyError
from georisk.evaluation.assessment import Assessment
from georisk.harm.model import HarmModel
from georisk.harm.structures import REFERENCE_DWELLING
from georisk.licensing.criteria import criteria_of
from georisk.licensing.site_risks import Exposed, Lethality, SiteRisks
from georisk.licensing.verdict import Verdict
from georisk.risk.axes import Axes
from georisk.risk.depot import Depot
from georisk.risk.event import Event
from georisk.risk.footprint import Footprint, Scene
from georisk.risk.group.consequences import Impact, impact_of
from georisk.risk.group.fn_curve import GroupRisk
from georisk.risk.maps.rasters import Maps
from georisk.risk.people.model import People
from georisk.risk.people.placing import bears_on_people, place_people
from georisk.risk.surroundings import surroundings_of
from georisk.study.model import Input, Magazine, Study, load_study
from georisk.study.notes import Notes
from georisk.threads import Pool, Progress, silently

_BYTES_PER_FEATURE = 500


class Evaluator:
    """Several threads may use one at the same time."""

    def __init__(self, most_bytes: int = 400 << 20) -> None:
        self.pool, self._cache, self._fans = Pool(), Cache(most_bytes), FanStore()

    def assess(
        self,
        study: Study,
        progress: Progress = silently,
        licensed: Study | None = None,
        occupancy: float = 1.0,
    ) -> Assessment:
        """The verdict and the group risk. Maps and layers are made only when they are asked for.

        For a sample of the uncertainty, the distances and the groups are those of the `licensed`
        study, and there are `occupancy` times the people.
        """
        licensed = licensed or study
        criteria, (people, notes) = criteria_of(licensed), self.people(study)
        layout, exposed = self.layout(licensed, people), self._exposed(licensed, people)
        people = people if occupancy == 1 else people.scaled(occupancy)
        separation = self._cache.get(
            (layout, licensed.magazines), partial(layout.separation, licensed.magazines)
        )
        depot = self.depot(study, progress, separation.grouping.groups)

        def effects(event: Event) -> tuple[Impact, Lethality]:
            impact = self._cache.get((event, people), lambda: impact_of(event, people))
            return impact, self._cache.get(
                (event, exposed), lambda: exposed.lethality(event, impact)
            )

        impacts, lethalities = zip(
            *self.pool.map(effects, depot.events, "Counting people", progress), strict=True
        )
        share = licensed.constants.number("licensing.planned_share")
        risks = SiteRisks(exposed, criteria, share, depot.events, lethalities)
        verdict = Verdict(
            layout, separation, risks, GroupRisk.of([impact.risk for impact in impacts])
        )
        draw = partial(Maps.of, depot, self.pool, self._cache, progress)
        return Assessment(study, depot, people, notes, impacts, verdict, draw, self.assess)

    def depot(
        self,
        study: Study,
        progress: Progress = silently,
        groups: Sequence[Sequence[int]] | None = None,
    ) -> Depot:
        """The events. `groups` are the rows of the magazines that explode together."""
        groups = groups or exploding_together(study)
        harm, together = self._harm(study), [tuple(study.magazines[k] for k in g) for g in groups]
        accidents = [
            (magazine, spreads and not explodes_en_masse(magazine.store))
            for members in together
            for spreads in [any(explodes_en_masse(member.store) for member in members)]
            for magazine in members
        ]
        found = self.pool.map(
            lambda each: self._footprint(study, harm, *each), accidents, "Flying debris", progress
        )
        footprints, events = iter(found), []
        for members in together:
            event = Event(members, tuple(next(footprints) for _ in members), harm)
            events.append(self._cache.get((members, event.footprints), lambda new=event: new))  # type: ignore[misc]
        return Depot(study, tuple(events))

    def scene(self, study: Study, magazine: Magazine, set_off: bool = False) -> Scene:
        """`set_off` says that a mass explosion next door spreads to the magazine."""
        contents = magazine.store, study.constants, set_off
        try:
            release = self._cache.get((Release, contents), lambda: release_of(*contents))
        except StudyError as error:
            raise StudyError(f"Magazine {magazine.id}: {error}") from None
        return Scene(release, self.thrower(study, magazine, release))

    def thrower(self, study: Study, magazine: Magazine, release: Release) -> Thrower:
        around = surroundings_of(magazine, study)
        shared = self._fans, self.pool.map, self._cache.get
        return Thrower(release.sources, around, study.constants, *shared)

    def people(self, study: Study) -> tuple[People, Notes]:
        """They depend on where the magazines stand, but not on what they hold."""
        constants = self._cache.get(
            (bears_on_people, study.constants), lambda: study.constants.only(bears_on_people)
        )
        rasters = study.population_rasters
        layers = study.buildings, study.population, study.roads, *(r.cells for r in rasters)
        key = (
            (People, constants, repr(study.settings.periods), study.frame),
            tuple(map(self._digest, layers)),
            tuple((raster.far_away, raster.of_workers) for raster in rasters),
            tuple((magazine.id, magazine.x_m, magazine.y_m) for magazine in study.magazines),
        )

        def place() -> tuple[People, Notes]:
            notes = Notes()
            return place_people(replace(study, constants=constants), notes), notes

        return self._cache.get(key, place, _BYTES_PER_FEATURE * sum(map(len, layers)))

    def layout(self, study: Study, people: People) -> Layout:
        """It holds for any quantities and frequencies in the magazines."""
        exposed = self._exposed(study, people)
        outlines = tuple(
            (m.id, m.name, m.outline, m.front_azimuth_deg, m.strength, replace(m.store, stock=()))
            for m in study.magazines
        )
        around = study.barricades, study.terrain, study.survey
        return self._cache.get(
            (exposed, outlines, around, repr(study.settings.accepted)),
            lambda: Layout(study, exposed.sites, self._rules(study)),
            _BYTES_PER_FEATURE * len(exposed.sites),
        )

    def study(self, path: str, inputs: tuple[Input, ...]) -> Study:
        """For a worker: the study that another process read from these inputs."""
        study = self._cache.get((Study, path, inputs), lambda: load_study(path))
        if set(study.inputs) != set(inputs):
            raise StudyError(
                f"The files of {path} changed during the run, or a worker has other files at the "
                "same path. Run this again once they are the same."
            )
        return study

    def _rules(self, study: Study) -> RuleSet:
        # Rules in a file may have been edited, so they are read again for each loaded study.
        rules = self._cache.get(
            (RuleSet, Identity(study.settings), study.constants), lambda: rule_set_of(study)
        )
        return self._cache.get(
            (RuleSet, rules.name, repr(rules.entries), study.constants), lambda: rules
        )

    def _exposed(self, study: Study, people: People) -> Exposed:
        rules = self._rules(study)
        size = _BYTES_PER_FEATURE * len(people.id)
        return self._cache.get(
            (people, rules, self._digest(study.zoning)),
            lambda: Exposed.of(study, people, rules),
            size,
        )

    def _harm(self, study: Study) -> HarmModel:
        """With the study's own constructions and the reference dwelling, and no others."""
        models, constructions = study.settings.models, set()
        if models.indoors == "buildings":
            constructions = {REFERENCE_DWELLING, *self.people(study)[0].places.built.constructions}
        harm = HarmModel(
            study.constants,
            tuple(sorted(constructions)),
            debris_lethality=models.debris_lethality,
            multiple_hits=models.multiple_hits,
            penetration_check=models.penetration_check,
            indoors=models.indoors,
            injuries=study.settings.outputs.injuries,
        )
        return self._cache.get(harm, lambda: harm)

    def _footprint(
        self, study: Study, harm: HarmModel, magazine: Magazine, set_off: bool
    ) -> Footprint:
        ricochet = study.settings.models.ricochet
        scene = cache(partial(self.scene, study, magazine, set_off))
        # Only the digest of the surroundings is kept by place. The footprint is kept by that.
        contents = magazine.store, set_off, study.constants
        place = Axes.of(magazine), study.barricades, study.terrain
        digest = self._cache.get((Scene, contents, place), lambda: scene().digest)
        return self._cache.get(
            (contents, digest, harm, ricochet), lambda: scene().footprint(harm, ricochet)
        )

    def _digest(self, layer: GeoDataFrame) -> bytes:
        """Of a layer's content, so that a study that is read again is known again."""

        def compute() -> bytes:
            digest = hashlib.sha256(b"".join(shapely.to_wkb(layer.geometry.to_numpy())))
            digest.update(repr(list(layer.columns)).encode())
            digest.update(
                hash_pandas_object(layer.drop(columns="geometry"), index=False).to_numpy().tobytes()
            )
            return digest.digest()

        return self._cache.get(Identity(layer), compute, _BYTES_PER_FEATURE * len(layer))


SHARED = Evaluator()
"""With it, one call reuses what earlier calls in the process found."""
