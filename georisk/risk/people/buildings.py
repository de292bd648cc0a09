"""Fill in what the data leave unsaid about each building."""

import numpy as np
import pandas as pd
import shapely

from georisk.arrays import Array
from georisk.catalogue import Catalogue
from georisk.errors import StudyError, suggestion
from georisk.harm.structures import REFERENCE_DWELLING, VEHICLE, Structures, band_share
from georisk.study.model import Study
from georisk.study.notes import Notes

_LEAST_PLAN_M2 = 0.01


def describe_buildings(study: Study, notes: Notes) -> pd.DataFrame:
    """A row for each of the study's buildings, in their order, with no gaps."""
    given, constants = study.buildings, study.constants
    outlines = given.geometry.to_numpy()
    stated = given["construction"].fillna(REFERENCE_DWELLING)
    asset = ~of_construction(stated, "occupied", constants).astype(bool)
    use = _filled(given["use"], np.where(asset, "unoccupied", "residential"), "use", notes)

    drawn = shapely.area(outlines) > _LEAST_PLAN_M2
    usual_m2 = of_construction(stated, "plan_area_m2", constants).astype(float)
    plan_m2 = np.where(drawn, shapely.area(outlines), usual_m2)
    if not drawn.all():
        notes.assume(
            f"{(~drawn).sum()} buildings are points, and have the usual plan area of their "
            f"construction: {_span(usual_m2[~drawn])} m²."
        )
    halls = [u for u in set(use) - {"unoccupied"} if constants.value(f"people.uses.{u}.hall")]
    hall = use.isin(halls).to_numpy() & (plan_m2 >= _size("hall_from_area", constants))
    low = use.isin([*halls, "unoccupied"]).to_numpy() | asset
    low |= stated.isin(["modular", "tent", VEHICLE]).to_numpy()
    storeys = _storeys(given, hall | asset, low, constants, notes)

    chosen = _by_use_and_size(use, hall, plan_m2, storeys, constants)
    construction = _filled(given["construction"], chosen, "construction", notes)
    usual_glazing = of_construction(construction, "glazing", constants)
    floor_m2 = plan_m2 * storeys
    usual_value = floor_m2 * of_construction(construction, "value_per_m2", constants).astype(float)
    usual_glass = of_construction(construction, "glass_fraction", constants).astype(float)
    for field, filler in (("glass_fraction", "the usual one"), ("value", "one in euros per m²")):
        if missing := int(given[field].isna().sum()):
            notes.assume(f"{missing} buildings have no {field}, and take {filler} by construction.")
    columns = {
        "id": given["id"],
        "use": use,
        "construction": construction,
        "status": given["status"].fillna("existing"),
        "group": given["group"].fillna("public"),
        "glazing": _filled(given["glazing"], usual_glazing, "glazing", notes),
        "glass_fraction": given["glass_fraction"].where(pd.notna, usual_glass),
        "plan_area_m2": plan_m2,
        "perimeter_m": np.where(drawn, shapely.length(outlines), 4 * np.sqrt(plan_m2)),
        "floor_area_m2": floor_m2,
        "value": given["value"].where(pd.notna, usual_value),
        "habitable": ~asset & (use != "unoccupied").to_numpy(),
    }
    return pd.DataFrame(columns).reset_index(drop=True)


def of_construction(names: pd.Series, constant: str, constants: Catalogue) -> Array:
    index, distinct = pd.factorize(names)
    values = [constants.value(f"constructions.{name}.{constant}") for name in distinct]
    return np.array(values, object)[index]


def structures_of(buildings: pd.DataFrame, others: list[str], constants: Catalogue) -> Structures:
    """The buildings, followed by a typical one of each of the other constructions."""
    glazings, glass, plan_m2 = (
        np.append(buildings[field].to_numpy(), of_construction(pd.Series(others), field, constants))
        for field in ("glazing", "glass_fraction", "plan_area_m2")
    )
    glass, plan_m2 = glass.astype(float), plan_m2.astype(float)
    perimeter_m = np.append(buildings["perimeter_m"], 4 * np.sqrt(plan_m2[len(buildings) :]))
    construction, names = pd.factorize(pd.Series([*buildings["construction"], *others]))
    glazing, glazings = pd.factorize(glazings)
    band, wall_per_m = band_share(plan_m2, perimeter_m, constants), perimeter_m / plan_m2
    return Structures(tuple(names), tuple(glazings), construction, glazing, glass, band, wall_per_m)


def check_glazings(constants: Catalogue) -> None:
    known = constants.names("glazing")
    for name in constants.names("constructions"):
        if (glazing := constants.value(f"constructions.{name}.glazing")) not in known:
            problem = f'[constructions.{name}] glazing: "{glazing}" is not known.'
            raise StudyError(f"{problem} {suggestion(glazing, known)}")


def _size(name: str, constants: Catalogue) -> float:
    return constants.number(f"people.size.{name}")


def _span(values: Array) -> str:
    low, high = values.min(), values.max()
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _filled(given: pd.Series, filler: Array, field: str, notes: Notes) -> pd.Series:
    missing = given.isna().to_numpy()
    if missing.any():
        counts = pd.Series(filler[missing]).value_counts()
        taken = ", ".join(f"{count} {name}" for name, count in counts.items())
        basis = {"construction": " from use and size", "glazing": " by construction"}.get(field, "")
        notes.assume(f"{missing.sum()} buildings have no {field}, and are taken{basis} as {taken}.")
    return pd.Series(np.where(missing, filler, given), given.index, dtype=object)


def _storeys(
    given: pd.DataFrame, single: Array, low: Array, constants: Catalogue, notes: Notes
) -> Array:
    """`single` buildings have one however tall they are, and `low` ones if nothing tells."""
    missing = given["storeys"].isna().to_numpy()
    storey_m, usual = _size("storey_height", constants), _size("storeys", constants)
    from_height = np.maximum(np.floor(given["height_m"].to_numpy(float) / storey_m + 0.5), 1)
    guessed = np.where(np.isnan(from_height), np.where(low, 1, usual), from_height)
    if missing.any():
        notes.assume(
            f"{missing.sum()} buildings have no storeys. They get one per {storey_m:g} m of "
            f"height, or else {usual:g}; halls, sheds and assets get one."
        )
    return np.where(missing, np.where(single, 1, guessed), given["storeys"].to_numpy(float))


def _by_use_and_size(
    use: pd.Series, hall: Array, plan_m2: Array, storeys: Array, constants: Catalogue
) -> Array:
    tall = storeys >= _size("concrete_from_storeys", constants)
    wide = (plan_m2 >= _size("concrete_from_area", constants)) & (storeys > 1)
    rules = {
        "high_rise": storeys >= _size("high_rise_from_storeys", constants),
        "light_steel": (hall & ~tall) | (use == "agricultural").to_numpy(),
        "concrete": tall | wide,
    }
    return np.select(list(rules.values()), list(rules), REFERENCE_DWELLING)
