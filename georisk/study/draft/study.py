"""Draft every layer's entry."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoSeries

from georisk.catalogue import BUILT_IN
from georisk.study.draft.entry import Entry, Keys, texts_of
from georisk.study.draft.roles import layers_in
from georisk.study.draft.vocabulary import VEHICLES_PER_DAY
from georisk.study.fields.definitions import GEOMETRIES, fields_of
from georisk.study.files.cad import drawn_features
from georisk.study.files.local import files_of, keep_proj_offline
from georisk.study.files.part import Part
from georisk.study.notes import Notes, Problems, listed
from georisk.study.settings import Layers, Settings
from georisk.study.spelling import plain

_ORDER = [*Layers.model_fields, None]
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".xsd", ".gfs", ".qml", ".xml")
_SAMPLE = 500
_SAME_PLACE = 20_000  # in metres or feet


def draft_entries(files: Sequence[Path], folder: Path) -> list[Entry]:
    """A file that cannot be used is noted in the draft, unless it is missing or none can be."""
    keep_proj_offline()
    entries: list[Entry] = []
    failures, missing = Problems(), Problems()
    sidecars = {part for file in files if file.is_file() for part in files_of(file)[1:]}
    for file in dict.fromkeys(files):  # a shell's * brings the sidecars along
        if len(files) > 1 and (file in sidecars or file.suffix.lower() in (*_SIDECARS, ".toml")):
            continue
        with (failures if file.exists() else missing).noted():
            entries += layers_in(file, folder)
    missing.raise_any()
    if not entries:
        failures.raise_any()
    entries.sort(key=lambda entry: _ORDER.index(entry.role))
    magazine_ids: list[str] = []
    for at, entry in enumerate(entries):
        if entry.role is None or (part := entry.part) is None:
            continue
        if entry.role != "inventory" and part.crs is None:
            entry.ask("crs", f"the file names no CRS. {_crs_hint(part, entries)}")
        _draft_fields(entry, part, any(e.role == "inventory" for e in entries), magazine_ids)
        used = [e.part for e in entries[:at] if e.role == entry.role and e.part and not e.left_out]
        if twin := next((earlier for earlier in used if _repeats(part, earlier)), None):
            entry.left_out = f"left out, as it covers the same ground as {twin.origin}"
    if all(entry.role != "magazines" for entry in entries):
        entries.insert(0, absent := Entry("magazines", "depot.gpkg"))
        remedy = "Name their file, or draw them: georisk init, with no files"
        absent.origin, absent.left_out = "no file", f"no magazines were found. {remedy}"
    return entries + [Entry(None, "a file", line) for line in failures.lines]


def _crs_hint(part: Part, entries: list[Entry]) -> str:
    middle = _middle(part)
    for other in filter(None, (entry.part for entry in entries)):
        near = np.hypot(*(middle - _middle(other))) < _SAME_PLACE
        if near and other.crs and other.crs.is_projected and other.crs.to_epsg():
            return f'Its coordinates would fit "EPSG:{other.crs.to_epsg()}"'
    if (np.abs(middle) <= 180).all():
        return 'GPS longitudes and latitudes are "EPSG:4326"'
    return 'Ask its maker, and write it like "EPSG:28992"'


def _draft_fields(entry: Entry, part: Part, has_inventory: bool, magazine_ids: list[str]) -> None:
    """Magazines add their ids to `magazine_ids`, by which an inventory's ids are found."""
    role = str(entry.role)
    if part.drawing:
        part = drawn_features(part, GEOMETRIES[role], Notes())
        part = replace(part, table=part.table[["id"]])
    fields = fields_of(role, Settings(), BUILT_IN)
    found = Keys(entry, part, fields).draft(magazine_ids if role == "inventory" else ())
    in_inventory = ["neq_kg", "hazard_division"] if role == "magazines" and has_inventory else []
    wanted = {"inventory": ["id", "neq_kg"], "population": ["people"]}.get(role)
    for name in wanted or [field.name for field in fields if field.required]:
        if not any(key.startswith(name) for key in [*found, *in_inventory]):
            columns = f"The columns are {listed(part.headers, 15) or 'none'}"
            entry.ask(f"columns.{name}", f"required; or give defaults.{name}. {columns}")
    if role == "magazines":
        magazine_ids += list(texts_of(part, found["id"])) if "id" in found else []
        if "frequency" not in found:
            entry.ask("defaults.frequency", "events a year; every risk is proportional to it")
        if "hazard_division" not in [*found, *in_inventory]:
            entry.ask("defaults.hazard_division", "taken as 1.1 unless given")
        if "strength" not in found and _may_be_covered(entry, part, found):
            doubt = 'of earth-covered ones: "7_bar" or "3_bar". If not given they need more room'
            entry.ask("defaults.strength", doubt)
    if role == "buildings":
        entry.set("defaults", "use", to="residential", doubt="where no column or zone tells")
    if role == "roads" and "vehicles_per_day" not in found:
        _guess_traffic(entry, part)


def _may_be_covered(entry: Entry, part: Part, found: Mapping[str, str]) -> bool:
    written = texts_of(part, found["type"]).unique() if "type" in found else []
    return any("earth_covered" in text for text in [*entry.lines, *map(plain, written)])


def _guess_traffic(entry: Entry, part: Part) -> None:
    for header in part.headers:
        tags = set(texts_of(part, header)) if plain(header) in ("highway", "fclass") else set()
        if tags and tags <= VEHICLES_PER_DAY.keys():
            doubt = "guessed from the class of road; use counts if you have them"
            entry.set("columns", "vehicles_per_day", to=header, doubt=doubt)
            for tag in (tag for tag in VEHICLES_PER_DAY if tag in tags):
                entry.set("values", "vehicles_per_day", tag, to=VEHICLES_PER_DAY[tag])
            return
    entry.ask("defaults.vehicles_per_day", "no column gives the traffic")
    entry.ask("where", "keep the public roads only, if the layer has paths and tracks too")


def _middle(part: Part) -> np.ndarray:
    return np.median(part.sample, axis=0) if len(part.sample) else np.full(2, np.nan)


def _repeats(new: Part, old: Part) -> bool:
    """The same houses or people in two layers would be counted twice."""
    if not (new.crs and old.crs) or new.geometry is None or old.geometry is None:
        return False
    shapes = new.geometry[:: len(new.geometry) // _SAMPLE + 1]
    points = GeoSeries(shapes, crs=new.crs).representative_point().to_crs(old.crs).to_numpy()
    inside = shapely.STRtree(old.geometry).query(points, predicate="within")[0]
    return len(set(inside)) > len(points) / 2
