"""Example 2 against FElupe and against dense algebra, and how it grows with the mesh."""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.linalg.blas import dsyrk

import vbhelpers as vb
from benchmarks.felupe_peer import felupe_block
from benchmarks.timing import race, seconds, table
from vbhelpers.arrays import Vector

Row = tuple[str, str, str, str]


def main() -> None:
    table(["Task", "Time", "Compared with", "Ratio"], _rows())


def _rows() -> Iterator[Row]:
    yield from _against_felupe()
    yield _against_dense_step()
    yield from _growth()
    yield _two_workers()


def _against_felupe() -> Iterator[Row]:
    problem, peer = vb.examples.hyperelastic("C"), felupe_block(50)
    block, uniform = vb.examples.elastography.pressed_block(50), np.full(2500, np.log(1000))
    np.testing.assert_allclose(block.displacements(uniform), peer(), atol=1e-6)
    ours, theirs = race(partial(block.predict, uniform), peer, rounds=11)
    ratio = theirs / ours
    yield (
        "Cold forward solve",
        _s(ours),
        f"FElupe, {_s(theirs)}",
        f"{ratio:.1f} times as fast",
    )
    for case in "ABC":
        problem = vb.examples.hyperelastic(case)
        fit = partial(vb.fit, problem, 13, progress=False)
        # Equally long rivals meet equally much of the machine's other work.
        ours, fifteen = race(fit, lambda: [peer() for _ in range(15)], rounds=7)
        theirs = fifteen / 15
        ratio = ours / theirs
        task = f"Whole fit of case {case}, 13 directions"
        yield task, _s(ours), f"FElupe's solve, {_s(theirs)}", f"{ratio:.1f} solves"


def _against_dense_step() -> Row:
    problem = vb.examples.hyperelastic("C")
    fit = vb.fit(problem, 1, progress=False).mean_fit
    G, prior, tau = fit.jacobian, fit.quadratic, fit.noise.precision(fit.misfit)
    gradient = tau * G.apply_transpose(fit.residual) + prior.gradient(fit.mean)

    def sparse_step() -> Vector:
        return G.factorise(tau, prior.root).solve(gradient)

    def dense_step() -> Vector:
        matrix = dsyrk(tau, G.dense().T) + (prior.root.T @ prior.root).toarray()
        return np.asarray(cho_solve(cho_factor(matrix, overwrite_a=True), gradient))

    np.testing.assert_allclose(sparse_step(), dense_step(), atol=1e-7)
    ours, theirs = race(sparse_step, dense_step, rounds=11)
    ratio = theirs / ours
    return (
        "Gauss-Newton step",
        _s(ours),
        f"dense, {_s(theirs)}",
        f"{ratio:.0f} times as fast",
    )


def _growth() -> Iterator[Row]:
    learnt = {"covariance": "full", "learn_prior": True}
    tasks: dict[str, dict[str, Any]] = {
        "Case C": {"d_theta": 13},
        "Case C with `learn_prior`": learnt,
        "Case C with `smooth_layer`": learnt | {"smooth_layer": True},
    }
    for task, options in tasks.items():
        # A fresh process for each size, so that the peak memory is that fit's own.
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            (small, _), (large, memory) = pool.map(partial(_time_and_memory, options), (50, 160))
        ratio = f"{large / small:.0f} times as long"
        yield f"{task} on 160 x 160", f"{_s(large)}, {memory}", f"50 x 50, {_s(small)}", ratio


def _time_and_memory(options: dict[str, Any], elements: int) -> tuple[float, str]:
    problem = vb.examples.hyperelastic("C", elements=elements)
    taken = seconds(partial(vb.fit, problem, progress=False, **options))
    if sys.platform == "win32":
        return taken, "memory not measured"
    import resource  # which Windows lacks

    unit = 1 if sys.platform == "darwin" else 1024
    return taken, f"{unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9:.1f} GB"


def _two_workers() -> Row:
    problem = vb.examples.hyperelastic("C")
    sample = partial(vb.importance_sample, problem, vb.fit(problem, 13), progress=False)
    sample(n_samples=30, n_jobs=2)  # starts the workers
    two, one = race(partial(sample, 400, n_jobs=2), partial(sample, 400, n_jobs=1), rounds=5)
    ratio = one / two
    return (
        "400 samples, two workers",
        _s(two),
        f"one, {_s(one)}",
        f"{ratio:.2f} times as fast",
    )


def _s(time: float) -> str:
    return f"{time:#.2g} s" if time < 9.95 else f"{time:.0f} s"
