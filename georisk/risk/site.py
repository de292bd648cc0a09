"""Every event of a study. The raster, the buildings and `point` all sample these."""

from dataclasses import dataclass, replace

import numpy as np

from georisk.arrays import Array
from georisk.distances.groups import exploding_together
from georisk.effects.release import explodes_en_masse
from georisk.harm.model import HarmModel, Severity
from georisk.risk.event import Event
from georisk.risk.footprint import Footprint, footprints_of
from georisk.risk.receptors import harm_model_for
from georisk.risk.workers import Progress, silently
from georisk.study.model import Magazine, Study

# The last site's events, which remember what has been computed about them.
_latest: dict[tuple[tuple[Magazine, ...], tuple[Footprint, ...]], Event] = {}


@dataclass(frozen=True, eq=False)
class Site:
    study: Study
    harm: HarmModel
    events: tuple[Event, ...]

    @classmethod
    def of(
        cls,
        study: Study,
        progress: Progress = silently,
        harm: HarmModel | None = None,
        grouped_as: Study | None = None,
    ) -> "Site":
        """Footprints are remembered, so a study with one magazine changed costs one magazine.

        With `grouped_as`, magazines explode together as those of the same ids do in that study.
        """
        model = harm or harm_model_for(study)
        by_id = {magazine.id: magazine for magazine in study.magazines}
        groups = [
            tuple(by_id[m.id] for m in group) for group in exploding_together(grouped_as or study)
        ]
        set_off = {
            magazine.id
            for group in groups
            if any(explodes_en_masse(member.store) for member in group)
            for magazine in group
            if not explodes_en_masse(magazine.store)
        }
        footprints = footprints_of(study, model, set_off, progress)
        keys = [(group, tuple(footprints[m.id] for m in group)) for group in groups]
        events = {
            key: _latest.get(key) or Event(*key, replace(model, constants=model.constants.unread()))
            for key in keys
        }
        _latest.clear()
        _latest.update(events)
        return cls(study, model, tuple(events.values()))

    @property
    def constants_used(self) -> set[str]:
        """The keys that its events have read so far."""
        thrown = (f.constants_used for event in self.events for f in event.footprints)
        return set[str]().union(*thrown, *(event.harm.constants.used for event in self.events))

    def individual_risk(self, x_m: Array, y_m: Array, severity: Severity = Severity.DEATH) -> Array:
        """A year, for a person always outdoors."""
        risk = np.zeros(np.shape(x_m))
        for event in self.events:
            risk += event.frequency * event.at(x_m, y_m).outdoors(severity).total
        return risk
