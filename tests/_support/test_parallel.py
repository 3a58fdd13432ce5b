"""Jobs come back in the order in which they were given."""

import os
import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from agepattern import InputError
from agepattern._support.parallel import on_threads, one_thread, run_jobs


@pytest.mark.parametrize(("count", "jobs"), [(0, 1), (1, 2), (503, 1), (103, 2)])
def test_no_job_is_lost_or_moved_among_the_batches(count, jobs):
    arguments = [(i, 2) for i in range(count)]
    assert run_jobs(pow, arguments, jobs, "squares", False) == [i * i for i in range(count)]


def test_one_job_starts_no_worker_and_no_workers_is_an_error():
    assert run_jobs(os.getpid, [()], 2, "", False) == [os.getpid()]
    with pytest.raises(InputError, match="got 0"):
        run_jobs(pow, [(1, 2)], 0, "", False)


def test_a_job_that_fails_raises_its_own_error():
    with pytest.raises(ZeroDivisionError):
        run_jobs(divmod, [(1, 1), (1, 0)], 1, "", False)


def test_threads_keep_the_order_though_the_first_finishes_last(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    second_is_done = threading.Event()

    def job(name):
        if name == "first":
            assert second_is_done.wait(60)
        second_is_done.set()
        return name

    assert list(on_threads(job, ["first", "second"])) == ["first", "second"]
    assert list(on_threads(str.upper, ["only"])) == ["ONLY"]


def test_one_thread_holds_within_its_block_alone():
    def fewest():
        return min(pool["num_threads"] for pool in threadpool_info())

    with threadpool_limits(2):
        before = fewest()
        with one_thread():
            assert fewest() == 1
        assert fewest() == before
