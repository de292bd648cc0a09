"""The one error that bad input raises."""

import difflib
from collections.abc import Iterable


class StudyError(ValueError):
    """The user's input cannot be used. The message names the place, the cause and the remedy."""


def suggestion(word: str, known: Iterable[str], most: int = 25) -> str:
    """A sentence that offers the nearest known word, or else lists the choices."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(word, choices, n=1)
    if nearest:
        return f'Did you mean "{nearest[0]}"?'
    if not choices:
        return "None is known here."
    return "Choose from: " + ", ".join(choices[:most]) + (", ..." if len(choices) > most else ".")
