"""The study file's keys."""

from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from georisk.errors import StudyError, suggestion

FORMAT = 1
Positive = Annotated[float, Field(gt=0)]
Cell = str | float


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and cls.model_config.get("extra") != "allow":
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(f'unknown key "{key}". {suggestion(key, cls.model_fields)}')
        return given


class Layer(Section):
    path: str
    layer: str | None = None
    crs: str | int | None = None
    columns: dict[str, str] = {}
    values: dict[str, dict[str, Cell]] = {}
    defaults: dict[str, Cell] = {}
    decimal: Literal[",", "."] | None = None
    where: str | None = None


Parts = Annotated[tuple[Layer, ...], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)]


class Layers(Section):
    magazines: Parts = ()
    barricades: Parts = ()
    buildings: Parts = ()
    population: Parts = ()
    zoning: Parts = ()
    roads: Parts = ()
    terrain: Parts = ()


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


def parse_settings(given: dict[str, Any], origin: str) -> Settings:
    return parse_section(Settings, given, origin)


def parse_section(section: Any, given: Any, origin: str) -> Any:
    """Validate any Section, turning pydantic's report into one StudyError."""
    try:
        return section.model_validate(given)
    except ValidationError as error:
        problems = []
        for problem in error.errors():
            key = ".".join(str(part) for part in problem["loc"] if part != 0)
            cause = problem["msg"].removeprefix("Value error, ")
            if problem["type"] == "missing":
                cause = "this key is required. Add it."
            elif problem["type"] != "value_error":
                cause = f"{problem['input']!r} does not fit. {cause}."
            problems.append(f"{origin}{', ' if key else ''}{key}: {cause}")
        raise StudyError("\n".join(problems)) from None
