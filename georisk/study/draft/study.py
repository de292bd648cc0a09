"""Look into users' files, work out which layer is which, and draft an entry for each."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoSeries

from georisk.catalogue import BUILT_IN
from georisk.errors import StudyError
from georisk.study.draft.entry import BUILDING_USES, ColumnMatcher, Entry, named_like, texts_of
from georisk.study.fields.definitions import GEOMETRIES, Field, fields_of
from georisk.study.files import local
from georisk.study.files.dataset import open_dataset
from georisk.study.files.part import Part
from georisk.study.files.shapes import DIMENSIONS, closed_lines_as_polygons, drawn_features
from georisk.study.files.sheets import USUAL_NAMES, place_columns, with_geometry
from georisk.study.notes import Notes, Problems, listed
from georisk.study.settings import Layer, Layers, Settings
from georisk.study.spelling import VOCABULARY, fits, plain

_LAYERS, _COLUMNS = VOCABULARY["layers"], VOCABULARY["columns"]
_TRAFFIC = VOCABULARY["osm"]["vehicles_per_day"]
_ORDER = [*Layers.model_fields, None]
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".xsd", ".gfs", ".qml", ".xml")
_SAMPLE = 500
_SAME_PLACE = 20_000  # in metres or feet
_EXPECTED = USUAL_NAMES | {*_COLUMNS, *" ".join(_COLUMNS.values()).replace("*", "").split()}
_MANY_HOUSES, _HOUSE_M2, _EQUAL_AREA = 20, (15, 500), "EPSG:6933"
_SURVEY_NAMES = ("survey", "survey_area", "surveyed_area", "checked_area")
# A column for one of these fields tells which layer a file holds.
_KEY_FIELDS = {
    "magazines": Field("neq_kg", unit="kg"),
    "roads": Field("vehicles_per_day"),
    "buildings": Field("storeys"),
    "population": Field("people"),
}


def draft_entries(files: Sequence[Path], folder: Path) -> list[Entry]:
    """A file that cannot be used is noted in the draft, unless it is missing or none can be."""
    local.keep_proj_offline()
    entries: list[Entry] = []
    failures, missing = Problems(), Problems()
    sidecars = {part for file in files if file.is_file() for part in local.files_of(file)[1:]}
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
    found = ColumnMatcher(entry, part, fields).draft(magazine_ids if role == "inventory" else ())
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
        if tags and tags <= _TRAFFIC.keys():
            doubt = "guessed from the class of road; use counts if you have them"
            entry.set("columns", "vehicles_per_day", to=header, doubt=doubt)
            for tag in (tag for tag in _TRAFFIC if tag in tags):
                entry.set("values", "vehicles_per_day", tag, to=_TRAFFIC[tag])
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


def layers_in(file: Path, folder: Path) -> Iterator[Entry]:
    """`folder` is the study's. Raises StudyError for a file that cannot be opened."""
    # The user's own folder may be on a network share, as a study's may.
    path = local.local_path(file.parent, file.name, "georisk init") if file.exists() else None
    path = path or local.local_path(Path.cwd(), str(file), "georisk init")
    name = local.relative_name(path, folder)
    if path.suffix.lower() in local.RASTER_SUFFIXES:
        role = "population" if fits(path.stem, _LAYERS["population"]) else "terrain"
        sure = role == "terrain" and fits(path.stem, _LAYERS["terrain"])
        taken = "people per cell, not per km²" if role == "population" else "heights of the ground"
        yield Entry(role, name, "" if sure else f"taken as {taken}")
        return
    with open_dataset(path, Layer(path=name), _EXPECTED, Notes()) as layers:
        for layer, read in layers.items():
            named = layer if len(layers) > 1 else ""
            try:
                part = read()
                if part.geometry is None and place_columns(part):
                    part = with_geometry(part)
            except StudyError as error:
                yield Entry(None, name, str(error), named)
                continue
            tagged = list(_by_osm_tags(part))
            guess, doubt = (None, "") if tagged else _role(part, layer, path.stem, bool(named))
            for role_found, chosen, where in tagged or [(guess, part, "")]:
                entry = Entry(role_found, name, doubt, named)
                entry.part = chosen
                if where:
                    entry.set("where", to=where)
                yield entry


