"""Read a rule table, built in or the user's own, into checked entries by dotted key.

Its distances are written as arithmetic, which is interpreted here and never executed.
"""

import ast
import math
import operator
import tomllib
from collections.abc import Callable
from typing import Any, NamedTuple

from georisk.catalogue import Catalogue
from georisk.errors import StudyError, suggestion
from georisk.study.files.local import local_path
from georisk.study.model import Study
from georisk.study.notes import refusing
from georisk.study.settings import dotted

BUILT_IN_SETS = {"nato": "rules_nato", "us-dod": "rules_us_dod", "us-atf": "rules_us_atf"}
RULE_TITLES = {
    "inter_magazine": "inter-magazine distance",
    "process_building": "process building distance",
    "quiet_route": "quiet route distance",
    "traffic_route": "traffic route distance",
    "busy_route": "busy route distance",
    "inhabited_building": "inhabited building distance",
    "vulnerable_building": "vulnerable building distance",
}
QUANTITY_VARIABLES = ("Q", "L", "MCE", "volume_m3", "barricaded", "dense_area")
_TRAFFIC_VARIABLES = ("vehicles", "passengers")
_SUBDIVISIONS = ("hd_1_2_1", "hd_1_2_2", "hd_1_3_1", "hd_1_3_2")
_DIVISIONS = ("all", "hd_1_1", "hd_1_2", "hd_1_3", "hd_1_4", *_SUBDIVISIONS)
_SIDES = ("front", "side", "rear")
_TO_ECM = [f"to_{ecm}_{side}" for ecm in ("7_bar", "3_bar", "undefined", "ecm") for side in _SIDES]
_ROWS = (*RULE_TITLES, "to_above_ground", "to_ecm", *_TO_ECM)
_SOURCES = ("any", "open", "light", "heavy", "ecm", *(f"ecm_{side}" for side in _SIDES))
_CHOICES = {"units": ("metric", "imperial"), "mixing": ("by_division", "total")}
FUNCTIONS: dict[str, Callable[..., float]] = {
    "min": min,
    "max": max,
    "ln": math.log,
    "exp": math.exp,
    "sqrt": math.sqrt,
    "cbrt": math.cbrt,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.Not: operator.not_,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.And: all,
    ast.Or: any,
}
_NODES = (ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Name, ast.Load)
_LONGEST = 1000


class Entry(NamedTuple):
    value: Any
    catalogue_key: str | None = None
    """None for the user's own."""


def read_rule_table(study: Study) -> tuple[str, dict[str, Entry]]:
    """Its name and its entries."""
    given = study.settings.standard
    table = {"based_on": given} if isinstance(given, str) else given
    entries = _entries(table, study, "standard", may_name_file=True)
    for key, entry in entries.items():
        _check(key, entry.value, entries, study.constants)
    return given if isinstance(given, str) and given in BUILT_IN_SETS else "own", entries


def named_standard(study: Study) -> str:
    """The built-in rule set that the study's rules start from, or else the default one."""
    given = study.settings.standard
    base = given if isinstance(given, str) else given.get("based_on")
    if isinstance(base, str) and base.lower().endswith(".toml"):
        base = _read(study, base).get("based_on")
    return str(base) if base in BUILT_IN_SETS else "nato"


def _entries(
    table: dict[str, Any], study: Study, origin: str, may_name_file: bool
) -> dict[str, Entry]:
    own = dict(dotted("", table))
    base = own.pop("based_on", None)
    entries = _built_in(study.constants, "distances.settings", "settings.")
    if may_name_file and isinstance(base, str) and base.lower().endswith(".toml"):
        entries = _entries(_read(study, base), study, base, may_name_file=False)
    elif isinstance(base, str) and base in BUILT_IN_SETS:
        entries |= _built_in(study.constants, BUILT_IN_SETS[base])
    elif base is not None:
        raise StudyError(
            f'{origin}: "{base}" is neither a rule set nor a .toml file that can be used here. '
            + suggestion(str(base), BUILT_IN_SETS)
        )
    units = entries["settings.units"].value
    if base is not None and own.get("settings.units", units) != units:
        raise StudyError(f"{origin}: settings.units must stay those of {base}. Convert your rules.")
    if any(not key.startswith("settings.") for key in own):
        entries |= _credited(entries)
    # The user's `any` replaces a whole row, or a narrower built-in cell would outrank it.
    rows = tuple(key.removesuffix("any") for key in own if key.endswith(".any"))
    kept = {key: entry for key, entry in entries.items() if not key.startswith(rows)}
    if base is None and not any(key.count(".") == 2 for key in own):
        raise StudyError(f'{origin} holds no distances. Add some, or based_on = "nato".')
    return kept | {key: Entry(value) for key, value in own.items()}


def _credited(base: dict[str, Entry]) -> dict[str, Entry]:
    """Changed rules must not pass for the built-in ones."""
    note = "These rules come from the study, and georisk has not confirmed them."
    title, edition = "The study's own rules", "edition not named"
    if "about.title" in base:
        title = f"{base['about.title'].value}, changed by the study"
        edition = base["about.edition"].value
        note = f"The study changes these rules. Of the rest: {base['about.note'].value}"
    return {"about.title": Entry(title), "about.edition": Entry(edition), "about.note": Entry(note)}


def _built_in(constants: Catalogue, under: str, prefix: str = "") -> dict[str, Entry]:
    return {
        prefix + c.key[len(under) + 1 :]: Entry(c.value, c.key)
        for c in constants
        if c.key.startswith(under + ".")
    }


