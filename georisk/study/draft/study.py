"""Draft every layer's entry."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoSeries

from georisk.catalogue import BUILT_IN
from georisk.study.draft.entry import Entry
from georisk.study.draft.keys import Keys, texts_of
from georisk.study.draft.roles import Found, layers_in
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
    found: list[Found] = []
    failures, missing = Problems(), Problems()
    sidecars = {part for file in files if file.is_file() for part in files_of(file)[1:]}
    for file in dict.fromkeys(files):  # a shell's * brings the sidecars along
        if len(files) > 1 and (file in sidecars or file.suffix.lower() in (*_SIDECARS, ".toml")):
            continue
        with (failures if file.exists() else missing).noted():
            found += layers_in(file, folder)
    missing.raise_any()
    if not found:
        failures.raise_any()
    found.sort(key=lambda layer: _ORDER.index(layer.role))
    drafter = _Drafter(found)
    entries = [drafter.entry(layer) for layer in found]
    if all(entry.role != "magazines" for entry in entries):
        reason = (
            "no magazines were found. Name their file, or draw them: georisk init, with no files"
        )
        entries.insert(0, Entry("magazines", "no file", ['path = "depot.gpkg"'], reason))
    return entries + [Entry(None, "a file", left_out=line) for line in failures.lines]


class _Drafter:
    def __init__(self, found: list[Found]) -> None:
        self._found = found
        self._used: list[Found] = []
        self._magazine_ids: list[str] = []

    def entry(self, found: Found) -> Entry:
        origin = found.path + (f', layer "{found.layer}"' if found.layer else "")
        if found.role is None:
            return Entry(None, origin, left_out=found.doubt)
        entry = Entry(found.role, origin)
        entry.set("path", to=found.path, doubt=found.doubt)
        if found.layer:
            entry.set("layer", to=found.layer)
        if found.where:
            entry.set("where", to=found.where)
        if found.part is None:
            return entry
        if found.role != "inventory" and found.part.crs is None:
            entry.ask("crs", f"the file names no CRS. {self._crs_hint(found.part)}")
        self._fields(entry, found.part, found.role)
        twin = next((f for f in self._used if f.role == found.role and _repeats(found, f)), None)
        if twin and twin.part:
            entry.left_out = f"left out, as it covers the same ground as {twin.part.origin}"
        else:
            self._used.append(found)
        return entry

    def _crs_hint(self, part: Part) -> str:
        middle = _middle(part)
        for other in (found.part for found in self._found):
            near = other and np.hypot(*(middle - _middle(other))) < _SAME_PLACE
            if near and other and other.crs and other.crs.is_projected and other.crs.to_epsg():
                return f'Its coordinates would fit "EPSG:{other.crs.to_epsg()}"'
        if (np.abs(middle) <= 180).all():
            return 'GPS longitudes and latitudes are "EPSG:4326"'
        return 'Ask its maker, and write it like "EPSG:28992"'

    def _fields(self, entry: Entry, part: Part, role: str) -> None:
        if part.drawing:
            part = drawn_features(part, GEOMETRIES[role], Notes())
            part = Part(part.table[["id"]], None, None, part.keys, part.origin, len(part.table))
        fields = fields_of(role, Settings(), BUILT_IN.unread())
        keys = Keys(entry, part, fields)
        keys.draft(self._magazine_ids if role == "inventory" else ())
        found, columns = keys.found, f"The columns are {listed(part.headers, 15) or 'none'}"
        stocked = role == "magazines" and any(f.role == "inventory" for f in self._found)
        wanted = {"inventory": ["id", "neq_kg"], "population": ["people"]}.get(role)
        wanted = wanted or [field.name for field in fields if field.required]
        for name in wanted:
            if not any(key.startswith(name) for key in found) and not (
                stocked and name == "neq_kg"
            ):
                entry.ask(f"columns.{name}", f"required; or give defaults.{name}. {columns}")
        if role == "magazines":
            self._magazine_ids += list(texts_of(part, found["id"])) if "id" in found else []
            if "frequency" not in found:
                entry.ask("defaults.frequency", "events a year; every risk is proportional to it")
            if "hazard_division" not in found and not stocked:
                entry.ask("defaults.hazard_division", "taken as 1.1 unless given")
            if "strength" not in found and _may_be_covered(entry, part, found):
                entry.ask(
                    "defaults.strength",
                    'of earth-covered ones: "7_bar" or "3_bar". If not given they need more room',
                )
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


def _repeats(found: Found, earlier: Found) -> bool:
    """The same houses or people in two layers would be counted twice."""
    new, old = found.part, earlier.part
    if not (new and old and new.crs and old.crs) or new.geometry is None or old.geometry is None:
        return False
    shapes = new.geometry[:: len(new.geometry) // _SAMPLE + 1]
    points = GeoSeries(shapes, crs=new.crs).representative_point().to_crs(old.crs).to_numpy()
    inside = shapely.STRtree(old.geometry).query(points, predicate="within")[0]
    return len(set(inside)) > len(points) / 2
