from georisk.cli.parameters import AsJson, StudyFile


def capacity(study: StudyFile, as_json: AsJson = False) -> None:
    """Find the largest quantity that each magazine, and the depot, may hold."""
    from georisk.cli.console import print_json, print_table, progress_bar, warn
    from georisk.evaluation.evaluator import SHARED
    from georisk.licensing.reasons import NO_APPROVAL
    from georisk.remedies.capacity import capacity_of
    from georisk.study.load import load_study

    with progress_bar() as progress:
        found = capacity_of(load_study(study), SHARED, progress)
    warn(found.warnings)
    if as_json:
        shares = [vars(share) for share in found.allocation]
        print_json(
            {
                "magazines": [vars(magazine) for magazine in found.magazines],
                "allocation": {"total_neq_kg": found.total_neq_kg, "magazines": shares},
                "warnings": found.warnings,
            }
        )
        return
    print("Each magazine, with the others as they are:")
    print_table(
        ("Magazine", "Now\nkg", "At most\nkg", "With no new\ninfringement", "Limited by"),
        (
            (m.id, *map(_kg, (m.neq_kg, m.max_neq_kg, m.no_new_infringement_kg)), m.limited_by)
            for m in found.magazines
        ),
    )
    print(f"The allocation with the largest total, {_kg(found.total_neq_kg)} kg:")
    print_table(
        ("Magazine", "kg", "Limited by"),
        ((share.id, _kg(share.neq_kg), share.limited_by) for share in found.allocation),
    )
    print(NO_APPROVAL)


def _kg(quantity: float) -> str:
    return f"{quantity:,.0f}" if quantity >= 100 else f"{quantity:.3g}"
