from georisk.cli.commands.demo import demo_folder
from georisk.cli.parameters import AsJson


def validate(as_json: AsJson = False) -> None:
    """Show the models beside published values."""
    import textwrap

    from georisk.cli.console import print_json, print_table, progress_bar
    from georisk.validation import suite
    from georisk.validation.table import HEADER, tally, tally_in_words
    from georisk.version import __version__

    with progress_bar() as progress:
        sections = suite.validate(demo_folder(), progress)
    if as_json:
        print_json(
            {
                "version": __version__,
                **tally(sections),
                "inputs": {section.title: section.inputs for section in sections},
                "rows": [{"section": s.title} | row.record() for s in sections for row in s.rows],
            }
        )
        return
    for section in sections:
        print(f"{section.title.upper()}\n{textwrap.fill(section.inputs, 100)}")
        print_table(HEADER, section.cells())
        for number, note in enumerate(section.notes, 1):
            print(textwrap.fill(f"({number}) {note}", 100))
        print()
    print(tally_in_words(sections))
