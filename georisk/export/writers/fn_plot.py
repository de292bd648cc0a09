"""The FN curve as a picture."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from georisk.export.outcome import Options, Outcome


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    curve = outcome.assessment.consequences.fn_curve
    figure = Figure(figsize=(6, 4.5), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlim=(1, 1000), ylim=(1e-10, 1e-3))
    lines = {"Full distribution": curve.frequency, "Mean value": curve.frequency_mean_value}
    for label, frequency in lines.items():
        axes.step(np.append(curve.n, curve.n[-1] + 1), np.append(frequency, 0), label=label)
    axes.set(xlabel="Deaths among the public, N", ylabel="Frequency of N or more, per year")
    axes.grid(color="0.9")
    axes.legend()
    figure.savefig(folder / "fn_curve.svg", metadata={"Date": None})
