"""Join a stock list to the drawn magazines by id."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from georisk.errors import suggestion
from georisk.study.layers.tables import Table
from georisk.study.notes import Doubt, Notes, Problems, listed
from georisk.study.spelling import plain

STOCK_FIELDS = ("neq_kg", "hazard_division", "munition", "tnt_factor", "mce_kg")
Lot = dict[str, Any]
"""The stock fields that one row of the inventory gives."""
_SAME = 0.01


def id_key(name: str) -> str:
    """ "Igloo 1" is "igloo-01": a spreadsheet drops zeros, and people vary the rest."""
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", plain(name)) or name


def refuse_repeated_ids(magazines: list[Table], problems: Problems) -> None:
    first: dict[str, str] = {}
    for table in magazines:
        for row, name in enumerate(table.values["id"]):
            here = f"{table.part.origin}, {table.part.row_word} {table.part.table.index[row]}"
            if id_key(name) in first:
                problems.add(
                    f'{here}: id "{name}" is a duplicate of {first[id_key(name)]}. Give each '
                    "magazine its own id; list several lots of one under [layers.inventory]."
                )
            first.setdefault(id_key(name), here)


def join_inventory(
    magazines: list[Table], inventories: list[Table], notes: Notes, problems: Problems
) -> dict[str, list[Lot]]:
    """The lots by magazine. What else the rows tell of a magazine is put in its own table."""
    drawn = {
        id_key(name): (table, row)
        for table in magazines
        for row, name in enumerate(table.values["id"])
    }
    names = [table.values["id"][row] for table, row in drawn.values()]
    lots: dict[str, list[Lot]] = defaultdict(list)
    for inventory in inventories:
        inventory.fill_defaults(notes, but=[f for f in inventory.defaults if f not in STOCK_FIELDS])
        inventory.require("id", "inventory", problems)
        inventory.require("neq_kg", "inventory", problems)
        for line, cells in enumerate(inventory.values.to_dict("records")):
            if pd.isna(cells["id"]):
                continue
            if id_key(cells["id"]) not in drawn:
                problems.add(
                    f'{inventory.place(line)}: no magazine has the id "{cells["id"]}", so its '
                    "stock has no place. Draw it, or leave the row out with where. "
                    + suggestion(cells["id"], names)
                )
                continue
            table, row = drawn[id_key(cells["id"])]
            given = {name: cell for name, cell in cells.items() if pd.notna(cell)}
            lot = {"neq_kg": 0.0} | {name: given[name] for name in STOCK_FIELDS if name in given}
            lots[table.values["id"][row]].append(lot)
            _describe(table, row, given, inventory, line, notes, problems)
            table.faulty |= inventory.faulty
            table.defaults = {
                name: cell for name, cell in inventory.defaults.items() if name not in STOCK_FIELDS
            } | table.defaults
    for table in magazines if inventories else ():
        _take_totals(table, lots, notes, problems)
    return dict(lots)


def _describe(
    table: Table,
    row: int,
    given: Lot,
    inventory: Table,
    line: int,
    notes: Notes,
    problems: Problems,
) -> None:
    """Copy to a magazine's row what a line of the inventory says of the magazine as a whole."""
    for name in [name for name in given if name not in ("id", *STOCK_FIELDS)]:
        theirs, ours = given[name], table.values[name][row]
        if pd.isna(ours):
            table.values.loc[row, name] = theirs
        elif ours != theirs and (isinstance(ours, str) or not np.isclose(ours, theirs, _SAME, 0)):
            clash = (
                f"{inventory.place(line)}: {name} is {theirs}, but the magazine or an earlier row "
                f"has {ours}."
            )
            if name in inventory.tentative:
                table.values.loc[row, name] = min(ours, theirs)
                notes.doubt(Doubt.UNREAD, f"{clash} The larger is set aside.")
            else:
                problems.add(f"{clash} A magazine has one: correct or clear one of them.")


def _take_totals(
    table: Table, lots: dict[str, list[Lot]], notes: Notes, problems: Problems
) -> None:
    ids, own = table.values["id"].to_numpy(), table.values["neq_kg"].to_numpy()
    totals = np.array([sum(lot["neq_kg"] for lot in lots[n]) if n in lots else np.nan for n in ids])
    absent = np.isnan(totals)
    differ = ~absent & ~np.isnan(own) & ~np.isclose(own, totals, rtol=_SAME)
    if differ.any():
        notes.doubt_if(
            bool((own > totals)[differ].any()),
            Doubt.QUANTITY,
            f"{table.part.origin}: neq_kg of {listed(list(ids[differ]))} differs from the "
            "inventory's total. The inventory counts.",
        )
    lacking = absent & np.isnan(own) & ("neq_kg" not in table.defaults)
    if lacking.any() and "neq_kg" not in table.faulty:
        problems.add(
            f"{table.part.origin}, {table.names(np.flatnonzero(lacking))}: neq_kg is missing, as "
            "the inventory has no row with that id. Add one, with 0 for an empty magazine."
        )
        table.faulty.add("neq_kg")
    if (kept := absent & ~lacking).any():
        notes.warn(
            f"The inventory has no row for {listed(list(ids[kept]))}: their own neq_kg counts."
        )
    table.put("neq_kg", np.where(absent, own, totals))
