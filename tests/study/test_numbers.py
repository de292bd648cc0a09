"""Numbers, units, divisions and bearings as people type them."""

import math

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from georisk.catalogue.store import DIVISIONS
from georisk.study.fields.cells import Notation, parse_divisions, read_cells
from georisk.study.fields.definitions import UNITS, Field

MASS = Field("neq_kg", (0, 5e6), unit="kg")
HEIGHT = Field("height_m", (0, 100), unit="m")
AZIMUTH = Field("front_azimuth", (-360, 360), unit="deg")
POUND = 0.45359237


def read(*cells, field=MASS, **notation):
    """The first cell's value, or the kind of its fault."""
    result = read_cells(pd.Series(cells, dtype=object), field, Notation(**notation))
    return result.faults[0].kind if result.faults[0] else result.values[0]


@pytest.mark.parametrize(
    ("text", "kg"),
    [
        *[(t, 10_000) for t in ("10 000 kg", "10\u202f000", "10'000", "1e4", "1,0E+04", "10000.")],
        *[(t, 5000) for t in ("5 t", "5t", " 5 Tonnes ", "5000 kg NEQ", "５０００", "\u200e5000")],
        *[(t, 1234.5) for t in ("1.234,5", "1,234.5", "1 234,500", "1234,500", "1234.500")],
        *[(t, 1_200_000) for t in ("1,200,000", "1.200.000", "12,00,000", "1.200e6")],
        *[(t, 0.125) for t in ("0,125", ".125", "125 g", "1.25 × 10^-1")],
        ("22,000 lb", 22_000 * POUND),
        ("22,000 lbs.", 22_000 * POUND),
    ],
)
def test_a_typed_mass_has_its_one_value(text, kg):
    assert read(text) == pytest.approx(kg)


@pytest.mark.parametrize("text", ["12,500", "12.500", "12,500 kg", "1,250 t"])
def test_a_number_that_reads_two_ways_is_refused(text):
    assert read(text) == read(text, "300", 2.5) == read(text, "0,5", "0.5") == "ambiguous"


def test_two_readings_are_settled_by_the_key_the_column_or_pounds():
    assert read("12,500", decimal=",") == read("12,500", "0,5") == read("12.500", "0.5") == 12.5
    assert read("12,500", decimal=".") == read("12,500", "1,000,000") == 12_500
    assert read("12.500", "7,25") == 12_500
    assert read("12,500", unit="lb") == pytest.approx(12_500 * POUND)
    assert read("12,500 lb", "0,5") == "ambiguous"


@pytest.mark.parametrize(
    "text",
    ["5 tons", "5 m", "10-20", "<500", "ca. 500", "1 2", "1,2,3", "10³", "2½", "inf", "1e999"],
)
def test_what_is_no_one_mass_is_unreadable(text):
    assert read(text) == "unreadable"


@pytest.mark.parametrize("cell", [-1, "−5", "6000 t", math.inf])
def test_a_negative_or_huge_mass_is_impossible(cell):
    assert read(cell) == "impossible"


def test_a_cells_own_unit_comes_before_its_columns():
    assert read("3 m", field=HEIGHT, unit="ft") == pytest.approx(3)
    assert read("10", field=HEIGHT, unit="ft") == read("10'", field=HEIGHT) == pytest.approx(3.048)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [("NE", 45), ("south-west", 225), ("WNW", 292.5), ("N", 0), ("045°", 45), ("100 gon", 90)],
)
def test_a_bearing_may_be_a_point_of_the_compass(text, degrees):
    assert read(text, field=AZIMUTH) == degrees


@pytest.mark.parametrize(
    ("text", "division"),
    [
        *[(t, "1.1") for t in ("HD 1.1", "1.1D", "1,1", "hd1.1 d", "Class 1.1", "1.10", "1.1/1.1")],
        *[(t, "1.1 + 1.3") for t in ("1.3C + 1.1D", "1,1; 1,3", "1.1, 1.3", "HD 1.1 and HD 1.3")],
        ("1.2.1E", "1.2.1"),
        *[(t, None) for t in ("1.7", "11", "1", "1.1.1", "5.1", "1.13", "2026-01-01", "1.1-1.3")],
    ],
)
def test_a_division_is_read_as_stock_lists_write_it(text, division):
    assert parse_divisions(text) == division


TYPED = st.text("0123456789,.' e+-^xkgtlb%°\u00a0", max_size=14) | st.text(max_size=8)


@settings(max_examples=300)
@given(TYPED | st.floats() | st.integers() | st.dates() | st.booleans() | st.lists(st.integers()))
def test_any_cell_gives_a_value_within_limits_or_a_fault(cell):
    value = read(cell)
    assert isinstance(value, str) or math.isnan(value) or 0 <= value <= 5e6


@settings(max_examples=300)
@given(
    st.decimals(0, 4999, places=3) | st.integers(0, 4999),
    st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ","), ("", ".")]),
    st.sampled_from(["", *UNITS["kg"]]),
)
def test_a_number_in_any_convention_is_read_right_or_refused(number, convention, unit):
    text = f"{number:,}".translate(str.maketrans(dict(zip(",.", convention, strict=True))))
    text, kg = f"{text} {unit}", pytest.approx(float(number) * UNITS["kg"].get(unit, 1))
    assert read(text, decimal=convention[1]) == kg
    if not unit.startswith(("lb", "pound")):
        assert read(text) == "ambiguous" or read(text) == kg


@settings(max_examples=200)
@given(st.text("123.,+/ hdHD", max_size=12))
def test_any_text_gives_known_divisions_or_none(text):
    assert set((parse_divisions(text) or "1.1").split(" + ")) <= set(DIVISIONS)
