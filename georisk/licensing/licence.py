"""Judge an assessment."""

from dataclasses import dataclass, field
from typing import Any

from geopandas import GeoDataFrame

from georisk.errors import StudyError
from georisk.risk.assessment import Assessment


@dataclass(frozen=True, eq=False)
class Licence:
    result: str
    """pass, fail or incomplete."""
    reasons: tuple[str, ...]
    layers: dict[str, GeoDataFrame] = field(default_factory=dict)
    """Vector results by name, in true metres. One may replace the assessment's of that name."""
    summary: dict[str, Any] = field(default_factory=dict)
    """Further entries for summary.json."""
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


def judge(assessment: Assessment) -> Licence:
    if len(assessment.study.zoning):
        raise StudyError("The zoning layer is not supported yet. Remove [layers.zoning].")
    return Licence("incomplete", ("This version applies no distance rules or risk criteria.",))
