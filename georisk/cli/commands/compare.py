from pathlib import Path
from typing import Annotated

import typer

from georisk.cli.parameters import OutputFolder
from georisk.units import M2_PER_HECTARE

_MOST_LISTED = 20


def compare(
    first: Annotated[Path, typer.Argument(metavar="DIR_A", help="The results before.")],
    second: Annotated[Path, typer.Argument(metavar="DIR_B", help="The results after.")],
    output: OutputFolder,
) -> None:
    """Show what changed between two results."""
    from georisk.cli.console import print_table, warn
    from georisk.export.remedies import write_comparison
    from georisk.remedies.comparison import compare_results, read_results

    found = compare_results(read_results(first), read_results(second))
    files = write_comparison(found, output)
    warn(found.warnings)
    rows = [
        (
            f"Area with risk of {level:.0e} a year or more",
            *(f"{area_m2 / M2_PER_HECTARE:,.2f} ha" for area_m2 in areas),
        )
        for level, areas in found.areas_m2.iterrows()
    ]
    both = found.a, found.b
    rows.append(("Expected fatalities", *(f"{r.expected_fatalities_per_year:.1e}" for r in both)))
    rows.append(("Verdict", *(stored.result for stored in both)))
    for kind in ("zone", "building"):
        changed = found.layers[f"changed_{kind}s"]
        rows.append((f"{kind.capitalize()}s that changed: {len(changed):,}", "", ""))
        shown = changed.head(_MOST_LISTED).itertuples()
        rows += [(f"  {row.id}", row.verdict_a, row.verdict_b) for row in shown]
        if len(changed) > _MOST_LISTED:
            rows.append((f"  and {len(changed) - _MOST_LISTED:,} more", "", ""))
    print_table(("", "A", "B"), rows)
    print("\n".join(f"Wrote {file}" for file in files))
