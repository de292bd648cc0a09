"""What an uncertainty analysis finds."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from geopandas import GeoDataFrame

PERCENTILES = (10, 50, 90)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    samples: int
    contours: GeoDataFrame
    """`percentile`, `level`, `area_m2`: where that percentile of the risk is at least the level."""
    fn_bands: pd.DataFrame
    """`n`, then `p10`, `p50` and `p90` of the frequency of n or more deaths."""
    expected_fatalities_per_year: tuple[float, ...]
    """At each of the percentiles."""
    pass_share: float
    ranking: pd.DataFrame
    """Most important first: `input`, `label`, `status`, `distribution` (in words), its `source`,
    `importance`, its share of the variance, from 0 to 1, that share's standard error `noise`, and
    `importance_for_contour`, its share of the variance of the 1e-6 contour's size."""
    seed: int = 0
    ranked_by: str = "the logarithm of the expected fatalities"
    """What `importance` is a share of the variance of."""
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()

    def summary(self) -> dict[str, Any]:
        expected = zip(PERCENTILES, self.expected_fatalities_per_year, strict=True)
        return {
            "samples": self.samples,
            "seed": self.seed,
            "pass_share": self.pass_share,
            "expected_fatalities_per_year": {f"p{percent}": value for percent, value in expected},
            "contours": self.contours.drop(columns="geometry").to_dict("records"),
            "ranked_by": self.ranked_by,
            "ranking": self.ranking.to_dict("records"),
        }
