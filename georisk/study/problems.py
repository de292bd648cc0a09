"""Gather every problem of a study, so that the user can mend them in one go."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from georisk.errors import StudyError


@dataclass
class Problems:
    """One line each."""

    lines: list[str] = field(default_factory=list)

    def add(self, text: str) -> None:
        self.lines += [line for line in text.split("\n") if line not in self.lines]

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Note a StudyError and go on after the block."""
        try:
            yield
        except StudyError as error:
            self.add(str(error))

    def raise_any(self) -> None:
        if self.lines:
            raise StudyError("\n".join(self.lines))
