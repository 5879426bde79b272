"""What the inference needs to know: a model, its data and a prior."""

import warnings
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from vbhelpers.arrays import Indices, Matrix, Sparse, Vector
from vbhelpers.errors import (
    FitWarning,
    ForwardSolveError,
    InputError,
    require_count,
    require_pairs,
    require_positive,
    require_vector,
)
from vbhelpers.linalg.dense import DenseJacobian

DIFFERENCE_STEP = 1e-5  # the cube root of round-off, at which a central difference errs least
# A difference is refused if the curve bends by this share of its rise, and of the prediction.
BENT, NOTICEABLE = 0.1, 1e-3


class Factorisation(Protocol):
    """The matrix P = τGᵀG + SᵀS, ready for solves. Only `learn_prior` needs the last three."""

    def solve(self, right_side: Matrix) -> Matrix:
        """Return P⁻¹b."""

    def log_determinant(self) -> float:
        """Return ln det P."""

    def variances(self) -> Vector:
        """Return the diagonal of P⁻¹."""

    def data_variances(self) -> Vector:
        """Return the diagonal of GP⁻¹Gᵀ."""

    def root_variances(self) -> Vector:
        """Return the diagonal of SP⁻¹Sᵀ."""

    def log_determinant_change(self, nearby: Any) -> float:
        """Return the change of ln det P, to first order, if G becomes a `nearby` Jacobian."""


