"""Assess a study, and hold what comes of it."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.errors import StudyError, suggestion
from georisk.export.outcome import Options, Outcome
from georisk.export.write import write_outcome
from georisk.licensing.licence import judge
from georisk.risk.assessment import assess_risk
from georisk.risk.point import explain_point
from georisk.risk.workers import Progress, silently
from georisk.study.model import Study


def outcome_of(study: Study, progress: Progress = silently) -> Outcome:
    constants = study.constants.unread()
    constants.used.update(study.constants.used)
    assessment = assess_risk(replace(study, constants=constants), progress)
    licence = judge(assessment)
    return Outcome(assessment, licence, tuple(c for c in constants if c.key in constants.used))


class Results:
    """What `assess` found. Coordinates are in the study's CRS."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return self._outcome.summary()

    @property
    def individual_risk(self) -> Array:
        """Deaths a year, in rows from the north, over `summary["grid"]["extent"]`."""
        return self._outcome.assessment.rasters["individual_risk"].values.copy()

    @property
    def fn_curve(self) -> pd.DataFrame:
        """What fn_curve.csv holds."""
        curve = self._outcome.assessment.consequences.fn_curve
        return pd.DataFrame({"n": curve.n, **vars(curve)})

    def layer(self, name: str) -> GeoDataFrame:
        """A layer of results.gpkg, such as "contours" or "buildings"."""
        layers = self._outcome.layers
        if name not in layers:
            raise StudyError(f'These results have no layer "{name}". {suggestion(name, layers)}')
        return layers[name].to_crs(self._outcome.study.frame.crs)

    def point(self, x: float, y: float) -> dict[str, Any]:
        """What `georisk point --json` prints."""
        return explain_point(self._outcome.assessment.site, x, y)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        contours: Sequence[str] = (),
        public: bool = False,
        imperial: bool = False,
    ) -> list[Path]:
        """Write what `georisk run` writes; the keywords are its options. Gives the files."""
        return write_outcome(
            self._outcome, Path(folder), Options(tuple(contours), public, imperial)
        )


def assess(study: Study) -> Results:
    """Compute individual risk, group risk and the verdict."""
    if not isinstance(study, Study):
        raise StudyError(f"assess takes a Study, not {study!r}. Read one with load_study(path).")
    return Results(outcome_of(study))
