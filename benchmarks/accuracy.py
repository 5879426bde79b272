"""The paper's two examples over several noise seeds."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

import vbhelpers as vb
from benchmarks.timing import table
from vbhelpers.inference import information

PAPER_VARIANCES = np.array([0.098, 0.040, 0.030, 0.023, 0.014, 0.0095, 0.0080, 0.0075, 0.0066])


def main() -> None:
    table(["Example 1, ten seeds", "Median (range)"], _example_1())
    header = ["Example 2, five seeds", "Total SNR", "RMS error of ln c₁", "Forward calls"]
    table([*header, "Variance held by 13 directions", "The rule stops at"], _example_2())


def spread(values: ArrayLike, form: str) -> str:
    low, middle, high = np.quantile(np.asarray(values, float), [0, 0.5, 1])
    return f"{middle:{form}}" + (f" ({low:{form}} to {high:{form}})" if low < high else "")


def _subspace(problem: vb.Problem, d_theta: int) -> vb.SubspacePosterior:
    posterior = vb.fit(problem, d_theta, progress=False)
    assert isinstance(posterior, vb.SubspacePosterior)
    return posterior


def _example_1() -> Iterator[tuple[str, str]]:
    problems = [vb.examples.linear(seed=seed) for seed in range(10)]
    fits = [(problem, _subspace(problem, 9)) for problem in problems]
    yield "RMS error of ln E", spread([rms_error(*fit) for fit in fits], ".3f")
    yield "Forward calls", spread([q.forward_calls for _, q in fits], ".0f")
    ratios = [q.variances / PAPER_VARIANCES for _, q in fits]
    yield "Nine leading variances over the paper's", spread(ratios, ".2f")
    checks = [vb.importance_sample(*fit, rounds=3, progress=False) for fit in fits]
    yield "ESS of q", spread([check.ess_history[0] for check in checks], ".3f")
    yield "ESS after three rounds", spread([check.ess for check in checks], ".2f")
    rates = [2000 * check.ess / check.forward_calls for check in checks]
    yield "Effective samples per forward call, with those rounds", spread(rates, ".2f")
    chains = vb.mcmc_sample(*fits[0], 5000, progress=False)
    rate = np.median(chains.effective_samples) / chains.forward_calls
    yield "The same for 10,000 MCMC samples (one seed)", f"{rate:.2f}"
    gaps = np.abs(checks[0].mean - chains.mean) / np.hypot(checks[0].mean_error, chains.mean_error)
    yield "Gap between the two means, in Monte Carlo errors (90 cells)", spread(gaps, ".1f")


def rms_error(problem: vb.Problem, posterior: vb.Posterior) -> float:
    assert problem.truth is not None
    return vb.score(posterior, problem.truth).rms_error


def _example_2() -> Iterator[list[str]]:
    for case in "ABC":
        problems = [vb.examples.hyperelastic(case, seed) for seed in range(1 if case == "A" else 5)]
        fits = [(problem, _subspace(problem, 13)) for problem in problems]
        problem, posterior = fits[0]
        assert problem.truth is not None
        error = problem.data - problem.model.predict(problem.truth)
        # With all 2500 directions, each variance is 1/(λ₀ + ⟨τ⟩s²) for a singular value s of G.
        singular = np.linalg.svd(posterior.mean_fit.jacobian.dense(), compute_uv=False)
        curvatures = posterior.weight * singular[::-1] ** 2
        priors = information.prior_schedule(0.5, curvatures)
        gains = information.information_gain(priors, priors + curvatures)
        yield [
            f"Case {case}",
            f"{np.mean(problem.data**2) / np.mean(error**2):,.0f}",
            spread([rms_error(*fit) for fit in fits], ".3f"),
            spread([q.forward_calls for _, q in fits], ".0f"),
            f"{posterior.variances.sum() / np.sum(1 / (priors + curvatures)):.0%}",
            str(information.stopping_dimension(gains)),
        ]
