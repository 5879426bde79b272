"""Checks for the primer on finite elements."""

from collections.abc import Callable

import numpy as np

from vbcourse import Exercise
from vbhelpers.arrays import Matrix, Vector

Motion = Callable[[Vector], Vector]


def chain_forces(stiffness: Vector, U: Vector) -> Vector:
    return -np.diff(stiffness * np.diff(U), prepend=0, append=0)


def chain_matrix(stiffness: Vector) -> Matrix:
    differences = np.diff(np.eye(stiffness.size + 1), axis=0)
    return differences.T @ (stiffness[:, None] * differences)


def solve_chain(K: Matrix, left: float, right: float) -> Vector:
    inner = np.linalg.solve(K[1:-1, 1:-1], -K[1:-1, 0] * left - K[1:-1, -1] * right)
    return np.concatenate([[left], inner, [right]])


def bar_strain_stress(nodes: Vector, U: Vector, young: Vector) -> tuple[Vector, Vector]:
    strain = np.diff(U) / np.diff(nodes)
    return strain, young * strain


def tent_functions(nodes: Vector, x: Vector) -> Matrix:
    return np.column_stack([np.interp(x, nodes, unit) for unit in np.eye(nodes.size)])


def strain_at_point(u: Motion, point: Vector, h: float) -> Matrix:
    return _symmetric(_gradient(u, point, h))


def _symmetric(gradient: Matrix) -> Matrix:
    return (gradient + gradient.T) / 2


def _gradient(u: Motion, point: Vector, h: float) -> Matrix:
    return np.column_stack([(u(point + d) - u(point - d)) / (2 * h) for d in h * np.eye(2)])


def _springs(rng: np.random.Generator) -> Vector:
    count = int(rng.choice([2, 4, 5]))  # two springs leave a single free node
    return rng.uniform(1, 5, count)


def _displaced(rng: np.random.Generator) -> tuple[Vector, Vector]:
    stiffness = _springs(rng)
    return stiffness, rng.normal(size=stiffness.size + 1)


def _nodes(rng: np.random.Generator) -> Vector:
    return np.cumsum(rng.uniform(0.3, 2, 5))


def _points(rng: np.random.Generator) -> tuple[Vector, Vector]:
    nodes = _nodes(rng)
    # The lesson also evaluates the tents at the nodes themselves, both ends included.
    return nodes, np.append(rng.uniform(nodes[0], nodes[-1], 5), nodes[[0, 2, -1]])


def _motion(rng: np.random.Generator) -> tuple[Motion, Vector, float]:
    linear, quadratic = rng.normal(size=(2, 2, 2))
    return lambda point: linear @ point + quadratic @ point**2, rng.normal(size=2), 0.01


def _overwritten(stiffness: Vector) -> Matrix:
    K = chain_matrix(stiffness)
    np.fill_diagonal(K, np.append(stiffness, stiffness[-1]))
    return K


def _wrong_side(K: Matrix, left: float, right: float) -> Vector:
    U = solve_chain(K, left, right)
    U[1:-1] *= -1
    return U


def _left_ignored(K: Matrix, left: float, right: float) -> Vector:
    return np.append(left, solve_chain(K, 0, right)[1:])


def _pulled(K: Matrix, force: float) -> Vector:
    return np.append(0, np.linalg.solve(K[1:, 1:], force * np.eye(len(K) - 1)[-1]))


def _measured_bar(rng: np.random.Generator) -> tuple[Vector, Vector, float]:
    return _nodes(rng), np.cumsum(rng.uniform(0.01, 0.1, 5)), rng.uniform(2, 5)


def _moduli(nodes: Vector, U: Vector, last_modulus: float) -> Vector:
    strain = np.diff(U) / np.diff(nodes)
    return np.asarray(last_modulus * strain[-1] / strain)


def _observed(rng: np.random.Generator) -> tuple[Matrix, Matrix, Vector, float]:
    nodes, x = _points(rng)
    K = chain_matrix(rng.uniform(1, 5, nodes.size - 1))
    return K, tent_functions(nodes, x), rng.normal(size=x.size), rng.uniform(2, 9)


