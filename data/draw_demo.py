"""Draw the demo: the fictional Harrowmoor depot and the village of Ellerbeck.

Run `python data/draw_demo.py` to write the layers in data/demo again. The site is placed in the
open North Sea, so that it can be taken for no real one.
"""

from pathlib import Path

import numpy as np
import rasterio
import shapely
from geopandas import GeoDataFrame
from rasterio.transform import Affine
from shapely import LineString, affinity

FOLDER = Path(__file__).parent / "demo"
CRS = "EPSG:25831"
ORIGIN = (512_000.0, 6_150_000.0)
DEPOT_AZIMUTH = 290  # the igloos' doors face away from the village
RANDOM = np.random.default_rng(1907)

Row = dict[str, object]


def rectangle(x: float, y: float, length: float, width: float, azimuth: float) -> shapely.Polygon:
    box = shapely.box(-width / 2, -length / 2, width / 2, length / 2)
    return affinity.translate(affinity.rotate(box, -azimuth), x, y)


def in_depot(geometry: shapely.Geometry) -> shapely.Geometry:
    """The depot is drawn with its doors to the north, and then turned."""
    return affinity.rotate(geometry, -DEPOT_AZIMUTH, origin=(0, 0))


def curve(*points: tuple[float, float]) -> LineString:
    """Chaikin's corner cutting, keeping both ends."""
    line = np.array(points, float)
    for _ in range(3):
        cut = np.stack([0.75 * line[:-1] + 0.25 * line[1:], 0.25 * line[:-1] + 0.75 * line[1:]], 1)
        line = np.concatenate([line[:1], cut.reshape(-1, 2), line[-1:]])
    return LineString(line)


def magazines() -> list[Row]:
    stores = [
        ("Igloo 1", "earth_covered", 9000, "1.1", "steel", (-50, 40, 18, 8.4), 4.0),
        ("Igloo 2", "earth_covered", 9000, "1.1", "steel", (0, 40, 18, 8.4), 4.0),
        ("Igloo 3", "earth_covered", 6000, "1.1", "light_case", (50, 40, 18, 8), 4.0),
        ("Store 4", "concrete", 2000, "1.1", "bare", (-40, -80, 12, 8), 3.5),
        ("Store 5", "light", 8000, "1.3", "propellant", (110, -70, 16, 10), 4.0),
        ("Container 6", "iso_container", 600, "1.2", "steel", (-215, -70, 6.1, 2.4), 2.6),
        ("Transit pad", "open_stack", 500, "1.1", "steel", (190, 60, 6, 4), 1.5),
    ]
    return [
        {
            "id": name,
            "type": kind,
            "neq_kg": neq_kg,
            "hazard_division": division,
            "munition": munition,
            "mce_kg": 50 if division == "1.2" else None,
            "front_azimuth": DEPOT_AZIMUTH,
            "height_m": height,
            "strength": "7_bar" if kind == "earth_covered" else None,
            "frequency": 3e-5 if kind == "open_stack" else 1e-5,
            "geometry": in_depot(rectangle(*plan, 0)),
        }
        for name, kind, neq_kg, division, munition, plan, height in stores
    ]


def barricades() -> list[Row]:
    crests = {
        "Store 4 traverse": ([(-53, -66), (-53, -94)], 5.0),
        "Transit pad traverse": ([(183, 68), (183, 52), (197, 52), (197, 68)], 3.0),
    }
    return [
        {"id": name, "height_m": height, "geometry": in_depot(LineString(points))}
        for name, (points, height) in crests.items()
    ]


STREETS = {
    "Moor Road": (
        curve((-900, -1050), (-100, -760), (520, -470), (800, -100), (900, 500), (1150, 1100)),
        2400,
        70,
    ),
    "Church Street": (curve((735, -190), (900, -260), (1080, -250), (1300, -340)), 500, 30),
    "Beck Lane": (
        curve((590, -385), (760, -520), (950, -540), (1150, -470), (1190, -290)),
        250,
        30,
    ),
    "Kiln Row": (curve((835, 90), (980, 50), (1110, -60), (1085, -258)), 200, 30),
    "Orchard Close": (curve((940, -255), (930, -350), (960, -440)), 80, 30),
    "Farm Track": (curve((-330, -842), (-520, -620), (-700, -380), (-820, 60)), 30, 30),
}
ESTATE = rectangle(300, -720, 170, 260, -25)
CHURCHYARD = rectangle(860, -190, 12, 30, 20)
SURVEYED = shapely.box(-1200, -1200, 1400, 1200)  # wider than every safety distance
NAMES = {"School": "Ellerbeck school", "Church": "Ellerbeck church", "Shop": "Village shop"}
PLANNED_HOMES = shapely.Polygon([(560, 130), (790, 110), (835, 380), (600, 410)])


def roads() -> list[Row]:
    return [
        {"id": name, "vehicles_per_day": traffic, "speed_km_h": speed, "geometry": line}
        for name, (line, traffic, speed) in STREETS.items()
    ]


def landmarks() -> list[Row]:
    return [
        {"id": name, "use": use, "storeys": storeys, "geometry": rectangle(*plan)} | people
        for name, use, storeys, plan, people in [
            ("School", "school", 1, (1010, -170, 18, 52, 5), {"people_day": 90, "people_night": 0}),
            (
                "Church",
                "assembly",
                1,
                (915, -190, 12, 30, 20),
                {"people_day": 8, "people_night": 0},
            ),
            ("Shop", "retail", 2, (800, -250, 12, 16, 22), {}),
            ("Sawmill", "industrial", 1, (250, -740, 28, 60, -25), {}),
            ("Feed store", "industrial", 1, (350, -700, 24, 36, -25), {}),
            ("Moor Farm", "residential", 2, (-640, -400, 9, 16, 55), {"people": 4}),
            ("Moor Farm barn", "agricultural", 1, (-610, -365, 14, 32, 55), {}),
            ("Fell Cottage", "residential", 1, (-780, 70, 8, 12, 80), {"people": 2}),
            ("Gatehouse", "office", 1, (330, -400, 8, 12, 20), {"people": 2, "group": "worker"}),
        ]
    ]