def _kinds(part: Part) -> set[str]:
    """The kinds of geometry that most of its features could be taken for."""
    if part.geometry is None:
        return set()
    shapes = part.geometry[~shapely.is_missing(part.geometry)]
    if part.drawing:
        shapes = np.asarray(drawn_features(part, ("line",), Notes()).geometry)
    dimensions = [shapely.get_dimensions(s) for s in (shapes, closed_lines_as_polygons(shapes))]
    if part.drawing and len(shapes):
        outlines = drawn_features(part, ("polygon",), Notes())
        dimensions.append(shapely.get_dimensions(outlines.geometry))
    common = {np.bincount(d).argmax() for d in dimensions if len(d)} if len(shapes) else {0, 1, 2}
    return {kind for kind, dimension in DIMENSIONS.items() if dimension in common}


def _by_osm_tags(part: Part) -> Iterator[tuple[str | None, Part, str]]:
    """A role, its features and their filter. One export may hold both buildings and roads."""
    for header in part.headers if part.geometry is not None else ():
        key = plain(header)
        if key not in ("building", "highway", "fclass"):
            continue
        tags = texts_of(part, header)
        if key == "building":
            tags = tags[tags != "no"]
            where = f"\"{header}\" IS NOT NULL AND \"{header}\" NOT IN ('', 'no')"
            role, known = "buildings", tags.isin([*BUILDING_USES, "yes"]).any()
        else:
            tags = tags[tags.isin(list(_TRAFFIC))]
            listed = ", ".join(f"'{tag}'" for tag in _TRAFFIC if (tags == tag).any())
            role, where, known = "roads", f'"{header}" IN ({listed})', len(tags) > 0
        chosen = part.rows(part.table.index.isin(tags.index))
        if known and _kinds(chosen) & set(GEOMETRIES[role]):
            yield role, chosen, "" if len(tags) == len(part.table) else where


def _role(part: Part, layer: str, file: str, one_of_many: bool) -> tuple[str | None, str]:
    """What a layer seems to hold, and the doubt about that."""
    kinds = _kinds(part)
    possible = [role for role in GEOMETRIES if kinds & set(GEOMETRIES[role])]
    by_column = [
        role
        for role, field in _KEY_FIELDS.items()
        if named_like(field, part.headers)
        or any(plain(h).startswith(field.name[:10]) for h in part.headers)
    ]
    if part.geometry is None:
        if "magazines" in by_column or fits(f"{layer} {file}", _LAYERS["inventory"]):
            return "inventory", ""
        return None, "It has no geometry, and no column of quantities."
    if fits(layer, _LAYERS["unrelated"]):
        return None, "Its name is not that of a layer that georisk uses."
    by_layer = [role for role in _LAYERS if role in possible and fits(layer, _LAYERS[role])]
    by_file = [role for role in _LAYERS if role in possible and fits(file, _LAYERS[role])]
    by_column = [role for role in by_column if role in possible]
    has_neq = any(fits(header, "neq* nem") for header in part.headers)
    if has_neq and "magazines" in possible:
        return "magazines", ""
    # "Depot buildings" are buildings, and a file called depot holds more than magazines.
    if by_layer:
        return next((r for r in by_layer if r != "magazines"), "magazines"), ""
    if by_column:
        return by_column[0], f"taken as {by_column[0]} by its columns"
    # A surveyor's drawing has the same name, and vouches for nothing.
    named_survey = plain(layer) in _SURVEY_NAMES and "survey" in possible and not part.drawing
    if named_survey and not _by_contents(part, possible):
        return "survey", "taken as the area within which you vouch that other layers are complete"
    if by_file and not (one_of_many and by_file[0] == "magazines"):
        return by_file[0], f"taken as {by_file[0]} by the file's name"
    if role := _by_contents(part, possible):
        return role, f"taken as {role} by its contents"
    return None, "Nothing tells what it holds. Add a table for it if it matters."


def _by_contents(part: Part, possible: list[str]) -> str | None:
    assert part.geometry is not None
    for header in part.headers if "magazines" in possible else ():
        words = " ".join(texts_of(part, header).unique()[:20])
        if fits(words, "igloo iglo earth_covered open_stack"):
            return "magazines"
    heights = named_like(Field("height_m", unit="m"), part.headers)
    has_heights = bool(heights) or any(plain(h) == "height_m" for h in part.headers)
    if "buildings" not in possible:
        return "barricades" if has_heights and "barricades" in possible else None
    if part.crs is None or len(part.table) < _MANY_HOUSES:
        return None
    equal_area = GeoSeries(part.geometry[:1000], crs=part.crs).to_crs(_EQUAL_AREA)
    least, most = _HOUSE_M2
    return "buildings" if least < equal_area.area.median() < most else None
