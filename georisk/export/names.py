"""What the outputs call the depot's parts, and which infringement they show for each site."""

import numpy as np
from geopandas import GeoDataFrame
from pyproj import CRS

from georisk.export.outcome import Outcome
from georisk.study.labels import labels_of

STANDINGS = ("refused", "undecided", "waived", "tolerated")
"""How an infringement can stand, the gravest first."""
_MOST_LEADING = 4


def magazine_names(outcome: Outcome) -> dict[str, str]:
    """A name for the id of each magazine and event. A group that explodes as one has a number."""
    groups = (event for event in outcome.assessment.depot.events if len(event.magazines) > 1)
    names = {event.id: f"Group {number}" for number, event in enumerate(groups, 1)}
    return names | {magazine.id: magazine.label for magazine in outcome.study.magazines}


def building_label(outcome: Outcome, building_id: str) -> str:
    buildings = outcome.assessment.consequences.buildings
    return labels_of(outcome.study, "building", buildings[buildings["id"] == building_id])[0]


def worst_infringements(outcome: Outcome) -> GeoDataFrame:
    """One for each exposed site: the gravest standing first, and then the greatest shortfall."""
    found = outcome.layers["infringements"]
    gravity = [STANDINGS.index(standing) for standing in found["standing"].tolist()]
    order = np.lexsort([found["actual_m"] / found["required_m"], gravity])
    return found.iloc[order].drop_duplicates(["exposed", "kind"])


def leading_infringements(outcome: Outcome) -> GeoDataFrame:
    """The closest site of each rule and standing, so that many houses cannot hide one hospital."""
    sites = worst_infringements(outcome).drop_duplicates(["rule", "standing"])
    closest = (sites["actual_m"] / sites["required_m"]).nsmallest(_MOST_LEADING).index
    return sites.loc[closest.union(sites.index[:1], sort=False)]  # with the gravest in any case


def crs_title(crs: CRS) -> str:
    if authority := crs.to_authority(min_confidence=90):
        return f"{crs.name} ({':'.join(authority)})"
    if crs.name != "unknown":
        return crs.name
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else "Coordinates"
    return f"{method}, as defined in summary.json"
