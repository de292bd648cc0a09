"""`georisk batch` from end to end, on local processes and on a real cluster."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client

from tests.export.test_web_map import browser  # noqa: F401
from tests.jobs.clusters import cluster, until
from tests.portfolio.depots import depot, table_in
from tests.sites import georisk

HOSTILE = '=</script><img src=x onerror="window.hit=1">{{ 7*7 }}'


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    root = tmp_path_factory.mktemp("portfolio")
    studies = [
        depot(root / "north/heath", 1e-7),
        depot(root / "south/heath", 1e-2, name=HOSTILE, east_m=30_000),
        root / "missing/study.toml",
        depot(root / "moor", 1e-6, east_m=-20_000),
    ]
    return studies, root / "out", georisk("batch", *studies, "-o", root / "out")


def test_a_bad_study_is_reported_and_the_rest_are_ranked(local):
    _, output, ran = local
    table = table_in(output)
    assert ran.status == 2
    assert "1 of 4 studies" in ran.err
    assert "Traceback" not in ran.err
    assert table["folder"][:3].tolist() == ["south-heath", "moor", "north-heath"]
    assert table["rank"][:3].tolist() == [1, 2, 3]
    assert (table["verdict"][3], "cannot be opened" in table["error"][3]) == ("error", True)
    # The depots differ only in their frequency.
    tolls = table["expected_fatalities_per_year"][:3]
    assert (tolls / tolls[2]).tolist() == pytest.approx([100_000, 10, 1], rel=0.02)
    assert table["name"][0] == "'" + HOSTILE


def test_a_subfolder_holds_what_run_writes(local, tmp_path):
    studies, output, _ = local
    assert georisk("run", studies[3], "-o", tmp_path).status == 0
    for name in ("summary.json", "individual_risk.tif", "fn_curve.csv"):
        assert (output / "moor" / name).read_bytes() == (tmp_path / name).read_bytes()


def test_a_rerun_skips_and_is_strict_on_request(local, tmp_path):
    studies, output, _ = local
    root = shutil.copytree(output.parent, tmp_path / "copy")
    good = [root / studies[k].relative_to(output.parent) for k in (0, 1, 3)]
    written = (root / "out/moor/map.html").stat().st_mtime_ns
    ran = georisk("batch", *good, "-o", root / "out")
    assert (ran.status, "Skipped 3 of 3" in ran.err) == (0, True)
    assert (root / "out/moor/map.html").stat().st_mtime_ns == written
    assert "fail" in table_in(root / "out")["verdict"].tolist()
    assert georisk("batch", *good, "-o", root / "out", "--strict").status == 1


def test_the_overview_works_offline_and_keeps_names_as_text(local, browser):  # noqa: F811
    _, output, _ = local
    asked, faults = [], []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto((output / "portfolio.html").as_uri())
        assert page.locator("#map .rank").all_inner_texts() == ["1", "2", "3"]
        assert page.locator(".depot span").first.text_content() == HOSTILE
        assert HOSTILE in page.locator("#depots").inner_text()
        assert "missing" in page.locator("#bad").inner_text()
        zoom = page.evaluate("map.getZoom()")
        page.click("#rank-1")
        assert page.evaluate("map.getZoom()") > zoom + 3
        assert page.evaluate("window.hit") is None
        links = page.locator("#depots a").evaluate_all("a => a.map(l => l.getAttribute('href'))")
    assert (faults, asked) == ([], [(output / "portfolio.html").as_uri()])
    assert len(links) == 6
    assert all((output / link).is_file() for link in links)


def kill_a_worker_in_mid_job(started):
    """Once one job has finished, and so while the command is well under way."""
    seen = set()

    def a_busy_worker():
        for worker, keys in client.processing().items():
            seen.update(keys)
            if keys and len(seen) > 2:
                return worker
        return None

    with Client(started.address, set_as_default=False) as client:
        worker = until(a_busy_worker, "a third job")
        process = started.workers[client.scheduler_info()["workers"][worker]["name"]]
        process.kill()
        process.wait()


def test_a_cluster_that_loses_a_worker_loses_nothing_and_equals_the_local_run(local, tmp_path):
    studies, output, _ = local
    ordered = [*studies[:2], studies[3], studies[2]]
    with cluster(tmp_path) as (started, _), ThreadPoolExecutor() as pool:
        killing = pool.submit(kill_a_worker_in_mid_job, started)
        ran = georisk("batch", *ordered, "-o", tmp_path / "out", "--scheduler", started.address)
        killing.result()
        assert [process.poll() for process in started.workers.values()].count(None) == 1
    assert ran.status == 2
    assert "1 of 4 studies" in ran.err
    for name in ("portfolio.csv", "portfolio.html"):
        assert (tmp_path / "out" / name).read_bytes() == (output / name).read_bytes()
    for folder in ("north-heath", "south-heath", "moor"):
        for name in ("summary.json", "individual_risk.tif", "fn_curve.csv", "map.html"):
            assert (tmp_path / "out" / folder / name).read_bytes() == (
                output / folder / name
            ).read_bytes()


def test_samples_on_a_cluster_that_loses_a_worker_equal_those_of_a_batch(tmp_path):
    study, sampling = depot(tmp_path / "heath"), ("--uncertainty", 8, "--seed", 3)
    assert georisk("batch", study, "-o", tmp_path / "here", *sampling).status == 0
    with cluster(tmp_path) as (started, _), ThreadPoolExecutor() as pool:
        killing = pool.submit(kill_a_worker_in_mid_job, started)
        there = tmp_path / "there"
        ran = georisk("run", study, "-o", there, *sampling, "--scheduler", started.address)
        killing.result()
    assert ran.status == 0
    for name in ("summary.json", "fn_bands.csv", "map.html"):
        assert (there / name).read_bytes() == (tmp_path / "here/heath" / name).read_bytes()
    found = json.loads((there / "summary.json").read_bytes())["uncertainty"]
    assert (found["samples"], found["seed"]) == (8, 3)
    assert table_in(tmp_path / "here")["pass_share"][0] == found["pass_share"]
