"""The study file's keys, the catalogue that they make, and how it departs from the shipped one."""

import codecs
import reprlib
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from georisk.catalogue import BUILT_IN, Catalogue
from georisk.catalogue.store import GivenSource
from georisk.errors import StudyError, suggestion
from georisk.study.spelling import cell_text, plain

FORMAT = 1
Positive = Annotated[float, Field(gt=0)]
ENTRY_FIELDS = {"munitions": "munition", "constructions": "construction", "magazine_types": "type"}
"""The sections that a study may add entries to, and the field by which a feature names one."""
_LONGEST_VALUE = 40


def _text_or_number(cell: Any) -> Any:
    number = isinstance(cell, int | float | np.number) and not isinstance(cell, bool)
    if isinstance(cell, str) or (number and abs(cell) < 1e300):
        return cell
    raise ValueError("give a number, or text in quotes. Quote a key with a dot in it too.")


Cell = Annotated[str | float, BeforeValidator(_text_or_number)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")


class Layer(Section):
    path: str
    layer: str | None = None
    crs: str | int | None = None
    columns: dict[str, str] = {}
    values: dict[str, dict[str, Cell]] = {}
    defaults: dict[str, Cell] = {}
    decimal: Literal[",", "."] | None = None
    where: str | None = None
    encoding: str | None = None
    height_unit: Literal["m", "ft"] | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")  # refuses codecs that are not for text
            return name and codecs.lookup(name).name
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is not known. Write it like "cp1250".') from None


_ONE_OR_MORE = BeforeValidator(lambda given: [given] if isinstance(given, dict) else given)
Parts = Annotated[tuple[Layer, ...], _ONE_OR_MORE]


class Layers(Section):
    magazines: Parts = ()
    inventory: Parts = ()
    barricades: Parts = ()
    buildings: Parts = ()
    population: Parts = ()
    zoning: Parts = ()
    roads: Parts = ()
    survey: Parts = ()
    terrain: Parts = ()

    @field_validator("*")
    @classmethod
    def _heights_of_terrain_only(cls, parts: tuple[Layer, ...], info: ValidationInfo) -> Any:
        if info.field_name != "terrain" and any(part.height_unit for part in parts):
            raise ValueError("height_unit is for terrain. For a column in feet, use height_ft.")
        return parts


class GridSettings(Section):
    cell_size: Positive | None = None
    extent: tuple[float, float, float, float] | None = None

    @field_validator("extent")
    @classmethod
    def _in_order(cls, extent: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if extent and (extent[0] >= extent[2] or extent[1] >= extent[3]):
            raise ValueError("give it as [west, south, east, north].")
        return extent


class Models(Section):
    debris_lethality: Literal["swiss", "us", "all_hits", "green_book"] = "swiss"
    multiple_hits: Literal["swiss", "nonlinear", "linear"] = "swiss"
    indoors: Literal["buildings", "estc"] = "buildings"
    penetration_check: Literal["none", "lewis", "gilbert"] = "none"
    ricochet: bool = True

    @field_validator("*", mode="before")
    @classmethod
    def _however_spelt(cls, name: Any) -> Any:
        return plain(name) if isinstance(name, str) else name


class Outputs(Section):
    injuries: bool = False


class Elevation(Section):
    mean: Annotated[float, Field(ge=-90, le=90)]
    sd: Annotated[float, Field(ge=0.05, le=1e4)]


class Azimuth(Section):
    mean: Annotated[float, Field(ge=-360, le=360)]
    sd: Annotated[float, Field(ge=0.05, le=360)]


class SourceSettings(Section):
    material: str
    count: Annotated[float, Field(ge=0, le=1e10)]
    mass_kg: Annotated[float, Field(ge=1e-5, le=1e5)]
    velocity_m_s: Annotated[float, Field(ge=1, le=5000)]
    height_m: Annotated[float, Field(ge=0, le=200)] = 1.0
    elevation_deg: Elevation
    azimuth_deg: Azimuth | None = None
    drag_coefficient: Annotated[float, Field(ge=0, le=5)] | None = None
    shape_factor: Annotated[float, Field(ge=10, le=20_000)] | None = None


class OwnEntry(Section):
    """The user's own catalogue entry: a copy of another, whose other keys override constants."""

    model_config = ConfigDict(extra="allow")
    based_on: str | None = None


class OwnMagazineType(OwnEntry):
    blast: str | None = None
    sources: tuple[SourceSettings, ...] | None = None


class Period(Section):
    share: Annotated[float, Field(gt=0, le=1)]
    like: Literal["day", "night"] | None = None


class Waiver(Section):
    """An authority's acceptance of one infringement, by the ids of its two ends."""

    magazine: str
    exposed: str
    reference: str

    @field_validator("*", mode="before")
    @classmethod
    def _as_text(cls, given: Any, info: ValidationInfo) -> str:
        if text := cell_text(_text_or_number(given)):
            return text
        wanted = "the authority's reference" if info.field_name == "reference" else "an id"
        raise ValueError(f"it is empty. Give {wanted}.")


class Settings(Section):
    format: int = FORMAT
    name: str = "Unnamed study"
    crs: str | int | None = None
    standard: str | dict[str, Any] = "nato"
    criteria: str | dict[str, Any] = "netherlands"
    grid: GridSettings = GridSettings()
    models: Models = Models()
    outputs: Outputs = Outputs()
    layers: Layers = Layers()
    accepted: Annotated[tuple[Waiver, ...], _ONE_OR_MORE] = ()
    periods: dict[str, Period] = {}
    magazine_types: dict[str, OwnMagazineType] = {}
    munitions: dict[str, OwnEntry] = {}
    constructions: dict[str, OwnEntry] = {}
    constants: dict[str, Any] = {}
    uncertainty: dict[str, Any] = {}

    @field_validator("format")
    @classmethod
    def _known_format(cls, number: int) -> int:
        if number != FORMAT:
            raise ValueError(f"this version reads format {FORMAT}, not {number}. Update georisk.")
        return number


def parse_section(section: Any, given: Any, origin: str) -> Any:
    """Validate any Section, turning pydantic's report into one StudyError."""
    try:
        return section.model_validate(given)
    except ValidationError as error:
        raise StudyError("\n".join(explain(error, section, origin))) from None


def explain(error: ValidationError, section: Any, origin: str) -> Iterator[str]:
    """A line for each of pydantic's findings."""
    for problem in error.errors():
        place, cause = problem["loc"], problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            *around, key = place
            place = tuple(around)
            cause = f'unknown key "{key}". {suggestion(plain(key), _keys_at(section, place))}'
        elif problem["type"] == "missing":
            cause = "this key is required. Add it."
        elif problem["type"] in ("model_type", "tuple_type") and place[:1] == ("layers",):
            cause = 'give it as a table, like [layers.magazines] with path = "depot.gpkg" below.'
        elif problem["type"] != "value_error":
            cause = f"{reprlib.repr(problem['input'])} does not fit. {cause}."
        path = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place if p != 0)
        yield f"{origin}{', ' if path else ''}{path.removeprefix('.')}: {cause}"


def _keys_at(section: Any, place: tuple[int | str, ...]) -> list[str]:
    """The keys of the table that lies at a place in a Section."""
    kinds = [section]
    for step in (*place, None):
        tables: list[Any] = []
        while kinds:
            kind = kinds.pop()
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                tables.append(kind)
            kinds += get_args(kind)
        fields = {name: field for table in tables for name, field in table.model_fields.items()}
        kinds = [fields[step].annotation] if step in fields else tables
    return list(fields)


def catalogue_for(settings: Settings, origin: str) -> Catalogue:
    try:
        constants = BUILT_IN.overridden(dict(dotted("", settings.constants)))
        for section in ENTRY_FIELDS:
            for name, entry in getattr(settings, section).items():
                constants = _with_entry(constants, section, name, entry)
    except StudyError as error:
        raise StudyError(f"{origin}: {error}") from None
    return constants


def dotted(prefix: str, table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The values of nested tables, each under its dotted key."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from dotted(f"{prefix}{key}.", value)
        else:
            yield prefix + key, value


def _with_entry(constants: Catalogue, section: str, name: str, entry: OwnEntry) -> Catalogue:
    key, known = f"{section}.{name}", constants.names(section)
    if name in known or "." in name:
        raise StudyError(
            f"[{key}] needs another name: one with no dot, that is not built in. "
            "To change a built-in entry, use [constants]."
        )
    if isinstance(entry, OwnMagazineType):
        if entry.based_on and entry.blast and entry.based_on != entry.blast:
            raise StudyError(f"[{key}] has both based_on and blast. Keep one.")
        materials = constants.names("flight.material")
        for source in entry.sources or ():
            if source.material not in materials:
                problem = f'[{key}]: "{source.material}" is not a known material.'
                raise StudyError(f"{problem} {suggestion(source.material, materials)}")
    if (base := _base(entry)) not in known:
        problem = f"[{key}] must name the entry that it starts from, with based_on."
        raise StudyError(f"{problem} {suggestion(base or '', known)}")
    copied = constants.with_copy(key, of=f"{section}.{base}")
    return copied.overridden(dict(dotted(key + ".", entry.model_extra or {})))


def _base(entry: OwnEntry) -> str | None:
    if entry.based_on or not isinstance(entry, OwnMagazineType):
        return entry.based_on
    return entry.blast or ("open_stack" if entry.sources is not None else None)


def built_in_bases(settings: Settings, section: str) -> dict[str, str]:
    """The built-in entry from which each of the study's own descends, through any others."""
    bases: dict[str, str] = {}
    for name, entry in getattr(settings, section).items():
        base = str(_base(entry))
        bases[name] = bases.get(base, base)
    return bases


def departures_of(settings: Settings) -> tuple[str, ...]:
    """A sentence for each constant, model and entry that differs from what georisk ships."""
    found = [
        f"The constant {key} is {change}."
        for key, value in dotted("", settings.constants)
        if key in BUILT_IN and (change := _change(value, BUILT_IN.describe(key).value))
    ]
    found += [
        f"The model {key} is {change}."
        for key, shipped in Models()
        if (change := _change(getattr(settings.models, key), shipped))
    ]
    for section in ENTRY_FIELDS:
        overrides: dict[str | None, dict[str, Any]] = {}
        for name, base in built_in_bases(settings, section).items():
            entry = getattr(settings, section)[name]
            overrides[name] = overrides.get(_base(entry), {}) | dict(dotted("", entry.model_extra))
            changes = [
                f"{key} is {change}"
                for key, value in overrides[name].items()
                if (built_in := f"{section}.{base}.{key}") in BUILT_IN
                and (change := _change(value, BUILT_IN.describe(built_in).value))
            ]
            if section == "magazine_types" and given_sources(settings, name) is not None:
                changes.insert(0, "the study's throw sources replace all the built-in ones")
            if changes:
                kind = section.replace("_", " ").removesuffix("s")
                found.append(f'The {kind} "{name}" differs from {base}: {"; ".join(changes)}.')
    return tuple(found)


def _change(value: Any, shipped: Any) -> str | None:
    """Such as "2, where georisk ships 3". A long table is cut to its first changed cell."""
    ours, theirs = np.asarray(value), np.asarray(shipped)
    if np.array_equal(ours, theirs):
        return None
    if ours.ndim and ours.shape == theirs.shape and len(_shown(shipped)) > _LONGEST_VALUE:
        changed = ours != theirs
        first = _change(ours[changed][0].item(), theirs[changed][0].item())
        return f"changed in {changed.sum()} of its {changed.size} values, the first to {first}"
    return f"{_shown(value)}, where georisk ships {_shown(shipped)}"


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f'"{value}"' if isinstance(value, str) else f"{value:.12g}"


def given_sources(settings: Settings, magazine_type: str) -> tuple[GivenSource, ...] | None:
    own = settings.magazine_types.get(magazine_type)
    if own is None:
        return None
    if own.sources is None:
        return given_sources(settings, own.based_on or own.blast or "")
    return tuple(map(_given, own.sources))


def _given(source: SourceSettings) -> GivenSource:
    elevation, azimuth = source.elevation_deg, source.azimuth_deg
    return GivenSource(
        **source.model_dump(exclude={"elevation_deg", "azimuth_deg"}),
        elevation_deg=(elevation.mean, elevation.sd),
        azimuth_deg=(azimuth.mean, azimuth.sd) if azimuth else None,
    )
