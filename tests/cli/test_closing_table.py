import io
from contextlib import redirect_stdout

import pytest

from georisk.cli.closing_table import print_closing_table
from georisk.export import palette
from tests.export import mapped_sites as sites


@pytest.mark.parametrize(
    ("result", "count", "text", "colour"),
    [
        ("pass", 0, "Pass", palette.GREEN),
        ("pass", 3, "Pass, on 3 conditions", palette.AMBER),
        ("fail", 2, "Fail", palette.RED),
    ],
)
def test_only_a_pass_without_conditions_is_green(monkeypatch, result, count, text, colour):
    for name, value in {"FORCE_COLOR": "1", "COLORTERM": "truecolor", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("NO_COLOR", raising=False)
    conditions = sites.conditions(count, "[red]holds.")
    outcome = sites.judged(result=result, conditions=conditions, departures=("A limit is raised.",))
    with redirect_stdout(io.StringIO()) as out:
        print_closing_table(outcome, [])
    background = "48;2;{};{};{}m".format(*bytes.fromhex(colour[1:]))
    assert f"{background}{text}\x1b" in out.getvalue()
    for line in ("A limit is raised.", *(condition.text for condition in conditions)):
        assert line in out.getvalue()
