"""Sparse variational Bayes for inverse problems governed by PDEs."""

from vbhelpers import examples, forward, measurements, released
from vbhelpers.errors import FitWarning, ForwardSolveError, InputError
from vbhelpers.files import read_displacements
from vbhelpers.inference.fit import fit
from vbhelpers.inference.full import FullPosterior
from vbhelpers.inference.layered import LayeredPosterior
from vbhelpers.inference.mixture import MixturePosterior
from vbhelpers.inference.posterior import Posterior
from vbhelpers.inference.priors import GaussianPrior, JumpPrior
from vbhelpers.inference.subspace import SubspacePosterior
from vbhelpers.problem import FunctionModel, Linearisation, Model, Problem
from vbhelpers.storage.loading import load
from vbhelpers.validation.coverage import edge_cells, score
from vbhelpers.validation.derivatives import check_derivatives
from vbhelpers.validation.importance import importance_sample
from vbhelpers.validation.mcmc import mcmc_sample

released.install()

__all__ = [
    "FitWarning",
    "ForwardSolveError",
    "FullPosterior",
    "FunctionModel",
    "GaussianPrior",
    "InputError",
    "JumpPrior",
    "LayeredPosterior",
    "Linearisation",
    "MixturePosterior",
    "Model",
    "Posterior",
    "Problem",
    "SubspacePosterior",
    "check_derivatives",
    "edge_cells",
    "examples",
    "fit",
    "forward",
    "importance_sample",
    "load",
    "mcmc_sample",
    "measurements",
    "read_displacements",
    "score",
]
