from tests.sites import georisk
from tests.study.saving import layer, site, study_file


def test_check_shows_counts_totals_units_and_assumptions(tmp_path):
    ran = georisk("check", study_file(tmp_path, **site()))
    assert ran.status == 0
    for words in ("15,000 kg", "12,500 kg of 1.1", "RD New (metre)", "1,234.5 in all", "1 school"):
        assert words in ran.out
    assert "Assumed: Magazine Dépôt 1, M2: tnt_factor is not given" in ran.out
    assert "division 1.3 that is confined" in ran.err


def test_check_shows_every_problem_beside_what_it_understood(tmp_path):
    layers = site() | {"magazines": layer({"type": "tent", "neq_kg": -1}), "roads": "absent.gpkg"}
    ran = georisk("check", study_file(tmp_path, "nmae = 'x'\ncriteria = 'mars'", **layers))
    assert ran.status == 2
    assert "study.toml has 5 problems" in ran.err
    assert "1,234.5 in all" in ran.out


def test_check_finds_what_only_the_models_can_refuse(tmp_path):
    text = (
        "standard = 'natto'\ncriteria = 'mars'\n[grid]\ncell_size = 0.01\nextent = [0, 0, 9e3, 9e3]"
    )
    ran = georisk("check", study_file(tmp_path, text, **site()))
    assert ran.status == 2
    assert all(word in ran.err for word in ("natto", "mars", "900,000 × 900,000 cells"))
