"""The empty site, filled in through real QGIS's own form."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from georisk import load_study
from tests.export.test_qgis import PYTHON
from tests.sites import georisk


def test_a_magazine_drawn_in_qgis_is_read(tmp_path):
    if not Path(PYTHON).exists() or subprocess.run([PYTHON, "-c", "import qgis"]).returncode:
        pytest.skip(f"QGIS is not installed for {PYTHON}")
    assert georisk("init", "-o", tmp_path / "study.toml").status == 0
    ran = subprocess.run(
        [PYTHON, Path(__file__).with_name("drawing_in_qgis.py"), tmp_path / "site.gpkg"],
        env=os.environ | {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert ran.stdout, ran.stderr
    shown = json.loads(ran.stdout)
    assert {"open_stack", "earth_covered"} < set(shown["lists"]["type"])
    assert "1.2.1" in shown["lists"]["hazard_division"]
    assert shown["refused"] == [["neq_kg", "front_azimuth"], ["front_azimuth"], []]
    assert (shown["saved"], shown["style"]) == (True, "RuleRenderer")
    [magazine] = load_study(tmp_path / "study.toml").magazines
    assert (magazine.store.neq_kg, magazine.frequency) == (1250.5, 2e-6)
    assert (magazine.store.stock[0].division, magazine.status) == ("1.1", "existing")
