"""Example 1, fitted once for each SNR and shared by the explorers."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

import vbhelpers as vb
from vbhelpers.arrays import Vector
from vbhelpers.forward import ElasticModel

COLOUR_LIMITS = (-0.2, 1.8)  # of ln E, which is 0 in the tissue and 1.61 in the lump


class Example(NamedTuple):
    problem: vb.Problem
    model: ElasticModel
    truth: Vector
    true_noise_std: float


def example(snr: float = 1e5, contrast: float = 5.0) -> Example:
    return parts(vb.examples.linear(snr, contrast=contrast))


def parts(problem: vb.Problem) -> Example:
    assert isinstance(problem.model, ElasticModel)
    assert problem.truth is not None and problem.true_noise_std is not None
    return Example(problem, problem.model, problem.truth, problem.true_noise_std)


def in_subspace(problem: vb.Problem, d_theta: int) -> vb.SubspacePosterior:
    posterior = vb.fit(problem, d_theta, progress=False)
    assert isinstance(posterior, vb.SubspacePosterior)
    return posterior


@lru_cache(maxsize=32)
def fitted(snr: float) -> tuple[Example, vb.SubspacePosterior]:
    """Fit all 90 directions, so that `with_d_theta` has only to drop some."""
    case = example(snr)
    return case, in_subspace(case.problem, 90)


def rms(values: Vector) -> float:
    return float(np.sqrt(np.mean(values**2)))


def outline(axes: Axes, model: ElasticModel, truth: Vector) -> None:
    """Draw on a map the sides of the elements across which the true stiffness jumps."""
    mesh = model.mesh
    inner = mesh.f2t[1] >= 0
    differs = np.subtract(*model.log_moduli(truth)[mesh.f2t[:, inner]]) != 0
    sides = mesh.p.T[mesh.facets[:, inner][:, differs].T]
    axes.add_collection(LineCollection(list(sides), color="C3", linewidth=1.2), autolim=False)
