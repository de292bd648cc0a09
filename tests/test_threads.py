"""The pool and the cache that the evaluator is built on."""

import gc
import threading
import weakref

import numpy as np
import pytest

from georisk import StudyError
from georisk.cache import Cache
from georisk.threads import Pool


@pytest.fixture(params=["1", "2", "5"])
def pool(request, monkeypatch):
    monkeypatch.setenv("GEORISK_THREADS", request.param)
    return Pool()


def test_work_may_share_out_work_of_its_own_and_keeps_its_order(pool):
    rows = pool.map(lambda row: pool.map(lambda column: row * column, range(7)), range(9))
    assert rows == np.outer(range(9), range(7)).tolist()


def test_the_first_item_that_fails_gives_the_error(pool):
    def work(item):
        if item in (3, 4):
            raise StudyError(f"item {item}")

    with pytest.raises(StudyError, match="item 3"):
        pool.map(work, range(50))


def test_inner_results_are_freed_while_the_outer_work_goes_on(pool):
    def outer(_):
        kept = [weakref.ref(each) for each in pool.map(np.zeros, [5, 5, 5])]
        gc.collect()
        return sum(each() is not None for each in kept)

    assert pool.map(outer, range(6)) == [0] * 6


def test_two_threads_do_work_at_the_same_time(monkeypatch):
    monkeypatch.setenv("GEORISK_THREADS", "2")
    both = threading.Barrier(2, timeout=60)
    assert sorted(Pool().map(lambda _: both.wait(), range(2))) == [0, 1]


@pytest.mark.parametrize("asked", ["0", "two", "-1"])
def test_a_wrong_number_of_threads_is_refused(monkeypatch, asked):
    monkeypatch.setenv("GEORISK_THREADS", asked)
    with pytest.raises(StudyError, match="GEORISK_THREADS"):
        Pool().map(str, [1])


def test_a_key_is_computed_once_however_many_ask(pool):
    cache, calls = Cache(1 << 20), []
    found = pool.map(lambda _: cache.get("key", lambda: calls.append(1) or object()), range(20))
    assert (len(calls), len(set(found))) == (1, 1)


def test_a_full_cache_drops_what_was_used_longest_ago():
    cache, computed = Cache(2_500_000), []
    for key in "abacab":
        cache.get(key, lambda key=key: computed.append(key) or np.zeros(1_000_000, np.uint8))
    assert computed == list("abcb")


def test_a_failure_is_not_kept():
    cache = Cache(1 << 20)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 7) == 7
