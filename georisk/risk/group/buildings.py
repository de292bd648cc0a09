"""Each building's risk, damage and loss, summed over the events."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from geopandas import GeoDataFrame

from georisk.arrays import Array
from georisk.harm.heat import ignited
from georisk.harm.structures import repair_share
from georisk.risk.depot import Depot
from georisk.risk.dwelling import MECHANISMS, Harm
from georisk.risk.event import Exposure
from georisk.risk.people.model import People

_DESCRIPTION = ("use", "construction", "glazing", "status", "group", "floor_area_m2")


class Struck(NamedTuple):
    """What one event does to each building."""

    causes: Array
    """Mechanism × building: death of an occupant, who is indoors as much as the others."""
    lethality: Array
    damage: Array
    collapse: Array
    breakage: Array


def struck_by(exposure: Exposure, people: People, harm: Harm) -> Struck:
    """The exposure and the harm are those of all the people's places."""
    places, count = people.places, len(people.buildings)
    constants = exposure.event.harm.constants
    cost = repair_share(
        harm.load, harm.breakage, exposure.hazardous_density(), places.built, constants
    )
    hot = harm.outdoors.thermal > 0
    if hot.any():
        cost[hot] = np.maximum(cost[hot], ignited(exposure.heat(hot), constants))

    def per_building(values: Array) -> Array:
        return np.bincount(places.party, values, count)[:count].astype(np.float32)

    time_indoors = (people.shares @ people.indoors)[places.party]
    inside, outside = places.inside * time_indoors, places.outside * (1 - time_indoors)
    outdoors = harm.outdoors._asdict()
    causes = [
        per_building(inside * cause + outside * outdoors.get(name, 0))
        for name, cause in zip(MECHANISMS, harm.causes, strict=True)
    ]
    return Struck(
        np.array(causes),
        per_building(inside * harm.indoors + outside * harm.outdoors.total),
        *(per_building(places.inside * p) for p in (cost, harm.collapse, harm.breakage)),
    )


def building_layer(
    depot: Depot, people: People, struck: Sequence[Struck], risks: Array, fatalities: Array
) -> GeoDataFrame:
    """`risks` (outdoors, indoors) and the public's `fatalities` are a year, at each place."""
    table, party, count = people.buildings, people.places.party, len(people.buildings)
    columns = [*_DESCRIPTION, *(f"people_{p.name}" for p in people.periods), "people_source"]
    result = {"id": table["id"].to_numpy(), "name": depot.study.buildings["name"].to_numpy(object)}
    result |= {name: table[name].to_numpy() for name in columns}
    for name, risk in zip(("individual_risk", "individual_risk_indoors"), risks, strict=True):
        highest = np.zeros(len(people.id))
        np.maximum.at(highest, party, risk)
        result[name] = highest[:count]
    result["expected_fatalities"] = np.bincount(party, fatalities, count)[:count].astype(float)
    result["fatality_share"] = result["expected_fatalities"] / max(fatalities.sum(), 1e-300)

    frequency = np.array([event.frequency for event in depot.events])
    causes, lethality, damage, collapse, breakage = map(np.array, zip(*struck, strict=True))
    by_event = frequency[:, None] * lethality
    for name, labels, parts in (
        ("leading_magazine", [event.id for event in depot.events], by_event),
        ("leading_mechanism", MECHANISMS, np.einsum("e,emb->mb", frequency, causes)),
    ):
        leading = np.array(labels, object)[parts.argmax(axis=0)]
        result[name] = np.where(by_event.any(axis=0), leading, np.array(None))

    value = table["value"].to_numpy(float)
    result["max_collapse_probability"] = collapse.max(axis=0).astype(float)
    result["max_window_breakage"] = breakage.max(axis=0).astype(float)
    result["max_damage"] = damage.max(axis=0).astype(float)
    result["value"], result["max_loss"] = value, value * result["max_damage"]
    result["expected_loss_per_year"] = value * (frequency @ damage)
    outlines = depot.study.buildings.geometry
    return GeoDataFrame(result, geometry=outlines.array, crs=outlines.crs)
