import json
import re

import pytest

from georisk.validation import page, suite
from georisk.validation.table import INSIDE, TRIAL, Row, Target
from tests.sites import DEMO, ROOT, georisk

REGENERATE = "docs/validation.md is out of date. Run: python -m georisk.validation.page"
NUMBER = re.compile(r"\d[\d,]*\.?\d*(?:e-\d+)?")


@pytest.fixture(scope="module")
def sections():
    return suite.validate(DEMO.parent)


@pytest.fixture
def computed_once(sections, monkeypatch):
    monkeypatch.setattr(suite, "validate", lambda *_: sections)


def test_the_manual_shows_what_validate_computes(sections):
    text = (ROOT / "docs" / "validation.md").read_text("utf-8")
    written = text.partition(page.START)[2].partition(page.END)[0].strip().splitlines()
    computed = page.results_in_markdown(sections).splitlines()
    assert len(written) == len(computed), REGENERATE
    for theirs, ours in zip(written, computed, strict=True):
        assert NUMBER.sub("#", theirs) == NUMBER.sub("#", ours), REGENERATE
        old, new = ([float(n.replace(",", "")) for n in NUMBER.findall(t)] for t in (theirs, ours))
        # The last digit may round the other way on another machine.
        for before, now, digits in zip(old, new, NUMBER.findall(ours), strict=True):
            last_digit = 0.0101 * bool(re.fullmatch(r"\d\.\d\d", digits))
            assert before == pytest.approx(now, rel=0.01, abs=last_digit), (REGENERATE, ours)
    for image in re.findall(r"\]\((images/.*?)\)", text):
        assert (ROOT / "docs" / image).is_file()


def test_every_miss_is_explained(sections):
    assert not [row.case for s in sections for row in s.rows if not row.met and not row.note]


def test_published_calculations_are_reproduced(sections):
    rows = [row for section in sections for row in section.rows if row.target.words == "±1%"]
    assert len(rows) > 20
    assert [row.case for row in rows if not row.met] == []


def test_over_the_demos_hill_an_own_source_is_within_the_simulations_error(sections):
    rows = [r for s in sections for r in s.rows if r.case.startswith("Own source, no ricochet")]
    assert [row.met for row in rows] == [True] * 4


def test_the_kasun_distance_is_marked_as_fitted(sections):
    (row,) = (r for s in sections for r in s.rows if r.case == "Debris distance at 80 kg")
    assert row.fitted


def test_json_has_a_record_for_every_row_and_nothing_else(sections, computed_once):
    ran = georisk("validate", "--json")
    report = json.loads(ran.out)
    assert ran.status == 0
    assert len(report["rows"]) == report["met"] + report["missed"] + report["fitted"]
    assert len(report["rows"]) == sum(len(section.rows) for section in sections)
    for row in report["rows"]:
        assert row["ratio"] == pytest.approx(row["ours"] / row["published"])


def test_the_terminal_shows_every_case(sections, computed_once):
    out = georisk("validate").out
    assert all(row.case in out for section in sections for row in section.rows)


@pytest.mark.parametrize(
    ("published", "ours", "target", "met"),
    [
        (100, 114, TRIAL, True),
        (100, 116, TRIAL, False),
        (100, 84, TRIAL, False),
        (100, 51, Target.factor(2), True),
        (100, 49, Target.factor(2), False),
        ((290, 380), 380, INSIDE, True),
        ((290, 380), 289, INSIDE, False),
        (100, float("nan"), TRIAL, False),
    ],
)
def test_a_row_is_met_only_inside_its_target(published, ours, target, met):
    row = Row("case", published, ours, "m", target, "source", why_missed="cause")
    assert (row.met, row.note) == (met, "" if met else "cause")
