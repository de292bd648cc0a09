import numpy as np
import pytest
import shapely
from scipy.optimize import brentq
from scipy.stats import binom, norm
from shapely import box

from georisk.evaluation.evaluator import SHARED
from georisk.risk.dwelling import dwelling_lethality, dwelling_reach_m
from tests.sites import frame, magazine, study

STACK = magazine(neq_kg=10_000, munition="steel")
OUTDOORS = {"indoor_day": 0, "indoor_night": 0}
BLAST_ALONE = {"magazine_types": {"bare": {"sources": []}}}


def assessed(*magazines, **layers_and_settings):
    given = {k: frame(*v) if isinstance(v, list) else v for k, v in layers_and_settings.items()}
    return SHARED.assess(study(*(magazines or [STACK]), **given)).consequences


def house(x, y=0, **fields):
    return {"geometry": box(x - 5, y - 5, x + 5, y + 5), "people": 4} | fields


@pytest.fixture(scope="module")
def stack():
    return SHARED.depot(study(STACK))


def lethality(site, x, y=0):
    return site.individual_risk(np.atleast_1d(x).astype(float), np.full(np.size(x), y * 1.0)) / 1e-5


@pytest.mark.parametrize("radius", [0, 1.5])
def test_100_people_outdoors_at_one_percent_give_the_binomial(stack, radius):
    at = shapely.Point(brentq(lambda x: lethality(stack, x)[0] - 0.01, 100, 2000), 0)
    crowd = {"geometry": at.buffer(radius) if radius else at, "people": 100} | OUTDOORS
    curve = assessed(population=[crowd]).fn_curve
    assert curve.frequency[:8] / 1e-5 == pytest.approx(binom.sf(range(8), 100, 0.01), rel=1e-3)


