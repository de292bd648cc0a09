import json
import shutil

import pytest

from georisk import assess
from tests.sites import frame, georisk, magazine, study


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The first house is gone in B, which gives its row-number id to the second."""
    folder = tmp_path_factory.mktemp("runs")
    houses = [{"name": "Mill House", "at": (900, 0)}, {"name": "Farm", "at": (0, 900)}]
    for name, rows in (("a", houses), ("b", houses[1:])):
        buildings = frame(*(row | {"people": 2} for row in rows))
        assess(study(magazine(), buildings=buildings)).write(folder / name)
    return folder


def with_verdict(source, folder, **verdict):
    path = shutil.copytree(source, folder) / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"verdict": verdict}))
    return folder


def test_conditions_are_listed_and_a_pass_that_kept_none_is_not_clean(runs, tmp_path):
    old = with_verdict(runs / "a", tmp_path / "old", result="pass")
    new = with_verdict(runs / "a", tmp_path / "new", result="pass", conditions=["A.", "No survey."])
    ran = georisk("compare", old, new, "-o", tmp_path / "out")
    for text in ("Pass, conditions not recorded", "Pass, on 2 conditions", "2. No survey."):
        assert text in ran.out


@pytest.mark.parametrize("verdict", [{"result": "fine"}, {"result": "pass", "conditions": 0}])
def test_a_damaged_verdict_is_refused(runs, tmp_path, verdict):
    damaged = with_verdict(runs / "a", tmp_path / "damaged", **verdict)
    ran = georisk("compare", damaged, runs / "a", "-o", tmp_path / "out")
    assert ran.status == 2 and "damaged" in ran.err


def test_a_building_that_is_gone_keeps_its_own_name(runs, tmp_path):
    ran = georisk("compare", runs / "a", runs / "b", "-o", tmp_path)
    assert "Mill House at" in ran.out and "Farm at" not in ran.out
