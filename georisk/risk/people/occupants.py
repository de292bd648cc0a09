"""Estimate the occupants of buildings that no count speaks for."""

import numpy as np
import pandas as pd
import shapely

from georisk.arrays import Array
from georisk.risk.people.census import Housed
from georisk.risk.people.periods import DAY_AND_NIGHT, Period
from georisk.risk.people.sampling import Sampler
from georisk.study.model import Study
from georisk.study.notes import Notes, listed

_NAMED_IN_WARNING = 3


def estimate_occupants(
    study: Study,
    buildings: pd.DataFrame,
    own: Array,
    housed: Housed,
    periods: tuple[Period, ...],
    notes: Notes,
) -> Array:
    """Period × building. Dwellings are left to the population layer, if there is one."""
    public, planned = buildings["group"] == "public", buildings["status"] == "planned"
    has_census = (study.population["group"] != "worker").any() or any(
        not raster.of_workers for raster in study.population_rasters
    )
    counted = ((buildings["use"] == "residential") & public & ~planned).to_numpy() & has_census
    habitable = buildings["habitable"].to_numpy(bool)
    wanted = np.isnan(own) & habitable & ~counted & ~(housed.covered & ~public.to_numpy())
    estimate = np.zeros_like(own)
    floor_m2 = buildings["floor_area_m2"].to_numpy()
    for use in buildings["use"][wanted.any(axis=0)].unique():
        each_m2 = study.constants.number(f"people.uses.{use}.floor_per_person")
        day, night = study.constants.value(f"people.uses.{use}.present")
        present = np.array([(day, night)[DAY_AND_NIGHT.index(p.like)] for p in periods])
        these = wanted & (buildings["use"] == use).to_numpy()
        added = these * np.maximum(present[:, None] * floor_m2 / each_m2 - housed.people, 0)
        estimate += added
        notes.assume(
            f"{these.any(axis=0).sum()} {use} buildings have no count of people. At {each_m2:g} m² "
            f"of floor each, {day:.0%} present by day and {night:.0%} by night, they hold an "
            f"estimated {added[0].sum():,.0f} and {added[1].sum():,.0f}."
        )
    forgotten = counted & habitable & ~housed.covered & np.isnan(own).any(axis=0)
    if forgotten.any():
        _warn_of_empty_dwellings(study, buildings, np.flatnonzero(forgotten), notes)
    if planned.any():
        notes.assume(f"{planned.sum()} planned buildings count as built and occupied.")
    workshops = (buildings["use"] == "process").to_numpy() & study.buildings["group"].isna()
    if workshops.any():
        notes.warn(
            f"Process building {listed([str(name) for name in study.buildings['id'][workshops]])} "
            'has no group, so its people count as the public. For staff, set group to "worker".'
        )
    return estimate


def _warn_of_empty_dwellings(
    study: Study, buildings: pd.DataFrame, rows: Array, notes: Notes
) -> None:
    floor_m2 = buildings["floor_area_m2"].to_numpy()[rows]
    centres = shapely.centroid(study.buildings.geometry.to_numpy()[rows])
    x_m, y_m = shapely.get_coordinates(centres).T
    range_m, magazine = Sampler(study.magazines).nearest_magazine(x_m, y_m)

    def named(k: int) -> str:
        x, y = study.frame.to_results(x_m[k], y_m[k])
        return (
            f"{buildings['id'].iloc[rows[k]]} ({floor_m2[k]:,.0f} m² of floor, {range_m[k]:,.0f} m "
            f"from {study.magazines[magazine[k]].id}, at {x:.7g}, {y:.7g})"
        )

    largest = np.argsort(-floor_m2, kind="stable")[:_NAMED_IN_WARNING]
    nearest = "" if range_m.argmin() in largest else f" Nearest: {named(int(range_m.argmin()))}."
    notes.warn(
        f"{len(rows)} buildings taken as dwellings lie outside the population layer and hold "
        f"nobody, so group risk may be too low. Largest: {'; '.join(map(named, largest))}.{nearest}"
        " A census leaves out hospitals, schools and workplaces: give such a building its use, "
        "a zone or its people."
    )