def _read(study: Study, name: str) -> dict[str, Any]:
    path = local_path(study.folder, name, "standard")
    with (
        refusing(ValueError, f"{name} is not valid TOML"),
        refusing(OSError, f"standard: {name} cannot be opened"),
    ):
        return tomllib.loads(path.read_text("utf-8-sig"))


def _check(key: str, value: Any, entries: dict[str, Entry], constants: Catalogue) -> None:
    section, *rest = key.split(".")
    levels: dict[str, list[Any]] = {
        "about": [("title", "edition", "note")],
        "settings": [constants.names("distances.settings") if section == "settings" else ()],
        "range": [_DIVISIONS],
        "terms": [rest[:1]],
        **{division: [_ROWS, _SOURCES] for division in _DIVISIONS},
    }
    try:
        _require_known(section, levels)
        if len(rest) != len(levels[section]):
            raise ValueError("it is not a whole key. Write one like hd_1_1.traffic_route.any.")
        for word, known in zip(rest, levels[section], strict=True):
            _require_known(word, known)
        if section == "about":
            if not isinstance(value, str):
                raise ValueError("give it as text.")
        elif section == "settings":
            _check_setting(rest[0], value, constants)
        elif section == "range":
            if not (_is_rising(value) and len(value) == 2):
                raise ValueError("give it as [least, most].")
        elif section == "terms" and rest[0] in (*FUNCTIONS, *RULE_TITLES, *QUANTITY_VARIABLES):
            raise ValueError("that name is taken. Choose another.")
        elif section == "terms" and isinstance(value, list):
            _check_steps(value)
        else:
            _check_formula(key, value, entries)
    except ValueError as error:
        raise StudyError(f"standard, {key}: {error}") from None


def _require_known(word: str, known: Any) -> None:
    if word not in known:
        raise ValueError(f'"{word}" is not known here. {suggestion(str(word), known)}')


def _check_setting(name: str, value: Any, constants: Catalogue) -> None:
    key = f"distances.settings.{name}"
    if name in _CHOICES:
        _require_known(value, _CHOICES[name])
    elif value is not constants.describe(key).value:
        constants.overridden({key: value})


def _are_numbers(values: Any) -> bool:
    return isinstance(values, list) and all(
        type(value) in (int, float) and math.isfinite(value) and value >= 0 for value in values
    )


def _is_rising(values: Any) -> bool:
    return _are_numbers(values) and values == sorted(set(values))


def _check_steps(rows: list[Any]) -> None:
    if not (
        rows
        and all(_are_numbers(row) and len(row) == len(rows[0]) > 1 for row in rows)
        and _is_rising([row[0] for row in rows])
    ):
        raise ValueError("give rows of [quantity not over, distance, ...], in rising order.")


def _check_formula(key: str, value: Any, entries: dict[str, Entry]) -> None:
    try:
        names = {node.id for node in ast.walk(parse(str(value))) if isinstance(node, ast.Name)}
    except ValueError as error:
        raise ValueError(f'{error}. Write it like "max(270, 22.2 * cbrt(Q))".') from None
    of_traffic = key in ("terms.busy", "terms.quiet")
    variables = _TRAFFIC_VARIABLES if of_traffic else (*QUANTITY_VARIABLES, *RULE_TITLES)
    for name in names - {*FUNCTIONS, *variables}:
        if of_traffic or f"terms.{name}" not in entries:
            terms = (k[len("terms.") :] for k in entries if k.startswith("terms."))
            _require_known(name, [*FUNCTIONS, *variables, *(() if of_traffic else terms)])


def parse(text: str) -> ast.expr:
    """Raises ValueError for anything but arithmetic."""
    if len(text) > _LONGEST:
        raise ValueError(f"it is longer than {_LONGEST} characters")
    try:
        tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError("it is not a formula") from None
    for node in ast.walk(tree):
        number = isinstance(node, ast.Constant) and type(node.value) in (int, float)
        call = isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
        if not (number or call or isinstance(node, (*_NODES, *_OPERATORS))):
            raise ValueError("it holds more than arithmetic, comparisons and if ... else")
    return tree


def thresholds_in(tree: ast.expr) -> set[float]:
    """The numbers that something is compared with: where the formula may jump."""
    comparisons = (node for node in ast.walk(tree) if isinstance(node, ast.Compare))
    parts = (part for comparison in comparisons for part in ast.walk(comparison))
    return {evaluate(part, FUNCTIONS.get) for part in parts if isinstance(part, ast.Constant)}


def evaluate(node: ast.expr, look_up: Callable[[str], Any]) -> Any:
    def of(part: ast.expr) -> Any:
        return evaluate(part, look_up)

    match node:
        case ast.Constant(value=int(number) | float(number)):
            return float(number)
        case ast.Name(id=name):
            return FUNCTIONS.get(name) or look_up(name)
        case ast.BinOp(left, op, right):
            return _OPERATORS[type(op)](of(left), of(right))
        case ast.UnaryOp(op, operand):
            return _OPERATORS[type(op)](of(operand))
        case ast.BoolOp(op, values):
            return _OPERATORS[type(op)](map(of, values))
        case ast.Compare(left, ops, others):
            sides = [of(side) for side in (left, *others)]
            return all(_OPERATORS[type(op)](*sides[k : k + 2]) for k, op in enumerate(ops))
        case ast.IfExp(test, body, orelse):
            return of(body if of(test) else orelse)
        case ast.Call(function, arguments):
            return of(function)(*map(of, arguments))
    raise ValueError("it is not a formula")
