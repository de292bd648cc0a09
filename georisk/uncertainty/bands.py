"""What an uncertainty analysis finds."""

from dataclasses import dataclass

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
    """Most important first: `input`, `label`, `status`, `distribution` (in words), and
    `importance`, its share of the variance, from 0 to 1."""
