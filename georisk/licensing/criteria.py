"""Risk acceptance criteria, built in or the user's own."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from georisk.arrays import Array
from georisk.errors import StudyError, suggestion
from georisk.study.model import Study
from georisk.study.settings import Positive, Section, parse_section

# Where death is certain the risk is the frequency, often exactly a limit, and that is not under it.
REACHED = 1 - 1e-6
Risk = Annotated[float, Field(gt=0, le=1)]
_LIMITS = (
    *("public_existing", "public_planned", "worker"),
    *("expected_public", "expected_workers", "fn_frequency"),
)


@dataclass(frozen=True)
class FnCriterion:
    """At most `frequency` a year for `n` or more deaths; with a slope, a line from there on."""

    n: int
    frequency: float
    slope: float | None
    binding: bool
    """False for an orientation value, which is advice."""

    @property
    def label(self) -> str:
        return "Group-risk limit" if self.binding else "Orientation value"

    def points(self, n_max: float) -> tuple[Array, Array]:
        """The two ends of the line, or the one point."""
        n = np.array([self.n] if self.slope is None else [self.n, max(n_max, 10 * self.n)], float)
        return n, self.allowed(n)

    def allowed(self, n: Array) -> Array:
        """Infinite where the criterion says nothing."""
        if self.slope is None:
            return np.where(n == self.n, self.frequency, np.inf)
        return np.where(n >= self.n, self.frequency * (self.n / n) ** self.slope, np.inf)

    def ratios(self, curve: Array) -> Array:
        """Of a curve that starts at n = 1 to the criterion."""
        return curve / self.allowed(np.arange(1.0, len(curve) + 1))


class Criteria(Section):
    """Risks and expected deaths are per year. None is a limit that is not set."""

    name: str = "own"
    title: str = "The study's own criteria"
    note: str = "These criteria come from the study."
    public_existing: Risk | None = None
    public_planned: Risk | None = None
    public_warning: Risk | None = None
    worker: Risk | None = None
    indoors: bool = True
    """Whether a building's risk indoors counts, where it is higher than outdoors."""
    expected_public: Positive | None = None
    expected_workers: Positive | None = None
    fn_n: Annotated[int, Field(ge=1, le=1_000_000)] | None = None
    fn_frequency: Risk | None = None
    fn_slope: Annotated[float, Field(ge=0, le=10)] | None = None
    fn_binding: bool = True

    @model_validator(mode="after")
    def _complete(self) -> "Criteria":
        if (self.fn_n is None) != (self.fn_frequency is None) or (self.fn_slope and not self.fn_n):
            raise ValueError("a group-risk criterion needs both fn_n and fn_frequency.")
        if all(getattr(self, limit) is None for limit in _LIMITS):
            raise ValueError(
                'it sets no limit. Add one, like public = 1e-6, or based_on = "ddesb".'
            )
        if (self.public_existing is None) != (self.public_planned is None):
            raise ValueError("give both public_existing and public_planned, or public for both.")
        return self

    @property
    def fn(self) -> FnCriterion | None:
        if self.fn_n is None or self.fn_frequency is None:
            return None
        return FnCriterion(self.fn_n, self.fn_frequency, self.fn_slope, self.fn_binding)


def criteria_of(study: Study) -> Criteria:
    """Raises StudyError if the study's `criteria` cannot be used."""
    given, constants = study.settings.criteria, study.constants
    own: dict[str, Any] = {"based_on": given} if isinstance(given, str) else dict(given)
    base, known = own.pop("based_on", None), constants.names("criteria")
    if base is not None and base not in known:
        raise StudyError(f'criteria: "{base}" is not known. {suggestion(str(base), known)}')
    if "public" in own:
        own = dict.fromkeys(("public_existing", "public_planned"), own.pop("public")) | own
    values: dict[str, Any] = {}
    if base is not None:
        title, note = (constants.describe(f"criteria.{base}.{k}").value for k in ("title", "note"))
        values = {"name": base, "title": title, "note": note}
        if own:
            values = {"title": f"{title}, changed by the study"}
        keys = set(constants.names(f"criteria.{base}")) - {"title", "note", *own}
        values |= {key: constants.value(f"criteria.{base}.{key}") for key in keys}
    return parse_section(Criteria, values | own, "criteria")
