import io
import threading
import time

import joblib
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits
from tqdm import tqdm

import vbhelpers as vb
from vbhelpers import running


def parallel_results(problem, posterior, n_jobs):
    return [
        vb.importance_sample(problem, posterior, 100, rounds=1, n_jobs=n_jobs).log_weights,
        vb.fit(problem, covariance="full", refits=3, n_jobs=n_jobs).std,
        vb.mcmc_sample(problem, posterior, 10, n_jobs=n_jobs).samples,
    ]


def assert_two_workers_change_nothing(example):
    for two, one in zip(parallel_results(*example, 2), parallel_results(*example, 1), strict=True):
        np.testing.assert_array_equal(two, one)


def test_the_number_of_workers_changes_nothing(example):
    assert_two_workers_change_nothing(example)


def test_a_task_keeps_one_blas_thread_when_another_in_its_process_ends():
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    both_began, third_began = threading.Barrier(2, timeout=60), threading.Event()

    def task(number):  # task 2 can begin only when task 0 has ended, and task 1 outlasts both
        if number == 2:
            third_began.set()
        else:
            both_began.wait()
        if number == 1:
            assert third_began.wait(60)
            time.sleep(0.1)
        return blas_threads()

    with threadpool_limits(2), joblib.parallel_config("threading"):
        before = blas_threads()
        assert running.parallel_map(task, range(3), 2, "Tasks", False) == [{1}] * 3
        assert blas_threads() == before


def test_a_model_made_of_local_functions_reaches_the_workers(gaussian):
    posterior = vb.fit(gaussian.problem)
    assert vb.importance_sample(gaussian.problem, posterior, 50, n_jobs=2).ess == pytest.approx(1)


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("back_end", ["multiprocessing", "threading", "sequential"])
def test_every_back_end_of_joblib_gives_the_same_results(example, back_end, n_jobs):
    expected = parallel_results(*example, 1)
    with joblib.parallel_config(back_end):
        for result, serial in zip(parallel_results(*example, n_jobs), expected, strict=True):
            np.testing.assert_array_equal(result, serial)
        assert running.parallel_map(lambda x: x**2, range(3), n_jobs, "Tasks", False) == [0, 1, 4]


def test_a_dask_cluster_does_the_work_and_changes_nothing(example):
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    expected = parallel_results(*example, 1)
    with distributed.Client(n_workers=2, **options) as client, joblib.parallel_config("dask"):
        for result, serial in zip(parallel_results(*example, -1), expected, strict=True):
            np.testing.assert_array_equal(result, serial)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) >= 3


@pytest.mark.parametrize("show", [True, False])
def test_slow_work_shows_a_bar_that_reaches_its_end_unless_asked_not_to(monkeypatch, show):
    bars = []

    def open_bar(**options):
        bars.append(tqdm(file=io.StringIO(), **options))
        return bars[-1]

    monkeypatch.setattr(running, "QUIET_SECONDS", 0.05)
    monkeypatch.setattr(running, "_open_bar", open_bar)
    for _ in running.with_progress(range(3), "Steps", 3, show):
        time.sleep(0.1)
    assert [bar.n for bar in bars] == ([3] if show else [])  # a notebook leaves a short bar red