def test_the_fn_curve_matches_a_simulated_village():
    """The simulation takes only the blast load from georisk, and draws every fate itself."""
    ranges, occupants = np.array([150, 170, 200, 230, 260, 300.0]), [3, 12, 5, 2, 30, 4]
    rows = [
        house(r, people=None, people_day=n // 2, people_night=n, glass_fraction=0, indoor_day=0.6)
        for r, n in zip(ranges, occupants, strict=True)
    ]
    store = magazine(type="bare", neq_kg=10_000)
    curve = assessed(store, buildings=rows, **BLAST_ALONE).fn_curve
    load = SHARED.depot(study(store, **BLAST_ALONE)).events[0].at(ranges, 0 * ranges).blast()

    def collapse(ratio):
        pressure, impulse = load.overpressure_pa / ratio, load.impulse_pa_s / ratio
        return norm.cdf(-0.22 * np.log((40e3 / pressure) ** 7.4 + (460 / impulse) ** 11.3))

    rng, draws = np.random.default_rng(4), 400_000
    crushed = 0.35 + 0.65 * collapse(3) / collapse(1)
    by_day = rng.random((draws, 1)) < 0.44
    present = np.where(by_day, np.array(occupants) // 2, occupants)
    indoors = rng.binomial(present, np.where(by_day, 0.6, 0.99))
    falls = rng.random(present.shape) < collapse(1)
    shared = rng.binomial(indoors, falls * crushed).sum(axis=1)
    unshared = rng.binomial(indoors, collapse(1) * crushed).sum(axis=1)
    simulated = (shared[:, None] >= np.arange(1, 16)).mean(axis=0)
    error = np.sqrt(simulated * (1 - simulated) / draws)
    assert (np.abs(curve.frequency[:15] / 1e-5 - simulated) < 4 * error).all()
    assert (unshared >= 10).mean() < simulated[9] / 100


def test_no_toll_exceeds_the_people_of_a_census_shared_among_houses():
    homes = [house(20, y, people=None) for y in range(-30, 31, 10)]
    found = assessed(buildings=homes, population=[{"geometry": box(0, -40, 40, 40), "people": 10}])
    assert found.fn_curve.frequency == pytest.approx([1e-5] * 10, rel=1e-3)


def test_every_account_of_the_expected_fatalities_agrees():
    found = assessed(
        *(STACK, magazine(id="M2", at=(0, 600), type="concrete", frequency=3e-5)),
        buildings=[house(300), house(0, 800, people=2.6), house(150, group="worker")],
        population=[{"geometry": box(-500, -200, -200, 300), "people": 33.3}],
        roads=[{"geometry": shapely.LineString([(-900, -250), (900, -250)])}],
        periods={"evening": {"share": 0.1, "like": "night"}},
    )
    expected, points = found.expected_fatalities_per_year, found.group_risk
    table, buildings = found.tables["scenarios"], found.buildings
    assert found.fn_curve.frequency.sum() == pytest.approx(expected, rel=1e-8)
    assert points["expected_fatalities"].sum() == pytest.approx(expected, rel=1e-6)
    assert table["expected_fatalities_per_year"].sum() == pytest.approx(expected)
    assert set(points["kind"]) == {"building", "ground", "road"}
    assert table["frequency"].sum() == pytest.approx(4e-5)
    assert table["expected_loss_per_year"].sum() == pytest.approx(
        found.summary["expected_loss_per_year"]
    )
    assert buildings["fatality_share"].to_numpy() == pytest.approx(
        buildings["expected_fatalities"].to_numpy() / expected
    )
    assert list(buildings["leading_magazine"]) == ["M1", "M2", "M1"]


def test_group_risk_scales_with_occupancy():
    buildings = frame(house(300), house(350, people=0), house(200, group="worker"))
    site = study(STACK, buildings=buildings)
    full, tripled = (SHARED.assess(site, occupancy=k).verdict.group for k in (1, 3))
    assert tripled.expected_fatalities_per_year == pytest.approx(
        3 * full.expected_fatalities_per_year
    )
    assert tripled.worker_individual_risk == pytest.approx(full.worker_individual_risk)


def test_workers_have_their_own_risk_and_stay_out_of_the_fn_curve(stack):
    gang = {"at": (200, 0), "people_day": 5, "people_night": 0, "group": "worker"} | OUTDOORS
    found = assessed(population=[gang])
    each = 0.44e-5 * lethality(stack, 200)[0]
    assert found.summary["workers"] == pytest.approx(
        {
            "day": 5,
            "night": 0,
            "max_individual_risk": each,
            "expected_fatalities_per_year": 5 * each,
        }
    )
    assert list(found.fn_curve.frequency) == [0]


def test_a_coach_kills_its_passengers_together():
    def curve(vehicles, occupants):
        road = {"geometry": shapely.LineString([(15, -10), (15, 10)]), "speed_km_h": 50}
        traffic = {"vehicles_per_day": vehicles, "people_per_vehicle": occupants}
        return assessed(roads=[road | traffic]).fn_curve.frequency

    cars, coaches = curve(400, 1), curve(10, 40)
    assert cars.sum() == pytest.approx(coaches.sum())
    assert coaches[39] == pytest.approx(1e-5 * 10 / 24 * 0.02 / 50, rel=0.01)
    assert len(cars) < 5


def test_a_long_building_reports_its_highest_risk_and_spreads_its_people(stack):
    hall = {"geometry": box(200, -10, 400, 10), "people": 50, "construction": "tent"}
    found = assessed(buildings=[hall]).buildings.iloc[0]
    along = 1e-5 * lethality(stack, np.arange(200.5, 400))
    assert found["individual_risk"] == pytest.approx(along[0], rel=0.02)
    assert 50 * along.mean() < found["expected_fatalities"] < 1.25 * 50 * along.mean()


def test_walls_stop_debris_and_glass_reaches_farther():
    names = ["tent", "light_steel", "concrete"]
    rows = [house(450, construction=name, glass_fraction=0) for name in names]
    found = assessed(buildings=[*rows, house(1100), house(30_000)]).buildings
    inside, outside = found["individual_risk_indoors"], found["individual_risk"]
    assert inside[0] >= outside[0] > inside[1] > inside[2]
    assert list(found["leading_mechanism"][[0, 3]]) == ["debris", "glass"]
    assert inside[4] == 0
    assert found["leading_mechanism"].isna()[4]


def test_a_masonry_house_has_the_risk_of_the_reference_dwelling(stack):
    event, found = stack.events[0], assessed(buildings=[house(250)]).buildings
    reach_m = dwelling_reach_m(event)
    near, far = dwelling_lethality(event.at(np.array([250, reach_m]), np.zeros(2)))
    assert found["individual_risk_indoors"][0] == pytest.approx(1e-5 * near, rel=1e-4)
    assert far <= 1e-9


def test_estc_stays_selectable_and_shares_no_collapse():
    home = house(100, people=10, indoor_day=1, indoor_night=1)
    found = assessed(
        magazine(type="bare"), buildings=[home], models={"indoors": "estc"}, **BLAST_ALONE
    )
    assert found.buildings["individual_risk_indoors"][0] == pytest.approx(0.00789e-5, rel=0.002)
    assert found.fn_curve.frequency[:3] / 1e-5 == pytest.approx(
        binom.sf(range(3), 10, 0.00789), rel=0.005
    )


def test_a_fire_kills_those_indoors_within_its_flames():
    fire = magazine(neq_kg=10_000, hazard_division="1.3", munition="propellant")
    found = assessed(fire, buildings=[house(20, value=1000)]).buildings.iloc[0]
    assert (found["individual_risk_indoors"], found["max_loss"]) == pytest.approx((1e-5, 1000))
    assert found["leading_mechanism"] == "thermal"


def test_an_asset_has_a_loss_per_event_and_per_year_and_no_deaths():
    assets = [{"at": (x, 0), "construction": "box_truck", "value": 5e4} for x in (20, 600)]
    found = assessed(buildings=assets)
    near, far = found.buildings["max_loss"]
    assert 0 < far < near == pytest.approx(5e4)
    assert found.tables["scenarios"]["expected_loss"][0] == pytest.approx(near + far)
    assert found.summary["expected_loss_per_year"] == pytest.approx(1e-5 * (near + far))
    assert found.expected_fatalities_per_year == 0


def test_an_own_construction_changes_the_risk():
    own = {"bunker": {"based_on": "masonry", "wall_j": 3e5, "roof_j": 3e5, "pressure_strength": 5}}
    rows = [house(200, construction=name, glass_fraction=0) for name in ("masonry", "bunker")]
    plain, strong = assessed(buildings=rows, constructions=own).buildings["individual_risk_indoors"]
    assert strong < plain / 100


@pytest.mark.parametrize("indoors", ["buildings", "estc"])
def test_injuries_are_counted_on_request_and_leave_deaths_as_they_were(indoors):
    given = {"buildings": [house(400, people=100)], "models": {"indoors": indoors}}
    plain, found = assessed(**given), assessed(**given, outputs={"injuries": True})
    day = found.tables["scenarios"].iloc[0]
    assert "minor_injuries" not in plain.tables["scenarios"]
    assert found.expected_fatalities_per_year == pytest.approx(plain.expected_fatalities_per_year)
    assert 0 < day["major_injuries"] < day["minor_injuries"] < 100 - day["expected_deaths"]


def test_the_debris_models_come_in_order_indoors_and_out():
    def risks(**models):
        found = assessed(buildings=[house(200)], models=models).buildings
        return found[["individual_risk", "individual_risk_indoors"]].to_numpy()[0]

    all_hits, swiss, us = (risks(debris_lethality=name) for name in ("all_hits", "swiss", "us"))
    assert (all_hits > swiss).all()
    assert (swiss > us).all()
    linear = risks(multiple_hits="linear")
    assert (swiss < linear).all()
    assert (linear <= -1e-5 * np.log1p(-swiss / 1e-5)).all()  # the expected number of lethal hits


def test_a_study_without_people_has_empty_results():
    found = assessed()
    assert (len(found.buildings), len(found.group_risk)) == (0, 0)
    assert list(found.fn_curve.frequency) == [0]
