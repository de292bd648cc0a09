"""Hills, and elevation models as they are published."""

import numpy as np
import pytest
import shapely
from pyproj import Transformer

from georisk import StudyError, assess
from georisk.evaluation.evaluator import SHARED
from georisk.risk.section import sections_to
from tests.grounds import write_ground
from tests.sites import CRS, frame, georisk, magazine, ring, study, write_study

WALL = {
    "material": "concrete",
    "count": 50_000,
    "mass_kg": 1.0,
    "velocity_m_s": 150,
    "height_m": 1.5,
    "elevation_deg": {"mean": 5, "sd": 8},
}
OWN = {"magazine_types": {"trial": {"sources": [WALL]}}}
TRIAL = magazine(type="trial")
STORE = magazine(type="concrete", neq_kg=1500, front_azimuth=0)
NORTH = np.arange(40.0, 500, 20)
FEET = CRS.replace("+units=m", "+units=ft")


def debris(site_study, north=NORTH):
    return SHARED.depot(site_study).events[0].at(0 * north, north).outdoors().debris


def hill(x, y):
    return 300 + 0.05 * x + 30 * np.exp(-(x**2 + (y - 200) ** 2) / 80**2)


def ground_of(**layers):
    return study(magazine(), **layers).terrain


@pytest.mark.parametrize("altitude", [-20, 0, 3500])
def test_level_ground_gives_the_flat_result_at_any_altitude(altitude, tmp_path):
    level = write_ground(tmp_path / "dem.tif", lambda x, y: altitude, cell=25)
    assert debris(study(STORE, terrain=level)) == pytest.approx(debris(study(STORE)), rel=0.01)


@pytest.mark.parametrize(("distance", "height"), [(30, 6), (150, 10)])
@pytest.mark.parametrize("store", [STORE, TRIAL], ids=["built-in", "own"])
def test_narrow_ridge_shields_as_a_barricade_of_its_height(store, distance, height, tmp_path):
    def ridge(x, y):
        return 100 + height * (np.abs(y - distance) < 1)

    dem = write_ground(tmp_path / "dem.tif", ridge, cell=1, box=(-150, -100, 150, 200))
    crest = frame(
        {"geometry": shapely.LineString([(-400, distance), (400, distance)]), "height_m": height}
    )
    behind = NORTH[distance + 25 < NORTH]
    by_ridge = debris(study(store, terrain=dem, **OWN), behind)
    by_barricade = debris(study(store, barricades=crest, **OWN), behind)
    assert by_ridge.sum() < 0.8 * debris(study(store, **OWN), behind).sum()
    # A built-in wall stands 6 m nearer to a barricade than the centre from which ridges are seen.
    most = 1.25 if store is STORE and distance < 50 else 1.05
    assert 0.9 < by_ridge.sum() / by_barricade.sum() < most


def test_nothing_lands_in_the_lee_of_a_ridge_that_cannot_be_cleared(tmp_path):
    dem = write_ground(tmp_path / "dem.tif", lambda x, y: (400 - 8 * np.abs(y - 150)).clip(0))
    event, lee = SHARED.depot(study(TRIAL, terrain=dem, **OWN)).events[0], NORTH[NORTH > 155]

    def landed(x_m, y_m):
        (sample,) = event.at(x_m, y_m).samples
        return sample.of(sample.footprint.throw.ground_density)

    assert not landed(0 * lee, lee).any()
    assert landed(np.zeros(1), np.array([-200.0]))[0] > 0.01


def test_pieces_fly_farther_downhill_and_shorter_uphill(tmp_path):
    dem = write_ground(tmp_path / "dem.tif", lambda x, y: 500 + 0.2 * y, cell=20)
    ranges = np.arange(10.0, 600)

    def reach(site_study, way):
        return ranges[debris(site_study, way * ranges) > 1e-3].max()

    sloping, flat = study(TRIAL, terrain=dem, **OWN), study(TRIAL, **OWN)
    assert reach(sloping, 1) + 15 < reach(flat, 1) < reach(sloping, -1) - 15


