"""Which magazines explode together."""

from georisk.study.model import Magazine, Study


def exploding_together(study: Study) -> list[tuple[Magazine, ...]]:
    """Every magazine in exactly one group. No distance rules are applied, so each is alone."""
    return [(magazine,) for magazine in study.magazines]
