"""Stock lists, and mixed contents."""

from itertools import combinations, product

import pandas as pd
import pytest

from georisk import Study, StudyError
from georisk.catalogue.store import DIVISIONS, Stock
from georisk.distances.rule_set import ExplosionSite, charges_of, rule_set_of
from georisk.study.layers.magazines import stock_of
from tests.study.saving import layer, load

DRAWN = layer({"id": "Igloo 01", "type": "concrete"}, {"id": "7", "type": "open_stack"})


def joined(*rows, drawn=DRAWN):
    return Study.from_frames(drawn, inventory=pd.DataFrame(rows))


def test_an_inventorys_rows_become_the_stock_of_drawn_magazines(tmp_path):
    (tmp_path / "stock.csv").write_text(
        "Stock on 1 May\n\nStore;Item;NEM;Hazard division;Munition\n"
        "igloo 1;a;1 000 kg;1.1D;steel\nIgloo 1;b;0,5 t;HD 1,1;Steel\nIgloo 1;c;2 t;1.3C;\n"
        "007;d;0;;\nTotal;;3 500;;\n"
    )
    keys = {"path": "stock.csv", "columns": {"id": "Store", "neq_kg": "NEM"}}
    study = load(tmp_path, magazines=DRAWN, inventory=keys)
    assert study.magazines[0].store.stock == (Stock(1500, "1.1"), Stock(2000, "1.3", "propellant"))
    assert study.magazines[1].store.neq_kg == 0
    assert "stock.csv" in [file.path for file in study.inputs]


def test_an_inventory_may_describe_the_magazine_too():
    rows = {"id": "A", "neq_kg": 5, "type": "earth covered", "front_azimuth": "E"}
    drawn = layer({"id": "A", "tnt_factor": 1.2})
    [magazine] = joined(rows, {"id": "A", "neq_kg": 7}, drawn=drawn).magazines
    assert (magazine.store.type, magazine.front_azimuth_deg) == ("earth_covered", 90)
    assert magazine.store.stock == (Stock(12, tnt_factor=1.2),)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ({"id": "Igloo 2", "neq_kg": 5}, 'no magazine has the id "Igloo 2"'),
        ({"id": "Igloo 1", "neq_kg": 5}, "feature 7: neq_kg is missing, as the inventory"),
        ({"id": None, "neq_kg": 5}, "id is missing"),
        ({"id": "7", "neq_kg": None}, "neq_kg is missing"),
        ({"id": "7", "neq_kg": 5, "type": "concrete"}, "type is concrete, but the magazine"),
    ],
)
def test_no_stock_and_no_magazine_is_lost_in_the_join(second, cause):
    with pytest.raises(StudyError, match=cause):
        joined({"id": "Igloo 1", "neq_kg": 5}, second)


def test_an_inventory_is_not_joined_to_numbers_that_georisk_gave():
    with pytest.raises(StudyError, match="id is missing"):
        joined({"id": "M1", "neq_kg": 5}, drawn=layer({"type": "concrete"}))


def test_the_inventory_overrules_a_drawn_quantity_with_a_warning():
    study = joined({"id": 7, "neq_kg": 5}, drawn=DRAWN.assign(neq_kg=100))
    assert [magazine.store.neq_kg for magazine in study.magazines] == [100, 5]
    assert "neq_kg of 7 differs" in study.warnings[0]


@pytest.mark.parametrize(
    ("written", "worst"), [("1.3 + 1.1", "1.1"), ("1.4S/1.3G", "1.3"), ("1.2.2 & 1.3", "1.2")]
)
def test_a_mixture_of_unknown_shares_counts_as_its_worst_division(written, worst):
    study = Study.from_frames(DRAWN.assign(neq_kg=900, hazard_division=written))
    store = study.magazines[0].store
    assert (store.stock[0].division, len(store.stock)) == (worst, 2)
    assert store.stock[0].neq_kg == pytest.approx(900, abs=0.01)
    assert store.neq_kg == pytest.approx(900, rel=1e-12)
    assert any("unknown shares" in line for line in study.assumptions)


@pytest.mark.parametrize("standard", ["nato", "us-dod", "us-atf"])
def test_unknown_shares_need_at_least_the_distance_of_any_known_shares(standard):
    rules = rule_set_of(Study.from_frames(DRAWN.assign(neq_kg=1), standard=standard))

    def distance_m(rule, stock):
        charges = charges_of(stock, rules.setting("mixing") == "by_division")
        return rules.distance_m(rule, ExplosionSite("open", "open", 500), charges)

    checked = "inhabited_building", "to_above_ground"
    for (a, b), kg, rule in product(combinations(DIVISIONS, 2), (100, 50_000), checked):
        unknown = stock_of([{"neq_kg": kg, "hazard_division": f"{a} + {b}"}], [])
        known = ([Stock(kg * share, a), Stock(kg * (1 - share), b)] for share in (0.01, 0.5, 0.99))
        assert distance_m(rule, unknown) >= 0.999 * max(distance_m(rule, s) for s in known), (a, b)
