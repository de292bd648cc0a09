"""The web map."""

from pathlib import Path

import folium

from georisk.export.outcome import Options, Outcome
from georisk.study.frame import WGS84

_COLOURS = {1e-4: "#4a0c3b", 1e-5: "#a0204c", 1e-6: "#e2582e", 1e-7: "#f8ac4b", 1e-8: "#fcecab"}
_SITE_COLOURS = {"buildings": "#666666", "barricades": "#2a6f3b", "magazines": "#000000"}


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    page = folium.Map(tiles=None, control_scale=True, prefer_canvas=True)
    drawn = [(_COLOURS[c.level], [c.geometry]) for c in reversed(outcome.assessment.contours)]
    layers = outcome.layers
    drawn += [(c, list(layers[n].geometry)) for n, c in _SITE_COLOURS.items() if n in layers]
    for colour, shapes in drawn:
        if shapes:
            frame = type(layers["magazines"])(geometry=shapes, crs=outcome.study.frame.local)
            style = {"color": colour, "weight": 1, "fillOpacity": 0.5}
            folium.GeoJson(frame.to_crs(WGS84), style_function=lambda _, s=style: s).add_to(page)
    rows = "".join(
        f'<div><b style="color:{c}">■</b> {v:.0e} a year</div>' for v, c in _COLOURS.items()
    )
    box = "position:fixed;right:10px;top:10px;z-index:999;background:white;padding:8px"
    legend = folium.Element(f'<div style="{box}">Individual risk{rows}</div>')
    page.get_root().html.add_child(legend)  # type: ignore[attr-defined]
    page.fit_bounds(page.get_bounds())  # type: ignore[arg-type]
    page.save(folder / "map.html")
