from itertools import combinations

import numpy as np
import pytest

from georisk.export import palette
from georisk.results import outcome_of
from georisk.risk.maps.grid import LEVELS
from tests.sites import magazine, study

# On linear RGB, at full severity: Machado, Oliveira and Fernandes (2009).
VISIONS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
SRGB_TO_XYZ = np.array([[0.412, 0.358, 0.180], [0.213, 0.715, 0.072], [0.019, 0.119, 0.950]])
RAMPS = {name: ramp.colours for name, ramp in palette.RAMPS.items()}
RAMPS["lines"] = tuple(palette.RISK_LINE.values())


def cielab(colour, vision):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = SRGB_TO_XYZ @ np.clip(VISIONS[vision] @ linear, 0, 1) / SRGB_TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS)
@pytest.mark.parametrize("name", RAMPS)
def test_every_ramp_darkens_visibly_at_each_step(name, vision):
    lightness = [cielab(colour, vision)[0] for colour in RAMPS[name]]
    assert np.diff(lightness).max() < -8


@pytest.mark.parametrize("vision", VISIONS)
def test_verdicts_differ_in_lightness_alone(vision):
    for one, other in combinations(palette.VERDICT.values(), 2):
        assert abs(cielab(one, vision)[0] - cielab(other, vision)[0]) > 8


@pytest.mark.parametrize("vision", VISIONS)
def test_arcs_cannot_be_taken_for_contours(vision):
    for arc in palette.ARCS:
        for contour in palette.RISK_LINE.values():
            assert np.linalg.norm(cielab(arc.line, vision) - cielab(contour, vision)) > 25
    assert len({arc.dashes for arc in palette.ARCS}) == len(palette.ARCS)


def test_every_raster_has_its_colours():
    site = study(magazine(), outputs={"injuries": True}, grid={"cell_size": 50})
    assert set(outcome_of(site).assessment.maps.rasters) == set(palette.RAMPS)


def test_every_contour_level_has_its_colours():
    assert list(palette.RISK) == list(palette.RISK_LINE) == sorted(LEVELS)
