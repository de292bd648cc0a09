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
from georisk.export.report.blocks import Edition, as_data
from georisk.export.report.front_page import findings, front_page, key_figures
from georisk.export.report.method import method
from georisk.export.verdict import statement_of
from georisk.version import __version__


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    edition = Edition(outcome, options.imperial)
    fn_curve = risk.fn_picture(edition)
    body = [
        *findings(edition),
        *depot.depot(edition),
        *depot.distances(edition),
        *risk.individual_risk(edition),
        *risk.group_risk(edition, fn_curve),
        *risk.zoning(edition),
        *risk.uncertainty(edition),
        *method(edition),
    ]
    issued = f"georisk {__version__}, {datetime.date.today().isoformat()}"
    report = as_data(front_page(edition)) | {"issued": issued, "body": as_data(body)}
    html = render("export/report/templates/report.html", report=report, base64=base64)
    (folder / "fn_curve.svg").write_bytes(fn_curve.svg.encode())
    (folder / "report.html").write_bytes(html.encode())
    (folder / "report.pdf").write_bytes(_pdf(report))


def card_of(outcome: Outcome) -> str:
    return render(
        "export/report/templates/card.html",
        outcome=outcome,
        verdict=statement_of(outcome.assessment),
        figures=as_data(key_figures(Edition(outcome))),
    )


def _pdf(report: dict[str, Any]) -> bytes:
    colours = {name: getattr(palette, name) for name in ("INK", "MUTED", "RULE", "BAND", "WORDS")}
    content = json.dumps(report | {"colours": colours}, ensure_ascii=False, allow_nan=False)
    template: Any = (resources.files(__package__) / "templates" / "report.typ").read_bytes()
    pdf = typst.compile(
        template,
        font_paths=[str(FONT_FOLDER)],
        ignore_system_fonts=True,
        sys_inputs={"report": content, "lacks-glyphs": json.dumps(not can_draw(content))},
    )
    assert isinstance(pdf, bytes)
    return pdf
