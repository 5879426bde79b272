"""The paper's two examples over several noise seeds, by its recipe and by the default."""

import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

import vbhelpers as vb
from benchmarks.timing import table
from vbhelpers.arrays import Vector
from vbhelpers.inference import information
from vbhelpers.inference.mean import fit_mean
from vbhelpers.inference.paper import fit_paper_mean
from vbhelpers.inference.search import MeanFit
from vbhelpers.inference.subspace import fit_subspace

PAPER_VARIANCES = np.array([0.098, 0.040, 0.030, 0.023, 0.014, 0.0095, 0.0080, 0.0075, 0.0066])
# Case A has no added noise, so every seed gives the same data.
SEEDS = {"A": 1, "B": 5, "C": 5}
PAPER_DIRECTIONS = {"A": 10, "B": 12, "C": 13}
UNLIMITED, LIMITED, DEFAULT = "Paper's recipe, no limit", "Paper's recipe, limit 1", "Default"
HALVED, DOUBLED = "Paper's recipe, limit 0.5", "Paper's recipe, limit 2"
MEANS: dict[str, Callable[..., MeanFit]] = {
    UNLIMITED: fit_paper_mean,
    HALVED: partial(fit_paper_mean, step_limit=0.5),
    LIMITED: partial(fit_paper_mean, step_limit=1.0),
    DOUBLED: partial(fit_paper_mean, step_limit=2.0),
    DEFAULT: fit_mean,
}


def main() -> None:
    columns = [_example_1(recipe) for recipe in ("paper", "default")]
    _by_column(["Example 1, ten seeds", UNLIMITED, DEFAULT], columns)
    header = ["Example 1 at this SNR, ten seeds", UNLIMITED, LIMITED, DEFAULT]
    table(header, map(_noisier, (1e4, 3e3, 1e3, 1e2)))
    table(["Sampling Example 1, 50 seeds", "Median (range)"], _sampling())
    table(["Directions, Example 1", "Bound", "Log evidence", "Its error"], _evidence())
    cases = [f"Case {case}" for case in SEEDS]
    _by_column(["Example 2, five seeds", *cases], [_example_2(case) for case in SEEDS])
    table(["Example 2, seed 0", *cases], _limits())
    for recipe in LIMITED, DEFAULT:
        _by_column([f"{recipe}, seed 0", *cases], [_directions(case, recipe) for case in SEEDS])


def spread(values: ArrayLike, form: str) -> str:
    low, middle, high = np.quantile(np.asarray(values, float), [0, 0.5, 1])
    return f"{middle:{form}}" + (f" ({low:{form}} to {high:{form}})" if low < high else "")


def rms_error(problem: vb.Problem, fit: vb.Posterior | MeanFit) -> float:
    return float(np.sqrt(np.mean((fit.mean - _truth(problem)) ** 2)))


def _truth(problem: vb.Problem) -> Vector:
    assert problem.truth is not None
    return problem.truth


def _by_column(header: list[str], columns: list[dict[str, str]]) -> None:
    table(header, ([name, *(column[name] for column in columns)] for name in columns[0]))


def _subspace(problem: vb.Problem, d_theta: int, recipe: str = "default") -> vb.SubspacePosterior:
    with warnings.catch_warnings(action="ignore", category=vb.FitWarning):
        posterior = vb.fit(problem, d_theta, recipe=recipe, progress=False)
    assert isinstance(posterior, vb.SubspacePosterior)
    return posterior


def _mean(problem: vb.Problem, recipe: str) -> MeanFit | None:
    """Return the fitted mean, or None if the recipe gives no map at all."""
    try:
        return MEANS[recipe](problem, progress=False)
    except (vb.ForwardSolveError, vb.InputError):
        return None


def _example_1(recipe: str) -> dict[str, str]:
    problems = [vb.examples.linear(seed=seed) for seed in range(10)]
    fits = [(problem, _subspace(problem, 9, recipe)) for problem in problems]
    taus = [((problem.true_noise_std or np.nan) / q.noise_std) ** 2 for problem, q in fits]
    ratios = [q.variances / PAPER_VARIANCES for _, q in fits]
    shares = [vb.importance_sample(*fit, progress=False).ess for fit in fits]
    covered = [vb.score(q, _truth(problem)).coverage for problem, q in fits]
    return {
        "RMS error of ln E": spread([rms_error(*fit) for fit in fits], ".4f"),
        "⟨τ⟩ over the true τ": spread(taus, ".2f"),
        "Forward calls": spread([q.forward_calls for _, q in fits], ".0f"),
        "The nine variances, over the paper's": spread(ratios, ".2f"),
        "Elements that the 95% intervals cover": spread(covered, ".0%"),
        "ESS of q, from 2000 draws": spread(shares, ".3f"),
    }


def _noisier(snr: float) -> list[str]:
    """Count the fits that converge, and give the RMS error of those alone."""
    problems = [vb.examples.linear(snr, seed) for seed in range(10)]
    row = [f"{snr:,.0f}"]
    for recipe in UNLIMITED, LIMITED, DEFAULT:
        fits = [(problem, _mean(problem, recipe)) for problem in problems]
        errors = [rms_error(problem, fit) for problem, fit in fits if fit and fit.converged]
        row.append(f"{len(errors)} converge" + (f": {spread(errors, '.3f')}" if errors else ""))
    return row


