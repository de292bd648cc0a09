"""The places that the rules protect, and the rule that holds for each."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.distances.rule_set import RuleSet
from georisk.study.model import Study
from georisk.study.notes import Notes

NO_RULE = ""
_EMPTY_LAND = ("agricultural", "unoccupied", "process")


def exposed_sites(
    study: Study, unhoused: GeoDataFrame, rules: RuleSet, notes: Notes
) -> GeoDataFrame:
    """Every building, zone and road in its layer's order, then the `unhoused` population.

    `kind` is building, zone, road or population. `rule` is NO_RULE where nobody stays.
    """
    layers = _buildings(study, notes), _zones(study, notes), _roads(study, rules)
    return pd.concat([*layers, _population(study, unhoused, notes)], ignore_index=True)


def _sites(study: Study, kind: str, layer: GeoDataFrame, rule: Any, **more: Any) -> GeoDataFrame:
    """`rule`, and each of the `more` columns, is one value for all or an array."""
    columns: dict[str, Any] = {
        field: layer[field].to_numpy(object) if field in layer else np.full(len(layer), None)
        for field in ("id", "name", "use", "status")
    }
    columns |= {"kind": kind, "rule": rule, "planned": columns["status"] == "planned"}
    columns |= {"worker": False, "height_m": _constant(study, "building_height_m")}
    return GeoDataFrame(columns | more, geometry=layer.geometry.to_numpy(), crs=study.frame.local)


def _constant(study: Study, name: str) -> float:
    return study.constants.number(f"distances.exposed.{name}")


def _by_use(study: Study, layer: GeoDataFrame) -> Array:
    vulnerable = layer["use"].isin(study.constants.value("distances.exposed.vulnerable_uses"))
    return np.where(vulnerable, "vulnerable_building", "inhabited_building").astype(object)


def _has_people(layer: GeoDataFrame) -> Array:
    counts = [name for name in layer.columns if name == "people" or name.startswith("people_")]
    return (layer[counts].fillna(0) > 0).any(axis=1).to_numpy(bool)


def _buildings(study: Study, notes: Notes) -> GeoDataFrame:
    layer, storey_m = study.buildings, _constant(study, "storey_height_m")
    rule = _by_use(study, layer)
    storeys = layer["storeys"].fillna(layer["height_m"] / storey_m)
    glazed = layer["glass_fraction"] >= _constant(study, "vulnerable_glass_fraction")
    rule[glazed & (storeys >= _constant(study, "vulnerable_storeys"))] = "vulnerable_building"
    rule[(layer["use"] == "unoccupied") & ~_has_people(layer)] = NO_RULE
    rule[(layer["use"] == "process").to_numpy(bool)] = "process_building"
    if layer["use"].isna().any():
        notes.assume("For the distance rules, a building whose use is not given is inhabited.")
    worker = (layer["group"] == "worker").to_numpy(bool)
    usual_m = (storeys * storey_m).fillna(_constant(study, "building_height_m"))
    height_m = layer["height_m"].fillna(usual_m).to_numpy(float)
    return _sites(study, "building", layer, rule, worker=worker, height_m=height_m)


def _zones(study: Study, notes: Notes) -> GeoDataFrame:
    layer = study.zoning
    rule = _by_use(study, layer)
    rule[layer["use"].isin(_EMPTY_LAND)] = NO_RULE
    for field, default in (("use", "residential"), ("status", "existing")):
        if layer[field].isna().any():
            notes.assume(f"A zone whose {field} is not given is judged as {default}.")
    return _sites(study, "zone", layer, rule)


def _roads(study: Study, rules: RuleSet) -> GeoDataFrame:
    vehicles, occupants = (
        study.roads[field].fillna(study.constants.number(f"people.roads.{field}")).to_numpy(float)
        for field in ("vehicles_per_day", "people_per_vehicle")
    )
    traffic = list(zip(vehicles, vehicles * occupants, strict=True))
    rule_of = {each: rules.route_rule(*each) for each in set(traffic)}
    rule = np.array([rule_of[each] for each in traffic], object)
    return _sites(study, "road", study.roads, rule, height_m=_constant(study, "route_height_m"))


def _population(study: Study, layer: GeoDataFrame, notes: Notes) -> GeoDataFrame:
    """People for whom the study has no building may be anywhere in their area."""
    if len(layer):
        notes.assume(
            f"{len(layer):,} population features hold people who have no building. Each is judged "
            "as a dwelling at its nearest edge, and by its highest risk."
        )
    return _sites(study, "population", layer, "inhabited_building")
