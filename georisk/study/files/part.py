"""One layer of one file, as the user has it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from georisk.study.settings import Layer


@dataclass(frozen=True, eq=False)
class Part:
    table: pd.DataFrame
    """Its index is each feature's number in the file, or its row in a sheet, for messages."""
    geometry: np.ndarray | None
    crs: CRS | None
    keys: Layer
    origin: str
    """How messages name it."""
    count_in_file: int
    row_word: str = "feature"
    unread: int = 0
    """Features of the file that are too malformed, or of too strange a kind, to be read."""
    drawing: "Part | None" = None
    """Of a CAD layer: the whole drawing."""
    has_no_nulls: bool = False
    """MapInfo stores an empty number as 0."""
    all_rows: tuple[int, ...] = ()
    """Of a sheet: the rows that held features before `where` chose among them."""

    @property
    def numbers(self) -> np.ndarray:
        """Each feature's place among the file's features, from 1, whatever `where` leaves out."""
        index = self.table.index.to_numpy(dtype=int)
        return np.searchsorted(self.all_rows, index) + 1 if self.all_rows else index

    @cached_property
    def sample(self) -> np.ndarray:
        """Up to a thousand of its vertices, from all through the file."""
        points = shapely.get_coordinates(self.geometry)
        points = points[np.isfinite(points).all(axis=1)]
        return points[:: len(points) // 1000 + 1]

    @cached_property
    def headers(self) -> list[str]:
        return [str(name) for name in self.table.columns]

    def rows(self, keep: np.ndarray) -> "Part":
        geometry = None if self.geometry is None else self.geometry[keep]
        return replace(self, table=self.table.iloc[keep], geometry=geometry)
