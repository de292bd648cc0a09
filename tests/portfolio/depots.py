"""Small fictional depots on disk, each in a folder of its own as study.toml."""

import pandas as pd

from tests.sites import frame, magazine, write_study


def depot(folder, frequency=1e-5, name=None, people=20, east_m=0):
    folder.mkdir(parents=True)
    return write_study(
        folder,
        f"name = '{name or folder.name}'\n[grid]\ncell_size = 10\n",
        magazines=frame(magazine(frequency=frequency, neq_kg=1000, at=(east_m, 0))),
        buildings=frame(
            {"id": "B", "use": "residential", "people": people, "at": (east_m + 45, 0)}
        ),
    )


def table_in(output):
    return pd.read_csv(output / "portfolio.csv")
