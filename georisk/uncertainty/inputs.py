"""What is varied, and the samples: a scrambled Sobol sequence through each input's distribution.

The inputs are the catalogue's, as changed by the study's [uncertainty] table.
"""

import math
import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from numbers import Integral
from typing import Any, Literal

import numpy as np
import scipy
from scipy.special import ndtri

from georisk.arrays import Array
from georisk.catalogue import Catalogue, Constant
from georisk.catalogue.constants import FROM_THE_STUDY, STATUSES
from georisk.errors import StudyError, suggestion
from georisk.study.model import Study
from georisk.study.settings import Section, parse_section

NUMBERS = {
    "uniform": ("least", "most"),
    "log_uniform": ("least", "most"),
    "triangular": ("least", "likeliest", "most"),
    "lognormal": ("5th percentile", "95th percentile"),
}
_NAME = re.compile(r"(?P<key>.*?)(\[(?P<element>[0-9]{1,3})\])?", re.DOTALL)
_RULES = ("rules_", "criteria.", "distances.", "uncertainty.")
MOST_FACTOR = {"frequency": 1e4, "quantity": 10.0, "occupancy": 100.0}
"""The inputs that multiply the study's data and no constant."""
_FAR_TAILS = np.array([1e-4, 1 - 1e-4])
_EXAMPLE = '{ distribution = "uniform", factor = [0.5, 2] }'
FEWEST_SAMPLES, MOST_SAMPLES = 2, 4096
_EDGE = 1e-9  # a share of exactly 0 has no lognormal quantile


@dataclass(frozen=True)
class Distribution:
    shape: str
    numbers: tuple[float, ...]

    def __post_init__(self) -> None:
        numbers, names = self.numbers, NUMBERS[self.shape]
        if len(numbers) != len(names) or sorted(numbers) != list(numbers) or np.ptp(numbers) == 0:
            raise ValueError(f"{self.shape} takes [{', '.join(names)}], rising.")
        if self.is_logarithmic and numbers[0] <= 0:
            raise ValueError(f"{self.shape} takes numbers above 0.")

    @property
    def is_logarithmic(self) -> bool:
        return self.shape.startswith("log")

    def quantile(self, share: Array) -> Array:
        """The value below which that share of the distribution lies."""
        low, high = self.numbers[0], self.numbers[-1]
        if self.shape == "triangular":
            peak = (self.numbers[1] - low) / (high - low)
            return np.asarray(scipy.stats.triang.ppf(share, peak, low, high - low))
        along = 0.5 + 0.5 * ndtri(share) / ndtri(0.95) if self.shape == "lognormal" else share
        return low * (high / low) ** along if self.is_logarithmic else low + (high - low) * along

    def in_words(self, prefix: str) -> str:
        low, *middle, high = (f"{prefix}{number:g}" for number in self.numbers)
        if self.shape == "lognormal":
            return f"lognormal, 90% from {low} to {high}"
        likeliest = f", likeliest {middle[0]}" if middle else ""
        return f"{self.shape.replace('_', '-')} from {low} to {high}{likeliest}"


@dataclass(frozen=True)
class Target:
    """A number in the catalogue that a sample may change: a constant, or one element of it."""

    constant: Constant
    element: int | None = None

    @property
    def values(self) -> Array:
        whole = np.array(self.constant.value, float)
        return whole if self.element is None else whole[self.element]

    def overlaps(self, other: "Target") -> bool:
        apart = None not in (self.element, other.element) and self.element != other.element
        return self.constant.key == other.constant.key and not apart

    def at(self, number: float, is_factor: bool) -> Array:
        """Its values in a sample, whatever its limits."""
        return self.values * number if is_factor else np.array(number)

    def allows(self, values: Array) -> bool:
        """As for an override: within its limits, or else of its own sign."""
        if self.constant.limits:
            return bool((values == self.limited(values)).all())
        return bool(((self.values == 0) | (values * self.values > 0)).all())

    def limited(self, values: Array) -> Array:
        return values.clip(*self.constant.limits or (-math.inf, math.inf))

    def put(self, values: Array, among: Mapping[str, Any]) -> Any:
        """The constant's whole value, beside what other inputs did to its other elements."""
        if self.element is None:
            return self.limited(values).tolist()
        whole = np.array(among.get(self.constant.key, self.constant.value), float)
        whole[self.element] = self.limited(values)
        return whole.tolist()


