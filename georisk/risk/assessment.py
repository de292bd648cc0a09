"""The whole risk assessment of a study."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np
from geopandas import GeoDataFrame

from georisk.effects.throw.tally import GROUND
from georisk.risk.consequences import Consequences, People, consequences_of
from georisk.risk.contours import LEVELS, Contour, contours_of
from georisk.risk.extent import grid_for
from georisk.risk.grid import Grid
from georisk.risk.layers import site_layers
from georisk.risk.outdoor_raster import risk_raster
from georisk.risk.people.remembering import people_of
from georisk.risk.rasters import Raster, rasters_of
from georisk.risk.site import Site
from georisk.risk.workers import Progress, silently
from georisk.study.model import Study
from georisk.study.notes import Notes, listed

_NOTICEABLE_PER_M2 = 1e-6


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
    people = people_of(study, notes)
    site = Site.of(study, progress)
    note_site(site, notes)
    grid = grid_for(site)
    if study.settings.grid.cell_size is None:
        notes.assume(f"[grid] cell_size is not given, and taken as {grid.cell_size_m:g} m.")
    rasters = rasters_of(site, grid, progress)
    contours = contours_of(rasters["individual_risk"].values, grid, partial(risk_raster, site))
    _note_grid(site, grid, contours, notes)
    consequences = consequences_of(site, people, progress)
    layers = site_layers(site, contours) | {"buildings": consequences.buildings}
    study.constants.used.update(site.constants_used)
    return Assessment(
        *(study, site, grid, rasters, contours, people, consequences, layers | consequences.layers),
        warnings=tuple(notes.warnings),
        assumptions=tuple(notes.assumptions),
    )


def _note_grid(site: Site, grid: Grid, contours: tuple[Contour, ...], notes: Notes) -> None:
    cut = [f"{contour.level:.0e}" for contour in contours if not contour.closed]
    if cut:
        notes.warn(
            f"The grid's edge cuts the contours {listed(cut)}, so their areas are too small. "
            "Widen [grid] extent, or leave it out."
        )
    centres = np.array([(magazine.x_m, magazine.y_m) for magazine in site.study.magazines])
    highest = site.individual_risk(*centres.T).max()
    drawn = {contour.level for contour in contours}
    missed = [f"{level:.0e}" for level in LEVELS if highest > level and level not in drawn]
    if missed:
        notes.warn(
            f"The risk at a magazine passes {listed(missed)}, but no cell of the grid shows it, so "
            f"the map has no such contour. Choose a [grid] cell_size under {grid.cell_size_m:g} m, "
            "and an extent that holds the depot."
        )


def note_site(site: Site, notes: Notes) -> None:
    """What must be said about the events, wherever their risk is shown."""
    _note_terrain(site, notes)
    for kind, note in (("warnings", notes.warn), ("assumptions", notes.assume)):
        concerned = defaultdict(list)
        for event in site.events:
            for magazine, footprint in zip(event.magazines, event.footprints, strict=True):
                for text in getattr(footprint.release, kind):
                    concerned[text].append(magazine.id)
        for text, ids in concerned.items():
            note(f"Magazine {listed(ids, most=50)}: {text}")


def _note_terrain(site: Site, notes: Notes) -> None:
    terrain = site.study.terrain
    if terrain is None:
        notes.assume("There is no terrain layer, so the ground is taken as level.")
        return
    notes.assume(
        "Terrain shapes the throw of debris and hides heat. Blast takes no credit from it."
    )
    ends_m = []
    for footprint in (footprint for event in site.events for footprint in event.footprints):
        reached = footprint.throw[GROUND, :-1:4] > _NOTICEABLE_PER_M2
        ranges = footprint.mesh.ranges(reached.shape[1])
        places = footprint.axes.place(ranges, footprint.mesh.bearings_deg[::4, None])
        ends_m += ranges[(reached & ~terrain.covers(*places)).any(axis=0)].tolist()
    if ends_m:
        notes.warn(
            f"The terrain model ends {min(ends_m):.0f} m from a magazine, and debris flies "
            f"{max(ends_m):.0f} m. The ground is continued level from its edge. Add tiles to it."
        )