class Jacobian(Protocol):
    """G = ∂y/∂Ψ at one point. Products take a vector, or a matrix with one vector per column."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def apply(self, directions: Matrix) -> Matrix:
        """Return Gv."""

    def apply_transpose(self, residuals: Matrix) -> Matrix:
        """Return Gᵀr."""

    def dense(self) -> Matrix:
        """Return G as a matrix."""

    def factorise(self, tau: float, root: Sparse) -> Factorisation:
        """Factorise τGᵀG + R, where R = SᵀS and `root` is S."""


@dataclass(frozen=True, eq=False)
class Linearisation:
    """The outcome of one forward call. G is worked out only if it is asked for."""

    prediction: Vector
    derivative: Callable[[], Jacobian]
    state: Any = None  # what the model needs to start a nearby solve from this one
    derivative_calls: int = 0  # further forward calls that G costs
    # If the last unknown is a constant of the material: G when it is larger by the given amount.
    varied: Callable[[float], Jacobian] | None = None
    # If the model has a mesh: the size of its error in each datum, at one more forward call. That
    # call is saved, and None returned, if the error is plainly under the given RMS.
    mesh_error: Callable[[float], Vector | None] | None = None

    @cached_property
    def jacobian(self) -> Jacobian:
        return self.derivative()


class Model(Protocol):
    """A map y(Ψ). A subclass writes `linearise`, and inherits the rest."""

    def linearise(self, psi: ArrayLike, start: Any = None) -> Linearisation:
        """Solve at Ψ, from the `state` of an earlier call if given, or raise ForwardSolveError."""

    def predict(self, psi: ArrayLike) -> Vector:
        """Return y(Ψ)."""
        return self.linearise(psi).prediction

    def jacobian(self, psi: ArrayLike) -> Matrix:
        """Return G(Ψ) as a dense (d_y, d_Ψ) matrix."""
        return self.linearise(psi).jacobian.dense()


def require_model(model: object) -> None:
    if isinstance(model, type) or not hasattr(model, "linearise"):
        raise InputError(
            "model must be a Model, such as problem.model; "
            "wrap a plain function in vb.FunctionModel(f, jacobian)."
        )


class FunctionModel(Model):
    """A model given as a function y(Ψ) and, if you have one, a function for its Jacobian.

    Without `jacobian`, each G costs 2 d_Ψ further calls of the function, for central differences.
    If either function raises an exception or returns NaN, the point counts as a failed solve.
    """

    def __init__(
        self,
        function: Callable[[Vector], ArrayLike],
        jacobian: Callable[[Vector], ArrayLike] | None = None,
    ) -> None:
        if not callable(function) or not (jacobian is None or callable(jacobian)):
            raise InputError("FunctionModel takes functions of psi: f and, optionally, jacobian.")
        self._function, self._jacobian = function, jacobian
        self.forward_calls = 0

    def linearise(self, psi: ArrayLike, start: Any = None) -> Linearisation:
        point = require_vector("psi", psi)
        prediction = self._predict(point)
        derivative = partial(self._differentiate, point, prediction)
        extra_calls = 2 * point.size if self._jacobian is None else 0
        return Linearisation(prediction, derivative, derivative_calls=extra_calls)

    def _predict(self, psi: Vector) -> Vector:
        self.forward_calls += 1
        prediction = np.atleast_1d(_call("model", self._function, psi))
        if prediction.ndim != 1:
            raise InputError(f"The model must return a 1-D array, not shape {prediction.shape}.")
        return prediction

    def _differentiate(self, psi: Vector, y: Vector) -> DenseJacobian:
        if self._jacobian is None:
            warnings.warn(
                f"No Jacobian was given, so finite differences cost {2 * psi.size} extra forward "
                "calls for each linearisation. Pass jacobian= to FunctionModel to avoid them.",
                FitWarning,
                stacklevel=1,  # one place, so that Python shows it once and not at every step
            )
            return DenseJacobian(np.column_stack([self._slope(psi, y, k) for k in range(psi.size)]))
        G = _call("Jacobian", self._jacobian, psi)
        if G.shape != (y.size, psi.size):
            raise InputError(
                f"The Jacobian must have shape {(y.size, psi.size)}, one row per datum and one "
                f"column per unknown, but its shape is {G.shape}."
            )
        return DenseJacobian(G)

    def _slope(self, psi: Vector, y: Vector, index: int) -> Vector:
        step = np.zeros(psi.size)
        step[index] = DIFFERENCE_STEP * max(1.0, abs(psi[index]))
        ahead, behind = self._predict(psi + step), self._predict(psi - step)
        bend, rise, size = np.linalg.norm([ahead - 2 * y + behind, ahead - behind, y], axis=1)
        if bend > BENT * rise and bend > NOTICEABLE * size > 0:
            raise InputError(
                f"The model changes too fast with unknown {index} for finite differences. "
                "Scale the unknowns to be of order 1, or pass jacobian= to FunctionModel."
            )
        return np.asarray((ahead - behind) / (2 * step[index]))


def _call(name: str, function: Callable[[Vector], ArrayLike], psi: Vector) -> Matrix:
    try:
        with np.errstate(all="ignore"):
            result = function(psi.copy())
        values = np.array(result.toarray() if hasattr(result, "toarray") else result, dtype=float)
    except Exception as error:
        raise ForwardSolveError(f"The {name} raised {type(error).__name__}: {error}") from error
    if not np.isfinite(values).all():
        raise ForwardSolveError(f"The {name} returned NaN or infinite values.")
    return values


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The Gaussian log density −½|SΨ − t|², whose precision matrix is R = SᵀS."""

    root: Sparse
    target: Vector

    def log_density(self, psi: Vector) -> float:
        return float(-np.sum((self.root @ psi - self.target) ** 2) / 2)

    def gradient(self, psi: Vector) -> Vector:
        return np.asarray(self.root.T @ (self.target - self.root @ psi))

    def apply(self, directions: Matrix) -> Matrix:
        """Return Rv."""
        return np.asarray(self.root.T @ (self.root @ directions))

    def factorise(self, G: Jacobian, tau: float) -> Factorisation:
        """Factorise τGᵀG + R."""
        return G.factorise(tau, self.root)


class Prior(Protocol):
    """A prior on Ψ, which may be smoothed by an ε that is lowered as the fit proceeds."""

    @property
    def epsilons(self) -> tuple[float, ...]:
        """The values of ε, one per step; the last is kept from there on."""

    @property
    def is_gaussian(self) -> bool:
        """Whether `quadratic` is the prior itself, wherever it is asked for."""

    def default_start(self) -> Vector:
        """Return where a fit starts; a single value if the number of unknowns is not known."""

    def log_density(self, psi: Vector, epsilon: float) -> float:
        """Return ln p(Ψ), up to a constant."""

    def quadratic(self, psi: Vector, epsilon: float) -> Quadratic:
        """Return the Gaussian that stands in for the prior near Ψ."""


