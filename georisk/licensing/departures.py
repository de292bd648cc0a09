"""How a study departs from the rules, criteria, constants and models that georisk ships."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from georisk.distances.rule_table import named_standard, read_rule_table
from georisk.licensing.criteria import criteria_of
from georisk.risk.people.model import Period
from georisk.study.model import Study
from georisk.study.notes import listed
from georisk.study.settings import Settings

_DENSE_AREA = "settings.dense_area"  # a fact about the site, and no change to the rules
_DAY_SHARE = "people.periods.day.share"


def as_shipped(study: Study, periods: Sequence[Period]) -> Study:
    """The same site under the standard and criteria that it names, with nothing changed.

    A remedy may have changed the study since it was read, and those changes stay.
    """
    standard: Any = named_standard(study)
    dense_area = read_rule_table(study)[1][_DENSE_AREA]
    if dense_area.catalogue_key is None:
        standard = {"based_on": standard, "settings": {"dense_area": dense_area.value}}
    given, base = study.settings.criteria, study.as_shipped or study
    criteria = given if isinstance(given, str) else given.get("based_on", "netherlands")
    day = base.constants.number(_DAY_SHARE)
    usual = {"day": day, "night": 1 - day}
    shares = {
        name: {"share": usual[like] * share / _share(periods, like), "like": like}
        for name, share, like in periods
        if share and study.settings.periods
    }
    update = {"standard": standard, "criteria": criteria, "periods": shares}
    magazines = tuple(
        replace(shipped.holding(own.store.neq_kg), licensed_kg=own.licensed_kg)
        for own, shipped in zip(study.magazines, base.magazines, strict=True)
    )
    settings = Settings.model_validate(dict(base.settings) | update)
    return replace(base, settings=settings, magazines=magazines, barricades=study.barricades)


def departures_of(study: Study, periods: Sequence[Period]) -> Iterator[str]:
    """A sentence for each change. Those under [constants] are the study's own, and come last."""
    named = replace(study, settings=as_shipped(study, periods).settings)
    own, shipped = dict(criteria_of(study)), dict(criteria_of(named))
    yield from _changes("criterion", own, shipped, shipped["name"])
    rules, usual = ({k: v.value for k, v in read_rule_table(s)[1].items()} for s in (study, named))
    yield from _changes("rule", rules, usual, named_standard(study))
    day, usual_day = _share(periods, "day"), study.constants.number(_DAY_SHARE)
    if abs(day - usual_day) > 0.005:
        yield f"[periods] makes the day {day:.0%} of the year, where georisk has {usual_day:.0%}."
    yield from study.departures


def _share(periods: Sequence[Period], like: str) -> float:
    return sum(period.share for period in periods if period.like == like)


def _changes(kind: str, own: dict[str, Any], shipped: dict[str, Any], name: str) -> list[str]:
    """Another title is told only on its own, where nothing else would show whose figures hold."""
    words = ("about.", "name", "title", "note")
    found = [
        f"The {kind} {key} is {_shown(value)}, where {name} has {_shown(shipped.get(key))}."
        for key, value in own.items()
        if value != shipped.get(key) and not key.startswith(words)
    ]
    if dropped := [key for key in shipped if key not in own and not key.startswith(words)]:
        found.append(f"The study leaves out these rules of {name}: {listed(dropped)}.")
    title, usual = (each.get("title") or each["about.title"] for each in (own, shipped))
    return found or [f'The study calls {name} "{title}".'] * (not title.startswith(usual))


def _shown(value: object) -> str:
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    if isinstance(value, list) and isinstance(value[0], list):
        return f"a table of {len(value)} rows"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
