"""Programs written against the first release keep working.

format_1/interface.json is what `interface_of` gave for georisk 0.1.0. Never regenerate it.
"""

import importlib
import inspect
import json
from pathlib import Path

import pandas as pd
import pyogrio
import pytest
import typer.main

from georisk import Results, Study
from georisk.cli import _application
from tests.sites import georisk

FORMAT_1 = Path(__file__).with_name("format_1")


def signatures():
    """For each public function, its parameters as [name, kind, default]."""
    modules = [importlib.import_module(f"georisk{part}") for part in ("", ".throw", ".injury")]
    named = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    named |= {f"Results.{n}": getattr(Results, n) for n in dir(Results) if not n.startswith("_")}
    named["Study.from_frames"] = Study.from_frames
    # Users are given these, and never construct them.
    named |= dict.fromkeys(("georisk.Results", "georisk.Study", "georisk.StudyError"))
    return {
        name: [
            [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
            for p in (inspect.signature(thing).parameters.values() if callable(thing) else ())
        ]
        for name, thing in named.items()
    }


def commands():
    program = typer.main.get_command(_application())
    found = {}
    for name, command in {"georisk": program, **program.commands}.items():
        options = [p for p in command.params if p.param_type_name == "option"]
        found[name] = {
            "arguments": [p.nargs for p in command.params if p not in options and p.required],
            "flags": {flag: bool(p.is_flag) for p in options for flag in p.opts},
            "required": [p.opts[0] for p in options if p.required],
        }
    return found


def keys_of(content, place):
    if isinstance(content, dict):
        inner = (keys_of(value, f"{place}.{key}") for key, value in content.items())
    else:
        inner = (keys_of(v, f"{place}[]") for v in content) if isinstance(content, list) else ()
    return {place}.union(*inner)


def outputs(folder):
    """Every file, layer, column and JSON key that the commands give for the format 1 study."""

    def printed(*arguments):
        ran = georisk(*arguments)
        assert ran.status == 0, ran.err
        return ran.out

    study = FORMAT_1 / "study.toml"
    printed("run", study, "-o", folder, "--public", "--contours", "shp,kml,dxf")
    names = {path.name for path in folder.glob("[!.]*")}
    for name in ("summary.json", "contours.geojson"):
        names |= keys_of(json.loads((folder / name).read_bytes()), name)
    names |= keys_of(json.loads(printed("point", study, 500_200, 6_100_000, "--json")), "point")
    names |= keys_of(json.loads(printed("capacity", study, "--json")), "capacity")
    for table in folder.glob("*.csv"):
        names |= {f"{table.name}: {column}" for column in pd.read_csv(table)}
    for layer, _ in pyogrio.list_layers(folder / "results.gpkg"):
        fields = pyogrio.read_info(folder / "results.gpkg", layer=layer)["fields"]
        names |= {f"results.gpkg: {layer}.{field}" for field in fields}
    return sorted(names)


def interface_of(folder):
    return {"signatures": signatures(), "commands": commands(), "outputs": outputs(folder)}


@pytest.fixture(scope="module")
def released():
    return json.loads((FORMAT_1 / "interface.json").read_bytes())


def test_every_released_call_is_still_valid(released):
    today = signatures()
    assert set(released["signatures"]) - set(today) == set()
    for name, old in released["signatures"].items():
        positional = [p for p in old if p[1].startswith("POSITIONAL")]
        assert today[name][: len(positional)] == positional, name
        assert [p for p in old if p not in today[name]] == [], name
        added = [p for p in today[name] if p not in old and not p[1].startswith("VAR")]
        assert [p for p in added if p[2] is None] == [], f"{name} needs a new argument"


def test_every_released_command_line_is_still_valid(released):
    today = commands()
    for name, old in released["commands"].items():
        assert today[name]["arguments"] == old["arguments"], name
        assert old["flags"].items() <= today[name]["flags"].items(), name
        assert set(today[name]["required"]) <= set(old["required"]), name


def test_every_released_file_layer_column_and_json_key_is_still_written(released, tmp_path):
    assert set(released["outputs"]) - set(outputs(tmp_path)) == set()
