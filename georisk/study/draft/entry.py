"""A layer's table in a drafted study, and its text."""

import json
import re
from dataclasses import dataclass, field

from georisk.study.spelling import cell_text

DOUBT = "CHECK"


@dataclass
class Entry:
    role: str | None
    """None for a layer that is not used."""
    origin: str
    lines: list[str] = field(default_factory=list)
    left_out: str = ""
    """Why it is not used."""

    def set(self, *key: str, to: str | float, doubt: str = "") -> None:
        names = (name if re.fullmatch(r"[\w-]+", name, re.ASCII) else literal(name) for name in key)
        remark = f"  # {DOUBT}: {cell_text(doubt)}" if doubt else ""
        self.lines.append(f"{'.'.join(names)} = {literal(to)}{remark}")

    def ask(self, key: str, doubt: str) -> None:
        """A key that only the user can fill in."""
        self.lines.append(f"# {key} = ...  # {DOUBT}: {cell_text(doubt)}")

    def text(self, several: bool) -> str:
        if self.role is None:
            return f"# Not used: {cell_text(self.origin)}. {cell_text(self.left_out)}"
        header = f"[[layers.{self.role}]]" if several else f"[layers.{self.role}]"
        if not self.left_out:
            return "\n".join([header, *self.lines])
        lines = [f"{DOUBT}: {cell_text(self.left_out)}", header, *self.lines]
        return "\n".join(f"# {line}" for line in lines)


def literal(value: str | float) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def study_text(name: str, entries: list[Entry]) -> str:
    roles = [entry.role for entry in entries]
    head = f"""\
# Settle each line that is marked {DOUBT}, then run georisk check on this file.
format = 1
name = {literal(name)}
standard = "nato"  # distance rules: nato, us-dod or us-atf
# Or, in a densely built area: standard = {{ based_on = "nato", settings.dense_area = true }}
criteria = "netherlands"  # risk acceptance: netherlands, ddesb or uk-hse

# [grid]
# cell_size = 5  # metres"""
    tables = [entry.text(roles.count(entry.role) > 1) for entry in entries]
    return "\n\n".join([head, *tables]) + "\n"
