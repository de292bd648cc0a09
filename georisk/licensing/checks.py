"""Hold the risks against each limit of the criteria."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.distances.exposed import NO_RULE
from georisk.distances.survey import Survey
from georisk.licensing.criteria import Criteria, FnCriterion
from georisk.licensing.reasons import counted, named
from georisk.licensing.risks import Risks

# Where death is certain the risk is the frequency, often exactly a limit, and that is not under it.
REACHED = 1 - 1e-6


class Check(NamedTuple):
    check: str
    value: float
    limit: float
    binding: bool
    sentence: str
    """What to say if it is exceeded. Empty for a figure that is only shown."""
    at_sites: bool = False
    """Whether it is a limit at each exposed site."""

    @property
    def exceeded(self) -> bool:
        return self.value >= self.limit * REACHED

    @property
    def outcome(self) -> str:
        return "met" if not self.exceeded else "exceeded" if self.binding else "advice"


def public_sites(survey: Survey) -> Array:
    """Where members of the public stay."""
    sites = survey.sites
    return ((sites["rule"] != NO_RULE) & ~sites["worker"] & (sites["kind"] != "road")).to_numpy(
        bool
    )


def limits_at(survey: Survey, criteria: Criteria) -> Array:
    """The public's limit of individual risk at each exposed site; infinite where it has none."""
    planned, existing = (criteria.public_planned or np.inf), (criteria.public_existing or np.inf)
    limits = np.where(survey.sites["planned"].to_numpy(bool), planned, existing)
    return np.where(public_sites(survey), limits, np.inf)


def checks_of(survey: Survey, criteria: Criteria, risks: Risks) -> Iterator[Check]:
    public, planned = public_sites(survey), survey.sites["planned"].to_numpy(bool)
    limits = limits_at(survey, criteria)
    below = public & (risks.at_sites < limits * REACHED)
    for name, among, limit, binding in (
        ("existing sites", public & ~planned, criteria.public_existing, True),
        ("planned sites", public & planned, criteria.public_planned, True),
        ("warning level", below, criteria.public_warning, False),
    ):
        if limit is not None and among.any():
            site = np.flatnonzero(among)[risks.at_sites[among].argmax()]
            over = np.flatnonzero(among & (risks.at_sites >= limit * REACHED))
            level = f"limit for {name}, {limit:.3g}" if binding else f"{name} of {limit:.3g}"
            sentence = (
                f"The risk of death reaches the {level} a year (1 in {1 / limit:,.0f}), at "
                f"{counted(survey, over if len(over) else np.array([site]))}. It is highest at "
                f"{named(survey, site)}: {risks.at_sites[site]:.2e} a year."
            )
            highest = float(risks.at_sites[site])
            yield Check(f"Individual risk, {name}", highest, limit, binding, sentence, True)
    if risks.in_buildings is not None:
        yield from _indoors(survey, limits, risks.in_buildings, risks.at_sites)
    for name, value, limit in (
        ("The highest risk of death to a worker", risks.worker, criteria.worker),
        ("The expected toll among the public", risks.expected_public, criteria.expected_public),
        ("The expected toll among workers", risks.expected_workers, criteria.expected_workers),
    ):
        if limit is not None and value is not None:
            sentence = f"{name} is {value:.2e} a year, and must be under {limit:.3g}."
            yield Check(name.removeprefix("The ").capitalize(), value, limit, True, sentence)
    if criteria.fn and risks.fn_curve:
        yield group_check(criteria.fn, risks.fn_curve.frequency, "full distribution")
        mean_value = group_check(criteria.fn, risks.fn_curve.frequency_mean_value, "mean value")
        yield mean_value._replace(binding=False, sentence="")


def _indoors(survey: Survey, limits: Array, inside: Array, at_sites: Array) -> Iterator[Check]:
    """Where only the risk outdoors counts, a house that may collapse must still be pointed at."""
    limits, outside = limits[: len(inside)], at_sites[: len(inside)]
    over = np.flatnonzero((inside >= limits * REACHED) & (outside < limits * REACHED))
    if len(over):
        site = over[(inside[over] / limits[over]).argmax()]
        sentence = (
            "These criteria judge a person outdoors. Indoors, where a building can collapse or "
            f"shed glass, the risk of death is above the limit at {counted(survey, over)}. At "
            f"{named(survey, site)} it is {inside[site]:.2e} a year. The authority should weigh it."
        )
        value, limit = float(inside[site]), float(limits[site])
        yield Check("Individual risk indoors", value, limit, False, sentence, True)


def group_check(criterion: FnCriterion, curve: Array, method: str) -> Check:
    """At the toll where the curve comes nearest to the criterion, or passes it farthest."""
    ratios = criterion.ratios(curve)
    n = int(ratios.argmax()) + 1 if ratios.any() else criterion.n
    value = float(curve[n - 1]) if n <= len(curve) else 0.0
    limit = float(criterion.allowed(np.array([float(n)]))[0])
    sentence = (
        f"An accident with {n:,} or more deaths is expected {value:.2e} times a year, "
        f"{value / limit:.3g} times the {criterion.label.lower()}."
    )
    if not criterion.binding:
        sentence += " That value is advice, not a limit: the authority must weigh it."
    return Check(f"Group risk at N = {n}, {method}", value, limit, criterion.binding, sentence)
