"""The report as one HTML file that asks nothing of the network."""

import base64
from functools import cache
from typing import Any

import jinja2

from georisk.export import palette
from georisk.export.plots.wording import percent
from georisk.export.report.blocks import VERDICT_OF_WORD, Report, as_data


def _data_address(svg: str) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("georisk.export.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"data_address": _data_address, "percent": percent}
    templates.globals |= {"palette": palette, "verdict_of_word": VERDICT_OF_WORD}
    return templates


def render(template: str, **content: Any) -> str:
    data = {name: as_data(part) for name, part in content.items()}
    return _templates().get_template(template).render(data)


def report_html(report: Report) -> str:
    return render("report.html", report=report)
