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


@pytest.mark.parametrize(("pause", "show", "seen"), [(0.1, True, True), (0.1, False, False)])
def test_slow_work_shows_progress_unless_asked_not_to(monkeypatch, pause, show, seen):
    screen = io.StringIO()
    monkeypatch.setattr(running, "QUIET_SECONDS", 0.05)
    monkeypatch.setattr(running, "_open_bar", lambda **options: tqdm(file=screen, **options))
    for _ in running.with_progress(range(3), "Steps", 3, show):
        time.sleep(pause)
    assert ("Steps" in screen.getvalue()) is seen
