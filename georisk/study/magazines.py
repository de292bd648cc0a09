"""Make Magazines from a checked layer, filling its gaps from the outline and the catalogue."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from shapely import affinity

from georisk.catalogue import Catalogue
from georisk.catalogue.store import Stock, Store
from georisk.errors import StudyError
from georisk.study.model import Magazine
from georisk.study.notes import Notes, listed
from georisk.study.own_entries import given_sources
from georisk.study.settings import Settings


def make_magazines(
    layer: GeoDataFrame, settings: Settings, constants: Catalogue, notes: Notes
) -> tuple[Magazine, ...]:
    repeated = layer[layer["id"].duplicated()]
    if len(repeated):
        row = repeated.iloc[0]
        raise StudyError(f"{row['origin']}: id {row['id']} is used twice. Give each its own id.")
    filled: dict[str, list[str]] = defaultdict(list)
    rows = layer.to_dict("records")
    magazines = tuple(_Row(row, constants, filled).magazine(settings) for row in rows)
    for what, ids in filled.items():
        notes.assume(f"Magazine {listed(ids, most=50)}: {what}.")
    unknown = layer.loc[layer["frequency"].isna(), "id"].tolist()
    if unknown:
        notes.warn(
            f"No event frequency is given for {listed(unknown)}, so "
            f"{constants.number('events.frequency'):g} a year is used. Every risk figure is "
            "proportional to it: set frequency to your authority's value."
        )
    return magazines


class _Row:
    def __init__(self, row: dict[str, Any], constants: Catalogue, filled: dict[str, list[str]]):
        self._row, self._constants, self._filled = row, constants, filled
        self._entry = f"magazine_types.{row['type']}"

    def magazine(self, settings: Settings) -> Magazine:
        row = self._row
        covered = self._constants.value(f"{self._entry}.structure") == "earth_covered"
        sources = given_sources(settings, row["type"])
        aimed = covered or any(source.azimuth_deg for source in sources or ())
        azimuth, oriented = self._front(aimed, sources is None)
        centre, drawn = row["geometry"].centroid, row["geometry"].area > 0
        store = Store(row["type"], (self._stock(),), *self._size(azimuth), oriented, sources)
        outline = row["geometry"]
        if not drawn and oriented and not (pd.isna(row["length_m"]) or pd.isna(row["width_m"])):
            half_width, half_length = store.width_m / 2, store.length_m / 2
            box = shapely.box(-half_width, -half_length, half_width, half_length)
            outline = affinity.translate(affinity.rotate(box, -azimuth), centre.x, centre.y)
        return Magazine(
            *(row["id"], outline, centre.x, centre.y, azimuth % 360, store),
            frequency=self._or("frequency", self._constants.number("events.frequency")),
            strength=self._or("strength", "undefined") if covered else "undefined",
            status=self._or("status", "existing"),
        )

    def _note(self, what: str) -> None:
        self._filled[what].append(self._row["id"])

    def _or(self, field: str, default: Any) -> Any:
        if not pd.isna(self._row[field]):
            return self._row[field]
        self._note(f"{field} is not given, and taken as {default}")
        return default

    def _stock(self) -> Stock:
        division = self._or("hazard_division", "1.1")
        munition = self._or("munition", "propellant" if division.startswith("1.3") else "steel")
        mce = None if pd.isna(self._row["mce_kg"]) else self._row["mce_kg"]
        return Stock(self._row["neq_kg"], division, munition, self._or("tnt_factor", 1.0), mce)

    def _front(self, aimed: bool, built_in_sources: bool) -> tuple[float, bool]:
        row = self._row
        if not pd.isna(row["front_azimuth"]):
            return row["front_azimuth"], True
        if self._constants.value(f"{self._entry}.structure") == "earth_covered":
            raise StudyError(
                f"{row['origin']}, feature {row['id']}: front_azimuth is missing. Give the "
                "direction that the door faces, in degrees clockwise from true north."
            )
        if aimed:
            self._note("front_azimuth is not given, so its sources are aimed from true north")
            return 0.0, True
        if row["geometry"].area > 0:
            sides = np.diff(shapely.get_coordinates(row["geometry"].oriented_envelope)[:3], axis=0)
            east, north = max(sides, key=lambda side: math.hypot(*side))
            self._note("front_azimuth is not given, so the walls follow the outline")
            return math.degrees(math.atan2(east, north)) % 180, True
        if built_in_sources and self._constants.value(f"{self._entry}.structure") != "open":
            self._note(
                "neither an outline nor front_azimuth is given, so every bearing is treated as "
                "if a wall faced it, which overstates the risk between the walls"
            )
        return 0.0, False

    def _size(self, azimuth_deg: float) -> tuple[float, float, float, float, float]:
        def size(field: str) -> float:
            default = self._constants.number(f"{self._entry}.size.{field}")
            return float(self._or(field, default) if default else np.nan_to_num(self._row[field]))

        row = self._row
        if row["geometry"].area > 0:
            west, south, east, north = affinity.rotate(row["geometry"], azimuth_deg).bounds
            # An outline that is skew or no rectangle keeps its area, and so its volume.
            fill = math.sqrt(row["geometry"].area / ((north - south) * (east - west)))
            drawn = {"length_m": (north - south) * fill, "width_m": (east - west) * fill}
            plan = [round(drawn[f], 3) if pd.isna(row[f]) else row[f] for f in drawn]
        else:
            plan = [size("length_m"), size("width_m")]
        return plan[0], plan[1], size("height_m"), size("wall_m"), size("roof_m")
