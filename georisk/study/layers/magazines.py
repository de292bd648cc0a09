"""Make Magazines from their layer and inventory, filling gaps from outline and catalogue."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely import Geometry, affinity

from georisk.catalogue import Catalogue
from georisk.catalogue.store import Stock, Store
from georisk.errors import suggestion
from georisk.study.fields.cells import MIXED
from georisk.study.fields.definitions import Columns
from georisk.study.layers.tables import SAME, Table
from georisk.study.notes import Doubt, Notes, listed
from georisk.study.settings import Settings, given_sources
from georisk.study.spelling import plain

_WORST_FIRST = "1.1 1.5 1.6 1.2 1.2.1 1.2.3 1.2.2 1.3 1.3.1 1.3.2 1.4"
_TRACE_KG = 1e-3
STOCK_FIELDS = ("neq_kg", "hazard_division", "munition", "tnt_factor", "mce_kg")
Row = dict[str, Any]
"""The fields that one row gives."""
Lots = dict[str, list[Row]]
"""By magazine, the stock fields of each of its rows in the inventory."""


@dataclass(frozen=True)
class Magazine:
    id: str
    outline: Geometry
    """As drawn. A point stays a point unless its length and width are given."""
    x_m: float
    y_m: float
    front_azimuth_deg: float
    store: Store
    frequency: float
    strength: str = "undefined"
    status: str = "existing"
    name: str | None = None
    licensed_kg: float | None = None
    frequency_given: bool = True
    """False where the catalogue's default filled the gap."""
    plan_given: bool = True
    """False where its length and width are its type's usual ones."""

    @property
    def label(self) -> str:
        return self.name or self.id

    @property
    def is_planned(self) -> bool:
        """Nothing is licensed in it yet."""
        return self.status == "planned" or self.licensed_kg == 0

    def as_licensed(self) -> "Magazine":
        """Without what it holds above its licence."""
        if self.licensed_kg is None or self.store.neq_kg <= self.licensed_kg * (1 + 1e-9):
            return self
        return self.holding(self.licensed_kg)

    def holding(self, neq_kg: float) -> "Magazine":
        return replace(self, store=self.store.holding(neq_kg))


def make_magazines(
    layer: Columns, lots: Lots, settings: Settings, constants: Catalogue, notes: Notes
) -> tuple[Magazine, ...]:
    assumed: dict[str, list[str]] = defaultdict(list)
    magazines, undivided = [], []
    names = Counter(filter(None, layer["name"]))
    for cells in zip(*(column.tolist() for column in layer.values()), strict=True):
        row = {field: c for field, c in zip(layer, cells, strict=True) if pd.notna(c)}
        if names[row.get("name")] > 1:  # a shared name would not tell which one is meant
            row["name"] += f" ({row['id']})"
        own = {field: row[field] for field in STOCK_FIELDS if field in row}
        held = [own | lot for lot in lots.get(row["id"], [{}])]
        if any(lot["neq_kg"] and "hazard_division" not in lot for lot in held):
            undivided.append(row["id"])
        gaps: list[str] = []
        magazines.append(_magazine(row, stock_of(held, gaps), settings, constants, gaps))
        for what in dict.fromkeys(gaps):
            assumed[what].append(row["id"])
    for what, ids in assumed.items():
        notes.assume(f"Magazine {listed(ids, most=50)}: {what}.")
    stocked = [magazine for magazine in magazines if magazine.store.neq_kg > 0]
    if ids := [magazine.id for magazine in stocked if not magazine.frequency_given]:
        used = f"{constants.number('events.frequency'):g} a year is used"
        notes.doubt(Doubt.FREQUENCY, f"No event frequency is given for {listed(ids)}, so {used}.")
    if ids := [magazine.id for magazine in stocked if magazine.frequency == 0]:
        notes.doubt(Doubt.FREQUENCY, f"{listed(ids)}: an event frequency of 0 adds no risk.")
    if undivided:
        text = f"No hazard division is given for {listed(undivided)}, so 1.1 is used."
        notes.doubt(Doubt.DIVISION, text)
    if ids := [m.id for m in magazines if m.store.neq_kg == 0]:
        # GIS formats often store an empty number as 0. A row of the inventory means it.
        text = f"{listed(ids)}: a quantity of 0 adds no risk."
        notes.doubt_if(any(name not in lots for name in ids), Doubt.QUANTITY, text)
    return tuple(magazines)


def require_fronts(table: Table, constants: Catalogue) -> None:
    """An earth cover shields three sides and not the fourth, so no direction is a safe default."""
    covered = [_structure(name, constants) == "earth_covered" for name in table.values["type"]]
    table.refuse(
        table.empty("front_azimuth") & covered & ("front_azimuth" not in table.faulty),
        "front_azimuth is missing. Give the direction that the door faces, in degrees clockwise "
        "from true north.",
    )


