"""The main job's densities against the Monte Carlo's, over the test town's real relief."""

import geopandas
import numpy as np
import pytest
import shapely

from georisk import Study
from georisk.validation.against_simulation import WALL_DEBRIS, Sectors, compare
from georisk.validation.simulation import ground_of_raster, level
from tests.sites import frame, magazine

CELLS = Sectors(np.arange(20.0, 501.0, 40.0), 12)
WITHIN_ERROR = 1.25  # chance gives a scatter of 1 ± 0.07 over a hundred cells


@pytest.fixture(scope="module")
def on_the_relief(shared):
    terrain = shared / "data" / "town" / "dem_derived_25m.tif"
    depot = geopandas.read_file(terrain.with_name("depot.gpkg"), layer="magazines")
    x, y = depot.geometry.centroid[0].coords[0]

    def compared(ricochet, draws=60_000, simulate_level=False, wall=(), **fields):
        row = magazine(**{"type": "trial", "at": (x, y), "front_azimuth": 30} | fields)
        layers = {}
        if len(wall):
            crest = {"height_m": 4, "geometry": shapely.LineString(np.add(wall, (x, y)))}
            layers["barricades"] = frame(crest, crs=depot.crs)
        study = Study.from_frames(
            frame(row, crs=depot.crs),
            terrain=str(terrain),
            models={"ricochet": ricochet},
            magazine_types={"trial": {"sources": [WALL_DEBRIS]}},
            **layers,
        )
        ground = level if simulate_level else ground_of_raster(terrain, x, y)
        return compare(study, CELLS, draws, ground)

    return compared


@pytest.mark.parametrize("wall", [(), [(-30, 20), (10, 35), (40, -5)]], ids=["open", "barricade"])
def test_an_own_source_agrees_within_the_simulations_error(on_the_relief, wall):
    for pair in on_the_relief(ricochet=False, wall=wall):
        assert pair.resolved.sum() > 100
        assert pair.scatter < WITHIN_ERROR
        assert np.abs(pair.errors).max() < 4.5


def test_the_comparison_fails_when_the_simulation_ignores_the_relief(on_the_relief):
    found = on_the_relief(ricochet=False, simulate_level=True)
    assert min(found.ground.scatter, found.vertical.scatter) > 3 * WITHIN_ERROR


def test_with_ricochet_pieces_at_body_height_agree_within_the_simulations_error(on_the_relief):
    found = on_the_relief(ricochet=True)
    assert found.vertical.scatter < WITHIN_ERROR
    assert found.hazardous_vertical.scatter < WITHIN_ERROR
    # Where a hop ends depends on the slope across its path, which the kernel leaves out.
    assert np.percentile(np.abs(found.ground.ratios - 1), 90) < 0.3
    assert np.divide(*found.ground.totals) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("ricochet", [False, True])
@pytest.mark.parametrize(("kind", "munition"), [("concrete", "bare"), ("open_stack", "steel")])
def test_built_in_sources_agree_but_for_their_smoothing(on_the_relief, kind, munition, ricochet):
    found = on_the_relief(ricochet, 20_000, type=kind, munition=munition, neq_kg=5000)
    for pair in (found.ground, found.vertical, found.hazardous_vertical):
        expected = pair.simulated.density_per_m2[pair.resolved]
        allowed = 3 * np.sqrt(pair.simulated.variance[pair.resolved]) + 0.15 * expected
        assert np.mean(np.abs(pair.kernel[pair.resolved] - expected) < allowed) > 0.95
        assert np.median(pair.ratios) == pytest.approx(1, abs=0.05)
