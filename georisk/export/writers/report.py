"""The report as HTML and as PDF, and its FN curve as a picture of its own."""

from pathlib import Path

from georisk.export.outcome import Options, Outcome
from georisk.export.report.content import report_of
from georisk.export.report.edition import Edition
from georisk.export.report.html import report_html
from georisk.export.report.pdf import report_pdf
from georisk.export.report.sections.group_risk import fn_picture


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    edition = Edition(outcome, options.imperial)
    fn_curve = fn_picture(edition)
    report = report_of(edition, fn_curve)
    (folder / "fn_curve.svg").write_bytes(fn_curve.svg.encode())
    (folder / "report.html").write_bytes(report_html(report).encode())
    (folder / "report.pdf").write_bytes(report_pdf(report))
