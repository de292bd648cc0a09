from typing import Any

from georisk.cli.parameters import AsJson, StudyFile


def capacity(study: StudyFile, as_json: AsJson = False) -> None:
    """Find the largest quantity that each magazine, and the depot, may hold."""
    from georisk.cli.closing_table import coloured, numbered
    from georisk.cli.console import print_json, print_table, progress_bar, warn
    from georisk.evaluation.evaluator import SHARED
    from georisk.export.verdict import banner_of
    from georisk.export.wording import plain
    from georisk.licensing.reasons import NO_APPROVAL
    from georisk.remedies.capacity import QuantitySearch, capacity_of, with_one
    from georisk.study.model import load_study

    def verdict_at(quantities: Any) -> dict[str, Any]:
        assessment = trials.assess(quantities)
        conditions = [condition.text for condition in assessment.conditions]
        return {"result": assessment.verdict.result, "conditions": conditions}

    with progress_bar() as progress:
        loaded = load_study(study)
        found, trials = capacity_of(loaded, SHARED, progress), QuantitySearch(loaded, SHARED)
        today = [m.neq_kg for m in found.magazines]
        each = [verdict_at(with_one(today, k, m.max_neq_kg)) for k, m in enumerate(found.magazines)]
        together = verdict_at([share.neq_kg for share in found.allocation])
    warn(found.warnings)
    magazines = list(zip(found.magazines, each, strict=True))
    if as_json:
        shares = [vars(share) for share in found.allocation]
        print_json(
            {
                "magazines": [vars(m) | {"verdict": verdict} for m, verdict in magazines],
                "allocation": {
                    "total_neq_kg": found.total_neq_kg,
                    "magazines": shares,
                    "verdict": together,
                },
                "warnings": found.warnings,
            }
        )
        return
    conditions = list(dict.fromkeys(text for v in (*each, together) for text in v["conditions"]))

    def shown(verdict: dict[str, Any]) -> Any:
        numbers = ", ".join(str(conditions.index(text) + 1) for text in verdict["conditions"])
        return coloured(banner_of(**verdict)) + f"\nSee {numbers} below" * bool(numbers)

    print("Each magazine, with the others as they are:")
    print_table(
        (
            "Magazine",
            "Now\nkg",
            "At most\nkg",
            "With no new\ninfringement",
            "Verdict at\nthe most",
            "Limited by",
        ),
        (
            (
                m.id,
                *map(plain, (m.neq_kg, m.max_neq_kg, m.no_new_infringement_kg)),
                shown(verdict),
                m.limited_by,
            )
            for m, verdict in magazines
        ),
    )
    print(f"The allocation with the largest total, {plain(found.total_neq_kg)} kg:")
    rows = [(share.id, plain(share.neq_kg), share.limited_by) for share in found.allocation]
    print_table(("Magazine", "kg", "Limited by"), rows)
    listed = [("Conditions", numbered(conditions))] if conditions else []
    print_table(("", ""), [("Verdict on the allocation", shown(together)), *listed])
    print(NO_APPROVAL)
