"""Look into files, and work out which layer is which."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoSeries

from georisk.errors import StudyError
from georisk.study.draft.entry import Entry, named_like, texts_of
from georisk.study.draft.vocabulary import BUILDING_USES, COLUMNS, LAYERS, VEHICLES_PER_DAY
from georisk.study.fields.definitions import GEOMETRIES, Field
from georisk.study.fields.shapes import DIMENSIONS, closed_lines_as_polygons
from georisk.study.files.cad import drawn_features
from georisk.study.files.coordinates import USUAL_NAMES, place_columns, with_geometry
from georisk.study.files.dataset import open_dataset
from georisk.study.files.local import RASTER_SUFFIXES, local_path, relative_name
from georisk.study.files.part import Part
from georisk.study.notes import Notes
from georisk.study.settings import Layer
from georisk.study.spelling import fits, plain

_EXPECTED = USUAL_NAMES | {*COLUMNS, *" ".join(COLUMNS.values()).replace("*", "").split()}
_MANY_HOUSES, _HOUSE_M2, _EQUAL_AREA = 20, (15, 500), "EPSG:6933"
_SURVEY_NAMES = ("survey", "survey_area", "surveyed_area", "checked_area")
_TELLING = {
    "magazines": Field("neq_kg", unit="kg"),
    "roads": Field("vehicles_per_day"),
    "buildings": Field("storeys"),
    "population": Field("people"),
}


def layers_in(file: Path, folder: Path) -> Iterator[Entry]:
    """`folder` is the study's. Raises StudyError for a file that cannot be opened."""
    # The user's own folder may be on a network share, as a study's may.
    path = local_path(file.parent, file.name, "georisk init") if file.exists() else None
    path = path or local_path(Path.cwd(), str(file), "georisk init")
    name = relative_name(path, folder)
    if path.suffix.lower() in RASTER_SUFFIXES:
        role = "population" if fits(path.stem, LAYERS["population"]) else "terrain"
        sure = role == "terrain" and fits(path.stem, LAYERS["terrain"])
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
            tags = tags[tags.isin(list(VEHICLES_PER_DAY))]
            listed = ", ".join(f"'{tag}'" for tag in VEHICLES_PER_DAY if (tags == tag).any())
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
        for role, field in _TELLING.items()
        if named_like(field, part.headers)
        or any(plain(h).startswith(field.name[:10]) for h in part.headers)
    ]
    if part.geometry is None:
        if "magazines" in by_column or fits(f"{layer} {file}", LAYERS["inventory"]):
            return "inventory", ""
        return None, "It has no geometry, and no column of quantities."
    if fits(layer, LAYERS["unrelated"]):
        return None, "Its name is not that of a layer that georisk uses."
    by_layer = [role for role in LAYERS if role in possible and fits(layer, LAYERS[role])]
    by_file = [role for role in LAYERS if role in possible and fits(file, LAYERS[role])]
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
