import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk.export import wording


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (wording.scientific, 3.24e-6, "3.2 × 10⁻⁶"),
        (wording.scientific, 9.97e-7, "1.0 × 10⁻⁶"),
        (wording.scientific, 0.0, "0"),
        (wording.scientific, math.nan, "–"),
        (wording.level, 1e-6, "10⁻⁶"),
        (wording.level, 1e-5 + 1e-5 + 2.5e-6, "2.25 × 10⁻⁵"),
        (wording.level, math.nan, "–"),
        (wording.plain, 27_000.0, "27,000"),
        (wording.plain, 100.0, "100"),
        (wording.plain, 0.012_34, "0.0123"),
        (wording.percent, 0.001, "<1%"),
        (wording.percent, 0.999, ">99%"),
        (wording.percent, 1.0, "100%"),
    ],
)
def test_numbers_read_as_they_would_in_print(write, value, text):
    assert write(value).replace("\u00a0", " ") == text


@given(st.floats(1e-3, 1e9))
def test_a_plain_number_keeps_three_figures(value):
    assert float(wording.plain(value).replace(",", "")) == pytest.approx(value, rel=5.1e-3)


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("It needs 666 m.", "It needs 666 m (2,185 ft)."),
        ("27,000 kg at 304.8 m, or", "27,000 kg (59,525 lb) at 304.8 m (1,000 ft), or"),
        ("from 500 to 250,000 kg", "from 500 to 250,000 kg (1,102 to 551,156 lb)"),
        ("as 6 × 4 × 1.5 m", "as 6 × 4 × 1.5 m (19.7 × 13.1 × 4.92 ft)"),
        ("one in 55.7 m² at 5 kPa", "one in 55.7 m² (600 ft²) at 5 kPa (0.725 psi)"),
        ("50 km/h on 1 ha", "50 km/h (31.1 mph) on 1 ha (2.47 acres)"),
        ("only 10 m (edge to edge)", "only 10 m (32.8 ft) (edge to edge)"),
    ],
)
def test_metric_quantities_in_a_sentence_gain_their_imperial_value(sentence, expected):
    assert wording.with_imperial(sentence).replace("\u00a0", " ") == expected


@pytest.mark.parametrize(
    "sentence",
    ["22.2 m/kg^(1/3)", "15 kg/m3", "3 magazines", "House 4 has", "M1 m", "381 m (1,250 ft)"],
)
def test_what_is_no_plain_metric_quantity_is_left_alone(sentence):
    assert wording.with_imperial(sentence) == sentence


def test_a_name_that_looks_like_a_quantity_is_not_converted():
    names = wording.like_quantities(["Shed 20 m", "M1"])
    converted = wording.with_imperial("Shed 20 m is 3.048 m away", names)
    assert converted == "Shed 20 m is 3.048 m (10\u00a0ft) away"
