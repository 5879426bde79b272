"""What holds and loads a measured specimen, and how much of that is in doubt."""

from collections.abc import Sequence
from copy import copy

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from skfem import MeshQuad

from vbhelpers.arrays import Indices, Matrix, Sparse, Vector
from vbhelpers.errors import InputError
from vbhelpers.forward import ElasticModel, Prescribed, Traction
from vbhelpers.forward.conditions import SIDES
from vbhelpers.inference.priors import differences
from vbhelpers.measurements.meshing import Grid
from vbhelpers.measurements.settings import COMPONENTS, Settings
from vbhelpers.problem import Quadratic


def edge_conditions(
    grid: Grid, settings: Settings, at_nodes: Matrix, bulging_axis: int | None
) -> tuple[list[Prescribed | Traction], Indices]:
    """Return the conditions, and the degrees of freedom that are prescribed from noisy values.

    No force acts along the `bulging_axis` on the sides that face it, if others hold the body.
    """
    sides, kinds = grid.sides(), settings.edges() | {"holes": "measured"}

    def nodes_that_are(kind: str, but: Sequence[str] = ()) -> Indices:
        chosen = [nodes for side, nodes in sides.items() if kinds[side] == kind and side not in but]
        return np.unique(np.concatenate([np.empty(0, np.intp), *chosen]))

    fixed = nodes_that_are("fixed")
    measured = np.setdiff1d(nodes_that_are("measured"), fixed)
    if not fixed.size and not measured.size:
        raise InputError(
            "With every edge free or loaded, the body is free to move. "
            "Make at least one edge measured or fixed."
        )
    conditions: list[Prescribed | Traction] = [
        Traction(sides.get(side, side), force) for side, force in settings.tractions().items()
    ]
    if not conditions and not measured.size:
        raise InputError(
            "With only fixed and free edges, nothing loads the body. "
            "Make the edge that was moved measured, or give its traction."
        )
    facing = [side for side, (axis, _) in SIDES.items() if axis == bulging_axis]
    held = np.setdiff1d(nodes_that_are("measured", but=facing), fixed)
    held = held if held.size or fixed.size else measured
    along_x, along_y = (held if axis == bulging_axis else measured for axis in (0, 1))
    conditions += [Prescribed(along_x, ux=at_nodes[along_x, 0])] if along_x.size else []
    conditions += [Prescribed(along_y, uy=at_nodes[along_y, 1])] if along_y.size else []
    conditions += [Prescribed(fixed, 0, 0)] if fixed.size else []
    return conditions, np.union1d(2 * along_x, 2 * along_y + 1)


def bulges(settings: Settings, sideways: float, along: float) -> bool:
    """Say whether these mean strains look more like those of free sides than of walls or grips."""
    law = settings.small_strain_law()
    free = law.plane_lame / (law.plane_lame + 2 * law.shear)
    return bool(free / 2 * along**2 < -sideways * along < along**2)


def edge_steps(model: ElasticModel, axis: int, std: float) -> Quadratic:
    """Return the prior that one component changes little from each measured node to the next.

    Without it, an edge that is measured badly or not at all could wiggle to mimic any stiffness.
    """
    mesh, size = model.mesh, model.assembler.size
    ends = 2 * mesh.facets[:, mesh.boundary_facets()].T + axis
    links = differences(ends[np.isin(ends, model.uncertain).all(axis=1)], size)
    steps = (_sparing_a_stretch(links, links @ mesh.p.T.ravel()) if links.nnz else links) / std
    places = model.uncertain, model.unknown.size + np.arange(model.uncertain.size)
    corrections = sparse.csr_matrix((model.correction_unit, places), shape=(size, model.size))
    return Quadratic(steps @ corrections, -steps[:, model.fixed] @ model.values)


def _sparing_a_stretch(links: Sparse, lengths: Vector) -> Sparse:
    """Weigh the steps so that a uniform stretch of an edge counts as one step, and not as n.

    An edge that slides, as under a wet probe, spreads steadily. It must not be taken for a grip.
    """
    _, edge = connected_components(abs(links) @ abs(links).T)
    norms = np.sqrt(np.bincount(edge, lengths**2))[edge]
    stretches = sparse.csr_matrix((lengths / np.where(norms, norms, 1), (range(edge.size), edge)))
    spared = sparse.diags(1 - np.bincount(edge) ** -0.5)
    return links - stretches @ spared @ (stretches.T @ links)


def require_visible_load(settings: Settings) -> None:
    """Refuse a traction that cannot give the moduli, because the motion along it is not known."""
    forces, measured = np.array(list(settings.tractions().values())), settings.components
    if forces[:, COMPONENTS[measured]].any():
        return
    problem = f"Only u{measured} is fitted, and the traction acts across it"
    beside = [side for side, (axis, _) in SIDES.items() if axis in COMPONENTS[measured]]
    if held := [side for side in beside if settings.edges()[side] == "measured"]:
        raise InputError(
            f"{problem}, so an unknown part of the load rests on the {held[0]} edge. "
            "Say whether that edge is free or fixed, or leave the traction out for a relative map."
        )
    if settings.estimates_poisson:
        raise InputError(
            f"{problem}. That motion tells only the Poisson ratio over the modulus, and neither "
            "alone. Give the ratio with --poisson, or fit both components."
        )


def uniform_modulus(
    mesh: MeshQuad,
    settings: Settings,
    conditions: Sequence[Prescribed | Traction],
    Q: Sparse,
    data: Vector,
) -> float:
    """Return the best single modulus at small strain, where y = held + loaded/E."""
    law, unit = settings.small_strain_law(), np.zeros(mesh.nelements)
    model = ElasticModel(mesh, law, conditions, sensors=Q)
    unloaded, at_rest = copy(model), copy(model)  # much quicker than to build two
    unloaded.load, at_rest.values = 0 * model.load, 0 * model.values
    held, loaded = unloaded.predict(unit), at_rest.predict(unit)
    if not loaded @ (data - held) > 0:
        raise InputError(
            "The specimen moved against the traction. Check its sign: a force towards smaller y "
            "is negative, and the bottom edge is the one with the smallest y. If an edge is "
            "fixed, check too that no rigid motion or rotation moves it, or leave it measured."
        )
    young = float(loaded @ loaded / (loaded @ (data - held)))
    return young * law.shear / 2 if settings.material == "mooney-rivlin" else young
