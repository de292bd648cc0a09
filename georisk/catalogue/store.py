"""What a magazine is and holds, in the catalogue's terms and apart from where it stands."""

from dataclasses import dataclass, replace

DIVISIONS = ("1.1", "1.2", "1.2.1", "1.2.2", "1.2.3", "1.3", "1.3.1", "1.3.2", "1.4", "1.5", "1.6")


@dataclass(frozen=True)
class Stock:
    """One kind of contents."""

    neq_kg: float
    division: str = "1.1"
    munition: str = "steel"
    tnt_factor: float = 1.0
    mce_kg: float | None = None

    @property
    def main_division(self) -> str:
        """1.2 for 1.2.1, and so on."""
        return self.division[:3]


@dataclass(frozen=True)
class GivenSource:
    """A throw source that the user listed. Angles are (mean, standard deviation)."""

    material: str
    count: float
    mass_kg: float
    velocity_m_s: float
    height_m: float
    elevation_deg: tuple[float, float]
    azimuth_deg: tuple[float, float] | None = None
    drag_coefficient: float | None = None
    shape_factor: float | None = None


@dataclass(frozen=True)
class Store:
    type: str
    """The name of an entry under `magazine_types` in the catalogue."""
    stock: tuple[Stock, ...]
    length_m: float
    """From front to rear."""
    width_m: float
    height_m: float
    wall_m: float
    roof_m: float
    oriented: bool = True
    """False where nothing tells which way the walls face."""
    sources: tuple[GivenSource, ...] | None = None
    """If given, they replace every built-in source."""

    @property
    def neq_kg(self) -> float:
        return sum(part.neq_kg for part in self.stock)

    @property
    def volume_m3(self) -> float:
        return self.length_m * self.width_m * self.height_m

    def holding(self, neq_kg: float) -> "Store":
        """The same store with another total, its contents in the same proportions."""
        total, parts = self.neq_kg, len(self.stock)
        shares = [part.neq_kg / total if total else 1 / parts for part in self.stock]
        stock = (replace(p, neq_kg=neq_kg * s) for p, s in zip(self.stock, shares, strict=True))
        return replace(self, stock=tuple(stock))
