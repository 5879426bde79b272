import io
import time

import joblib
import numpy as np
import pytest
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


def test_a_model_made_of_local_functions_reaches_the_workers(gaussian):
    posterior = vb.fit(gaussian.problem)
    assert vb.importance_sample(gaussian.problem, posterior, 50, n_jobs=2).ess == pytest.approx(1)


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
