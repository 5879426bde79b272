"""The project on several resolutions: start Example 2 from a fit on a mesh half as fine."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import vbhelpers as vb
from benchmarks.timing import table
from vbhelpers.arrays import Vector

SEEDS = range(10)
COARSE, FINE = 25, 50


def fitted(problem: vb.Problem) -> tuple[vb.Posterior, float]:
    """Return the fit and its processor time. One direction will do, since only the mean matters."""
    began = time.process_time()
    posterior = vb.fit(problem, d_theta=1, progress=False)
    return posterior, time.process_time() - began


def coarsened(fine: vb.Problem) -> vb.Problem:
    """Return the problem on the coarse mesh, with the same noisy data at every other node."""
    at_nodes = fine.data.reshape(FINE, FINE + 1, 2)  # the clamped row is not observed
    return replace(vb.examples.hyperelastic("C", elements=COARSE), data=at_nodes[1::2, ::2].ravel())


def refined(coarse_mean: Vector) -> Vector:
    """Give each coarse element's value to the four fine elements inside it."""
    return np.asarray(
        np.kron(coarse_mean.reshape(COARSE, COARSE), np.ones((2, 2))).ravel(), dtype=float
    )


def starts(seed: int) -> Iterator[tuple[str, list[float]]]:
    """Yield each start's fine forward calls, its time over the plain fit's, and its RMS error."""
    problem = vb.examples.hyperelastic("C", seed, FINE)
    assert isinstance(problem.prior, vb.JumpPrior) and problem.truth is not None
    plain, plain_time = fitted(problem)
    yield "Uniform", [plain.forward_calls, 1.0, vb.score(plain, problem.truth).rms_error]

    coarse, coarse_time = fitted(coarsened(problem))
    warm = replace(problem, start=refined(coarse.mean))
    third, last = (replace(problem.prior, first_epsilon=problem.prior.epsilons[k]) for k in (2, -1))
    for name, (attempt, spent) in {
        "Coarse fit": (warm, coarse_time),
        "Coarse fit, from the third ε": (replace(warm, prior=third), coarse_time),
        "Coarse fit, last ε only": (replace(warm, prior=last), coarse_time),
        "The fine answer itself": (replace(problem, start=plain.mean), 0.0),
    }.items():
        posterior, seconds = fitted(attempt)
        error = vb.score(posterior, problem.truth).rms_error
        yield name, [posterior.forward_calls, (spent + seconds) / plain_time, error]


def main() -> None:
    runs = [dict(starts(seed)) for seed in SEEDS]
    rows = []
    for name in runs[0]:
        calls, times, errors = np.transpose([run[name] for run in runs])
        spread = f"{np.median(calls):g} ({calls.min():g} to {calls.max():g})"
        rows.append([f"8. {name}", spread, f"{np.median(times):.2f}", f"{np.median(errors):.3f}"])
    table(["Start", "Fine forward calls", "Time, over the uniform start's", "RMS error"], rows)