EXERCISES = {
    "0b.a": Exercise(
        reference=chain_forces,
        inputs=_displaced,
        mistakes={
            "That is the pull of the springs. The hand must supply its opposite.": lambda k, U: (
                -chain_forces(k, U)
            ),
            "Those are the tensions. Each acts on the two nodes at its ends.": lambda k, U: (
                k * np.diff(U)
            ),
            "The tension is the extension times the stiffness.": lambda k, U: chain_forces(
                np.ones_like(k), U
            ),
            "Each inner node has two springs. Add with +=, and do not overwrite.": lambda k, U: (
                np.append(-k * np.diff(U), k[-1] * (U[-1] - U[-2]))
            ),
            "A spring pulls its two ends in opposite directions.": lambda k, U: np.convolve(
                k * np.diff(U), [1, 1]
            ),
        },
    ),
    "0b.b": Exercise(
        reference=chain_matrix,
        inputs=lambda rng: (_springs(rng),),
        mistakes={
            "Two springs share each inner node. Add with +=, and do not overwrite.": _overwritten,
            "Multiply each 2 × 2 matrix by the stiffness of its spring.": lambda k: chain_matrix(
                np.ones_like(k)
            ),
            "The entries off the diagonal are negative.": lambda k: np.abs(chain_matrix(k)),
        },
    ),
    "0b.c": Exercise(
        reference=solve_chain,
        inputs=lambda rng: (chain_matrix(_springs(rng)), *rng.normal(size=2)),
        mistakes={
            "The known term changes sign as it crosses to the right-hand side.": _wrong_side,
            "Return all of U, with its two ends.": lambda K, left, right: solve_chain(
                K, left, right
            )[1:-1],
            "The right end adds to the load too.": lambda K, left, right: np.append(
                solve_chain(K, left, 0)[:-1], right
            ),
            "The left end need not be at zero, so it adds to the load too.": _left_ignored,
        },
    ),
    "0b.d": Exercise(
        reference=bar_strain_stress,
        inputs=lambda rng: (_nodes(rng), rng.normal(size=5), rng.uniform(1, 5, 4)),
        mistakes={
            "Divide each extension by the length of its element.": lambda nodes, U, young: (
                np.diff(U),
                young * np.diff(U),
            ),
            "Return the strain first, and then the stress.": lambda nodes, U, young: (
                bar_strain_stress(nodes, U, young)[::-1]
            ),
            "Divide by the undeformed length, which comes from nodes alone.": (
                lambda nodes, U, young: bar_strain_stress(nodes + U, U, young)
            ),
            "Stress is the modulus times the strain.": lambda nodes, U, young: bar_strain_stress(
                nodes, U, 1 / young
            ),
            "Multiply the strain by E, not by E/h. The strain already contains the 1/h.": (
                lambda nodes, U, young: bar_strain_stress(nodes, U, young / np.diff(nodes))
            ),
            "The elements need not be equally long.": lambda nodes, U, young: bar_strain_stress(
                (nodes[1] - nodes[0]) * np.arange(nodes.size), U, young
            ),
        },
    ),
    "0b.e": Exercise(
        reference=tent_functions,
        inputs=_points,
        mistakes={
            "Give each point a row and each tent a column.": lambda nodes, x: (
                tent_functions(nodes, x).T
            ),
            "Every tent has the height 1, wherever its node is.": lambda nodes, x: (
                tent_functions(nodes, x) * nodes
            ),
            "The nodes need not be equally spaced.": lambda nodes, x: np.maximum(
                0, 1 - np.abs(x[:, None] - nodes) / (nodes[1] - nodes[0])
            ),
        },
    ),
    "0b.f": Exercise(
        reference=strain_at_point,
        inputs=_motion,
        mistakes={
            "That is the gradient, with the turning still in it. Take its symmetric part.": (
                _gradient
            ),
            "Subtracting the transpose keeps only the turning. Add it instead.": (
                lambda u, point, h: _gradient(u, point, h) - strain_at_point(u, point, h)
            ),
            "Use central differences, with one point on either side.": lambda u, point, h: (
                _symmetric(np.column_stack([u(point + d) - u(point) for d in h * np.eye(2)]) / h)
            ),
            "A half is missing. The points are 2h apart, and the symmetric part has a half too.": (
                lambda u, point, h: 2 * strain_at_point(u, point, h)
            ),
        },
    ),
    "0b.1": Exercise(
        reference=_pulled,
        inputs=lambda rng: (chain_matrix(_springs(rng)), rng.uniform(0.5, 2)),
        mistakes={
            "The force is known at the last node, not the displacement.": lambda K, force: (
                solve_chain(K, 0, force)
            ),
            "The force acts on the last node only.": lambda K, force: np.append(
                0, np.linalg.solve(K[1:, 1:], np.full(len(K) - 1, force))
            ),
            "Return all of U, with the zero at the wall.": lambda K, force: _pulled(K, force)[1:],
        },
    ),
    "0b.2": Exercise(
        reference=_moduli,
        inputs=_measured_bar,
        mistakes={
            "A stiffer element has less strain, not more.": lambda nodes, U, last: (
                last**2 / _moduli(nodes, U, last)
            ),
            "Compare strains, not extensions: the lengths differ.": lambda nodes, U, last: (
                last * np.diff(U)[-1] / np.diff(U)
            ),
        },
    ),
    "0b.3": Exercise(
        reference=lambda K, Q, data, tau: np.linalg.solve(K + tau * Q.T @ Q, tau * Q.T @ data),
        inputs=_observed,
        mistakes={
            "τ multiplies the data on the right-hand side too.": lambda K, Q, data, tau: (
                np.linalg.solve(K + tau * Q.T @ Q, Q.T @ data)
            ),
            "τ is a precision, not a variance.": lambda K, Q, data, tau: np.linalg.solve(
                tau * K + Q.T @ Q, Q.T @ data
            ),
        },
    ),
}
