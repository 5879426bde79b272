"""The whole method, in one call."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np

from vbhelpers.errors import FitWarning, InputError, require_choice, require_count, require_positive
from vbhelpers.inference.full import FullPosterior, full_posterior, gaussian_at
from vbhelpers.inference.information import STOPPING_RULES
from vbhelpers.inference.layered import LayeredPosterior
from vbhelpers.inference.layers import edges_for_refits, learn_layers
from vbhelpers.inference.learning import LearningHistory, for_refits, learn, sharpened
from vbhelpers.inference.mean import MAX_STEPS, fit_mean
from vbhelpers.inference.modes import fit_mixture
from vbhelpers.inference.paper import fit_paper_mean, grow_subspace
from vbhelpers.inference.posterior import Posterior
from vbhelpers.inference.priors import JumpPrior
from vbhelpers.inference.search import MeanFit
from vbhelpers.inference.start import UNDETERMINED
from vbhelpers.inference.subspace import fit_subspace
from vbhelpers.inference.widening import unmodelled_error
from vbhelpers.problem import Problem
from vbhelpers.running import require_jobs

VAGUE_PRECISION = 1e-10  # the paper's λ₀₁ for Example 1


def fit(
    problem: Problem,
    d_theta: int | None = None,
    *,
    recipe: str = "default",
    stopping_rule: str = "gain",
    basis_solver: str = "eigen",
    max_d_theta: int = 60,
    covariance: str = "subspace",
    learn_prior: bool = False,
    sharpen: bool = False,
    smooth_layer: bool = False,
    refits: int = 0,
    starts: int | None = None,
    seed: int = 0,
    n_jobs: int = 1,
    opening_steps: int = 0,
    step_limit: float | None = None,
    max_steps: int = MAX_STEPS,
    progress: bool = True,
) -> Posterior:
    """Fit the mean, then a Gaussian around it. A fit that does not converge warns, and says why.

    Args:
        problem: The model, data and prior.
        d_theta: The number of directions; by default the information gain decides.
        recipe: "default", or "paper" for its Algorithm 1 as printed, which always takes Cayley
            steps. Unless the data are very precise, it needs a `step_limit`.
        stopping_rule: Stop adding directions when the information "gain", or its "change" from
            one direction to the next, has been under 1% five times running.
        basis_solver: "eigen", or "cayley" for the paper's search on the Stiefel manifold.
        max_d_theta: The most directions that the information gain may choose.
        covariance: "subspace" is the paper's posterior and gives a `SubspacePosterior`; "full"
            uses every direction and the prior, and gives a `FullPosterior`.
        learn_prior: For "full" with a `JumpPrior`: learn ε and the noise from the bound, allowing
            for the variance of every jump. Its error bars hold on smooth fields as well.
        sharpen: After `learn_prior`, keep the learnt noise but lower ε to the prior's own. That
            suits a specimen that is made of a few uniform materials.
        smooth_layer: With `learn_prior`: take Ψ as an edge layer, which has the jump prior, plus
            a smooth layer. That suits most tissue, and gives a `LayeredPosterior`.
        refits: For "full": how often to fit again to the data plus fresh noise, so that the
            error bars include the doubt about where edges lie. Eight is usually enough.
        starts: For "full" with a `GaussianPrior`: fit from this many starts, the problem's own
            and draws from the prior. It gives a `MixturePosterior`, with a Gaussian at each mode.
        seed: For "full": seeds the refits or starts, and the draws that estimate the noise.
            For the paper's recipe: seeds the start of each direction.
        n_jobs: Workers for the refits or starts, as in joblib. It does not change the result.
        opening_steps: Damped steps without the prior, taken first. The paper takes five.
        step_limit: The most by which any unknown may change in one step. The paper's recipe has
            no limit by default. The others start with 1, and raise it if the model is linear.
        max_steps: The most Gauss-Newton steps.
        progress: Whether slow work shows a progress bar.
    """
    if not isinstance(problem, Problem):
        raise InputError("vb.fit takes a vb.Problem, which joins a model, its data and a prior.")
    require_choice("recipe", recipe, ("default", "paper"))
    require_choice("stopping_rule", stopping_rule, STOPPING_RULES)
    require_choice("basis_solver", basis_solver, ("eigen", "cayley"))
    require_choice("covariance", covariance, ("subspace", "full"))
    for name, value in ("refits", refits), ("seed", seed), ("opening_steps", opening_steps):
        require_count(name, value, 0)
    require_count("max_d_theta", max_d_theta)
    require_count("max_steps", max_steps)
    require_jobs(n_jobs)
    if d_theta is not None:
        require_count("d_theta", d_theta, 1, problem.initial_guess().size)
    if step_limit is not None:
        require_positive("step_limit", step_limit)
    full = covariance == "full"
    if recipe == "paper" and (full or opening_steps):
        raise InputError(
            "recipe='paper' takes its own five opening steps and gives a subspace posterior; "
            "leave covariance and opening_steps out."
        )
    if learn_prior and (opening_steps or not full):
        raise InputError("learn_prior needs covariance='full', and takes no opening_steps.")
    if sharpen and not learn_prior:
        raise InputError("sharpen starts from a learnt fit; pass learn_prior=True with it.")
    if smooth_layer and (sharpen or not learn_prior):
        raise InputError(
            "smooth_layer learns its two layers and sharpens the edges itself; "
            "pass learn_prior=True with it, and leave sharpen out."
        )
    if full and d_theta is not None:
        raise InputError("covariance='full' uses every direction; leave d_theta out.")
    if refits and not full:
        raise InputError("refits widen the full covariance; pass covariance='full' with them.")
    if starts is not None:
        require_count("starts", starts)
        if not full:
            raise InputError("starts put a full Gaussian at each mode; pass covariance='full'.")
        if learn_prior or refits:
            raise InputError(
                "starts cannot be combined with learn_prior or refits. The weights compare the "
                "modes under one fixed prior and one set of data, and those options vary them."
            )
    if (problem.nuisance or problem.relative) and not full:
        raise InputError(
            "The subspace posterior cannot leave out nuisance unknowns or a free scale; "
            "pass covariance='full'."
        )

    if starts is not None:
        fit_one = partial(_fit_one_start, max_steps, opening_steps, step_limit, seed)
        mixture = fit_mixture(problem, fit_one, starts, seed, n_jobs, progress)
        if any(_noise_was_absorbed(problem, each.mean_fit) for each in mixture.components):
            raise InputError(
                "The model fits these data exactly, which leaves nothing to tell the size of the "
                "noise or the weights of the modes. Give the Problem a noise_std or a noise_prior."
            )
        if not mixture.converged:
            warnings.warn(f"Treat this fit with care: {mixture.stop_reason}.", FitWarning, 2)
        return mixture

    posterior: Posterior
    first, to_refit = problem.first_precision, problem
    if first is None and not problem.prior.is_gaussian:
        first = VAGUE_PRECISION
    try:
        if smooth_layer:
            gaussian, tau = learn_layers(problem, max_steps, progress, step_limit)
            mean, to_refit = gaussian.fit, edges_for_refits(problem, gaussian)
        elif learn_prior:
            gaussian, tau = learn(problem, max_steps, progress, step_limit=step_limit)
            mean, to_refit = gaussian.fit, for_refits(problem, gaussian)
            if sharpen:
                to_refit, gaussian = sharpened(problem, gaussian, max_steps, progress, step_limit)
        elif recipe == "paper":
            mean = fit_paper_mean(problem, max_steps, progress, step_limit)
        else:
            mean = fit_mean(problem, max_steps, opening_steps, progress, step_limit=step_limit)

        if full:
            if not learn_prior:
                gaussian, tau = gaussian_at(mean, seed)
            posterior = full_posterior(
                to_refit, gaussian, tau, refits, seed, n_jobs, max_steps, progress, step_limit
            )
            if isinstance(mean.history, LearningHistory):
                posterior = replace(posterior, learning=mean.history)
            if smooth_layer:
                posterior = LayeredPosterior(**vars(posterior))
            if problem.model_error and isinstance(problem.prior, JumpPrior):
                posterior = posterior.widened(unmodelled_error(problem.prior, posterior))
        elif recipe == "paper":
            posterior = grow_subspace(
                mean, first or VAGUE_PRECISION, d_theta, max_d_theta, stopping_rule, seed, progress
            )
        else:
            posterior = fit_subspace(
                mean, first, d_theta, basis_solver, max_d_theta, progress, stopping_rule
            )
    except np.linalg.LinAlgError as error:
        raise InputError(UNDETERMINED) from error
    if not posterior.converged:
        warnings.warn(f"Treat this fit with care: {posterior.stop_reason}.", FitWarning, 2)
    if _noise_was_absorbed(problem, mean):
        warnings.warn(
            "With more unknowns than data the fit has absorbed all the noise, so its error bars "
            "are too narrow. Give the Problem a noise_std or a noise_prior.",
            FitWarning,
            2,
        )
    return posterior


def _fit_one_start(
    max_steps: int, opening_steps: int, step_limit: float | None, seed: int, problem: Problem
) -> FullPosterior:
    """Return the plain full fit, without its progress bar and its warnings."""
    mean = fit_mean(problem, max_steps, opening_steps, progress=False, step_limit=step_limit)
    gaussian, tau = gaussian_at(mean, seed)
    return full_posterior(problem, gaussian, tau, 0, seed, 1, max_steps, progress=False)


def _noise_was_absorbed(problem: Problem, fit: MeanFit) -> bool:
    unknown = problem.noise_std is None and not any(problem.noise_prior)
    return unknown and fit.mean.size >= problem.data.size and fit.misfit < fit.noise.least_misfit
