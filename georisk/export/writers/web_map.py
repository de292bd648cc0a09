"""The web map, and on request its public edition."""

from pathlib import Path

from georisk.export.outcome import Options, Outcome
from georisk.export.web.page import web_page


def write(outcome: Outcome, folder: Path, options: Options) -> None:
    editions = {"map.html": False} | ({"map_public.html": True} if options.public else {})
    for name, public in editions.items():
        page = web_page(outcome, public, options.imperial)
        (folder / name).write_text(page, "utf-8", newline="\n")
