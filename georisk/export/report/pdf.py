"""The report as a PDF. The template gets the content as JSON, so no text is ever markup."""

import json
from importlib import resources
from typing import Any

import typst

from georisk.export import palette
from georisk.export.plots.lettering import FONT_FOLDER, can_draw
from georisk.export.plots.wording import percent
from georisk.export.report.blocks import VERDICT_OF_WORD, Report, as_data
from georisk.export.report.column_widths import fit_columns


def report_pdf(report: Report) -> bytes:
    content = as_data(report)
    for table in (block for block in content["body"] if block["kind"] == "table"):
        fit_columns(table)
        shares = [k for k, column in enumerate(table["columns"]) if column["style"] == "share"]
        for row in table["rows"]:
            for k in shares:
                row[k] = [row[k], percent(row[k])]
    words = {**content, "licensing_map": None}
    words["body"] = [block for block in content["body"] if block["kind"] != "picture"]
    content["lacks_glyphs"] = not can_draw(json.dumps(words, ensure_ascii=False))
    content["colours"] = {
        "ink": palette.INK,
        "muted": palette.MUTED,
        "rule": palette.RULE,
        "bar": palette.BAND,
        "verdict": palette.VERDICT,
        "on_verdict": palette.VERDICT_TEXT,
        "words": {word: palette.VERDICT[result] for word, result in VERDICT_OF_WORD.items()},
    }
    template: Any = (resources.files(__package__) / "templates" / "report.typ").read_bytes()
    pdf = typst.compile(
        template,
        font_paths=[str(FONT_FOLDER)],
        ignore_system_fonts=True,
        sys_inputs={"report": json.dumps(content, allow_nan=False)},
    )
    assert isinstance(pdf, bytes)
    return pdf