def _structure(magazine_type: str | None, constants: Catalogue) -> str | None:
    return magazine_type and constants.value(f"magazine_types.{magazine_type}.structure")


def _given_or(row: Row, field: str, default: Any, gaps: list[str]) -> Any:
    if field not in row:
        gaps.append(f"{field} is not given, and taken as {default}")
    return row.get(field, default)


def _magazine(
    row: Row, stock: tuple[Stock, ...], settings: Settings, constants: Catalogue, gaps: list[str]
) -> Magazine:
    """`row` holds the fields that are given. Each assumption is added to `gaps`."""

    def size(field: str) -> float:
        default = constants.number(f"magazine_types.{row['type']}.size.{field}")
        return float(_given_or(row, field, default, gaps) if default else row.get(field, 0))

    structure, sources = _structure(row["type"], constants), given_sources(settings, row["type"])
    outline, azimuth = row["geometry"], row.get("front_azimuth")
    centre, drawn, covered = outline.centroid, outline.area > 0, structure == "earth_covered"
    measured = "length_m" in row and "width_m" in row
    if azimuth is None and (covered or any(source.azimuth_deg for source in sources or ())):
        gaps.append("front_azimuth is not given, so its sources are aimed from true north")
        azimuth = 0.0
    elif azimuth is None and drawn:
        gaps.append("front_azimuth is not given, so the walls follow the outline")
        sides = np.diff(shapely.get_coordinates(outline.oriented_envelope)[:3], axis=0)
        azimuth = math.degrees(math.atan2(*max(sides, key=lambda side: math.hypot(*side)))) % 180
    elif azimuth is None and sources is None and structure != "open":
        gaps.append(
            "neither an outline nor front_azimuth is given, so every bearing is treated as if a "
            "wall faced it, which overstates the risk between the walls"
        )
    oriented, azimuth = azimuth is not None, azimuth or 0.0
    if drawn:
        row = _drawn_plan(outline, azimuth) | row
    length, width, height = size("length_m"), size("width_m"), size("height_m")
    if not drawn and oriented and measured:
        box = shapely.box(-width / 2, -length / 2, width / 2, length / 2)
        outline = affinity.translate(affinity.rotate(box, -azimuth), centre.x, centre.y)
    shell = length, width, height, size("wall_m"), size("roof_m")
    return Magazine(
        id=row["id"],
        outline=outline,
        x_m=centre.x,
        y_m=centre.y,
        front_azimuth_deg=azimuth % 360,
        store=Store(row["type"], stock, *shell, oriented, sources),
        frequency=_given_or(row, "frequency", constants.number("events.frequency"), gaps),
        strength=_given_or(row, "strength", "undefined", gaps) if covered else "undefined",
        status=_given_or(row, "status", "existing", gaps),
        name=row.get("name"),
        licensed_kg=row.get("licensed_kg"),
        frequency_given="frequency" in row,
        plan_given=drawn or measured,
    )


def _drawn_plan(outline: Geometry, azimuth_deg: float) -> dict[str, float]:
    """An outline that is skew or no rectangle keeps its area, and so its volume."""
    west, south, east, north = affinity.rotate(outline, azimuth_deg).bounds
    fill = math.sqrt(outline.area / ((north - south) * (east - west)))
    return {"length_m": round((north - south) * fill, 3), "width_m": round((east - west) * fill, 3)}


def stock_of(lots: list[Row], gaps: list[str]) -> tuple[Stock, ...]:
    """Lots of one kind are added up. Each assumption is added to `gaps`."""
    kinds: dict[Stock, float] = defaultdict(float)
    for part in (part for lot in lots for part in _divided(lot, gaps)):
        kinds[replace(part, neq_kg=0.0)] += part.neq_kg
    return tuple(replace(kind, neq_kg=neq_kg) for kind, neq_kg in kinds.items())


def _divided(lot: Row, gaps: list[str]) -> list[Stock]:
    """A lot as stock of one division each."""
    written = _given_or(lot, "hazard_division", "1.1", gaps)
    worst, *others = sorted(written.split(MIXED), key=_WORST_FIRST.split().index)
    if worst == "1.2.2" and any(division.startswith("1.3") for division in others):
        worst = "1.2"  # a large fire can need more room than small rounds do
    munition = _given_or(lot, "munition", "propellant" if worst[:3] == "1.3" else "steel", gaps)
    tnt_factor = _given_or(lot, "tnt_factor", 1.0, gaps)
    whole = Stock(lot["neq_kg"], worst, munition, tnt_factor, lot.get("mce_kg"))
    if others:
        gaps.append(
            f"hazard_division is {written} in unknown shares, so all of it is taken as {worst}, "
            "with a trace of the rest for the mixing rules. An inventory can give the shares"
        )
    trace_kg = min(_TRACE_KG, _TRACE_KG * whole.neq_kg)
    # Any division could be nearly all of it, and so could its largest event.
    trace = replace(whole, neq_kg=trace_kg, mce_kg=whole.mce_kg or whole.neq_kg)
    traces = [replace(trace, division=division) for division in others]
    return [replace(whole, neq_kg=whole.neq_kg - trace_kg * len(traces)), *traces]


