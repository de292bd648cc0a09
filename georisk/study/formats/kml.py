"""A placemark's name and data, as columns."""

import html
import re
from dataclasses import replace

import pandas as pd

from georisk.study.part import Part
from georisk.study.spelling import cell_text, plain

_ROW = re.compile(r"<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>", re.IGNORECASE)
_DISPLAY = "timestamp begin end altitudeMode tessellate extrude visibility drawOrder icon snippet"


def placemark_columns(part: Part) -> Part:
    """The id is the data's own, else the name. The XML id is a number that no user sees."""
    table = part.table.drop(columns=_DISPLAY.split(), errors="ignore")
    if "description" in table:  # ArcGIS writes attributes as a table in the balloon
        rows = [dict(_ROW.findall(cell_text(text))) for text in table["description"]]
        listed = pd.DataFrame(rows, index=table.index, dtype=object)
        for name in listed:
            if plain(name) not in map(plain, table.columns) or plain(name) == "id":
                column = "id2" if plain(name) == "id" else html.unescape(str(name))
                table[column] = listed[name].map(html.unescape, na_action="ignore")
    own = next((c for c in table.columns[1:] if plain(c) in ("id", "id2")), None)
    names = table[own] if own else table.get("Name")
    if names is not None and (own or names.map(cell_text).any() or _numbered(table)):
        table = table.drop(columns=[own] if own else []).assign(id=names)
    return replace(part, table=table)


def _numbered(table: pd.DataFrame) -> bool:
    """GDAL and ArcGIS number placemarks like depot.1 and ID_00001."""
    return "id" in table and all(
        re.fullmatch(r".+\.\d+|ID_\d+|", cell_text(c)) for c in table["id"]
    )
