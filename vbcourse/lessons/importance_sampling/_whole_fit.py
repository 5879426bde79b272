"""The check of step 8.h, in which the reader joins the steps of earlier lessons."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from vbcourse import Exercise
from vbcourse.lessons.information_gain import checks as adding
from vbcourse.lessons.mean_and_edges import checks as mean
from vbcourse.lessons.variational_updates import checks as updating
from vbhelpers.arrays import Matrix, Vector

Fit = tuple[Vector, Matrix, Vector, Vector, float]


def whole_fit(
    linearise: Callable[[Vector], tuple[Vector, Matrix]],
    find_directions: Callable[[Matrix], tuple[Vector, Matrix]],
    data: Vector,
    L: Matrix,
    epsilons: Vector,
    first_precision: float,
    mine: SimpleNamespace,
) -> Fit:
    """Return μ, W, λ₀, λ and ⟨τ⟩, with as many directions as the stopping rule keeps."""

    def enough(prior_precisions: Vector, precisions: Vector) -> bool:
        return bool(mine.rule_says_stop(mine.information_gain(prior_precisions, precisions)))

    mean_steps = mine.gauss_newton_step, mine.jump_precisions, mine.mean_objective
    mu = mine.find_mean(linearise, data, L, epsilons, *mean_steps)
    y, G = linearise(mu)
    s, directions = find_directions(G)
    updates = mine.next_prior, mine.update_theta, mine.update_tau
    priors, precisions, tau = mine.add_directions(data - y, s, first_precision, enough, *updates)
    return mu, directions[:, : precisions.size], priors, precisions, tau


def _small_specimen(rng: np.random.Generator) -> tuple[Any, ...]:
    """Sixteen springs, of which four are stiff, seen by sensors that each mix their extensions."""
    sensors = rng.normal(size=(30, 16)) * np.geomspace(0.1, 1, 16)

    def linearise(psi: Vector) -> tuple[Vector, Matrix]:
        return sensors @ np.exp(-psi), -sensors * np.exp(-psi)

    def find_directions(G: Matrix) -> tuple[Vector, Matrix]:
        s, directions = np.linalg.eigh(G.T @ G)
        return np.asarray(s[:12], dtype=float), np.asarray(directions[:, :12], dtype=float)

    truth = np.repeat([0.0, 1.0, 0.0, 0.0], 4)
    data = linearise(truth)[0] + 0.02 * rng.normal(size=30)
    steps = [
        *[mean.find_mean, mean.gauss_newton_step, mean.jump_precisions, mean.mean_objective],
        *[updating.update_theta, updating.update_tau],
        *[adding.next_prior, adding.information_gain, adding.rule_says_stop, adding.add_directions],
    ]
    mine = SimpleNamespace(**{step.__name__: step for step in steps})
    # With the firmer of these first priors the rule goes on beyond six directions.
    first_precision = 10 ** rng.uniform(-2, 2)
    L, epsilons = np.diff(np.eye(16), axis=0), np.array([0.3, 0.2, 0.1, 0.05])
    return linearise, find_directions, data, L, epsilons, first_precision, mine


def _with_steps(arguments: tuple[Any, ...], **changed: Any) -> Fit:
    """Run the fit with some of the steps in `mine` replaced."""
    linearise, find_directions, data, L, epsilons, first_precision, mine = arguments
    steps = SimpleNamespace(**(vars(mine) | changed))
    return whole_fit(linearise, find_directions, data, L, epsilons, first_precision, steps)


def _linearised_at_the_start(*arguments: Any) -> Fit:
    uniform = _with_steps(arguments, find_mean=lambda _, data, L, *rest: np.zeros(L.shape[1]))
    return whole_fit(*arguments)[0], *uniform[1:]


def _data_for_residual(*arguments: Any) -> Fit:
    data = arguments[2]
    return _with_steps(
        arguments, add_directions=lambda r, *rest: adding.add_directions(data, *rest)
    )


def _prediction_for_residual(*arguments: Any) -> Fit:
    data = arguments[2]
    return _with_steps(
        arguments, add_directions=lambda r, *rest: adding.add_directions(data - r, *rest)
    )


def _every_direction_returned(*arguments: Any) -> Fit:
    linearise, find_directions = arguments[:2]
    mu, _, priors, precisions, tau = whole_fit(*arguments)
    return mu, find_directions(linearise(mu)[1])[1], priors, precisions, tau


def _precisions_swapped(*arguments: Any) -> Fit:
    mu, W, priors, precisions, tau = whole_fit(*arguments)
    return mu, W, precisions, priors, tau


WHOLE_FIT = Exercise(
    reference=whole_fit,
    inputs=_small_specimen,
    mistakes={
        "Take r and G at the fitted mean, not at the uniform map.": _linearised_at_the_start,
        "`add_directions` needs the residual, data − y, and not the data.": _data_for_residual,
        "`linearise` returns the prediction y. The residual is data − y.": _prediction_for_residual,
        "Return only the columns of W that the stopping rule kept.": _every_direction_returned,
        "Return the prior precisions before the posterior ones.": _precisions_swapped,
        "Your loop never stops early. Give the rule the gains, from λ₀ and λ in that order.": (
            lambda *arguments: _with_steps(arguments, rule_says_stop=lambda gains: False)
        ),
    },
)