def test_barricade_that_the_model_shows_is_not_counted_twice(tmp_path):
    def bank(x, y):
        return (4 - np.abs(np.hypot(x, y) - 20) / 1.5).clip(0)

    dem = write_ground(tmp_path / "dem.tif", bank, cell=1, box=(-100, -100, 100, 100))
    drawn = {
        "barricades": frame({"geometry": ring(20), "height_m": 4}),
        "models": {"ricochet": False},
    }
    both = debris(study(TRIAL, terrain=dem, **drawn, **OWN))
    assert both.sum() == pytest.approx(debris(study(TRIAL, **drawn, **OWN)).sum(), rel=0.02)


def test_earth_cover_that_the_model_shows_neither_lifts_nor_screens_the_magazine(tmp_path):
    def mound(x, y):
        return 50 + (5 - np.maximum(np.abs(x) - 4, np.abs(y) - 9).clip(0) / 1.5).clip(0)

    dem = write_ground(tmp_path / "dem.tif", mound, cell=1, box=(-100, -100, 100, 100))
    igloo = magazine(type="earth_covered", neq_kg=5000, front_azimuth=0, length_m=18, width_m=8)
    assert debris(study(igloo, terrain=dem)) == pytest.approx(debris(study(igloo)), rel=0.01)


@pytest.mark.parametrize(("cell", "noise_m"), [(5, 1.0), (30, 2.0)])
def test_noisy_model_neither_speckles_the_map_nor_buries_the_magazine(cell, noise_m, tmp_path):
    def noisy(x, y):
        return (
            200 + np.random.default_rng(3).normal(0, noise_m, x.shape) - 3 * (np.hypot(x, y) < cell)
        )

    rough = study(STORE, terrain=write_ground(tmp_path / "dem.tif", noisy, cell=cell))
    assert any("smoothed" in note for note in rough.assumptions)
    assert debris(rough) == pytest.approx(debris(study(STORE)), rel=0.3)


def test_hill_hides_a_fire_and_leaves_the_blast(tmp_path):
    dem = write_ground(tmp_path / "dem.tif", lambda x, y: (150 - 5 * np.abs(y - 160)).clip(0))
    x, y = np.zeros(2), np.array([200.0, -200.0])
    fire = magazine(hazard_division="1.3", munition="propellant", neq_kg=5000)
    hidden, seen = SHARED.depot(study(fire, terrain=dem)).events[0].at(x, y).heat().flux_w_m2
    assert hidden == 0
    assert seen == pytest.approx(SHARED.depot(study(fire)).events[0].at(x, y).heat().flux_w_m2[1])
    behind, before = (
        SHARED.depot(study(magazine(), terrain=dem)).events[0].at(x, y).blast().overpressure_pa
    )
    assert behind == pytest.approx(before)


def around(crs, half):
    x, y = Transformer.from_crs(CRS, crs, always_xy=True).transform(0, 0)
    return {"crs": crs, "box": (x - half, y - half, x + half, y + half)}


@pytest.mark.parametrize(
    ("height", "profile"),
    [
        (hill, {"cell": 0.0001} | around("EPSG:4326", 0.01)),
        (hill, {"cell": 10} | around("EPSG:3857", 900)),
        (hill, around("EPSG:32633", 600)),
        (lambda x, y: hill(x, y) / 0.3048, {"unit": "ft"}),
        (lambda x, y: hill(x, y) / 0.3048, around("EPSG:32631+6360", 600)),
        *(
            (lambda x, y, v=filler: np.where(np.hypot(x - 200, y) < 25, v, hill(x, y)), tagged)
            for filler in (np.nan, -99999, -3.4028230607e38)
            for tagged in ({}, {"nodata": -3.4028234663852886e38})
        ),
        (lambda x, y: hill(x, y) + 80 * (np.hypot(x - 202, y - 2) < 2), {}),
    ],
)
def test_the_same_ground_however_it_is_published(height, profile, tmp_path):
    terrain = ground_of(terrain=write_ground(tmp_path / "dem.tif", height, **profile))
    x, y = np.meshgrid(np.arange(-300.0, 301, 20), np.arange(-300.0, 301, 20))
    assert terrain.height_m(x, y) == pytest.approx(hill(x, y), abs=0.6)


