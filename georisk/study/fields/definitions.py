"""The fields of each layer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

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
    "survey": ("polygon",),
}
PLACE_COLUMNS = ("x", "y", "wkt")
"""What `columns` may name besides fields, where a table holds the geometry."""
PLANNED_WORDS = "plann* propos* projet* projected geplan* planung future construction bau aanleg"
"""Words in a status that mean `planned`, for `spelling.fits`."""
Columns = dict[str, np.ndarray]
"""A layer by field: floats with NaN, or objects with None, for what is not given."""
_IMPERIAL = {"kg": "lb", "m": "ft"}


@dataclass(frozen=True)
class Field:
    """A number if it has limits, one of its choices if it has those, and else free text."""

    name: str
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] | None = None
    required: bool = False
    zero_is_empty: bool = False
    """Surveys write 0 for a size that they do not know."""
    unit: str | None = None
    """A key of `cells.UNITS`."""
    tentative: bool = False
    """Older data may use its name for something else. Unless the study names the column, values
    that cannot be read are set aside and not refused."""

    @property
    def bears_on_verdict(self) -> bool:
        return self.name not in ("id", "name", "value")

    @property
    def stem(self) -> str:
        """The name without its unit."""
        return self.name.removesuffix("_" + (self.unit or "").replace("/", "_"))

    @property
    def spellings(self) -> dict[str, str | None]:
        """The names that it goes by, each with its unit if that is not the field's own."""
        imperial = _IMPERIAL.get(self.unit or "")
        return {self.name: None} | ({f"{self.stem}_{imperial}": imperial} if imperial else {})


def _size(name: str, most: float, unit: str | None = "m") -> Field:
    return Field(name, (0, most), zero_is_empty=True, unit=unit)


def people_fields(own_periods: Iterable[str]) -> list[Field]:
    periods = dict.fromkeys(["day", "night", *own_periods])
    return [
        *(Field(name, (0, 1e8)) for name in ("people", *(f"people_{p}" for p in periods))),
        *(Field(f"indoor_{period}", (0, 1), unit="fraction") for period in periods),
        Field("group", choices=("public", "worker")),
    ]


def fields_of(layer: str, settings: Settings, constants: Catalogue) -> list[Field]:
    def entry(name: str, section: str, required: bool = False) -> Field:
        return Field(name, choices=tuple(constants.names(section)), required=required)

    status, use = Field("status", choices=("existing", "planned")), Field("use", choices=USES)
    # A name in a stock list is that of an article, not of its magazine.
    names = [Field("id")] if layer == "inventory" else [Field("id"), Field("name", tentative=True)]
    fields = {
        "magazines": [
            entry("type", "magazine_types", required=True),
            Field("neq_kg", (0, 5e6), required=True, unit="kg"),
            Field("tnt_factor", (0.01, 3)),
            Field("hazard_division", choices=DIVISIONS),
            _size("mce_kg", 5e6, "kg"),
            Field("frequency", (0, 1), unit="/year"),
            Field("strength", choices=("7_bar", "3_bar", "undefined")),
            Field("front_azimuth", (-360, 360), unit="deg"),
            entry("munition", "munitions"),
            *(_size("length_m", 500), _size("width_m", 500), _size("height_m", 50)),
            *(_size("wall_m", 5), _size("roof_m", 5)),
            status,
            Field("licensed_kg", (0, 5e6), unit="kg", tentative=True),
        ],
        "barricades": [Field("height_m", (0, 100), required=True, unit="m")],
        "buildings": [
            use,
            entry("construction", "constructions"),
            *(_size("height_m", 1000), _size("storeys", 200, None)),
            entry("glazing", "glazing"),
            Field("glass_fraction", (0, 1), unit="fraction"),
            Field("value", (0, 1e15), unit="money"),
            status,
            *people_fields(settings.periods),
        ],
        "population": people_fields(settings.periods),
        "zoning": [use, status],
        "roads": [
            Field("vehicles_per_day", (0, 1e6)),
            _size("speed_km_h", 400, "km/h"),
            Field("people_per_vehicle", (0, 2000)),
            replace(status, tentative=True),
        ],
        "survey": [],
    }
    return names + fields["magazines" if layer == "inventory" else layer]
