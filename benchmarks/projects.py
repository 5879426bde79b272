"""What to expect from the projects in docs/teaching.md: a short solution of each, on ten seeds."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

import vbhelpers as vb
from benchmarks import resolutions
from benchmarks.timing import table
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.examples.shapes import add_noise
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, neighbours, rectangle

SEEDS = range(10)
SNR = 1e4
MESH = rectangle(10, 10, 10, 10)
TOP_ROW = dict.fromkeys(range(90, 100), 0.0)
PRIOR = vb.JumpPrior.from_pairs(neighbours(MESH), 100, TOP_ROW)
Y, X = np.indices((9, 10)).reshape(2, -1) + 0.5
DISC = np.log(5) * (np.hypot(X - 5, Y - 5) < 2.6)
BUMP = np.log(5) * np.exp(-((X - 5) ** 2 + (Y - 4.5) ** 2) / 8)
Rows = Iterator[list[str]]


def block(
    top: tuple[float, float] = (0, -0.1), poisson: float = 0.0, **options: Any
) -> ElasticModel:
    """Return the model of Example 1, with its top moved by `top`."""
    conditions = [Prescribed("bottom", 0, 0), Prescribed("top", *top)]
    options.setdefault("known", TOP_ROW)
    return ElasticModel(MESH, LinearElastic(poisson), conditions, **options)


def fitted(model: vb.Model, data: Vector, prior: vb.JumpPrior = PRIOR) -> vb.Posterior:
    problem = vb.Problem(model, data, prior, start=np.zeros(90))
    return vb.fit(problem, covariance="full", learn_prior=True, progress=False)


def scored(
    model: vb.Model,
    truth: Vector,
    measure: Callable[[int], tuple[Vector, float]] | None = None,
    prior: vb.JumpPrior = PRIOR,
) -> list[str]:
    """Return medians over the seeds. `measure` gives one seed's data and the sd of their noise."""
    found = []
    for seed in SEEDS:
        data, noise_std = measure(seed) if measure else add_noise(model.predict(truth), SNR, seed)
        posterior = fitted(model, data, prior)
        score = vb.score(posterior, truth)
        noise = posterior.noise_std / noise_std
        found.append([score.rms_error, score.coverage, score.median_std, noise])
    error, coverage, std, noise = np.median(found, axis=0)
    return [f"{error:.3f}", f"{coverage:.0%}", f"{std:.3f}", f"{noise:.2f}"]


def two_loads() -> Rows:
    known = dict.fromkeys(range(0, 100, 10), 0.0)  # a column, so that the stripe runs right through
    prior = vb.JumpPrior.from_pairs(neighbours(MESH), 100, known)
    stripe = np.log(3) * np.isin(np.arange(90) % 9, (3, 4))
    press, shear = block(known=known), block((0.1, 0), known=known)
    both = vb.FunctionModel(
        lambda psi: np.concatenate([press.predict(psi), shear.predict(psi)]),
        lambda psi: np.vstack([press.jacobian(psi), shear.jacobian(psi)]),
    )
    for name, model in ("pressed", press), ("pressed and sheared", both):
        unseen = 90 - np.linalg.matrix_rank(model.jacobian(stripe))
        yield [f"1. Stripe, {name}: {unseen} unseen", *scored(model, stripe, prior=prior)]


def axial_data() -> Rows:
    whole = block()
    axial = block(sensors=sparse.csr_array(whole.observation)[1::2])

    def measure(seed: int) -> tuple[Vector, float]:
        data, noise_std = add_noise(whole.predict(DISC), SNR, seed)
        return data[1::2], noise_std

    yield ["2. Both components", *scored(whole, DISC)]
    yield ["2. uy alone", *scored(axial, DISC, measure)]


def second_differences() -> Rows:
    def second(count: int) -> Matrix:
        return np.diff(np.eye(count), 2, axis=0)

    L = np.vstack([np.kron(np.eye(10), second(10))[:72], np.kron(second(10), np.eye(10))])[:, :90]
    bending = replace(PRIOR, L=sparse.csr_array(L), offset=np.zeros(len(L)))
    for name, truth in ("Bump", BUMP), ("Disc", DISC):
        for order, prior in ("jumps", PRIOR), ("second differences", bending):
            yield [f"3. {name}, {order}", *scored(block(), truth, prior=prior)]


def wrong_material() -> Rows:
    exact = block(poisson=0.45).predict(DISC)
    for poisson in 0.45, 0.4, 0.3:
        model = block(poisson=poisson)
        yield [f"4. ν = {poisson}", *scored(model, DISC, lambda seed: add_noise(exact, SNR, seed))]


def correlated_noise() -> Rows:
    model = block()
    exact = model.predict(DISC)
    noise_std = float(np.sqrt(np.mean(exact**2) / SNR))
    rows, columns = (0.7 ** np.abs(np.subtract(*np.indices((n, n)))) for n in (9, 11))
    root = np.linalg.cholesky(np.kron(np.kron(rows, columns), np.eye(2)))
    for name, A in ("Taken as white", np.eye(exact.size)), ("Whitened", np.linalg.inv(root)):

        def measure(seed: int, A: Matrix = A) -> tuple[Vector, float]:
            white = np.random.default_rng(seed).standard_normal(exact.size)
            return A @ (exact + noise_std * root @ white), noise_std

        yield [f"5. {name}", *scored(_transformed(model, A), DISC, measure)]


def _transformed(model: vb.Model, A: Matrix) -> vb.Model:
    return vb.FunctionModel(lambda psi: A @ model.predict(psi), lambda psi: A @ model.jacobian(psi))


def share_of_variance() -> Rows:
    """Yield the directions that hold a share of tr H⁻¹, known exactly or from 20 random probes."""
    G = block().jacobian(DISC)
    covariance = np.linalg.inv(G.T @ G)
    held = np.cumsum(np.linalg.eigvalsh(covariance)[::-1])
    probes = [np.random.default_rng(seed).choice([-1, 1], (90, 20)) for seed in SEEDS]
    totals = np.array([np.sum(Z * (covariance @ Z)) / 20 for Z in probes])
    for share in 0.5, 0.8, 0.95:
        exact, *estimated = np.searchsorted(held, share * np.append(held[-1], totals)) + 1
        most = max(estimated) if max(estimated) <= len(held) else "never"
        yield [f"6. {share:.0%}", str(exact), f"{min(estimated)} to {most}"]


def main() -> None:
    warnings.simplefilter("ignore", vb.FitWarning)  # several of these fits are meant to go wrong
    projects = two_loads, axial_data, second_differences, wrong_material, correlated_noise
    header = ["Project", "RMS error", "95% cover", "Median sd", "Noise, found over true"]
    table(header, (row for project in projects for row in project()))
    table(["Share", "Directions", "From 20 probes"], share_of_variance())
    resolutions.main()
