"""A large fictional depot in a ring of villages."""

from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame

CRS = "EPSG:25831"
ORIGIN = np.array([512_000.0, 6_150_000.0])
HALF_WIDTH_M = 2500
_TYPES = ("earth_covered", "concrete", "earth_covered", "light", "iso_container", "open_stack")
_LARGEST_KG = {"earth_covered": 24_000, "concrete": 6000, "light": 5000}
_PLAN_M = {"earth_covered": (9, 20), "concrete": (8, 12), "light": (10, 16)}


def _boxes(centres: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    return shapely.box(*(ORIGIN + centres - sizes / 2).T, *(ORIGIN + centres + sizes / 2).T)


def _magazines(
    count: int, apart_m: float, random: np.random.Generator
) -> tuple[GeoDataFrame, GeoDataFrame]:
    """In rows. Every concrete one has a barricade."""
    across = int(np.ceil(np.sqrt(count)))
    centres = apart_m * (np.stack(np.divmod(np.arange(count), across), axis=1) - (across - 1) / 2)
    types = [_TYPES[k % len(_TYPES)] for k in range(count)]
    burning = [kind == "light" and k % 12 == 3 for k, kind in enumerate(types)]
    magazines = GeoDataFrame(
        {
            "id": [f"M{k + 1}" for k in range(count)],
            "type": types,
            "neq_kg": [round(random.uniform(0.3, 1) * _LARGEST_KG.get(t, 2500), 1) for t in types],
            "hazard_division": ["1.3" if fire else "1.1" for fire in burning],
            "front_azimuth": random.choice([0, 90, 180, 270], count),
            "frequency": 1e-5,
        },
        geometry=_boxes(centres, np.array([_PLAN_M.get(kind, (2.4, 6)) for kind in types])),
        crs=CRS,
    )
    corner = np.array([[-14, 14], [14, 14], [14, -14]])
    crests = shapely.linestrings(ORIGIN + centres[np.array(types) == "concrete", None] + corner)
    return magazines, GeoDataFrame({"height_m": [5.0] * len(crests)}, geometry=crests, crs=CRS)


def _buildings(count: int, random: np.random.Generator) -> GeoDataFrame:
    plots = np.arange(-HALF_WIDTH_M + 50, HALF_WIDTH_M - 50, min(24, 3400 / np.sqrt(count)))
    x, y = (axis.ravel() for axis in np.meshgrid(plots, plots))
    settled = np.sin(x / 330) * np.cos(y / 290) + random.normal(0, 0.3, len(x))
    chosen = np.argsort(np.where(np.hypot(x, y) > 1000, -settled, np.inf))[:count]
    size = random.uniform(0.35, 0.6, (count, 2)) * (plots[1] - plots[0])
    uses = random.choice(["residential", "retail", "industrial"], count, p=[0.94, 0.03, 0.03])
    shapes = _boxes(np.stack([x[chosen], y[chosen]], axis=1), size)
    columns = {"use": uses, "people": random.integers(1, 6, count)}
    return GeoDataFrame(columns, geometry=shapes, crs=CRS)


def write_depot(
    folder: Path,
    magazines: int = 40,
    buildings: int = 20_000,
    cells_across: int = 2000,
    apart_m: float = 160.0,
) -> Path:
    """By default the magazines are far enough apart to explode alone."""
    folder.mkdir(parents=True, exist_ok=True)
    stores, barricades = _magazines(magazines, apart_m, np.random.default_rng(1))
    houses = _buildings(buildings, np.random.default_rng(2))
    extent = [*(ORIGIN - HALF_WIDTH_M).tolist(), *(ORIGIN + HALF_WIDTH_M).tolist()]
    text = f"[grid]\ncell_size = {2 * HALF_WIDTH_M / cells_across}\nextent = {extent}\n"
    for name, layer in {"magazines": stores, "barricades": barricades, "buildings": houses}.items():
        layer.to_file(folder / "site.gpkg", layer=name)
        text += f'[layers.{name}]\npath = "site.gpkg"\nlayer = "{name}"\n'
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"