def houses(taken: list[shapely.Geometry]) -> list[Row]:
    """Along both sides of the streets, thinning out from the church."""
    lines = shapely.union_all([line for line, _, _ in STREETS.values()])
    rows: list[Row] = []
    for street, (line, _, _) in STREETS.items():
        for along in np.arange(15, line.length - 10, 24):
            here, ahead = (np.array(line.interpolate(d).coords[0]) for d in (along, along + 1))
            east, north = ahead - here
            for side in (-1, 1):
                x, y = here + side * RANDOM.uniform(14, 20) * np.array([north, -east])
                size = RANDOM.uniform(9, 14), RANDOM.uniform(7, 9)
                house = rectangle(x, y, *size, np.degrees(np.arctan2(east, north)))
                wanted = RANDOM.random() < 1.9 - np.hypot(x - 900, y + 240) / 260
                if wanted and house.distance(lines) > 6 and min(shapely.distance(house, taken)) > 5:
                    taken.append(house)
                    name, storeys = f"{len(rows) + 1} {street}", int(RANDOM.integers(1, 3))
                    rows.append(
                        {"id": name, "use": "residential", "storeys": storeys, "geometry": house}
                    )
    return rows


def census(homes: list[Row]) -> list[Row]:
    """Residents in squares of 200 m, as statistics offices publish them."""
    centres = shapely.get_coordinates(shapely.centroid([home["geometry"] for home in homes]))
    squares, counts = np.unique(centres // 200 * 200, axis=0, return_counts=True)
    return [
        {
            "id": f"Square {k + 1}",
            "people": round(2.4 * count),
            "geometry": shapely.box(x, y, x + 200, y + 200),
        }
        for k, ((x, y), count) in enumerate(zip(squares, counts, strict=True))
    ]


def zoning(homes: list[Row]) -> list[Row]:
    built_up = shapely.union_all([home["geometry"] for home in homes]).buffer(70).buffer(-45)
    village = max(shapely.get_parts(built_up), key=lambda part: part.area).simplify(6)
    zones = [
        ("Ellerbeck", "residential", "existing", shapely.Polygon(village.exterior)),
        ("Sawmill estate", "industrial", "existing", ESTATE),
        ("North Field homes", "residential", "planned", PLANNED_HOMES.difference(village)),
        (
            "Playing field",
            "recreation",
            "existing",
            rectangle(1230, -130, 110, 150, 10).difference(village),
        ),
    ]
    return [dict(zip(("id", "use", "status", "geometry"), zone, strict=True)) for zone in zones]


def write_terrain(path: Path, cell_m: float = 12.5, half_m: float = 2300.0) -> None:
    """A moor that falls gently to the south-west, with one crag before the igloos' doors
    and another between the depot and the village."""
    axis = np.arange(-half_m + cell_m / 2, half_m, cell_m)
    x, y = np.meshgrid(axis, axis[::-1])
    across, along = (x - 250) * 0.94 - (y + 120) * 0.34, (y + 120) * 0.94 + (x - 250) * 0.34
    ridge = 80 * np.exp(-0.5 * (across / 52) ** 2 - 0.5 * np.abs(along / 120) ** 3)
    ridge += 75 * np.exp(-0.5 * ((x + 215) / 50) ** 2 - 0.5 * np.abs((y - 125) / 70) ** 3)
    beck = -14 * np.exp(-0.5 * ((y + 620 - 0.25 * x - 60 * np.sin(x / 260)) / 170) ** 2)
    swell = 4 * np.sin(x / 310 + 1) * np.cos(y / 270) + 2 * np.sin((x + y) / 170)
    height = 180 + 0.012 * x + 0.01 * y + ridge + beck + swell
    corner = Affine(cell_m, 0, ORIGIN[0] - half_m, 0, -cell_m, ORIGIN[1] + half_m)
    size = {"width": len(axis), "height": len(axis), "count": 1, "dtype": "float32"}
    with rasterio.open(
        path, "w", "GTiff", crs=CRS, transform=corner, compress="deflate", predictor=3, **size
    ) as file:
        file.write((np.round(height * 32) / 32).astype("float32"), 1)


def write_layers(path: Path, layers: dict[str, list[Row]]) -> None:
    path.unlink(missing_ok=True)
    for name, rows in layers.items():
        layer = GeoDataFrame(rows, crs=CRS)
        layer.geometry = layer.translate(*ORIGIN).set_precision(0.01)
        layer.to_file(path, layer=name, SPATIAL_INDEX="NO")


def main() -> None:
    known = landmarks()
    homes = houses([CHURCHYARD, *(row["geometry"] for row in known)])
    write_layers(FOLDER / "depot.gpkg", {"magazines": magazines(), "barricades": barricades()})
    drawn = {"buildings": known + homes, "roads": roads(), "zoning": zoning(homes)}
    village = {
        layer: [{"id": row["id"], "name": NAMES.get(row["id"], row["id"])} | row for row in rows]
        for layer, rows in drawn.items()
    }
    village |= {"population": census(homes), "survey": [{"geometry": SURVEYED}]}
    write_layers(FOLDER / "village.gpkg", village)
    write_terrain(FOLDER / "terrain.tif")


if __name__ == "__main__":
    main()
