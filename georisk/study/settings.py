"""The study file's keys."""

import codecs
import reprlib
from collections.abc import Iterator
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

from georisk.errors import StudyError, suggestion
from georisk.study.spelling import cell_text, plain

FORMAT = 1
Positive = Annotated[float, Field(gt=0)]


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
