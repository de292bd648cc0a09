"""One study, as a worker runs it.

The worker sends its files back and only the command writes them. So a cluster needs no access to
the output folder, and a worker that dies, or was only thought dead, can spoil nothing there.
"""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from georisk.export.write import write_outcome
from georisk.portfolio.figures import outlines_of, row_of
from georisk.portfolio.record import Record, Request, checksum
from georisk.results import outcome_of
from georisk.study.load import load_study
from georisk.uncertainty.analysis import analyse
from georisk.uncertainty.inputs import check_table


@dataclass(frozen=True)
class Order:
    study: str
    """Absolute, and as text, since the worker may run on another system."""
    request: Request


@dataclass(frozen=True)
class Delivery:
    record: Record
    files: dict[str, bytes]


def run_study(order: Order) -> Delivery:
    request, study = order.request, load_study(order.study)
    check_table(study)
    outcome = outcome_of(study)
    if request.samples:
        outcome = replace(outcome, uncertainty=analyse(study, request.samples, request.seed))
    with tempfile.TemporaryDirectory(prefix="georisk-") as folder:
        written = write_outcome(outcome, Path(folder), request.options)
        files = {file.name: file.read_bytes() for file in written}
    record = Record(
        study=order.study,
        request=request,
        inputs={file.path: file.sha256 for file in study.inputs},
        files={name: checksum(content) for name, content in files.items()},
        row=row_of(outcome),
        outlines=outlines_of(outcome),
    )
    return Delivery(record, files)
