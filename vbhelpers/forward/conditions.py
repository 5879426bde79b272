"""Boundary conditions and loads. An edge with no condition is free of traction."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from skfem import Basis, LinearForm, MeshQuad

from vbhelpers.arrays import Indices, Matrix, Vector
from vbhelpers.errors import FitWarning, InputError, require_selection
from vbhelpers.forward._geometry import resolution
from vbhelpers.forward.mesh import pieces

# Functions take coordinates as scikit-fem gives them: x[0] and x[1].
Field: TypeAlias = ArrayLike | Callable[[Matrix], ArrayLike]
Place: TypeAlias = str | Indices | Callable[[Matrix], ArrayLike]

SIDES = {"bottom": (1, np.min), "top": (1, np.max), "left": (0, np.min), "right": (0, np.max)}
NO_FORCE = 1e-6  # of a traction's largest nodal force; round-off leaks less to other nodes


@dataclass(frozen=True, eq=False)
class Prescribed:
    """Displacements imposed on some nodes; a component left as None stays free.

    `where` is "bottom", "top", "left" or "right", a test of the coordinates, or node numbers.
    """

    where: Place
    ux: Field | None = None
    uy: Field | None = None


@dataclass(frozen=True, eq=False)
class Traction:
    """A dead force (tx, ty) per unit undeformed length, on boundary edges between these nodes."""

    where: Place
    force: Field


def flattened(conditions: object) -> Iterator[Prescribed | Traction]:
    """Yield every condition, however they are nested. Anything else would be a load left out."""
    if isinstance(conditions, Prescribed | Traction):
        yield conditions
    elif isinstance(conditions, Iterable) and not isinstance(conditions, str):
        for condition in conditions:
            yield from flattened(condition)
    else:
        raise InputError(
            f"conditions must be a list of Prescribed(…) and Traction(…), but holds {conditions!r}."
        )


def nodes_at(mesh: MeshQuad, where: Place) -> Indices:
    """Return the numbers of the nodes at a place."""
    if isinstance(where, str):
        if where not in SIDES:
            raise InputError(f"{where!r} is not a side; use one of {', '.join(SIDES)}.")
        axis, extreme = SIDES[where]
        along = mesh.p[axis]
        nodes = np.flatnonzero(np.abs(along - extreme(along)) <= resolution(mesh))
    else:
        chosen = where(mesh.p) if callable(where) else where
        nodes = require_selection("The nodes of a boundary condition", chosen, mesh.nvertices)
    if nodes.size == 0:
        raise InputError("A boundary condition selects no node; check its coordinates.")
    return nodes


def prescribed_values(mesh: MeshQuad, conditions: Sequence[Prescribed]) -> tuple[Indices, Vector]:
    """Return the fixed degrees of freedom and their values. The last condition on a node wins."""
    values = np.zeros((mesh.nvertices, 2))
    fixed = np.zeros(values.shape, dtype=bool)
    for condition in conditions:
        nodes = nodes_at(mesh, condition.where)
        if condition.ux is None and condition.uy is None:
            warnings.warn(
                "A Prescribed with no ux or uy holds nothing; 0, 0 clamps.", FitWarning, 3
            )
        for component, field in enumerate([condition.ux, condition.uy]):
            if field is not None:
                given = field(mesh.p[:, nodes]) if callable(field) else field
                values[nodes, component] = _spread(given, nodes.shape)
                fixed[nodes, component] = True
    _require_held(mesh, fixed)
    return np.flatnonzero(fixed), values[fixed]


def load_vector(
    basis: Basis, tractions: Sequence[Traction], body_force: Field | None, fixed: ArrayLike = ()
) -> Vector:
    """Return the nodal forces ∫ t·v ds + ∫ b·v dx. Supports bear those on the `fixed` entries."""
    mesh = basis.mesh
    load = np.zeros(basis.N) if body_force is None else _virtual_work(basis, body_force)
    for traction in tractions:
        facets = mesh.boundary_facets()
        loaded = np.isin(mesh.facets[:, facets], nodes_at(mesh, traction.where)).all(axis=0)
        if not loaded.any():
            raise InputError("A traction selects no boundary edge; it needs both ends of one.")
        forces = _virtual_work(basis.boundary(facets[loaded]), traction.force)
        acting = np.flatnonzero(np.abs(forces) > NO_FORCE * np.abs(forces).max())
        if acting.size and np.isin(acting, fixed).all():
            message = "A Traction moves nothing: the displacements that it acts on are prescribed."
            warnings.warn(message, FitWarning, 3)
        load += forces
    return load


def _virtual_work(basis: Basis, force: Field) -> Vector:
    def form(v: Any, w: Any) -> Any:
        x = np.asarray(w.x)
        density: Any = force(x) if callable(force) else force
        if not np.iterable(density) or len(list(density)) != 2:
            raise InputError("A force needs two components (fx, fy).")
        fx, fy = (_spread(part, x[0].shape if callable(force) else (1,)) for part in density)
        return fx * v[0] + fy * v[1]

    return np.asarray(LinearForm(form).assemble(basis))


def _spread(given: ArrayLike, shape: tuple[int, ...]) -> Matrix:
    """Return one component of a displacement or force at each of its points."""
    try:
        values = np.broadcast_to(np.asarray(given, dtype=float), shape)
    except (TypeError, ValueError) as error:
        raise InputError(
            "Each component of a boundary condition or load must be one number, or come from a "
            "function of the coordinates. A displacement may also have one value for each node."
        ) from error
    if not np.isfinite(values).all():
        raise InputError("A boundary condition or load is NaN or infinite; give finite values.")
    return values


def _require_held(mesh: MeshQuad, fixed: Any) -> None:
    """Refuse supports that let any part of the body slide or turn."""
    part = pieces(mesh)
    for number in range(part.max() + 1):
        nodes = np.unique(mesh.t[:, part == number])
        points = mesh.p[:, nodes] - mesh.p[:, nodes].mean(axis=1, keepdims=True)
        size = np.abs(points).max()
        x, y = points / size
        motions = np.array([[1 + 0 * x, 0 * x, -y], [0 * x, 1 + 0 * x, x]]).transpose(2, 0, 1)
        resisted = motions[fixed[nodes]]
        lever = np.sqrt(len(resisted)) * resolution(mesh) / size  # what round-off alone could give
        if len(resisted) < 3 or np.linalg.matrix_rank(resisted, tol=lever) < 3:
            raise InputError(
                "The body is free to move as a rigid body. Prescribe enough displacements to "
                "stop it sliding along x, sliding along y and rotating."
            )
