"""Hazard divisions as they are written on stock lists."""

import re

from georisk.catalogue.store import DIVISIONS

MIXED = " + "
_ONE = re.compile(
    r"(?:(?:un|hd|hc/?d|hcc|dr|class|hazard|division|div\.?)[ _:-]*){0,3}"
    r"1[.,]([1-6])(?:[.,]([1-3])|0+)? ?[a-hj-lns]?(?![a-z0-9])"
)
_JOINT = re.compile(r"\s*(?:[+&/;,]|and\b)?\s*")


def parse_divisions(text: str) -> str | None:
    """ "1.1" for "HD 1,1 D"; "1.1 + 1.3" for a mixture; None for anything else."""
    text, found, at = " ".join(text.lower().split()), set(), 0
    while at < len(text):
        match = _ONE.match(text, at)
        if not match:
            return None
        found.add(".".join(["1", *filter(None, match.groups())]))
        joint = _JOINT.match(text, match.end())
        at = joint.end() if joint else match.end()
    return MIXED.join(sorted(found)) if found and found <= set(DIVISIONS) else None
