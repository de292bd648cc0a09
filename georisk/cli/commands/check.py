from georisk.cli.parameters import StudyFile


def check(study: StudyFile) -> None:
    """Read a study, and show what was understood, assumed and wrong."""
    from georisk.cli.console import warn
    from georisk.cli.understanding import print_understanding
    from georisk.errors import StudyError
    from georisk.study.notes import Notes, Problems
    from georisk.study.reading import read_study

    notes, found = Notes(), Problems()
    with found.noted():
        print_understanding(read_study(study, notes, found))
    warn(notes.all_warnings())
    problems = found.lines
    if len(problems) > 1:
        raise StudyError("\n- ".join([f"{study.name} has {len(problems)} problems.", *problems]))
    found.raise_any()
    print("No problems found: the study can be run.")
    if notes.doubts:
        print(f"Conditions that a pass would rest on, so far: {len(notes.conditions())}.")
