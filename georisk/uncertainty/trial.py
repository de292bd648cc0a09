"""A study assessed at one draw of its inputs."""

from dataclasses import dataclass, replace
from functools import cached_property

from georisk.arrays import Array
from georisk.licensing.verdict import Judge
from georisk.risk.consequences import consequences_of, place_people
from georisk.risk.contours import contour_at
from georisk.risk.extent import grid_for
from georisk.risk.footprint import forget_footprints
from georisk.risk.grid import Grid
from georisk.risk.outdoor_raster import risk_raster
from georisk.risk.site import Site
from georisk.study.model import Study
from georisk.study.notes import Notes
from georisk.study.settings import GridSettings
from georisk.uncertainty.design import Draw

PLANNING_LEVEL = 1e-6


@dataclass(frozen=True, eq=False)
class Trial:
    grid: Grid
    """As wide as this sample needs. Grids of one cell size share their cells' edges."""
    risk: Array
    fn_curve: Array
    expected_fatalities_per_year: float
    planning_area_m2: float
    passes: bool


@dataclass(frozen=True, eq=False)
class Bench:
    """A study, with what is the same in every trial."""

    study: Study
    cell_size_m: float | None

    @cached_property
    def _judge(self) -> Judge:
        return Judge.of(self.varied(Draw()))

    def varied(self, draw: Draw) -> Study:
        study, grid = self.study, GridSettings(cell_size=self.cell_size_m)
        magazines = (replace(m, frequency=m.frequency * draw.frequency) for m in study.magazines)
        if draw.quantity != 1:
            magazines = (m.holding(m.store.neq_kg * draw.quantity) for m in magazines)
        return replace(
            study,
            settings=study.settings.model_copy(update={"grid": grid}),
            constants=draw.catalogue(study.constants),
            magazines=tuple(magazines),
        )

    def trial(self, draw: Draw) -> Trial:
        trial = self.assess(self.varied(draw), draw.occupancy)
        if draw.constants or draw.quantity != 1:
            forget_footprints()  # no other sample can use them, and they would fill the memory
        return trial

    def assess(self, varied: Study, occupancy: float = 1.0) -> Trial:
        """The licensed quantities decide the distance rules, and so what explodes together."""
        licensed = self._judge.survey.study
        site = Site.of(varied, grouped_as=licensed)
        consequences = consequences_of(site, place_people(varied, Notes()).scaled(occupancy))
        verdict = self._judge.verdict(replace(site, study=licensed), consequences)
        grid = grid_for(site)
        risk = risk_raster(site, grid)
        varied.constants.used.update(site.constants_used)
        contour = contour_at(PLANNING_LEVEL, risk, grid)
        return Trial(
            *(grid, risk, consequences.fn_curve.frequency),
            expected_fatalities_per_year=consequences.expected_fatalities_per_year,
            planning_area_m2=contour.area_m2 if contour else 0.0,
            passes=verdict.result == "pass",
        )
