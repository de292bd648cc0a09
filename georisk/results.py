"""Assess a study, and hold what comes of it."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.errors import StudyError, suggestion
from georisk.evaluation.evaluator import SHARED
from georisk.export.outcome import Options, Outcome
from georisk.export.write import write_outcome
from georisk.risk.point import explain_point
from georisk.study.model import Study
from georisk.threads import Progress, silently

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def outcome_of(study: Study, progress: Progress = silently) -> Outcome:
    assessment = SHARED.assess(study, progress)
    _ = assessment.maps  # now, so that a faulty [grid] is refused here
    return Outcome(assessment)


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
        return self._outcome.assessment.maps.individual_risk.copy()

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
        return explain_point(self._outcome.assessment.depot, x, y)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        contours: Sequence[str] = (),
        public: bool = False,
        imperial: bool = False,
    ) -> list[Path]:
        """Write what `georisk run` writes; the keywords are its options. Gives the files."""
        formats = (contours,) if isinstance(contours, str) else tuple(contours)
        return write_outcome(self._outcome, Path(folder), Options(formats, public, imperial))

    def plot_map(
        self, kind: str = "licensing", *, ax: "Axes | None" = None, imperial: bool = False
    ) -> "Axes":
        """One of the report's maps: "licensing", "depot", "risk", "group_risk" or "zoning".

        The axes are in the study's CRS, so layers in that CRS can be drawn on top.
        """
        from georisk.export.figures.maps import MAPS
        from georisk.export.wording import units_for

        if kind not in MAPS:
            raise StudyError(f'There is no map "{kind}". {suggestion(str(kind), MAPS)}')
        axes = ax or _new_axes(height_inches=5.4)
        MAPS[kind](axes, self._outcome, units_for(imperial))
        return axes

    def plot_fn_curve(self, *, ax: "Axes | None" = None) -> "Axes":
        """The FN curve against its criterion, with the leading magazines' own curves."""
        from georisk.export.figures.charts import fn_chart

        axes = ax or _new_axes(height_inches=3.8)
        fn_chart(axes, self._outcome)
        return axes

    def plot_risk_against_distance(
        self,
        magazine: str | None = None,
        bearing_deg: float | None = None,
        *,
        ax: "Axes | None" = None,
        imperial: bool = False,
    ) -> "Axes":
        """The whole depot's individual risk, by mechanism, along a line from one magazine.

        The bearing is clockwise from true north. By default the line runs through the most
        exposed building, from the magazine that matters most there.
        """
        from georisk.export.figures.charts import distance_chart
        from georisk.export.wording import units_for
        from georisk.risk.transects import telling_transect

        magazines = {each.id: each for each in self._outcome.study.magazines}
        if magazine is not None and magazine not in magazines:
            hint = suggestion(str(magazine), magazines)
            raise StudyError(f'The study has no magazine "{magazine}". {hint}')
        if bearing_deg is not None and not math.isfinite(bearing_deg):
            raise StudyError(f"bearing_deg is {bearing_deg}. Give degrees from true north.")
        origin = None if magazine is None else magazines[magazine]
        transect = telling_transect(
            self._outcome.assessment.depot,
            self._outcome.assessment.consequences.buildings,
            self._outcome.assessment.maps.contours,
            origin,
            bearing_deg,
        )
        axes = ax or _new_axes(height_inches=3.8)
        distance_chart(axes, self._outcome, transect, units_for(imperial))
        return axes

    def __repr__(self) -> str:
        expected = self._outcome.assessment.consequences.expected_fatalities_per_year
        return (
            f"<Results of {self._outcome.study.name!r}: {self._outcome.assessment.verdict.result}, "
            f"{expected:.1e} expected fatalities a year>"
        )

    def _repr_html_(self) -> str:
        from georisk.export.report.document import card_of

        return card_of(self._outcome)


def _new_axes(height_inches: float) -> "Axes":
    """Through pyplot, so that a notebook shows the figure. The right is left for the key."""
    from matplotlib import pyplot

    figure = pyplot.figure(figsize=(7.6, height_inches), dpi=130, facecolor="white")
    return figure.add_axes((0.08, 0.11, 0.66, 0.86))


def assess(study: Study) -> Results:
    """Compute individual risk, group risk and the verdict."""
    if not isinstance(study, Study):
        raise StudyError(f"assess takes a Study, not {study!r}. Read one with load_study(path).")
    return Results(outcome_of(study))
