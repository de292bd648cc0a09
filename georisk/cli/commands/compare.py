from pathlib import Path
from typing import Annotated

import typer

from georisk.cli.parameters import OutputFolder

_MOST_LISTED = 20


def compare(
    first: Annotated[Path, typer.Argument(metavar="DIR_A", help="The results before.")],
    second: Annotated[Path, typer.Argument(metavar="DIR_B", help="The results after.")],
    output: OutputFolder,
) -> None:
    """Show what changed between two results."""
    from georisk.cli.closing_table import area_row, coloured, numbered
    from georisk.cli.console import print_table, warn
    from georisk.export.remedies import conditions_in, names_in, write_comparison
    from georisk.export.verdict import banner_of
    from georisk.remedies.comparison import ABSENT, compare_results, read_results

    found = compare_results(read_results(first), read_results(second))
    files = write_comparison(found, output)
    warn(found.warnings)
    rows = [area_row(level, *areas) for level, areas in found.areas_m2.iterrows()]
    both = found.a, found.b
    rows.append(("Expected fatalities", *(f"{r.expected_fatalities_per_year:.1e}" for r in both)))
    conditions = [conditions_in(stored) for stored in both]
    rows.append(("Verdict", *map(coloured, map(banner_of, (r.result for r in both), conditions))))
    if any(conditions):
        rows.append(("Conditions", *(numbered(texts or ()) for texts in conditions)))
    for kind, layer in (("zone", "zoning"), ("building", "buildings")):
        changed = found.layers[f"changed_{kind}s"]
        rows.append((f"{kind.capitalize()}s that changed: {len(changed):,}", "", ""))
        before, after = (names_in(stored, layer) for stored in both)
        for row in changed.head(_MOST_LISTED).itertuples():
            x, y = row.geometry.centroid.coords[0]
            name = (before if row.verdict_b == ABSENT else after)[row.id]
            where = f"  {name or kind} at {x:.7g}, {y:.7g}"
            rows.append((where, row.verdict_a, row.verdict_b))
        if len(changed) > _MOST_LISTED:
            rows.append((f"  and {len(changed) - _MOST_LISTED:,} more", "", ""))
    print_table(("", "A", "B"), rows)
    print("\n".join(f"Wrote {file}" for file in files))
