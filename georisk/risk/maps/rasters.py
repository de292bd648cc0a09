"""The rasters and contours of a depot."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.cache import Cache
from georisk.harm.model import Severity
from georisk.lazy import lazy
from georisk.risk.depot import Depot
from georisk.risk.dwelling import dwelling_lethality, dwelling_reach_m
from georisk.risk.event import FARTHEST_M, Event
from georisk.risk.maps.contours import Contour, contours_of
from georisk.risk.maps.grid import LEVELS, Grid, grid_for
from georisk.risk.maps.painter import Painter, Quantity
from georisk.study.notes import Notes, listed
from georisk.study.terrain import Terrain
from georisk.threads import Pool, Progress, silently

_SUN = np.array([-0.5, 0.5, np.sqrt(0.5)])  # in the north-west, 45 degrees up
_SHADED_ROWS = 32  # at once


def _outdoors(title: str, severity: Severity) -> Quantity:
    reach_m = partial(Event.reach_m, severity=severity)
    return Quantity(title, "per year", lambda exposure: exposure.outdoors(severity).total, reach_m)


_RISK = _outdoors("Individual risk outdoors", Severity.DEATH)._replace(kept=True)
_INJURIES = {
    "major_injury_risk": _outdoors(
        "Risk of major injury or worse, outdoors", Severity.MAJOR_INJURY
    ),
    "minor_injury_risk": _outdoors(
        "Risk of minor injury or worse, outdoors", Severity.MINOR_INJURY
    ),
}
_FURTHER = {
    "individual_risk_indoors": Quantity(
        "Individual risk in a dwelling",
        "per year",
        dwelling_lethality,
        dwelling_reach_m,
        table_bearings=360,
    ),
    "overpressure": Quantity(
        "Side-on overpressure of the worst event",
        "Pa",
        lambda exposure: exposure.blast().overpressure_pa,
        lambda event: FARTHEST_M,
        is_risk=False,
        table_bearings=120,  # blast changes slowly with direction
    ),
    "hazardous_density": Quantity(
        "Hazardous pieces, worst event",
        "per m2",
        lambda exposure: exposure.hazardous_density(),
        lambda event: max(footprint.throw_reach_m for footprint in event.footprints),
        is_risk=False,
    ),
}


@dataclass(frozen=True, eq=False)
class Raster:
    """Its key in `Maps.rasters` is its file's stem."""

    values: Array
    """Row × column, in float32."""
    title: str
    unit: str


@dataclass(frozen=True, eq=False)
class Maps:
    """The risk outdoors. The rest is computed when it is first wanted."""

    depot: Depot
    grid: Grid
    individual_risk: Array
    _painter: Painter

    @classmethod
    def of(cls, depot: Depot, pool: Pool, cache: Cache, progress: Progress = silently) -> "Maps":
        painter = Painter(grid_for(depot), pool, cache)
        return cls(depot, painter.grid, painter.paint(_RISK, depot.events, progress), painter)

    @lazy
    def contours(self) -> tuple[Contour, ...]:
        def risk_on(grid: Grid) -> Array:
            return replace(self._painter, grid=grid).paint(_RISK, self.depot.events)

        return contours_of(self.individual_risk, self.grid, risk_on)

    @lazy
    def rasters(self) -> dict[str, Raster]:
        study = self.depot.study
        rasters = {"individual_risk": Raster(self.individual_risk, _RISK.title, _RISK.unit)}
        for name, quantity in (
            (_INJURIES if study.settings.outputs.injuries else {}) | _FURTHER
        ).items():
            values = self._painter.paint(quantity, self.depot.events)
            rasters[name] = Raster(values, quantity.title, quantity.unit)
        return rasters | ({"hillshade": self.hillshade} if self.hillshade else {})

    @lazy
    def hillshade(self) -> Raster | None:
        terrain = self.depot.study.terrain
        return Raster(self._shaded(terrain), "Hillshade", "1") if terrain else None

    def contour_layer(self) -> GeoDataFrame:
        """From the lowest level, so that the higher ones are drawn on top."""
        rising = self.contours[::-1]
        columns = {"level": [c.level for c in rising], "area_m2": [c.area_m2 for c in rising]}
        shapes = [contour.geometry for contour in rising]
        return GeoDataFrame(columns, geometry=shapes, crs=self.grid.frame.local)

    def notes(self) -> Notes:
        notes, study, cell_m = Notes(), self.depot.study, self.grid.cell_size_m
        if study.settings.grid.cell_size is None:
            notes.assume(f"[grid] cell_size is not given, and taken as {cell_m:g} m.")
        if cut := [f"{contour.level:.0e}" for contour in self.contours if not contour.closed]:
            notes.warn(
                f"The grid's edge cuts the contours {listed(cut)}, so their areas are too small. "
                "Widen [grid] extent, or leave it out."
            )
        centres = np.array([(magazine.x_m, magazine.y_m) for magazine in study.magazines])
        highest = self.depot.individual_risk(*centres.T).max()
        drawn = {contour.level for contour in self.contours}
        if missed := [f"{level:.0e}" for level in LEVELS if highest > level and level not in drawn]:
            notes.warn(
                f"The risk at a magazine passes {listed(missed)}, but no cell of the grid shows "
                "it, so "
                f"the map has no such contour. Choose a [grid] cell_size under {cell_m:g} m, "
                "and an extent that holds the depot."
            )
        return notes

    def _shaded(self, terrain: Terrain) -> Array:
        grid, step = self.grid, max(terrain.resolution_m, self.grid.cell_size_m) / 2

        def band(top: int) -> Array:
            rows = np.arange(top, min(top + _SHADED_ROWS, grid.rows))
            x_m, y_m = (axis.astype(float) for axis in grid.local(rows, np.arange(grid.columns)))
            east, north = (
                (terrain.height_m(x_m + dx, y_m + dy) - terrain.height_m(x_m - dx, y_m - dy))
                / (2 * step)
                for dx, dy in ((step, 0), (0, step))
            )
            lit = _SUN[2] - _SUN[0] * east - _SUN[1] * north
            return (lit / np.sqrt(1 + east**2 + north**2)).clip(0, 1).astype(np.float32)

        return np.concatenate(self._painter.pool.map(band, range(0, grid.rows, _SHADED_ROWS)))
