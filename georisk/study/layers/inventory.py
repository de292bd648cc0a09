"""Join a stock list to the drawn magazines by id."""

import re
from typing import Any

import numpy as np
import pandas as pd

from georisk.errors import suggestion
from georisk.study.layers.tables import SAME, Table
from georisk.study.notes import Doubt, listed
from georisk.study.spelling import plain

STOCK_FIELDS = ("neq_kg", "hazard_division", "munition", "tnt_factor", "mce_kg")
Lot = dict[str, Any]
"""The stock fields that one row of the inventory gives."""


def id_key(name: str) -> str:
    """Makes "Igloo 1" equal "igloo-01": a spreadsheet drops zeros, and people vary the rest."""
    return re.sub(r"(?<![\d.,])0+(?=\d)", "", plain(name)) or name


def join_inventory(magazines: list[Table], inventories: list[Table]) -> dict[str, list[Lot]]:
    """The lots by magazine. What else the rows tell of a magazine is put in its own table."""
    drawn = _by_id(magazines)
    lots: dict[str, list[Lot]] = {}
    for inventory in inventories:
        inventory.fill_defaults(STOCK_FIELDS)
        inventory.require("id")
        inventory.require("neq_kg")
        shared = {k: cell for k, cell in inventory.defaults.items() if k not in STOCK_FIELDS}
        for line in np.flatnonzero(~inventory.empty("id")).tolist():
            given = {k: v[line] for k, v in inventory.values.items() if pd.notna(v[line])}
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


def _describe(table: Table, row: int, given: dict[str, Any], inventory: Table, line: int) -> None:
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


def _take_totals(table: Table, lots: dict[str, list[Lot]]) -> None:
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
