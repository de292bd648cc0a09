"""The study file's reference is complete, and true."""

import re
import tomllib

import pytest
from pydantic import BaseModel

from georisk import Study, assess
from georisk.catalogue import BUILT_IN
from georisk.licensing.criteria import Criteria
from georisk.study import settings
from georisk.study.fields.definitions import GEOMETRIES, fields_of
from georisk.study.files import limits
from georisk.study.settings import catalogue_for
from tests.sites import ROOT
from tests.study.saving import X, Y, box, layer

REFERENCE = (ROOT / "docs/study-file.md").read_text("utf-8")


def test_every_key_and_field_is_in_the_reference():
    kinds = [kind for kind in vars(settings).values() if isinstance(kind, type)]
    keys = {
        key
        for kind in [*kinds, Criteria]
        if issubclass(kind, BaseModel)
        for key in kind.model_fields
    }
    for role in GEOMETRIES:
        keys |= {field.name for field in fields_of(role, settings.Settings(), BUILT_IN)}
    assert keys - set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", REFERENCE)))) == set()


@pytest.mark.parametrize("example", re.findall(r"```toml\n(.*?)```", REFERENCE, re.DOTALL), ids=len)
def test_the_references_examples_are_valid(example):
    given = settings.Settings.model_validate(tomllib.loads(example))
    assert given != settings.Settings()
    catalogue_for(given, "The example")


def test_the_stated_limits_are_those_in_force():
    page = (ROOT / "docs/preparing-data.md").read_text("utf-8")
    for limit in (limits.MAGAZINES, limits.FEATURES, limits.VERTICES, limits.TABLE_CELLS):
        assert re.search(rf"(?i)\| {limit.of}[^|]*\| {limit.most:,} \|", page)


def test_a_houses_risk_does_not_depend_on_the_grid():
    magazines = layer({"type": "open_stack", "neq_kg": 1000, "munition": "bare"})
    houses = layer(*({"people": 2, "geometry": box(east, 0, 2, 2)} for east in (40, 900)))
    small = {"cell_size": 20, "extent": [X - 60, Y - 60, X + 60, Y + 60]}
    near, far = zip(
        *(
            assess(Study.from_frames(magazines, buildings=houses, grid=grid)).layer("buildings")[
                "individual_risk"
            ]
            for grid in (small, {"cell_size": 5})
        ),
        strict=True,
    )
    assert near[0] == near[1] > 1e-9
    assert far[0] == far[1] < 1e-12
