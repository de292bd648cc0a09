"""The raster and its contours."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity

from georisk import Results, Study, StudyError, assess
from georisk.evaluation.evaluator import SHARED, Evaluator
from georisk.export.outcome import Outcome
from georisk.harm.model import Severity
from georisk.results import outcome_of
from georisk.risk.dwelling import dwelling_lethality
from georisk.risk.maps.contours import contour_at
from georisk.risk.maps.grid import Grid
from georisk.study.settings import GridSettings
from tests.sites import CRS, frame, magazine, study

OUTLINE = shapely.box(-4, -6, 4, 6)
CREST = shapely.LineString([(12, -15), (12, 15)])


def depot(turn=0.0, move=(0.0, 0.0), drawn_in=CRS, **more):
    def placed(geometry):
        return affinity.translate(affinity.rotate(geometry, -turn, origin=(0, 0)), *move)

    store = magazine(type="concrete", neq_kg=1500, geometry=placed(OUTLINE), front_azimuth=turn)
    barricades = frame({"geometry": placed(CREST), "height_m": 4}).to_crs(drawn_in)
    return Study.from_frames(frame(store).to_crs(drawn_in), barricades=barricades, **more)


def areas(results):
    return {contour["level"]: contour["area_m2"] for contour in results.summary["contours"]}


@pytest.fixture(scope="module")
def results():
    return assess(depot(grid={"cell_size": 4}))


@settings(max_examples=6)
@given(st.floats(0, 360), st.tuples(st.floats(-3000, 3000), st.floats(-3000, 3000)))
def test_turning_and_moving_a_site_turns_and_moves_its_risk(turn, move):
    places = shapely.MultiPoint([(0, 150), (20, 300), (-200, 10), (330, -15), (150, 150)])
    moved = affinity.translate(affinity.rotate(places, -turn, origin=(0, 0)), *move)
    risks = [
        SHARED.depot(site).individual_risk(*site.frame.to_local(*shapely.get_coordinates(points).T))
        for site, points in ((depot(), places), (depot(turn, move), moved))
    ]
    assert risks[1] == pytest.approx(risks[0], rel=0.03)


def test_halving_the_cell_changes_contour_areas_by_under_two_percent(results):
    assert areas(assess(depot(grid={"cell_size": 2}))) == pytest.approx(areas(results), rel=0.02)


def test_contour_areas_agree_with_the_cells_inside_them(results):
    for level, area in areas(results).items():
        cells = (results.individual_risk >= level).sum()
        assert area == pytest.approx(cells * 4**2, rel=0.03, abs=15 * 4**2)


def test_debris_lies_on_the_wall_normals_and_not_behind_the_barricade(results):
    def risk(x, y):
        return results.point(x, y)["individual_risk"]

    assert min(risk(0, 200), risk(-200, 0), risk(0, -200)) > 10 * risk(-141, 141)
    assert risk(100, 0) < 0.2 * risk(-100, 0)


def test_magazine_that_may_face_any_way_is_never_safer_than_one_that_is_known():
    size = {"type": "concrete", "neq_kg": 1500, "length_m": 12, "width_m": 8}
    turn = np.radians(np.arange(0, 360, 5))
    unknown, known = (
        SHARED.depot(study(magazine(**size, **front))).individual_risk(
            300 * np.sin(turn), 300 * np.cos(turn)
        )
        for front in ({}, {"front_azimuth": 25})
    )
    assert (unknown >= 0.99 * known).all()


@pytest.mark.parametrize(
    "crs", ["EPSG:3857", "EPSG:4326", "EPSG:32632", CRS.replace("=m", "=us-ft")]
)
def test_areas_are_true_whatever_the_crs_of_files_and_results(crs, results):
    other = assess(depot(drawn_in=crs, crs=crs, grid={"cell_size": 4}))
    assert areas(other) == pytest.approx(areas(results), rel=0.02)


def test_every_raster_holds_its_quantity_at_the_cell_centres():
    two = (
        magazine(type="earth_covered", front_azimuth=70, neq_kg=4000),
        magazine(id="M2", at=(200, 90)),
    )
    assessment = outcome_of(study(*two, grid={"cell_size": 2})).assessment
    rows, columns = (
        np.arange(3, n, 37) for n in (assessment.maps.grid.rows, assessment.maps.grid.columns)
    )
    x, y = assessment.maps.grid.centres()
    places = assessment.study.frame.to_local(*np.meshgrid(x[columns], y[rows]))
    exposures = [event.at(*(axis.ravel() for axis in places)) for event in assessment.depot.events]
    expected = {
        "individual_risk": sum(1e-5 * at.outdoors().total for at in exposures),
        "individual_risk_indoors": sum(1e-5 * dwelling_lethality(at) for at in exposures),
        "overpressure": np.max([at.blast().overpressure_pa for at in exposures], axis=0),
        "hazardous_density": np.max([at.hazardous_density() for at in exposures], axis=0),
    }
    for name, values in expected.items():
        ours = assessment.maps.rasters[name].values[np.ix_(rows, columns)].ravel()
        assert ours == pytest.approx(values, rel=0.03, abs=1e-6 * float(values.max())), name


def test_risk_of_injury_includes_that_of_death():
    rasters = outcome_of(depot(outputs={"injuries": True})).assessment.maps.rasters
    death, major, minor = (
        rasters[name].values
        for name in ("individual_risk", "major_injury_risk", "minor_injury_risk")
    )
    assert (death <= major * 1.0001 + 1e-15).all()
    assert (major <= minor * 1.0001 + 1e-15).all()
    assert death.sum() < major.sum() < minor.sum()


def test_same_bytes_with_any_number_of_threads(monkeypatch):
    stores = [
        magazine(id=str(k), type="concrete", neq_kg=300 * (k + 1), at=(150 * k, 0))
        for k in range(3)
    ]
    outcomes = []
    for threads in "14":
        monkeypatch.setenv("GEORISK_THREADS", threads)
        outcomes.append(Evaluator().assess(study(*stores)).maps.rasters)
    for name, raster in outcomes[0].items():
        assert raster.values.tobytes() == outcomes[1][name].values.tobytes()


def test_contour_of_a_cone_is_its_circle():
    grid = Grid.covering(
        study(magazine()).frame, GridSettings(cell_size=5), *np.array([[-200, 200]] * 2)
    )
    x, y = grid.local(np.arange(grid.rows), np.arange(grid.columns))
    contour = contour_at(1e-6, 1e-4 * 10 ** (-np.hypot(x, y) / 50), grid)
    assert contour.closed
    assert contour.area_m2 == pytest.approx(np.pi * 100**2, rel=2e-3)


def test_cells_too_coarse_to_show_a_contour_say_so():
    def warned(cell_m):
        small = study(magazine(neq_kg=10, frequency=2e-5), grid={"cell_size": cell_m})
        return any("no such contour" in text for text in assess(small).summary["warnings"])

    assert warned(100)
    assert not warned(1)


def test_grid_that_cuts_a_contour_says_so():
    summary = assess(depot(grid={"extent": [-100, -100, 100, 100]})).summary
    assert any("edge cuts" in warning for warning in summary["warnings"])
    assert summary["contours"][-1]["area_m2"] == pytest.approx(200**2, rel=1e-3)


@pytest.mark.parametrize(
    ("grid", "cause"),
    [({"cell_size": 0.01}, "cell_size"), ({"extent": [9e4, 9e4, 91e3, 91e3]}, "away from")],
)
def test_unusable_grid_is_refused(grid, cause):
    with pytest.raises(StudyError, match=cause):
        assess(depot(grid=grid))


def test_empty_magazine_harms_nobody(tmp_path):
    results = assess(study(magazine(neq_kg=0)))
    assert not results.individual_risk.any()
    assert results.summary["contours"] == []
    assert all(file.stat().st_size for file in results.write(tmp_path))


def test_magazines_that_explode_together_are_one_event_with_the_summed_blast():
    pair = assess(study(magazine(neq_kg=5000), magazine(id="M2", neq_kg=5000, at=(-10, 0))))
    near, far = pair.point(500, 0)["magazines"]
    assert near["event"] == far["event"] == "M1 + M2"
    assert near["overpressure_pa"] == pytest.approx(5054.96, rel=0.01)  # 10 t at 500 m, published
    assert pair.point(5, 5)["individual_risk"] == pytest.approx(2e-5)


def test_mass_explosion_sets_off_the_propellant_next_door():
    propellant = magazine(id="M2", neq_kg=5000, at=(-10, 0), hazard_division="1.3")
    near, _ = assess(study(magazine(neq_kg=5000), propellant)).point(500, 0)["magazines"]
    assert near["overpressure_pa"] == pytest.approx(5054.96, rel=0.01)


def test_rerun_after_one_change_gives_the_very_result_of_a_fresh_start():
    def changed(neq_kg):
        stores = [magazine(id=str(k), munition="steel", at=(150 * k, 0)) for k in range(3)]
        stores[1]["neq_kg"] = neq_kg
        houses = frame({"people": 30, "at": (100, 200)}, {"people": 4, "at": (400, -150)})
        return study(*stores, buildings=houses, grid={"extent": [-900, -900, 1200, 900]})

    assess(changed(3000))
    rerun = assess(changed(700))
    fresh = Results(Outcome(Evaluator().assess(changed(700))))
    assert rerun.individual_risk.tobytes() == fresh.individual_risk.tobytes()
    assert rerun.summary == fresh.summary
    assert rerun.fn_curve.equals(fresh.fn_curve)


def test_rerun_sees_a_change_in_the_people():
    fatalities = [
        assess(study(magazine(), buildings=frame({"people": n, "at": (0, 90)}))).summary[
            "expected_fatalities_per_year"
        ]
        for n in (2, 6)
    ]
    assert fatalities[1] == pytest.approx(3 * fatalities[0])
    assert fatalities[0] > 0


@pytest.mark.parametrize("indoors", ["buildings", "estc"])
def test_a_group_s_rasters_agree_with_its_loads_at_the_cells(indoors):
    members = [
        magazine(type="earth_covered", neq_kg=4000, front_azimuth=40, munition="steel"),
        magazine(id="M2", type="concrete", neq_kg=900, at=(18, 0)),
        magazine(id="M3", type="light", neq_kg=3000, hazard_division="1.3", at=(30, 14)),
    ]
    options = {"models": {"indoors": indoors}, "outputs": {"injuries": True}}
    found = SHARED.assess(study(*members, grid={"cell_size": 2}, **options))
    (event,), maps = found.depot.events, found.maps
    rows, columns = np.arange(0, maps.grid.rows, 7), np.arange(0, maps.grid.columns, 11)
    exposure = event.at(*(axis.ravel() for axis in maps.grid.local(rows, columns)))
    for name, exact, least in (
        ("individual_risk", 3e-5 * exposure.outdoors().total, 1e-8),
        ("minor_injury_risk", 3e-5 * exposure.outdoors(Severity.MINOR_INJURY).total, 1e-8),
        ("individual_risk_indoors", 3e-5 * dwelling_lethality(exposure), 1e-8),
        ("overpressure", exposure.blast().overpressure_pa, 0),
        ("hazardous_density", exposure.hazardous_density(), 1e-3),
    ):
        painted = maps.rasters[name].values[np.ix_(rows, columns)].ravel()
        assert painted == pytest.approx(exact, rel=0.05, abs=least), name
