"""Every event of a study. The rasters, the buildings and `point` all sample these."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.effects.throw.field import hazard_distances
from georisk.harm.model import Severity
from georisk.risk.axes import Axes
from georisk.risk.event import Event
from georisk.risk.footprint import Footprint
from georisk.study.model import Magazine, Study
from georisk.study.notes import Notes, listed

_NOTICEABLE_PER_M2 = 1e-6
_LEAST_M = 0.1  # keeps an outline from touching itself on bearings with no hazard


@dataclass(frozen=True, eq=False)
class Depot:
    study: Study
    events: tuple[Event, ...]

    def members(self) -> Iterator[tuple[Magazine, Axes, Footprint]]:
        return (member for event in self.events for member in event.members())

    def individual_risk(self, x_m: Array, y_m: Array, severity: Severity = Severity.DEATH) -> Array:
        """A year, for a person always outdoors."""
        risk = np.zeros(np.shape(x_m))
        for event in self.events:
            risk += event.frequency * event.at(x_m, y_m).outdoors(severity).total
        return risk

    def notes(self) -> Notes:
        """What must be said about the events, wherever their risk is shown."""
        notes = Notes()
        if self.study.terrain is None:
            notes.assume("There is no terrain layer, so the ground is taken as level.")
        else:
            notes.assume(
                "Terrain shapes the throw of debris and hides heat. Blast takes no credit from it."
            )
        for kind, note in (("warnings", notes.warn), ("assumptions", notes.assume)):
            concerned = defaultdict(list)
            for magazine, _, footprint in self.members():
                for text in getattr(footprint.release, kind):
                    concerned[text].append(magazine.id)
            for text, ids in concerned.items():
                note(f"Magazine {listed(ids, most=50)}: {text}")
        return notes

    def outside_models(self) -> dict[str, list[Magazine]]:
        """Each way in which a model is used outside its range, and the magazines concerned."""
        concerned, ends_m = defaultdict(list), {}
        for magazine, axes, footprint in self.members():
            for text in footprint.release.doubts:
                concerned[text].append(magazine)
            if self.study.terrain:
                reached = footprint.throw.ground_density[:-1:4] > _NOTICEABLE_PER_M2
                ranges = footprint.mesh.ranges(reached.shape[1])
                places = axes.place(ranges, footprint.mesh.bearings_deg[::4, None])
                if (off := (reached & ~self.study.terrain.covers(*places)).any(axis=0)).any():
                    ends_m[magazine] = ranges[off]
        if ends_m:
            every_m = np.concatenate(list(ends_m.values()))
            text = (
                f"the terrain model ends {every_m.min():.0f} m away, and debris flies "
                f"{every_m.max():.0f} m. The ground is continued level from its edge. Add tiles "
                "to it."
            )
            concerned[text] = list(ends_m)
        return concerned

    def layers(self) -> dict[str, GeoDataFrame]:
        """In true metres."""
        study = self.study
        event_of = {magazine.id: event.id for event in self.events for magazine in event.magazines}
        magazines = [_magazine_row(magazine, event_of[magazine.id]) for magazine in study.magazines]
        layers = {
            "magazines": GeoDataFrame(magazines, crs=study.frame.local),
            "hazard_distances": self._hazard_distances(),
        }
        if study.barricades:
            layers["barricades"] = GeoDataFrame(map(vars, study.barricades), crs=study.frame.local)
        if len(study.roads):
            layers["roads"] = study.roads[
                ["id", "name", "vehicles_per_day", "speed_km_h", "geometry"]
            ]
        return layers

    def _hazard_distances(self) -> GeoDataFrame:
        """`distance_m` is the farthest, from the centre. A magazine that has none has no row."""
        ids, farthest, outlines = [], [], []
        for magazine, axes, footprint in self.members():
            density = footprint.throw.hazardous_density[:-1]
            distances = hazard_distances(density, footprint.mesh, self.study.constants)
            if distances.any():
                points = axes.place(distances.clip(_LEAST_M), footprint.mesh.bearings_deg)
                ids.append(magazine.id)
                farthest.append(float(distances.max()))
                outlines.append(shapely.Polygon(np.stack(points, axis=1)))
        columns = {"magazine": np.array(ids, object), "distance_m": np.array(farthest, float)}
        return GeoDataFrame(columns, geometry=outlines, crs=self.study.frame.local)


def _magazine_row(magazine: Magazine, event: str) -> dict[str, Any]:
    store = magazine.store
    return {
        "id": magazine.id,
        "name": magazine.name,
        "type": store.type,
        "neq_kg": store.neq_kg,
        "hazard_division": " + ".join(dict.fromkeys(part.division for part in store.stock)),
        "munition": " + ".join(dict.fromkeys(part.munition for part in store.stock)),
        "frequency": magazine.frequency,
        "front_azimuth": magazine.front_azimuth_deg if store.oriented else float("nan"),
        **{size: getattr(store, size) for size in ("length_m", "width_m", "height_m")},
        "status": magazine.status,
        "event": event,
        "geometry": magazine.outline,
    }
