"""A real Dask scheduler with workers, each a process of ours that listens on loopback only."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from typing import NamedTuple

from tests.sites import ROOT

# Even without a dashboard each opens an HTTP port, by default on every interface.
_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster(NamedTuple):
    address: str
    workers: dict[str, subprocess.Popen]
    """By name."""


def until(condition, what, patience_s=180):
    deadline = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return found


def _address_in(file):
    try:
        return json.loads(file.read_text())["address"]
    except (OSError, ValueError):
        return None


@contextmanager
def cluster(folder, workers=2):
    from distributed import Client

    started = []
    environment = {name: value for name, value in os.environ.items() if name != "GEORISK_THREADS"}
    environment |= {"PYTHONPATH": str(ROOT)} | dict.fromkeys(("TMPDIR", "TEMP"), str(folder))

    def start(program, *arguments):
        with (folder / f"{program}-{len(started)}.log").open("w") as log:
            command = [sys.executable, "-m", f"distributed.cli.{program}", *arguments, *_LOOPBACK]
            started.append(
                subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
            )
        return started[-1]

    try:
        file = folder / "scheduler.json"
        start("dask_scheduler", "--port", "0", "--scheduler-file", str(file))
        address = until(lambda: _address_in(file), "the scheduler")
        assert address.startswith("tcp://127.0.0.1:")
        by_name = {
            name: start("dask_worker", address, "--name", name, "--nthreads", "1", "--no-nanny")
            for name in (f"worker-{number}" for number in range(workers))
        }
        with Client(address, set_as_default=False) as client:
            until(lambda: len(client.nthreads()) == workers, "the workers")
        yield Cluster(address, by_name), started[0]
    finally:
        for process in started:
            process.kill()
            process.wait()