def id_key(name: str) -> str:
    """Makes "Igloo 1" equal "igloo-01": a spreadsheet drops zeros, and people vary the rest."""
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", plain(name)) or name


def join_inventory(magazines: list[Table], inventories: list[Table]) -> Lots:
    """The lots by magazine. What else the rows tell of a magazine is put in its own table."""
    drawn = _by_id(magazines)
    lots: Lots = {}
    for inventory in inventories:
        inventory.fill_defaults(STOCK_FIELDS)
        inventory.require("id")
        inventory.require("neq_kg")
        shared = {k: cell for k, cell in inventory.defaults.items() if k not in STOCK_FIELDS}
        for line in np.flatnonzero(~inventory.empty("id")).tolist():
            given = {k: v.item(line) for k, v in inventory.values.items() if pd.notna(v[line])}
            if id_key(name := given.pop("id")) not in drawn:
                inventory.problems.add(
                    f'{inventory.at(line)}: no magazine has the id "{name}", so its stock has no '
                    "place. Draw it, or leave the row out with where. "
                    + suggestion(name, (table.values["id"][row] for table, row in drawn.values()))
                )
                continue
            table, row = drawn[id_key(name)]
            lot = {"neq_kg": 0.0} | {k: given.pop(k) for k in STOCK_FIELDS if k in given}
            lots.setdefault(table.values["id"][row], []).append(lot)
            _describe(table, row, given, inventory, line)
            table.faulty |= inventory.faulty
            table.defaults = shared | table.defaults
    for table in magazines if inventories else ():
        _take_totals(table, lots)
    return lots


def _by_id(magazines: list[Table]) -> dict[str, tuple[Table, int]]:
    """Each magazine's table and row. Refuses an id that stands twice."""

    def place(table: Table, row: int) -> str:
        return f"{table.part.origin}, {table.part.row_word} {table.part.table.index[row]}"

    drawn: dict[str, tuple[Table, int]] = {}
    for table in magazines:
        for row, name in enumerate(table.values["id"]):
            if (first := drawn.setdefault(id_key(name), (table, row))) != (table, row):
                table.problems.add(
                    f'{place(table, row)}: id "{name}" is a duplicate of {place(*first)}. Give '
                    "each magazine its own id; list several lots of one under [layers.inventory]."
                )
    return drawn


def _describe(table: Table, row: int, given: Row, inventory: Table, line: int) -> None:
    """Copy to a magazine's row what a line of the inventory says of the magazine as a whole."""
    for name, theirs in given.items():
        if pd.isna(ours := table.values[name][row]):
            table.values[name][row] = theirs
        elif ours != theirs and (isinstance(ours, str) or not np.isclose(ours, theirs, SAME, 0)):
            clash = f"{name} is {theirs}, but the magazine or an earlier row has {ours}."
            clash = f"{inventory.at(line)}: {clash}"
            if name in inventory.tentative:
                table.values[name][row] = min(ours, theirs)
                table.notes.doubt(Doubt.UNREAD, f"{clash} The smaller counts.")
            else:
                table.problems.add(f"{clash} A magazine has one: correct or clear one of them.")


def _take_totals(table: Table, lots: Lots) -> None:
    ids, own = table.values["id"], table.values["neq_kg"]
    totals = np.array([sum(lot["neq_kg"] for lot in lots[n]) if n in lots else np.nan for n in ids])
    absent = np.isnan(totals)
    if (differ := ~absent & ~np.isnan(own) & ~np.isclose(own, totals, rtol=SAME)).any():
        text = f"neq_kg of {listed(list(ids[differ]))} differs from the inventory's total."
        table.doubt(Doubt.QUANTITY, f"{text} The inventory counts.", (own > totals)[differ].any())
    lacking = absent & np.isnan(own) & ("neq_kg" not in table.defaults)
    if lacking.any() and "neq_kg" not in table.faulty:
        cause = "neq_kg is missing, as the inventory has no row with that id."
        table.refuse(lacking, f"{cause} Add one, with 0 for an empty magazine.")
        table.faulty.add("neq_kg")
    if kept := list(ids[absent & ~lacking]):
        table.notes.warn(f"The inventory has no row for {listed(kept)}: their own neq_kg counts.")
    table.values["neq_kg"] = np.where(absent, own, totals)
