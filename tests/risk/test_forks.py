"""Work shared with copies of the process, each case in a process of its own."""

import os
import subprocess
import sys
import textwrap

import pytest

from tests.sites import DEMO, ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

OPENING = """
import os, time
from georisk import process
from georisk.risk.forks import finished_in_forks
here = os.getpid()
def shared(work):
    def slowly(item):
        time.sleep(0.05)
        return work(item)
    found = list(finished_in_forks(slowly, range(12)))
    assert sorted(index for index, _ in found) == list(range(12))
    return [result for _, result in sorted(found)]
"""


def python(*arguments, threads=3):
    environment = os.environ | {"GEORISK_THREADS": str(threads)}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


def printed(script):
    ran = python("-c", OPENING + textwrap.dedent(script))
    assert ran.returncode == 0, ran.stderr
    return ran.stdout.strip()


def test_the_command_line_shares_its_work_and_keeps_the_first_item():
    script = """
        process.take_over()
        workers = shared(lambda _: os.getpid())
        print(workers[0] == here, len(set(workers)))
    """
    assert printed(script) == "True 3"


def test_another_program_is_never_forked():
    assert printed("print(set(shared(lambda _: os.getpid())) == {here})") == "True"


def test_the_work_of_a_copy_that_dies_is_done_again():
    script = """
        process.take_over()
        print(shared(lambda k: k * k if os.getpid() == here else os.kill(os.getpid(), 9)))
    """
    assert printed(script) == str([k * k for k in range(12)])


def test_an_error_in_a_copy_is_raised_in_the_command():
    script = """
        process.take_over()
        try:
            shared(lambda k: 1 / (k - 11))
        except ZeroDivisionError:
            print("raised")
    """
    assert printed(script) == "raised"


def test_a_run_writes_the_same_bytes_with_and_without_copies(tmp_path):
    for threads in (1, 3):
        ran = python("-m", "georisk", "run", DEMO, "-o", tmp_path / str(threads), threads=threads)
        assert ran.returncode == 0, ran.stderr
    compared = [f for f in (tmp_path / "1").iterdir() if f.suffix in (".tif", ".csv", ".json")]
    assert len(compared) > 6
    for file in compared:
        assert file.read_bytes() == (tmp_path / "3" / file.name).read_bytes(), file.name
