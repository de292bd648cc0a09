"""The writers run side by side."""

import importlib
from concurrent.futures import ThreadPoolExecutor

from georisk.export.outcome import Options
from tests.export import mapped_sites as sites

WRITERS = (
    *("report.document", "web.page", "qgis.project"),
    *("gis.geopackage", "gis.geotiff", "gis.contours", "gis.tables"),
)


def test_writers_in_threads_give_the_bytes_that_they_give_in_turn(tmp_path):
    outcome, options = sites.with_bands(sites.outcome_at()), Options(("kml",), public=True)
    writers = [importlib.import_module(f"georisk.export.{name}").write for name in WRITERS]
    alone, *together = folders = [tmp_path / name for name in "abc"]
    for folder in folders:
        folder.mkdir()
    for write in writers:
        write(outcome, alone, options)
    with ThreadPoolExecutor(2 * len(writers)) as threads:
        jobs = [threads.submit(write, outcome, to, options) for write in writers for to in together]
    assert [job.exception() for job in jobs] == [None] * len(jobs)
    names = sorted(path.name for path in alone.iterdir())
    assert {"report.pdf", "results.gpkg", "map_public.html", "constants.csv"} <= set(names)
    for folder in together:
        assert [n for n in names if (folder / n).read_bytes() != (alone / n).read_bytes()] == []
