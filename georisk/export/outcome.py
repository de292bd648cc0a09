"""Everything that the writers may show."""

from dataclasses import dataclass
from typing import Any

from geopandas import GeoDataFrame

from georisk.distances.rule_set import RuleSet
from georisk.evaluation.assessment import Assessment
from georisk.export.themes import Theme, themes_of
from georisk.lazy import lazy
from georisk.licensing.criteria import Criteria
from georisk.study.model import Study
from georisk.study.notes import Notes
from georisk.uncertainty.bands import Uncertainty
from georisk.version import __version__

RESULTS_FORMAT = 1
_CUT = "The computed area ends before some contours do: the risk goes on past their straight edges."


@dataclass(frozen=True)
class Options:
    contours: tuple[str, ...] = ()
    """Further formats for the contours."""
    public: bool = False
    """Also write the edition of the map that leaves out quantities and contents."""
    imperial: bool = False


@dataclass(frozen=True, eq=False)
class Outcome:
    """An assessment, with the uncertainty analysis if one was asked for."""

    assessment: Assessment
    uncertainty: Uncertainty | None = None

    @property
    def standard(self) -> RuleSet:
        return self.assessment.verdict.layout.rules

    @property
    def criteria(self) -> Criteria:
        return self.assessment.verdict.risks.criteria

    @property
    def study(self) -> Study:
        return self.assessment.study

    @lazy
    def layers(self) -> dict[str, GeoDataFrame]:
        """Every vector result, in true metres."""
        bands = {"uncertainty_contours": self.uncertainty.contours} if self.uncertainty else {}
        return self.assessment.layers | bands

    @lazy
    def themes(self) -> dict[str, Theme]:
        return themes_of(self.layers)

    @property
    def map_caution(self) -> str:
        """What a map must say so that a blank area is not read as a safe one, if anything."""
        return "" if all(contour.closed for contour in self.assessment.maps.contours) else _CUT

    @lazy
    def notes(self) -> Notes:
        notes = Notes()
        notes.add(self.assessment.notes)
        notes.add(self.assessment.maps.notes())
        if self.uncertainty:
            notes.add(Notes(list(self.uncertainty.warnings), list(self.uncertainty.assumptions)))
        return notes

    @property
    def warnings(self) -> list[str]:
        return self.notes.all_warnings()

    @property
    def further_warnings(self) -> list[str]:
        """The warnings that are not among the conditions."""
        conditions = {condition.text for condition in self.assessment.conditions}
        return [text for text in self.warnings if text not in conditions]

    def summary(self) -> dict[str, Any]:
        assessment, crs = self.assessment, self.study.frame.crs
        authority = crs.to_authority(min_confidence=90)
        return {
            "format": RESULTS_FORMAT,
            "version": __version__,
            "name": self.study.name,
            "crs": ":".join(authority) if authority else crs.to_wkt(),
            "grid": {
                "cell_size": assessment.maps.grid.cell_size_m,
                "extent": list(assessment.maps.grid.bounds),
            },
            "models": self.study.settings.models.model_dump(),
            **assessment.consequences.summary,
            "contours": [
                {"level": c.level, "area_m2": c.area_m2} for c in assessment.maps.contours
            ],
            **assessment.verdict_summary(),
            **({"uncertainty": self.uncertainty.summary()} if self.uncertainty else {}),
            "assumptions": self.notes.assumptions,
            "warnings": self.warnings,
            "constants": [
                {name: getattr(c, name) for name in ("key", "value", "unit", "status", "source")}
                for c in assessment.constants
            ],
            "inputs": [vars(file) for file in self.study.inputs],
        }
