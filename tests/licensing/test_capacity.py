import json
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk.evaluation.evaluator import SHARED
from georisk.remedies.capacity import QuantitySearch, candidates_at, capacity_of, largest
from tests.licensing.cases import COARSE, depot, house, result_of, waiver
from tests.sites import frame, georisk, magazine, study, write_study


def run_with(site, quantities):
    """With today's quantities as the licensed ones."""
    licensed = (replace(m, licensed_kg=m.store.neq_kg) for m in site.magazines)
    filled = tuple(m.holding(kg) for m, kg in zip(licensed, quantities, strict=True))
    return result_of(replace(site, magazines=filled))


def test_a_planned_house_at_555_m_limits_a_stack_to_15625_kg(tmp_path):
    layers = {
        "magazines": frame(magazine(neq_kg=27_000)),
        "buildings": frame(house(555, status="planned")),
    }
    found = json.loads(georisk("capacity", write_study(tmp_path, **layers), "--json").out)
    (only,) = found["magazines"]
    assert only["max_neq_kg"] == found["allocation"]["total_neq_kg"] == 15_625
    assert "planned dwelling, 555 m east of M1 (id H)" in only["limited_by"]
    assert "15,625" in georisk("capacity", tmp_path / "study.toml").out


def test_a_window_above_a_failing_quantity_is_found():
    # 5.5 × sqrt(4,499) is 369 m, and 22.2 × cbrt(4,517) is 367 m.
    site = study(magazine(), buildings=frame(house(367, status="planned")), grid=COARSE)
    found = capacity_of(site, SHARED)
    assert found.magazines[0].max_neq_kg == 4517
    assert any("passes at 4,517 kg but not at 4,4" in warning for warning in found.warnings)
    assert run_with(site, [4480]) == "fail"


def test_an_atf_capacity_is_the_top_of_a_row():
    site = study(magazine(), buildings=frame(house(250, status="planned")), standard="us-atf")
    assert (
        capacity_of(site, SHARED).magazines[0].max_neq_kg == 453
    )  # 1,000 lb needs 244 m, and more 259 m


def test_the_rules_range_limits_a_remote_magazine():
    (found,) = capacity_of(study(magazine(), buildings=frame(house(9000))), SHARED).magazines
    assert found.max_neq_kg == 250_000
    assert "range" in found.limited_by


def test_growth_may_bring_no_house_inside_a_distance_unless_it_is_licensed_or_waived():
    def found(settings=(), **fields):
        site = study(magazine(**fields), buildings=frame(house(666)), **dict(settings))
        (only,) = capacity_of(site, SHARED).magazines
        return only.max_neq_kg, only.no_new_infringement_kg

    assert found() == (27_000, 27_000)  # 22.2 × cbrt(27,000) is 666 m
    assert found(licensed_kg=30_000) == found({"accepted": [waiver()]}) == (250_000, 27_000)


def test_a_container_holds_no_more_than_fits_in_it():
    size = {"type": "iso_container", "length_m": 6, "width_m": 2.4, "height_m": 2.5}
    found = capacity_of(study(magazine(**size), buildings=frame(house(9000))), SHARED)
    assert found.magazines[0].max_neq_kg == found.total_neq_kg == 500 * 36
    assert "volume" in found.magazines[0].limited_by


def test_an_open_question_stops_only_the_magazine_that_causes_it():
    stores = magazine(neq_kg=8000, frequency=None), magazine(id="M2", at=(0, 9000))
    found = capacity_of(study(*stores, buildings=frame(house(420))), SHARED)
    guilty, other = (each.max_neq_kg for each in found.magazines)
    assert 0.998 <= guilty / (420 / 22.2) ** 3 <= 1  # a search on risk stops within 0.2%
    assert other == 250_000
    assert any("open question" in text and "frequency" in text for text in found.warnings)


def test_a_failure_that_another_magazine_causes_gives_zero_with_the_reason():
    site = study(*depot(27_000, 1000, apart_m=3000), buildings=frame(house(555, status="planned")))
    guilty, other = capacity_of(site, SHARED).magazines
    assert (guilty.max_neq_kg, other.max_neq_kg) == (15_625, 0)
    assert other.limited_by.startswith("Even empty") and "M1" in other.limited_by


@pytest.mark.parametrize("layers", [{}, {"buildings": frame(house(100, status="planned"))}])
def test_where_no_quantity_passes_all_is_zero(layers):
    found = capacity_of(study(magazine(), **layers), SHARED)
    assert found.magazines[0].max_neq_kg == found.total_neq_kg == 0
    assert "None" not in found.magazines[0].limited_by + found.allocation[0].limited_by


def test_a_magazine_is_left_empty_only_if_the_total_gains():
    far = frame(house(9000))
    apart = capacity_of(study(*depot(1000, 1000, apart_m=288), buildings=far), SHARED)
    assert [share.neq_kg for share in apart.allocation] == [216_000, 216_000]  # 4.8 × 60
    close = capacity_of(study(*depot(1000, 1000, apart_m=96), buildings=far), SHARED)
    assert sorted(share.neq_kg for share in close.allocation) == [0, 250_000]
    assert [each.max_neq_kg for each in close.magazines] == [8000, 8000]


@pytest.mark.parametrize(("criteria", "frequency"), [("netherlands", 1e-4), ("ddesb", 2e-6)])
def test_where_risk_limits_the_allocation_passes_and_two_percent_more_fails(criteria, frequency):
    between = frame(house(0, at=(40, 95), people=30))
    site = study(
        *depot(600, 600, frequency=frequency, apart_m=200),
        buildings=between,
        criteria=criteria,
        accepted=[waiver(), waiver(magazine="M2")],
        grid=COARSE,
    )
    found = capacity_of(site, SHARED)
    best = [share.neq_kg for share in found.allocation]
    assert run_with(site, best) == "pass"
    for k in (k for k, kg in enumerate(best) if kg):
        assert run_with(site, [kg * (1.02 if j == k else 1) for j, kg in enumerate(best)]) == "fail"
    most = found.magazines[0].max_neq_kg
    assert most > 0
    assert [run_with(site, [kg, 600]) for kg in (most, 1.02 * most)] == ["pass", "fail"]
    trials, ladder = (
        QuantitySearch(site, SHARED),
        [0, *(round(max(best) * k / 8) for k in range(1, 10))],
    )
    brute = max(sum(pair) for pair in product(ladder, ladder) if not trials.obstacle(pair))
    assert found.total_neq_kg >= 0.99 * brute > 0


@given(st.integers(200, 5000), st.integers(10_000, 100_000))
def test_the_search_finds_the_upper_of_two_passing_ranges(first, second):
    def passes(kg):
        return kg <= first or second / 1.5 <= kg <= second

    assert largest(passes, candidates_at(1.4)) == (second, second + 1)
