"""The names that have left a module or a class which is still there."""

from skfem import Basis

from vbhelpers import storage
from vbhelpers.arrays import Matrix
from vbhelpers.files import _smoothness, _surface, columns, lost, names, reading
from vbhelpers.forward import LinearElastic, elements
from vbhelpers.forward.assembly import Assembler
from vbhelpers.inference import correlation, full, mean, search
from vbhelpers.inference.full import FullPosterior, full_posterior, gaussian_at
from vbhelpers.inference.search import MeanFit
from vbhelpers.linalg import ordering, saddle, symmetric
from vbhelpers.linalg.fronts import Fronts
from vbhelpers.linalg.tree import Tree
from vbhelpers.measurements import fitting, posing
from vbhelpers.problem import Problem
from vbhelpers.released import solvers
from vbhelpers.storage import loading, saving


def fit_full(
    problem: Problem,
    fit: MeanFit,
    refits: int,
    seed: int,
    n_jobs: int,
    max_steps: int,
    progress: bool,
) -> FullPosterior:
    """Return the Gaussian at the fitted mean; with refits, at the average of all the means."""
    gaussian, tau = gaussian_at(fit, seed)
    return full_posterior(problem, gaussian, tau, refits, seed, n_jobs, max_steps, progress)


def linear_stiffness(basis: Basis, material: LinearElastic, mixed: bool) -> Matrix:
    """Return each element's stiffness matrix for a vector basis, shape (elements, 8, 8)."""
    return elements.LinearElements(basis, material, mixed).stiffness(material)


NAMES: list[tuple[object, str, object]] = [
    (Assembler, "elimination_order", solvers.elimination_order),
    (Fronts, "weakest", solvers.weakest),
    (Tree, "delaying", solvers.delaying),
    (columns, "METRES", names.METRES),
    (columns, "length_unit", names.length_unit),
    (elements, "linear_stiffness", linear_stiffness),
    (fitting, "MAX_STEPS", mean.MAX_STEPS),
    (full, "fit_full", fit_full),
    (lost, "HUGE", _smoothness.HUGE),
    (mean, "MeanHistory", search.MeanHistory),
    (ordering, "nested_dissection", solvers.nested_dissection),
    (posing, "MESH_ERROR", correlation.MESH_ERROR),
    (reading, "FLAT", _surface.FLAT),
    (saddle, "BACKWARD_ERROR", symmetric.BACKWARD_ERROR),
    (saddle.SparseFactorisation, "__init__", solvers.factorise_system),
    (storage, "Entries", loading.Entries),
    (storage, "FORMAT_VERSION", saving.FORMAT_VERSION),
    (storage, "load", loading.load),
    (storage, "save", saving.save),
]
