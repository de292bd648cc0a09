"""The tutorial and the Python page are run as they are written."""

import json
import re
import shlex
import shutil

from matplotlib import pyplot

from tests.sites import ROOT, georisk


def blocks_of(page):
    """The file name above each code block, if any, its language, and its text."""
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(r"(?:^`([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def test_the_tutorial_leads_from_a_fail_to_a_pass(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = ""
    for name, language, text in blocks_of("tutorial.md"):
        if name:
            (tmp_path / name).write_text(text, "utf-8")
        elif language == "diff":
            old, new = (line[1:] for line in text.splitlines())
            table = tmp_path / "magazines.csv"
            table.write_text(table.read_text("utf-8").replace(old, new), "utf-8")
        else:
            for command in text.splitlines():
                ran = georisk(*shlex.split(command)[1:])
                assert ran.status == 0, (command, ran.err)
                printed += ran.out
    verdicts = [
        json.loads((tmp_path / run / "summary.json").read_bytes())["verdict"]["result"]
        for run in ("before", "after")
    ]
    assert verdicts == ["fail", "pass"]
    # 22.2 × 8,000^(1/3) = 444 m, and (431 m / 22.2)^3 = 7,317 kg.
    for figure in ("432 m", "444 m", "7,317", "20,000 kg"):
        assert figure in " ".join(printed.split())


def test_the_python_page_runs(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data" / "demo", tmp_path / "data" / "demo")
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    exec("\n".join(text for _, _, text in blocks_of("python.md")), {})
    pyplot.close("all")
    assert {"report.pdf", "risk.png"} <= {path.name for path in (tmp_path / "out").iterdir()}