def targets_named(name: str, constants: Catalogue) -> tuple[Target, ...]:
    """Raises ValueError for a name that gives nothing that can be varied."""
    match = _NAME.fullmatch(name)
    assert match is not None
    element = int(match["element"]) if match["element"] else None
    found = [c for c in constants if fnmatchcase(c.key, match["key"])]
    if not found:
        hint = suggestion(match["key"], (constant.key for constant in constants), most=0)
        hint = hint if hint.endswith("?") else 'A run lists its "constants" in summary.json.'
        raise ValueError(f"no constant has this key. {hint}")
    for constant in found:
        value = np.asarray(constant.value)
        if constant.key.startswith(_RULES):
            raise ValueError(f"{constant.key} is a rule, and no uncertain fact. Leave it out.")
        if value.dtype.kind not in "if":
            raise ValueError(f"{constant.key} is not a number, so it cannot be varied.")
        if element is not None and (value.ndim == 0 or element >= len(value)):
            raise ValueError(f"{constant.key} is {constant.value}, and has no element {element}.")
    return tuple(Target(constant, element) for constant in found)


class _Entry(Section):
    distribution: Literal["uniform", "log_uniform", "triangular", "lognormal"]
    factor: tuple[float, ...] | None = None
    value: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Input:
    name: str
    label: str
    distribution: Distribution
    source: str
    distribution_status: str
    targets: tuple[Target, ...] = ()
    is_factor: bool = True

    @property
    def is_own(self) -> bool:
        return self.source == FROM_THE_STUDY

    @property
    def status(self) -> str:
        """Of the least certain constant that it varies, or else of its distribution."""
        statuses = (target.constant.status for target in self.targets)
        return max(statuses, key=STATUSES.index, default=self.distribution_status)

    def only(self, wanted: Callable[[Target], bool]) -> "Input":
        return replace(self, targets=tuple(filter(wanted, self.targets)))

    def numbers_at(self, shares: Array) -> Array:
        numbers = self.distribution.quantile(shares)
        return np.minimum(numbers, MOST_FACTOR.get(self.name, np.inf))

    def allows(self, numbers: Sequence[float]) -> bool:
        if self.name in MOST_FACTOR:
            return min(numbers) >= 0 and max(numbers) <= MOST_FACTOR[self.name]
        return all(t.allows(t.at(n, self.is_factor)) for t in self.targets for n in numbers)

    def in_words(self) -> str:
        held = not self.allows(self.distribution.quantile(_FAR_TAILS).tolist())
        words = self.distribution.in_words("×" if self.is_factor else "")
        return words + (", held within its limits" if held else "")


def check_table(study: Study) -> None:
    """Raises StudyError for anything in [uncertainty] that cannot be used."""
    inputs_for(study.constants, study.settings.uncertainty)


def inputs_for(constants: Catalogue, table: Mapping[str, Any]) -> tuple[Input, ...]:
    built_in = {name: _built_in(name, constants) for name in constants.names("uncertainty")}
    entries = dict(_entries("", table))
    keep = entries.pop("built_in", True)
    if not isinstance(keep, bool):
        raise StudyError(f"[uncertainty] built_in is {keep!r}. Give true or false.")
    chosen = {name: built_in[name] for name in built_in if entries.get(name, keep) is not False}
    own: list[Input] = []
    for name, entry in entries.items():
        try:
            if name in built_in and not isinstance(entry, bool):
                chosen[name] = _as_given(built_in[name], entry)
            elif name not in built_in:
                own.append(_as_given(_of_key(name, constants, built_in, own), entry))
        except ValueError as error:
            raise StudyError(f'[uncertainty] "{name}": {error}') from None
    taken = [target for each in own for target in each.targets]
    rest = (each.only(lambda t: not any(map(t.overlaps, taken))) for each in chosen.values())
    return (*filter(_has_effect, rest), *own)


def read_by(inputs: Sequence[Input], used: Container[str]) -> tuple[Input, ...]:
    """Without the built-in inputs' constants that a study never reads."""
    narrowed = (i if i.is_own else i.only(lambda t: t.constant.key in used) for i in inputs)
    return tuple(filter(_has_effect, narrowed))


def _has_effect(each: Input) -> bool:
    return each.name in MOST_FACTOR or any(t.values.any() or each.is_own for t in each.targets)


