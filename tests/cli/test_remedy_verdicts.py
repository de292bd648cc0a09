"""A quantity or a barricade that passes is shown with what that pass rests on."""

import json

from tests.licensing.cases import house
from tests.licensing.test_barricade import layers, thrower
from tests.sites import frame, georisk, magazine, write_study


def test_capacity_gives_the_verdict_and_conditions_at_the_largest_quantity(tmp_path):
    stack, planned = magazine(neq_kg=27_000), house(555, status="planned")
    path = write_study(tmp_path, magazines=frame(stack), buildings=frame(planned))
    found = json.loads(georisk("capacity", path, "--json").out)
    verdict = found["magazines"][0]["verdict"]
    assert verdict == found["allocation"]["verdict"] and verdict["result"] == "pass"
    assert any("no roads layer" in condition for condition in verdict["conditions"])
    shown = " ".join(georisk("capacity", path).out.split())
    assert shown.count(f"Pass, on {len(verdict['conditions'])} conditions") == 2
    assert all(condition in shown for condition in verdict["conditions"])


def test_barricade_lists_the_conditions_of_the_pass_that_it_offers(tmp_path):
    path = write_study(tmp_path, thrower(8), **layers(90))
    shown = " ".join(georisk("barricade", path, "--magazine", "M1", "--towards", "H").out.split())
    verdict = shown.partition("With that barricade:")[2]
    assert "Verdict Pass, on " in verdict and "There is no roads layer" in verdict
