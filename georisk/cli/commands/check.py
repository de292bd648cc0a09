from georisk.cli.parameters import StudyFile


def check(study: StudyFile) -> None:
    """Read a study, and show what was understood, assumed and wrong."""
    from georisk.cli.console import warn
    from georisk.cli.understanding import print_understanding
    from georisk.errors import StudyError
    from georisk.study.load import read_study

    reading = read_study(study)
    print_understanding(reading)
    warn(reading.notes.warnings)
    problems = reading.problems.lines
    if len(problems) > 1:
        raise StudyError("\n- ".join([f"{study.name} has {len(problems)} problems.", *problems]))
    reading.problems.raise_any()
    print("No problems found: the study can be run.")