@dataclass(frozen=True, eq=False)
class Problem:
    """An inverse problem: data = model(Ψ) + noise.

    Args:
        model: The map from unknowns to observations.
        data: The observations ŷ, a 1-D array.
        prior: A `JumpPrior` or a `GaussianPrior`.
        noise_std: The standard deviation of the noise, or None to infer it.
        start: Where the fit starts. By default that is the mean of a `GaussianPrior`, shifted if
            it misses the size of the data tenfold. Under a `JumpPrior` it is uniform, at the
            level of the known cells or else of the data.
        first_precision: λ₀₁, the prior precision of the first reduced coordinate. By default
            1e-10; under a `GaussianPrior` the coordinates then take that prior instead.
        noise_prior: (a₀, b₀) of the Gamma prior on the noise precision τ.
        discount: How many data are worth one independent datum, if their noise is correlated.
        nuisance: How many of the unknowns, at the end of Ψ, are fitted but not reported.
        relative: Whether only differences of Ψ are determined; it is then reported with mean 0.
        neighbours: For `learn_prior`: pairs (i, j) of data whose noise may be correlated.
        groups: For `learn_prior`: a label for each datum. Each group has a noise of its own.
        least_noise_std: For `learn_prior`: a floor for the noise, such as the model's own error.
        model_error: Whether the true field varies within the elements, as a real specimen's does.
            A full fit then widens its error bars, and `learn_prior` allows for the mesh's error.
        truth: The Ψ behind synthetic data. It is for scoring, and the fit never reads it.
        true_noise_std: Likewise, the size of the noise in synthetic data.
    """

    model: Model
    data: Vector
    prior: Prior
    noise_std: float | None = None
    _: KW_ONLY
    start: Vector | None = None
    first_precision: float | None = None
    noise_prior: tuple[float, float] = (0.0, 0.0)
    discount: float = 1.0
    nuisance: int = 0
    relative: bool = False
    truth: Vector | None = None
    true_noise_std: float | None = None
    neighbours: Indices | None = None
    groups: Indices | None = None
    least_noise_std: float = 0.0
    model_error: bool = False

    def __post_init__(self) -> None:
        require_model(self.model)
        if isinstance(self.prior, type) or not hasattr(self.prior, "quadratic"):
            raise InputError("prior must be vb.GaussianPrior(…) or vb.JumpPrior.from_pairs(…).")
        object.__setattr__(self, "data", require_vector("data", self.data))
        for name in ("noise_std", "first_precision", "discount"):
            if getattr(self, name) is not None:
                require_positive(name, getattr(self, name))
        if len(self.noise_prior) != 2 or not all(0 <= value < np.inf for value in self.noise_prior):
            raise InputError(f"noise_prior must be two numbers ≥ 0, not {self.noise_prior}.")
        require_count("nuisance", self.nuisance, 0, self.initial_guess().size - 1)
        if self.model_error and not hasattr(self.prior, "L"):
            raise InputError("model_error needs a JumpPrior, which says which cells are adjacent.")
        size = self.data.size
        if self.least_noise_std:
            require_positive("least_noise_std", self.least_noise_std)
        if self.neighbours is not None:
            object.__setattr__(
                self, "neighbours", require_pairs("neighbours", self.neighbours, size)
            )
        if self.groups is not None:
            object.__setattr__(self, "groups", np.array(self.groups))
            if np.shape(self.groups) != (size,):
                raise InputError(f"groups must have one label for each of the {size} data.")

    def linearise_start(self) -> Linearisation:
        """Make a fit's first forward call, which shows whether the model suits the data."""
        try:
            point = self.model.linearise(self.initial_guess())
            if point.prediction.shape != self.data.shape:
                raise InputError(
                    f"The data have shape {self.data.shape}, but the model predicts shape "
                    f"{point.prediction.shape}. Give one datum for each output of the model."
                )
            _ = point.jacobian  # it too may fail
        except ForwardSolveError as error:
            raise ForwardSolveError(f"The model fails at the starting guess. {error}") from error
        return point

    def initial_guess(self) -> Vector:
        """Return the Ψ from which a fit starts."""
        default = self.prior.default_start()
        size = default.size if default.ndim else getattr(self.model, "size", None)
        if self.start is not None:
            return require_vector("start", self.start, size)
        if size is None:
            raise InputError(
                "The number of unknowns is not known: give the prior's mean as an array with "
                "one value per unknown, such as np.zeros(n)."
            )
        return np.broadcast_to(default, size).copy()
