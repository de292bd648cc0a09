"""Everything that the writers may show."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from geopandas import GeoDataFrame

from georisk.catalogue import Constant
from georisk.licensing.licence import Licence
from georisk.risk.assessment import Assessment
from georisk.study.model import Study
from georisk.uncertainty.bands import Uncertainty
from georisk.version import __version__

RESULTS_FORMAT = 1


@dataclass(frozen=True)
class Options:
    contours: tuple[str, ...] = ()
    """Further formats for the contours."""
    public: bool = False
    """Also write the edition of the map that leaves out quantities and contents."""
    imperial: bool = False


@dataclass(frozen=True, eq=False)
class Outcome:
    assessment: Assessment
    licence: Licence
    constants: tuple[Constant, ...]
    """Those that this study used."""
    uncertainty: Uncertainty | None = None

    @property
    def study(self) -> Study:
        return self.assessment.study

    @cached_property
    def layers(self) -> dict[str, GeoDataFrame]:
        """Every vector result, in true metres."""
        bands = {"uncertainty_contours": self.uncertainty.contours} if self.uncertainty else {}
        return self.assessment.layers | self.licence.layers | bands

    @property
    def warnings(self) -> list[str]:
        return [text for part in self._parts for text in part.warnings]

    @property
    def assumptions(self) -> list[str]:
        return [text for part in self._parts for text in part.assumptions]

    @property
    def _parts(self) -> list[Assessment | Licence | Uncertainty]:
        return [self.assessment, self.licence, *([self.uncertainty] if self.uncertainty else [])]

    def summary(self) -> dict[str, Any]:
        assessment, crs = self.assessment, self.study.frame.crs
        authority = crs.to_authority(min_confidence=90)
        return {
            "format": RESULTS_FORMAT,
            "version": __version__,
            "name": self.study.name,
            "crs": ":".join(authority) if authority else crs.to_wkt(),
            "grid": {
                "cell_size": assessment.grid.cell_size_m,
                "extent": list(assessment.grid.bounds),
            },
            "models": self.study.settings.models.model_dump(),
            **assessment.consequences.summary,
            "contours": [{"level": c.level, "area_m2": c.area_m2} for c in assessment.contours],
            "verdict": {"result": self.licence.result, "reasons": list(self.licence.reasons)},
            **self.licence.summary,
            **({"uncertainty": self.uncertainty.summary()} if self.uncertainty else {}),
            "assumptions": self.assumptions,
            "warnings": self.warnings,
            "constants": [
                {name: getattr(c, name) for name in ("key", "value", "unit", "status", "source")}
                for c in self.constants
            ],
            "inputs": [vars(file) for file in self.study.inputs],
        }
