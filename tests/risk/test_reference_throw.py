"""Brute-force throw results, through `georisk point`."""

import json

import numpy as np
import pytest

from tests.grounds import write_ground
from tests.sites import frame, georisk, magazine, ring, write_study

CASES = [
    "upward_fragments",
    "wall_debris",
    "wall_debris_donor_barricade",
    "wall_debris_receiver_barricade",
    "wall_debris_downhill",
]


def as_toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(v)}" for key, v in value.items()) + " }"
    return json.dumps(value)


@pytest.mark.parametrize("name", CASES)
def test_point_matches_brute_force(name, shared, tmp_path):
    cases = json.loads((shared / "reference" / "throw_cases.json").read_text())
    case = next(case for case in cases if case["name"] == name)
    text = "[models]\nricochet = false\n[magazine_types.trial]\nblast = 'open_stack'\n"
    text += f"sources = [{as_toml(case['source'])}]\n"
    layers = {"magazines": frame(magazine(type="trial", neq_kg=10))}
    if "barricade" in case:
        wall = case["barricade"]
        layers["barricades"] = frame(
            {"geometry": ring(wall["distance_m"]), "height_m": wall["height_m"]}
        )
    if "ground_slope" in case:
        write_ground(tmp_path / "dem.tif", lambda x, y: 500 + case["ground_slope"] * np.hypot(x, y))
        text += "[layers.terrain]\npath = 'dem.tif'\n"
    study = write_study(tmp_path, text, **layers)

    for row in case["expected"]:
        ran = georisk("point", study, -0.6 * row["range_m"], 0.8 * row["range_m"], "--json")
        ours = json.loads(ran.out)["magazines"][0]
        densities = "ground_density_per_m2", "vertical_density_per_m2"
        larger = max(row[key] for key in densities)
        for key in densities:
            assert abs(ours[key] - row[key]) <= max(0.05 * row[key], 0.01 * larger) + 1e-5
        lethality = row["debris_lethality"]
        assert abs(ours["lethality"]["debris"] - lethality) <= 0.05 * lethality + 1e-5
