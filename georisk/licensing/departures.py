"""How a study departs from the rules, criteria, constants and models that georisk ships."""

from dataclasses import replace
from typing import Any

from georisk.distances.rule_table import named_standard, read_rule_table
from georisk.licensing.criteria import criteria_of
from georisk.study.model import Study
from georisk.study.notes import listed

_DENSE_AREA = "settings.dense_area"  # a fact about the site, and no change to the rules
_DEFAULT_CRITERIA = "netherlands"


def as_shipped(study: Study) -> Study:
    """The same site under the standard and criteria that it names, with nothing changed."""
    standard: Any = named_standard(study)
    dense_area = read_rule_table(study)[1][_DENSE_AREA]
    if dense_area.catalogue_key is None:
        standard = {"based_on": standard, "settings": {"dense_area": dense_area.value}}
    given, base = study.settings.criteria, study.as_shipped or study
    criteria = given if isinstance(given, str) else given.get("based_on", _DEFAULT_CRITERIA)
    settings = base.settings.model_copy(update={"standard": standard, "criteria": criteria})
    return replace(base, settings=settings)


def departures_of(study: Study) -> tuple[str, ...]:
    """A sentence for each change. Those under [constants] are the study's own, and come last."""
    named = replace(study, settings=as_shipped(study).settings)
    found = []
    own, shipped = criteria_of(study), criteria_of(named)
    for key, value in shipped:
        if key not in ("name", "title", "note") and getattr(own, key) != value:
            found.append(
                f"The criterion {key} is {_shown(getattr(own, key))}, where {shipped.name} has "
                f"{_shown(value)}."
            )
    name, rules, usual = named_standard(study), read_rule_table(study)[1], read_rule_table(named)[1]
    for key, (value, _) in rules.items():
        usually = usual[key].value if key in usual else None
        if not key.startswith("about.") and value != usually:
            found.append(f"The rule {key} is {_shown(value)}, where {name} has {_shown(usually)}.")
    if dropped := [key for key in usual if key not in rules and not key.startswith("about.")]:
        found.append(f"The study leaves out these rules of {name}: {listed(dropped)}.")
    return (*found, *study.departures)


def _shown(value: object) -> str:
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    if isinstance(value, list) and isinstance(value[0], list):
        return f"a table of {len(value)} rows"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
