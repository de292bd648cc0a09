import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer
from rasterio.transform import Affine

from georisk import StudyError
from georisk.risk.people.placing import place_people
from georisk.study.notes import Notes
from tests.sites import CRS, frame, magazine, study


def raster_study(folder, people, cell, crs=CRS, corner=(300, 400), turn=0, keys=None, **layers):
    x, y = Transformer.from_crs(CRS, crs, always_xy=True).transform(*corner)
    cos, sin = cell * np.cos(np.radians(turn)), cell * np.sin(np.radians(turn))
    people = np.asarray(people, np.float32)
    profile = {"height": people.shape[0], "width": people.shape[1], "count": 1, "nodata": -200}
    profile |= {"crs": crs, "transform": Affine(cos, sin, x, sin, -cos, y), "dtype": "float32"}
    with rasterio.open(folder / "people.tif", "w", **profile) as file:
        file.write(people, 1)
    layer = {"path": str(folder / "people.tif")} | (keys or {})
    return study(magazine(), layers={"population": layer}, **layers)


@given(
    st.sampled_from([(CRS, 1), ("EPSG:4326", 1e-5), ("EPSG:3857", 1.7), ("ESRI:54009", 1)]),
    st.sampled_from([3, 25, 100, 1000, 20_000]),
    st.sampled_from([0, 30]),
    st.integers(1, 13),
)
def test_no_grid_or_crs_creates_or_loses_a_person(tmp_path_factory, system, metres, turn, size):
    crs, per_metre = system
    counts = np.random.default_rng(size).integers(0, 50, (size, size + 2)) / 4
    homes = frame(*({"geometry": shapely.box(x, 380, x + 9, 390)} for x in (302, 330, 600)))
    folder = tmp_path_factory.mktemp("raster")
    found = raster_study(folder, counts, metres * per_metre, crs, turn=turn, buildings=homes)
    people = place_people(found, Notes())
    on_the_map = people.count[0, people.places.party] @ people.places.inside
    assert people.population()["supplied"] == {"day": counts.sum(), "night": counts.sum()}
    assert on_the_map + found.population_rasters[0].far_away == pytest.approx(counts.sum())


def test_each_cell_gives_its_people_to_its_own_dwellings(tmp_path):
    homes = frame(*({"geometry": shapely.box(x, 340, x + 10, 350)} for x in (320, 350, 450)))
    found = raster_study(tmp_path, [[6, 1], [-200, np.nan]], 100, buildings=homes)
    assert list(place_people(found, Notes()).buildings["people_day"]) == pytest.approx([3, 3, 1])


def test_a_small_raster_keeps_its_cells_where_they_are(tmp_path):
    cells = raster_study(tmp_path, [[0, 0], [0, 7]], 5).population_rasters[0].cells
    assert cells.total_bounds == pytest.approx([305, 390, 310, 395], abs=1e-3)


def test_a_fine_wide_raster_becomes_few_blocks_that_do_not_overlap(tmp_path):
    found = raster_study(tmp_path, np.ones((700, 900)), 20, corner=(2000, 0))
    cells = found.population_rasters[0].cells
    assert len(cells) < 700 * 900 / 20
    assert cells["people"].to_numpy() == pytest.approx(cells.area.to_numpy() / 400)
    assert cells.area.sum() == pytest.approx(700 * 900 * 400)


def test_defaults_make_a_raster_of_workers_outdoors(tmp_path):
    keys = {"defaults": {"group": "worker", "indoor_day": 0}}
    people = place_people(raster_study(tmp_path, [[5]], 100, keys=keys), Notes())
    assert (people.workers()["day"], people.population()["modelled"]["day"]) == (5, 0)
    assert list(people.indoors[:, 0]) == [0, 0.99]


def test_a_raster_of_somewhere_else_is_counted_and_warned_of(tmp_path):
    found = raster_study(tmp_path, [[5]], 100, corner=(300e3, 0))
    assert place_people(found, Notes()).population()["supplied"]["day"] == 5
    assert any("nobody within 50 km" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("people", "keys", "message"),
    [
        ([[1, -5]], {}, "row 0, column 1: -5 is no number of people"),
        ([[1]], {"where": "a = 1"}, "where does not apply to a raster"),
        ([[1]], {"defaults": {"indoor_day": 93}}, "from 0 to 1"),
        ([[1]], {"defaults": {"people": 3}}, 'not "people"'),
    ],
)
def test_an_unfit_raster_is_refused(tmp_path, people, keys, message):
    with pytest.raises(StudyError, match=message):
        raster_study(tmp_path, people, 100, keys=keys)


@pytest.mark.parametrize("shifted", [False, True])
def test_a_crs_key_that_contradicts_the_raster_is_warned_of(tmp_path, shifted):
    found = raster_study(tmp_path, [[6]], 100, keys={"crs": CRS + " +x_0=500" * shifted})
    assert any("names its own CRS" in text for text in found.warnings) == shifted
