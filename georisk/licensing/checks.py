"""Hold the risks against each limit of the criteria."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from georisk.arrays import Array
from georisk.distances.layout import Layout
from georisk.licensing.criteria import REACHED, FnCriterion
from georisk.licensing.reasons import counted, named
from georisk.licensing.site_risks import SiteRisks
from georisk.risk.group.fn_curve import GroupRisk

INDOORS = "Individual risk indoors"


class Check(NamedTuple):
    check: str
    value: float
    limit: float
    binding: bool
    sentence: str
    """What to tell the public if it is exceeded. Empty for a figure that is only shown."""
    site: int | None = None
    """The exposed site that has the value, for a limit that holds at each."""

    @property
    def exceeded(self) -> bool:
        return self.value >= self.limit * REACHED

    @property
    def outcome(self) -> str:
        return "met" if not self.exceeded else "exceeded" if self.binding else "advice"

    def detail(self, layout: Layout) -> str:
        if self.site is None:
            return ""
        return f"It is highest at {named(layout, [self.site])}: {self.value:.2e} a year."


def checks_of(layout: Layout, risks: SiteRisks, group: GroupRisk) -> Iterator[Check]:
    criteria, site = risks.criteria, risks.exposed.site
    public = risks.exposed.public[site]
    for name, among, limit, binding in (
        ("existing sites", public & ~risks.exposed.planned[site], criteria.public_existing, True),
        ("planned sites", public & risks.as_planned, criteria.public_planned, True),
        ("warning level", public & ~risks.over[site], criteria.public_warning, False),
    ):
        if limit is not None and among.any():
            worst = np.flatnonzero(among)[risks.judged[among].argmax()]
            over = np.append(site[among & (risks.judged >= limit * REACHED)], site[worst])
            level = f"limit for {name}, {limit:.3g}" if binding else f"{name} of {limit:.3g}"
            sentence = (
                f"The risk of death reaches the {level} a year (1 in {1 / limit:,.0f}), at "
                f"{counted(layout, over)}."
            )
            if name == "planned sites" and not risks.exposed.planned[over].all():
                sentence += " That limit also holds where a planned magazine adds to the risk."
            value = float(risks.judged[worst])
            yield Check(f"Individual risk, {name}", value, limit, binding, sentence, site[worst])
    yield from _indoors(layout, risks)
    toll, worker_toll = group.expected_fatalities_per_year, group.worker_fatalities_per_year
    for name, value, limit in (
        ("The highest risk of death to a worker", group.worker_individual_risk, criteria.worker),
        ("The expected toll among the public", toll, criteria.expected_public),
        ("The expected toll among workers", worker_toll, criteria.expected_workers),
    ):
        if limit is not None:
            sentence = f"{name} is {value:.2e} a year, and must be under {limit:.3g}."
            yield Check(name.removeprefix("The ").capitalize(), value, limit, True, sentence)
    if criteria.fn:
        yield group_check(criteria.fn, group.fn_curve.frequency, "full distribution")
        mean_value = group_check(criteria.fn, group.fn_curve.frequency_mean_value, "mean value")
        yield mean_value._replace(binding=False, sentence="")


def _indoors(layout: Layout, risks: SiteRisks) -> Iterator[Check]:
    """Where only the risk outdoors counts, a house that may collapse must still be pointed at."""
    over = np.flatnonzero((risks.indoor_share >= 1) & ~risks.over)
    if len(over):
        site = over[risks.indoor_share[over].argmax()]
        sentence = (
            "These criteria judge a person outdoors. Indoors, where a building can collapse or "
            f"shed glass, the risk of death is above the limit at {counted(layout, over)}."
        )
        value, limit = float(risks.exposed.highest(risks.higher)[site]), float(risks.limits[site])
        yield Check(INDOORS, value, limit, False, sentence, site)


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
