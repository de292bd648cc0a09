"""One page that shows every depot, and opens without a network."""

from collections.abc import Sequence
from urllib.parse import quote

import jinja2

from georisk.export import palette
from georisk.export.legend import power_of_ten
from georisk.export.web.page import TILE_SERVER, json_script, page_head
from georisk.portfolio.ranking import Entry, rows_of
from georisk.version import __version__


def overview_page(entries: Sequence[Entry]) -> str:
    rows = rows_of(entries)
    depots = [
        {
            "rank": row["rank"],
            "name": row["name"],
            "place": [row["latitude"], row["longitude"]],
            "colours": [palette.VERDICT[row["verdict"]], palette.VERDICT_TEXT[row["verdict"]]],
            "contours": [
                [
                    outline["rings"],
                    *(c[outline["level"]] for c in (palette.RISK, palette.RISK_LINE)),
                ]
                for outline in entry.record.outlines
            ],
        }
        for row, entry in zip(rows, entries, strict=True)
        if entry.record
    ]
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("georisk.portfolio", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template("overview.html").render(
        head=page_head("Portfolio"),
        data=json_script({"depots": depots, "tiles": TILE_SERVER + "/{z}/{x}/{y}.png"}),
        assessed=[row for row in rows if row["rank"]],
        bad=[row for row in rows if not row["rank"]],
        levels={power_of_ten(level): colour for level, colour in palette.RISK.items()},
        palette=palette,
        quote=quote,
        version=__version__,
    )
