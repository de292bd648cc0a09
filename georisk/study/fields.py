"""The fields of each layer."""

from dataclasses import dataclass

from georisk.catalogue import Catalogue
from georisk.catalogue.store import DIVISIONS
from georisk.study.settings import Settings

USES = (
    *("residential", "office", "retail", "industrial", "agricultural", "school", "hospital"),
    *("assembly", "recreation", "process", "unoccupied"),
)
GEOMETRIES = {
    "magazines": ("polygon", "point"),
    "barricades": ("line", "polygon"),
    "buildings": ("polygon", "point"),
    "population": ("polygon", "point"),
    "zoning": ("polygon",),
    "roads": ("line",),
}


@dataclass(frozen=True)
class Field:
    """A number if it has limits, one of its choices if it has those, and else free text."""

    name: str
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] | None = None
    required: bool = False
    zero_is_empty: bool = False
    """Surveys write 0 for a size that they do not know."""


def _size(name: str, most: float) -> Field:
    return Field(name, (0, most), zero_is_empty=True)


def _people(settings: Settings) -> list[Field]:
    periods = dict.fromkeys(["day", "night", *settings.periods])
    return [
        *(Field(name, (0, 1e8)) for name in ("people", *(f"people_{p}" for p in periods))),
        *(Field(f"indoor_{period}", (0, 1)) for period in periods),
        Field("group", choices=("public", "worker")),
    ]


def fields_of(layer: str, settings: Settings, constants: Catalogue) -> list[Field]:
    def entry(name: str, section: str, required: bool = False) -> Field:
        return Field(name, choices=tuple(constants.names(section)), required=required)

    status, use = Field("status", choices=("existing", "planned")), Field("use", choices=USES)
    return [Field("id")] + {
        "magazines": [
            entry("type", "magazine_types", required=True),
            Field("neq_kg", (0, 5e6), required=True),
            Field("tnt_factor", (0.01, 3)),
            Field("hazard_division", choices=DIVISIONS),
            Field("mce_kg", (0, 5e6)),
            Field("frequency", (0, 1)),
            Field("strength", choices=("7_bar", "3_bar", "undefined")),
            Field("front_azimuth", (-360, 360)),
            entry("munition", "munitions"),
            *(_size("length_m", 500), _size("width_m", 500), _size("height_m", 50)),
            *(_size("wall_m", 5), _size("roof_m", 5)),
            status,
        ],
        "barricades": [Field("height_m", (0, 100), required=True)],
        "buildings": [
            use,
            entry("construction", "constructions"),
            *(_size("height_m", 1000), _size("storeys", 200)),
            entry("glazing", "glazing"),
            Field("glass_fraction", (0, 1)),
            Field("value", (0, 1e15)),
            status,
            *_people(settings),
        ],
        "population": _people(settings),
        "zoning": [use, status],
        "roads": [
            Field("vehicles_per_day", (0, 1e6)),
            _size("speed_km_h", 400),
            Field("people_per_vehicle", (0, 2000)),
        ],
    }[layer]
