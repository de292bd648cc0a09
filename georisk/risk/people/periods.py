"""The parts of the year between which people move."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from georisk.arrays import Array
from georisk.errors import StudyError
from georisk.study.model import Study
from georisk.study.notes import Notes

DAY_AND_NIGHT = ("day", "night")
_ROUNDING = 1e-3  # lets three periods of 0.333 fill the year


class Period(NamedTuple):
    name: str
    share: float
    like: str
    """Day or night: whose people and defaults it has where it has none of its own."""

    def given(self, features: pd.DataFrame, field: str) -> Array:
        """The "people" or "indoor" field for this period, with NaN where nothing is given."""
        values = np.full(len(features), np.nan)
        for column in (f"{field}_{self.name}", f"{field}_{self.like}", field):
            if column in features:
                values = np.where(np.isnan(values), features[column].to_numpy(float), values)
        return values


def periods_of(study: Study, notes: Notes) -> tuple[Period, ...]:
    """Day, night and the study's own, each of which takes its time from the one it is like."""
    listed = {}
    for name, entry in study.settings.periods.items():
        if name == "source":
            raise StudyError("[periods.source] needs another name: people_source is a result.")
        if name in DAY_AND_NIGHT and entry.like not in (None, name):
            raise StudyError(f"[periods.{name}] cannot be like {entry.like}. Remove like.")
        if name not in DAY_AND_NIGHT and entry.like is None:
            notes.assume(f"[periods.{name}] like is not given, and taken as day.")
        like = name if name in DAY_AND_NIGHT else entry.like or "day"
        listed[name] = Period(name, entry.share, like)
    total = sum(period.share for period in listed.values())
    open_shares: dict[str, float] = {}
    if not set(DAY_AND_NIGHT) <= set(listed):
        day = study.constants.number("people.periods.day.share")
        for name, usual in zip(DAY_AND_NIGHT, (day, 1 - day), strict=True):
            taken = sum(period.share for period in listed.values() if period.like == name)
            if name not in listed:
                open_shares[name] = max(usual - taken, 0)
    left = 1 - total if total < 1 - 2 * _ROUNDING and any(open_shares.values()) else 0.0
    if abs(total + left - 1) > 2 * _ROUNDING:
        raise StudyError(f"The shares under [periods] add up to {total:g}. Make them add up to 1.")
    periods = {name: Period(name, 0.0, name) for name in DAY_AND_NIGHT}
    periods |= {n: p._replace(share=p.share / (total + left)) for n, p in listed.items()}
    if left:
        for name, share in open_shares.items():
            periods[name] = Period(name, left * share / sum(open_shares.values()), name)
        shares = " and ".join(f"{periods[name].share:.0%} {name}" for name in open_shares)
        notes.assume(f"Where [periods] does not say, the year is {shares}.")
    return tuple(periods.values())
