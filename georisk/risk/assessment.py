"""The whole risk assessment of a study."""

from collections import defaultdict
from dataclasses import dataclass

from geopandas import GeoDataFrame

from georisk.risk.consequences import Consequences, People, consequences_of, place_people
from georisk.risk.contours import Contour, contours_of
from georisk.risk.grid import Grid
from georisk.risk.layers import site_layers
from georisk.risk.rasters import Raster, grid_for, rasters_of
from georisk.risk.site import Site
from georisk.risk.workers import Progress, silently
from georisk.study.model import Study
from georisk.study.notes import Notes, listed


@dataclass(frozen=True, eq=False)
class Assessment:
    study: Study
    site: Site
    grid: Grid
    rasters: dict[str, Raster]
    contours: tuple[Contour, ...]
    people: People
    consequences: Consequences
    layers: dict[str, GeoDataFrame]
    """Vector results by name, in true metres."""
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]


def assess_risk(study: Study, progress: Progress = silently) -> Assessment:
    notes = Notes(list(study.warnings), list(study.assumptions))
    people = place_people(study, notes)
    site = Site.of(study, progress)
    _note_releases(site, notes)
    grid = grid_for(site)
    if study.settings.grid.cell_size is None:
        notes.assume(f"[grid] cell_size is not given, and taken as {grid.cell_size_m:g} m.")
    rasters = rasters_of(site, grid, progress)
    contours = contours_of(rasters["individual_risk"].values, grid)
    cut = [f"{contour.level:.0e}" for contour in contours if not contour.closed]
    if cut:
        notes.warn(
            f"The grid's edge cuts the contours {listed(cut)}, so their areas are too small. "
            "Widen [grid] extent, or leave it out."
        )
    consequences = consequences_of(site, people, progress)
    layers = site_layers(site, contours) | {"buildings": consequences.buildings}
    return Assessment(
        *(study, site, grid, rasters, contours, people, consequences, layers | consequences.layers),
        warnings=tuple(notes.warnings),
        assumptions=tuple(notes.assumptions),
    )


def _note_releases(site: Site, notes: Notes) -> None:
    for kind, note in (("warnings", notes.warn), ("assumptions", notes.assume)):
        concerned = defaultdict(list)
        for event in site.events:
            for magazine, footprint in zip(event.magazines, event.footprints, strict=True):
                for text in getattr(footprint.release, kind):
                    concerned[text].append(magazine.id)
        for text, ids in concerned.items():
            note(f"Magazine {listed(ids, most=50)}: {text}")
