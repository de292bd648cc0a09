"""Make Magazines from a checked layer, filling its gaps from the outline and the catalogue."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from shapely import affinity

from georisk.catalogue import Catalogue
from georisk.catalogue.store import Stock, Store
from georisk.study.fields.cells import MIXED
from georisk.study.layers.inventory import STOCK_FIELDS, Lot
from georisk.study.layers.tables import Table
from georisk.study.model import Magazine
from georisk.study.notes import Doubt, Notes, Problems, listed
from georisk.study.own_entries import given_sources
from georisk.study.settings import Settings


def make_magazines(
    layer: GeoDataFrame,
    lots: dict[str, list[Lot]],
    settings: Settings,
    constants: Catalogue,
    notes: Notes,
) -> tuple[Magazine, ...]:
    filled: dict[str, list[str]] = defaultdict(list)
    magazines = tuple(
        _Row(row, constants, filled).magazine(settings, lots.get(row["id"], [{}]))
        for row in layer.to_dict("records")
    )
    for what, ids in filled.items():
        notes.assume(f"Magazine {listed(ids, most=50)}: {what}.")
    stocked = [magazine for magazine in magazines if magazine.store.neq_kg > 0]
    if ids := [magazine.id for magazine in stocked if not magazine.frequency_given]:
        notes.doubt(
            Doubt.FREQUENCY,
            f"No event frequency is given for {listed(ids)}, so "
            f"{constants.number('events.frequency'):g} a year is used.",
        )
    if ids := [magazine.id for magazine in stocked if magazine.frequency == 0]:
        notes.doubt(Doubt.FREQUENCY, f"{listed(ids)}: an event frequency of 0 adds no risk.")
    if ids := [
        name
        for name in layer["id"][layer["hazard_division"].isna() & (layer["neq_kg"] > 0)]
        if any(
            "hazard_division" not in lot and lot.get("neq_kg", 1) for lot in lots.get(name, [{}])
        )
    ]:
        notes.doubt(
            Doubt.DIVISION, f"No hazard division is given for {listed(ids)}, so 1.1 is used."
        )
    if ids := [magazine.id for magazine in magazines if magazine.store.neq_kg == 0]:
        notes.warn(f"{listed(ids)}: a quantity of 0 adds no risk. Check that neq_kg is meant.")
    # A name that several magazines share would not tell a reader which one is meant.
    uses = Counter(magazine.name for magazine in magazines if magazine.name)
    return tuple(
        replace(m, name=f"{m.name} ({m.id})") if uses[m.name or ""] > 1 else m for m in magazines
    )


def require_fronts(table: Table, constants: Catalogue, problems: Problems) -> None:
    """An earth cover shields three sides and not the fourth, so no direction is a safe default."""
    covered = [
        pd.notna(name) and constants.value(f"magazine_types.{name}.structure") == "earth_covered"
        for name in table.values["type"]
    ]
    rows = np.flatnonzero(table.values["front_azimuth"].isna() & np.array(covered, dtype=bool))
    if len(rows) and "front_azimuth" not in table.faulty:
        problems.add(
            f"{table.part.origin}, {table.names(rows)}: front_azimuth is missing. Give the "
            "direction that the door faces, in degrees clockwise from true north."
        )


class _Row:
    def __init__(self, row: dict[str, Any], constants: Catalogue, filled: dict[str, list[str]]):
        self._row, self._constants, self._filled = row, constants, filled
        self._entry = f"magazine_types.{row['type']}"

    def magazine(self, settings: Settings, lots: list[Lot]) -> Magazine:
        row = self._row
        covered = self._constants.value(f"{self._entry}.structure") == "earth_covered"
        sources = given_sources(settings, row["type"])
        aimed = covered or any(source.azimuth_deg for source in sources or ())
        azimuth, oriented = self._front(aimed, sources is None)
        centre, drawn = row["geometry"].centroid, row["geometry"].area > 0
        own = {field: row[field] for field in STOCK_FIELDS if pd.notna(row[field])}
        stock = stock_of([own | lot for lot in lots], self._note)
        store = Store(row["type"], stock, *self._size(azimuth), oriented, sources)
        outline = row["geometry"]
        measured = pd.notna(row["length_m"]) and pd.notna(row["width_m"])
        if not drawn and oriented and measured:
            half_width, half_length = store.width_m / 2, store.length_m / 2
            box = shapely.box(-half_width, -half_length, half_width, half_length)
            outline = affinity.translate(affinity.rotate(box, -azimuth), centre.x, centre.y)
        return Magazine(
            *(row["id"], outline, centre.x, centre.y, azimuth % 360, store),
            frequency=self._or("frequency", self._constants.number("events.frequency")),
            strength=self._or("strength", "undefined") if covered else "undefined",
            status=self._or("status", "existing"),
            name=row["name"],
            licensed_kg=None if pd.isna(row["licensed_kg"]) else row["licensed_kg"],
            frequency_given=pd.notna(row["frequency"]),
            plan_given=drawn or measured,
        )

    def _note(self, what: str) -> None:
        if self._row["id"] not in self._filled[what][-1:]:
            self._filled[what].append(self._row["id"])

    def _or(self, field: str, default: Any) -> Any:
        if not pd.isna(self._row[field]):
            return self._row[field]
        self._note(f"{field} is not given, and taken as {default}")
        return default

    def _front(self, aimed: bool, built_in_sources: bool) -> tuple[float, bool]:
        row = self._row
        if not pd.isna(row["front_azimuth"]):
            return row["front_azimuth"], True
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


_WORST_FIRST = "1.1 1.5 1.6 1.2 1.2.1 1.2.3 1.2.2 1.3 1.3.1 1.3.2 1.4"
_TRACE_KG = 1e-3


def stock_of(lots: list[dict[str, Any]], note: Callable[[str], None]) -> tuple[Stock, ...]:
    """Lots of one kind are added up. `note` takes each assumption."""
    kinds: dict[Stock, float] = {}
    for lot in lots:
        for part in _parts(lot, note):
            kind = replace(part, neq_kg=0.0)
            kinds[kind] = kinds.get(kind, 0.0) + part.neq_kg
    return tuple(replace(kind, neq_kg=neq_kg) for kind, neq_kg in kinds.items())


def _parts(lot: dict[str, Any], note: Callable[[str], None]) -> list[Stock]:
    def given_or(field: str, default: Any) -> Any:
        if field not in lot:
            note(f"{field} is not given, and taken as {default}")
        return lot.get(field, default)

    written = given_or("hazard_division", "1.1")
    worst, *others = sorted(written.split(MIXED), key=_WORST_FIRST.split().index)
    if worst == "1.2.2" and any(division.startswith("1.3") for division in others):
        worst = "1.2"  # a large fire can need more room than small rounds do
    munition = given_or("munition", "propellant" if worst.startswith("1.3") else "steel")
    whole = Stock(lot["neq_kg"], worst, munition, given_or("tnt_factor", 1.0), lot.get("mce_kg"))
    if not others:
        return [whole]
    note(
        f"hazard_division is {written} in unknown shares, so all of it is taken as {worst}, with "
        "a trace of the rest for the mixing rules. An inventory can give the shares"
    )
    trace_kg = min(_TRACE_KG, _TRACE_KG * whole.neq_kg)
    # Any division could be nearly all of it, and so could its largest event.
    trace = replace(whole, neq_kg=trace_kg, mce_kg=whole.mce_kg or whole.neq_kg)
    traces = [replace(trace, division=division) for division in others]
    return [replace(whole, neq_kg=whole.neq_kg - trace_kg * len(traces)), *traces]
