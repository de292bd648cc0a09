"""Write the report as HTML and as PDF, and the verdict as a card for a notebook."""

import base64
import datetime
import json
from importlib import resources
from pathlib import Path
from typing import Any

import typst

from georisk.export import palette
from georisk.export.figures.lettering import FONT_FOLDER, can_draw
from georisk.export.markup import render
from georisk.export.outcome import Options, Outcome
from georisk.export.report import depot, risk
from georisk.export.report.blocks import Report, as_data
from georisk.export.report.front_page import findings, front_page, key_figures
from georisk.export.report.method import method
from georisk.export.verdict import statement_of
from georisk.version import __version__


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    report = Report(outcome, options.imperial)
    fn_curve = risk.fn_picture(report)
    body = [
        *findings(report),
        *depot.depot(report),
        *depot.distances(report),
        *risk.individual_risk(report),
        *risk.group_risk(report, fn_curve),
        *risk.zoning(report),
        *risk.uncertainty(report),
        *method(report),
    ]
    issued = f"georisk {__version__}, {datetime.date.today().isoformat()}"
    content = as_data(front_page(report)) | {"issued": issued, "body": as_data(body)}
    html = render("export/report/templates/report.html", report=content, base64=base64)
    (folder / "fn_curve.svg").write_bytes(fn_curve.svg.encode())
    (folder / "report.html").write_bytes(html.encode())
    (folder / "report.pdf").write_bytes(_pdf(content))


def card_of(outcome: Outcome) -> str:
    return render(
        "export/report/templates/card.html",
        outcome=outcome,
        verdict=statement_of(outcome.assessment),
        figures=as_data(key_figures(Report(outcome))),
    )


def _pdf(data: dict[str, Any]) -> bytes:
    colours = {name: getattr(palette, name) for name in ("INK", "MUTED", "RULE", "BAND", "WORDS")}
    content = json.dumps(data | {"colours": colours}, ensure_ascii=False, allow_nan=False)
    template: Any = (resources.files(__package__) / "templates" / "report.typ").read_bytes()
    pdf = typst.compile(
        template,
        font_paths=[str(FONT_FOLDER)],
        ignore_system_fonts=True,
        sys_inputs={"report": content, "lacks-glyphs": json.dumps(not can_draw(content))},
    )
    assert isinstance(pdf, bytes)
    return pdf
