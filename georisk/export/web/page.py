"""Put the page together: folium's map, Leaflet inlined, our panel, script and data."""

import json
import re
from pathlib import Path
from typing import Any

import folium
import numpy as np
import shapely
from xstatic.pkg import leaflet

from georisk.export import palette
from georisk.export.markup import render
from georisk.export.outcome import Options, Outcome
from georisk.export.themes import GROUPS, Theme, view_of
from georisk.export.verdict import statement_of
from georisk.export.web import packing
from georisk.export.web.fn_chart import fn_chart
from georisk.export.web.layers import PUBLIC_LAYERS, packed_layer
from georisk.export.web.packing import Plane
from georisk.export.wording import bands_of, percent, power_of_ten, scientific

_TILE_SERVER = "https://tile.openstreetmap.org"
TILE_URL = _TILE_SERVER + "/{z}/{x}/{y}.png"
_SCRIPTS = ("unpack.js", "surfaces.js", "features.js", "drawing.js", "popup.js", "map.js")


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    editions = {"map.html": False} | ({"map_public.html": True} if options.public else {})
    for name, public in editions.items():
        page = web_page(outcome, public, options.imperial)
        (folder / name).write_text(page, "utf-8", newline="\n")


def web_page(outcome: Outcome, public: bool, imperial: bool) -> str:
    themes = {
        name: theme
        for name, theme in outcome.themes.items()
        if len(outcome.layers[name]) and (name in PUBLIC_LAYERS or not public)
    }
    frame = outcome.study.frame
    base = folium.Map(
        (frame.latitude, frame.longitude), tiles=None, zoom_control="topright", zoom_snap=0.25
    )
    base.default_js, base.default_css, base.glyphicons_css = [], [], ""
    base._id = "georisk"  # in place of a random one, so that the same study gives the same bytes
    panel, data = _panel(outcome, themes, public), _data(outcome, themes, public, imperial)
    start = f"addEventListener('DOMContentLoaded', () => start({base.get_name()}));"
    code = "\n".join([*map(_source, _SCRIPTS), start])
    # Added after folium has rendered its page, since it would run a name that holds braces.
    parts = {
        "<html>": '<html lang="en">',
        "</head>": f"{page_head(outcome.study.name)}</head>",
        "<body>": f"<body>{panel}{json_script(data)}",
        "</html>": f"<script>{code}</script></html>",
    }
    return re.sub("|".join(parts), lambda tag: parts[tag[0]], base.get_root().render())


def page_head(name: str) -> str:
    """Every map's title, scripts and styles, and the policy that allows requests only for tiles."""
    return render(
        "export/web/head.html",
        name=name,
        tile_server=_TILE_SERVER,
        styles=_source("leaflet.css") + _source("map.css"),
        scripts=(_source("leaflet.js"), _source("common.js")),
    )


def json_script(data: object) -> str:
    """The element #data. No text in it can close the script or open a comment."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return f'<script type="application/json" id="data">{text}</script>'


def _source(name: str) -> str:
    """A script or style sheet of ours or of Leaflet's, without its link to a source map."""
    folder = Path(leaflet.BASE_DIR) if name.startswith("leaflet") else Path(__file__).parent
    return (folder / name).read_text("utf-8").split("//# sourceMappingURL")[0]


def _panel(outcome: Outcome, themes: dict[str, Theme], public: bool) -> str:
    bands = bands_of([power_of_ten(level) for level in palette.RISK])
    return render(
        "export/web/panel.html",
        name=outcome.study.name,
        public=public,
        verdict=statement_of(outcome.assessment, public),
        rules=(outcome.standard.title, outcome.criteria.title),
        # A warning may quote a quantity.
        warnings=() if public else outcome.further_warnings,
        caution=outcome.map_caution,
        uncertainty=outcome.uncertainty,
        percent=percent,
        bands=list(zip(bands, palette.RISK.values(), strict=True))[::-1],
        groups={g: {n: t for n, t in themes.items() if t.group == g} for g in GROUPS},
        hillshade=outcome.assessment.maps.hillshade is not None,
        fn=fn_chart(outcome),
        expected=scientific(outcome.assessment.consequences.expected_fatalities_per_year),
    )


def _data(
    outcome: Outcome, themes: dict[str, Theme], public: bool, imperial: bool
) -> dict[str, Any]:
    plane, maps = Plane(outcome.study.frame), outcome.assessment.maps
    view = plane.place(
        *shapely.get_coordinates(view_of({name: outcome.layers[name] for name in themes})).T
    )
    shade = maps.hillshade
    return {
        "origin": plane.origin.tolist(),
        "step": plane.step,
        "view": np.rint([view.min(axis=0), view.max(axis=0)]).tolist(),
        "imperial": imperial,
        "tiles": TILE_URL,
        "grid": packing.grid_placement(outcome.assessment.maps.grid, plane),
        "risk": packing.packed_risk(maps.individual_risk)
        | {"colours": list(palette.RISK.values()), "opacity": palette.RISK_OPACITY},
        "hillshade": shade and packing.packed_shade(shade.values) | {"stops": palette.HILLSHADE},
        "layers": [
            packed_layer(outcome, name, theme, plane, public, imperial)
            for name, theme in themes.items()
        ],
    }
