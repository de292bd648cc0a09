import typer

from georisk.cli import parameters as shared
from georisk.cli.parameters import OutputFolder, StudyFile


def run(
    study: StudyFile,
    output: OutputFolder,
    strict: shared.Strict = False,
    contours: shared.Contours = "",
    public: shared.Public = False,
    imperial: shared.Imperial = False,
    uncertainty: shared.Samples = None,
    seed: shared.Seed = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Assess a study and write its results."""
    from contextlib import nullcontext
    from dataclasses import replace

    from georisk.cli.closing_table import print_closing_table
    from georisk.cli.console import progress_bar, warn
    from georisk.errors import StudyError
    from georisk.export.gis.contours import check_formats
    from georisk.export.outcome import Options
    from georisk.export.write import write_outcome
    from georisk.jobs import cluster_at
    from georisk.results import outcome_of
    from georisk.study.model import load_study
    from georisk.uncertainty.analysis import analyse
    from georisk.uncertainty.inputs import check_design, check_table

    options = Options(check_formats([contours]), public, imperial)
    check_design(uncertainty, seed)
    if scheduler is not None and uncertainty is None:
        raise StudyError("--scheduler shares out uncertainty samples. Add --uncertainty 128.")
    with progress_bar() as progress:
        loaded = load_study(study)
        check_table(loaded)
        with nullcontext() if scheduler is None else cluster_at(scheduler) as runner:
            outcome = outcome_of(loaded, progress)
            if uncertainty is not None:
                bands = analyse(loaded, uncertainty, seed or 0, progress, runner)
                outcome = replace(outcome, uncertainty=bands)
        files = write_outcome(outcome, output, options, progress)
    warn(outcome.warnings)
    print_closing_table(outcome, files)
    if strict and outcome.assessment.verdict.result != "pass":
        raise typer.Exit(1)