def _sampling() -> Iterator[tuple[str, str]]:
    problems = [vb.examples.linear(seed=seed) for seed in range(50)]
    fits = [(problem, _subspace(problem, 9)) for problem in problems]
    checks = [
        vb.importance_sample(*fit, rounds=3, seed=seed, progress=False)
        for seed, fit in enumerate(fits)
    ]
    yield "ESS of q", spread([check.ess_history[0] for check in checks], ".3f")
    yield "ESS after three rounds", spread([check.ess for check in checks], ".2f")
    yield "Pareto k after three rounds", spread([check.pareto_k for check in checks], ".2f")
    rates = [2000 * check.ess / check.forward_calls for check in checks]
    yield "Effective samples per forward call, with those rounds", spread(rates, ".2f")
    chains = vb.mcmc_sample(*fits[0], 5000, progress=False)
    rate = np.median(chains.effective_samples) / chains.forward_calls
    yield "The same for 10,000 MCMC samples (one seed)", f"{rate:.2f}"
    gaps = np.abs(checks[0].mean - chains.mean) / np.hypot(checks[0].mean_error, chains.mean_error)
    yield "Gap between the two means, in Monte Carlo errors (90 cells)", spread(gaps, ".1f")


def _evidence() -> Iterator[list[str]]:
    """Yield the bound and the sampled log evidence, both less the bound for one direction."""
    problem = vb.examples.linear()
    posterior = _subspace(problem, 12)
    first = posterior.with_d_theta(1).bounds[-1]
    for d_theta in 1, 2, 3, 5, 9, 12:
        q = posterior.with_d_theta(d_theta)
        check = vb.importance_sample(problem, q, 1000, rounds=3, progress=False)
        evidence = check.log_evidence + q.mean_fit.log_prior  # the bound includes ln p(μ)
        values = q.bounds[-1] - first, evidence - first, check.log_evidence_error
        yield [str(d_theta), *(f"{value:.2f}" for value in values)]


@cache
def _large(case: str, seed: int, recipe: str) -> tuple[vb.Problem, MeanFit | None]:
    problem = vb.examples.hyperelastic(case, seed)
    return problem, _mean(problem, recipe)


def _example_2(case: str) -> dict[str, str]:
    column: dict[str, str] = {}
    for recipe in LIMITED, DEFAULT:
        tried = [_large(case, seed, recipe) for seed in range(SEEDS[case])]
        fits = [(problem, fit) for problem, fit in tried if fit and fit.converged]
        column |= {
            f"{recipe}: fits that converge": f"{len(fits)} of {len(tried)}",
            f"{recipe}: forward calls": spread([fit.forward_calls for _, fit in fits], ".0f"),
            f"{recipe}: RMS error of ln c₁": spread([rms_error(*fit) for fit in fits], ".3f"),
        }
    problem = vb.examples.hyperelastic(case)
    error = problem.data - problem.model.predict(_truth(problem))
    return column | {"Total SNR, seed 0": f"{np.mean(problem.data**2) / np.mean(error**2):,.0f}"}


def _limits() -> Iterator[list[str]]:
    """Show how much the limit on the step matters, since the paper states none."""

    def outcome(problem: vb.Problem, fit: MeanFit | None) -> str:
        if fit is None:
            return "no map"
        result = f"{rms_error(problem, fit):.3f} after {fit.forward_calls} calls"
        return result if fit.converged else f"{result}, not converged"

    for recipe in HALVED, LIMITED, DOUBLED, UNLIMITED:
        yield [recipe, *(outcome(*_large(case, 0, recipe)) for case in SEEDS)]


def _directions(case: str, recipe: str) -> dict[str, str]:
    """Describe the subspace at this recipe's mean, with the directions from the eigensolver."""
    problem, fit = _large(case, 0, recipe)
    assert fit is not None and problem.first_precision is not None
    q = fit_subspace(fit, problem.first_precision, PAPER_DIRECTIONS[case], "eigen", progress=False)
    # With all 2500 directions, each variance is 1/(λ₀ + ⟨τ⟩s) for an eigenvalue s of GᵀG.
    G = fit.jacobian.dense()
    curvatures = q.weight * np.linalg.eigvalsh(G.T @ G)
    priors = information.prior_schedule(problem.first_precision, curvatures)
    gains = information.information_gain(priors, priors + curvatures)
    held = q.variances.sum() / np.sum(1 / (priors + curvatures))
    covered = vb.score(q, _truth(problem)).coverage
    return {
        "Directions until I is small": str(information.stopping_dimension(gains, "gain")),
        "Directions until I has settled": str(information.stopping_dimension(gains, "change")),
        "Variance held by the paper's number of directions": f"{held:.0%}",
        "Elements that their 95% intervals cover": f"{covered:.0%}",
    }
