"""The figures that criteria judge."""

from dataclasses import dataclass

import numpy as np

from georisk.arrays import Array
from georisk.risk.consequences import Consequences
from georisk.risk.fn_curve import FnCurve


@dataclass(frozen=True, eq=False)
class Risks:
    """Per year. What was not computed, because no limit needs it, is None."""

    at_sites: Array
    """The highest individual risk at each exposed site. NaN on roads, where nobody stays."""
    fn_curve: FnCurve | None = None
    expected_public: float | None = None
    expected_workers: float | None = None
    worker: float | None = None


def risks_from(at_sites: Array, consequences: Consequences | None, indoors: bool) -> Risks:
    if consequences is None:
        return Risks(at_sites)
    at_sites, buildings = at_sites.copy(), consequences.buildings
    columns = ["individual_risk", *(["individual_risk_indoors"] if indoors else [])]
    at_sites[: len(buildings)] = np.nan_to_num(buildings[columns].to_numpy(float)).max(axis=1)
    workers = consequences.summary.get("workers", {})
    return Risks(
        *(at_sites, consequences.fn_curve, consequences.expected_fatalities_per_year),
        workers.get("expected_fatalities_per_year", 0.0),
        workers.get("max_individual_risk", 0.0),
    )