def _entries(prefix: str, table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """TOML makes nested tables of a dotted key without quotes."""
    for key, entry in table.items():
        if isinstance(entry, dict) and entry and all(isinstance(e, dict) for e in entry.values()):
            yield from _entries(f"{prefix}{key}.", entry)
        else:
            yield f"{prefix}{key}", entry


def _built_in(name: str, constants: Catalogue) -> Input:
    entry = f"uncertainty.{name}"
    shape = next(shape for shape in NUMBERS if f"{entry}.{shape}" in constants)
    stated = constants.describe(f"{entry}.{shape}")
    keys = constants.describe(f"{entry}.varies").value if name not in MOST_FACTOR else ()
    try:
        targets = tuple(target for key in keys for target in targets_named(key, constants))
        distribution = Distribution(shape, tuple(stated.value))
    except ValueError as error:
        raise StudyError(f"[constants] {entry}: {error}") from None
    return Input(name, stated.note, distribution, stated.source, stated.status, targets)


def _of_key(
    name: str, constants: Catalogue, built_in: Mapping[str, Input], earlier: Sequence[Input]
) -> Input:
    if "." not in name:
        raise ValueError(f"no input has this name. {suggestion(name, [*built_in, 'built_in'])}")
    if name == "events.frequency":
        raise ValueError('it only fills gaps in the magazines\' data. Vary "frequency".')
    targets = targets_named(name, constants)
    for other in earlier:
        if any(target.overlaps(same) for target in targets for same in other.targets):
            raise ValueError(f'"{other.name}" varies it already. Keep one.')
    return replace(built_in["frequency"], name=name, label=name, targets=targets)


def _as_given(base: Input, given: Any) -> Input:
    if not isinstance(given, dict):
        switch = "" if "." in base.name else "true, false or "
        raise ValueError(f"give {switch}a table like {_EXAMPLE}.")
    entry: _Entry = parse_section(_Entry, given, "its table")
    is_factor, targets = entry.factor is not None, base.targets
    if is_factor == (entry.value is not None):
        raise ValueError(f"give either factor or value, as in {_EXAMPLE}.")
    if not is_factor and (len(targets) != 1 or targets[0].values.ndim):
        raise ValueError("it is not one single number, so give a factor in place of value.")
    if is_factor and targets and not any(target.values.any() for target in targets):
        raise ValueError("it is 0, which no factor changes. Give a value in place of factor.")
    distribution = Distribution(entry.distribution, entry.factor or entry.value or ())
    own = Input(base.name, base.label, distribution, FROM_THE_STUDY, "assumed", targets, is_factor)
    if not own.allows(distribution.numbers):
        raise ValueError(f"{distribution.in_words('×' * is_factor)} goes too far. {_range(own)}")
    return own


def _range(given: Input) -> str:
    for target in given.targets:
        if not replace(given, targets=(target,)).allows(given.distribution.numbers):
            key, value, limits = (getattr(target.constant, n) for n in ("key", "value", "limits"))
            rule = f"stay from {limits[0]:g} to {limits[1]:g}" if limits else "keep its sign"
            return f"{key} is {value}, and must {rule}."
    return f"Give factors from 0 to {MOST_FACTOR[given.name]:g}."


@dataclass(frozen=True)
class Draw:
    """One sample of the inputs. With no arguments, the study as it stands."""

    frequency: float = 1.0
    quantity: float = 1.0
    occupancy: float = 1.0
    constants: Mapping[str, Any] = field(default_factory=dict)
    numbers: tuple[float, ...] = ()
    """What was drawn for each input."""


def check_design(samples: int | None, seed: int | None) -> None:
    if samples is None:
        if seed is not None:
            raise StudyError("A seed is for the uncertainty's samples. Add --uncertainty 128.")
    elif not isinstance(samples, Integral) or not FEWEST_SAMPLES <= samples <= MOST_SAMPLES:
        raise StudyError(
            f"The uncertainty cannot take {samples!r} samples. Give a whole number from "
            f"{FEWEST_SAMPLES} to {MOST_SAMPLES}, best a power of two such as 128."
        )
    if seed is not None and (not isinstance(seed, Integral) or not 0 <= seed < 2**32):
        raise StudyError(f"The seed is {seed!r}. Give a whole number from 0 to {2**32 - 1}.")


def sobol_shares(inputs: int, samples: int, seed: int) -> Array:
    """Sample × input, from 0 to 1. More samples with the same seed begin with the same ones."""
    random = np.random.default_rng(seed)
    # A short sequence mistakes the joint effect of some pairs of dimensions for that of a third,
    # however it is scrambled. With the dimensions shuffled, another seed shows that up.
    order = random.permutation(inputs)
    shares = scipy.stats.qmc.Sobol(inputs, rng=random).random_base2(math.ceil(math.log2(samples)))
    return shares[:samples, order].clip(_EDGE, 1 - _EDGE)


def draws_of(inputs: Sequence[Input], samples: int, seed: int) -> list[Draw]:
    shares = sobol_shares(len(inputs), samples, seed)
    columns = [each.numbers_at(column) for each, column in zip(inputs, shares.T, strict=True)]
    return [_draw(inputs, numbers) for numbers in np.transpose(columns)]


def _draw(inputs: Sequence[Input], numbers: Array) -> Draw:
    factors: dict[str, Any] = {}
    constants: dict[str, Any] = {}
    for each, number in zip(inputs, numbers.tolist(), strict=True):
        if not each.targets:
            factors[each.name] = number
        for target in each.targets:
            values = target.at(number, each.is_factor)
            constants[target.constant.key] = target.put(values, among=constants)
    return Draw(**factors, constants=constants, numbers=tuple(numbers.tolist()))