def test_tiles_and_a_finer_inset_join_without_a_seam(tmp_path):
    boxes = [((-500, -500, 0, 500), 10), ((0, -500, 500, 500), 10), ((-100, 0, 100, 300), 2)]
    tiles = [
        {"path": str(write_ground(tmp_path / f"{k}.tif", hill, cell, box))}
        for k, (box, cell) in enumerate(boxes)
    ]
    x, y = np.meshgrid(np.arange(-150.0, 150), np.arange(-100.0, 400, 7))
    assert ground_of(layers={"terrain": tiles}).height_m(x, y) == pytest.approx(hill(x, y), abs=0.3)


def test_model_that_ends_early_continues_level_with_a_warning(tmp_path):
    dem = write_ground(tmp_path / "dem.tif", lambda x, y: 0.1 * y + 90, box=(-100, -100, 100, 100))
    short = study(TRIAL, terrain=dem, **OWN)
    assert short.terrain.height_m(np.zeros(2), np.array([150.0, 900])) == pytest.approx(99.75)
    assert any("continued level" in warning for warning in assess(short).summary["warnings"])


@pytest.mark.parametrize(
    ("height", "profile", "cause"),
    [
        (hill, {"crs": None}, "coordinate reference system"),
        (hill, {"box": (1000, 1000, 2000, 2000)}, "does not cover"),
        (hill, {"crs": FEET}, "height_unit"),
        (lambda x, y: np.where(x > 100, 65535, 10), {}, "nodata"),
    ],
)
def test_doubtful_model_is_refused_with_its_cause(height, profile, cause, tmp_path):
    with pytest.raises(StudyError, match=cause):
        ground_of(terrain=write_ground(tmp_path / "dem.tif", height, **profile))


def test_height_unit_settles_a_model_in_feet(tmp_path):
    dem = write_ground(tmp_path / "dem.tif", lambda x, y: 1000, crs=FEET)
    terrain = ground_of(layers={"terrain": {"path": str(dem), "height_unit": "ft"}})
    assert terrain.height_m(np.zeros(1), np.zeros(1)) == pytest.approx(304.8)


def test_plotted_trajectories_clear_the_hill_and_end_at_the_place(tmp_path):
    dem = write_ground(tmp_path / "dem.tif", hill)
    (section,) = sections_to(SHARED.depot(study(STORE, terrain=dem)), 0, 330, SHARED.thrower)
    assert section.trajectories
    for path in section.trajectories:
        assert path.range_m[-1] == pytest.approx(330, abs=12)
        assert np.interp(200, path.range_m, path.height_m) > 30

    file = write_study(tmp_path, "[layers.terrain]\npath = 'dem.tif'\n", magazines=frame(STORE))
    assert georisk("point", file, 0, 330, "--plot", tmp_path / "section.png").status == 0
    assert (tmp_path / "section.png").read_bytes().startswith(b"\x89PNG")


def test_one_low_cell_does_not_bury_the_magazine(tmp_path):
    box = (-495, -495, 495, 495)
    dem = write_ground(tmp_path / "dem.tif", lambda x, y: 80 - 4 * (np.hypot(x, y) < 1), 30, box)
    beyond = NORTH[NORTH > 100]
    assert (
        debris(study(STORE, terrain=dem), beyond).sum() > 0.9 * debris(study(STORE), beyond).sum()
    )
