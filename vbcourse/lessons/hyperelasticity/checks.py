"""Checks for the steps and exercises on hyperelasticity."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from vbcourse import Exercise
from vbhelpers.arrays import Matrix, Vector

Balance = Callable[[Vector], tuple[Vector, Matrix]]
MOST_STEPS = 25


def deformation_gradient(u: Matrix, gradients: Matrix) -> Matrix:
    return np.asarray(np.eye(2) + u.T @ gradients)


def stored_energy(F: Matrix, c1: float, kappa: float) -> float:
    return _energy(F, c1, 0.0, kappa)


def piola_stress(F: Matrix, c1: float, p: float) -> Matrix:
    return _piola(F, c1, p, _cofactor(F))


def newton(balance: Balance, start: Vector, tolerance: float) -> Matrix:
    guesses = [start]
    for _ in range(MOST_STEPS):
        g, K = balance(guesses[-1])
        step = np.linalg.solve(K, -g)
        guesses.append(guesses[-1] + step)
        if np.abs(step).max() < tolerance:
            return np.array(guesses)
    raise RuntimeError(f"Newton's method did not converge in {MOST_STEPS} steps.")


def nodal_forces(stresses: Matrix, gradients: Matrix, weights: Vector) -> Matrix:
    return np.asarray(np.einsum("q,qij,qnj->ni", weights, stresses, gradients))


def shared_pressure(J: Vector, weights: Vector, kappa: float) -> Vector:
    dilatation = weights @ J / weights.sum()
    return np.full(len(J), kappa * np.log(dilatation) / dilatation)


def _cofactor(F: Matrix) -> Matrix:
    return np.array([[F[1, 1], -F[1, 0]], [-F[0, 1], F[0, 0]]])


def _piola(F: Matrix, c1: float, p: float, cofactor: Matrix, third: int = 1) -> Matrix:
    J, I1 = F[0, 0] * F[1, 1] - F[0, 1] * F[1, 0], np.vdot(F, F) + third
    return np.asarray(c1 * J ** (-2 / 3) * (2 * F - 2 * I1 / (3 * J) * cofactor) + p * cofactor)


def _second_part_times(factor: float, F: Matrix, c1: float, p: float) -> Matrix:
    """Return the stress with a wrong factor on the part of the shape term that comes through J."""
    return _piola(F, c1, 0.0, factor * _cofactor(F)) + p * _cofactor(F)


def _stopped_by_force(balance: Balance, start: Vector, tolerance: float) -> Matrix:
    guesses = [start]
    while len(guesses) == 1 or np.abs(balance(guesses[-2])[0]).max() >= tolerance:
        guesses.append(newton(balance, guesses[-1], np.inf)[-1])
    return np.array(guesses)


def _all_the_last_guess(balance: Balance, start: Vector, tolerance: float) -> Matrix:
    guesses = newton(balance, start, tolerance)
    return np.tile(guesses[-1], (len(guesses), 1))


def _springs(rng: np.random.Generator) -> tuple[Balance, Vector, float]:
    """Return three stiffening springs, coupled so that K is not symmetric, under a push."""
    coupling, load = 3 * np.eye(3) + rng.uniform(0, 0.5, (3, 3)), rng.uniform(-5, -3, 3)

    def balance(U: Vector) -> tuple[Vector, Matrix]:
        return coupling @ U + U**3 - load, coupling + np.diag(3 * U**2)

    return balance, np.zeros(3), 1e-6


def _rippled_forces(rng: np.random.Generator) -> tuple[Callable[[Vector], Vector], Vector]:
    mixing = rng.normal(size=(4, 4))
    return lambda u: np.sin(mixing @ u) + u**3, rng.normal(size=4)


def _complex_step(forces: Callable[[Any], Any], u: Vector, h: float = 1e-20) -> Matrix:
    return np.column_stack([forces(u + 1j * h * v).imag / h for v in np.eye(u.size)])


def _energy(F: Matrix, c1: float, c2: float, kappa: float, third: int = 1, split: int = 1) -> float:
    J = np.linalg.det(F)
    squares = np.append(np.linalg.svd(F, compute_uv=False) ** 2, third)
    I1, I2 = squares.sum(), squares @ np.roll(squares, 1)
    shape = c1 * (J ** (-2 / 3 * split) * I1 - 3) + c2 * (J ** (-4 / 3 * split) * I2 - 3)
    return float(shape + kappa / 2 * np.log(J) ** 2)


def _stress(F: Matrix, shear: float, lame: float, slope: Matrix) -> Matrix:
    """`slope` stands for the derivative of ln J."""
    return np.asarray(shear * (F - slope) + lame / 2 * (np.linalg.det(F) ** 2 - 1) * slope)


def _deformation(rng: np.random.Generator) -> Matrix:
    return np.eye(2) + rng.uniform(-0.3, 0.3, (2, 2))


EXERCISES = {
    "9.a": Exercise(
        reference=deformation_gradient,
        inputs=lambda rng: (rng.normal(0, 0.2, (4, 2)), rng.normal(size=(4, 2))),
        mistakes={
            "That is ∇u. Add the identity.": lambda u, gradients: u.T @ gradients,
            "Rows belong to the components of u, and columns to the directions of the slope.": (
                lambda u, gradients: deformation_gradient(u, gradients).T
            ),
            "Add the identity matrix, not 1 to every entry.": lambda u, gradients: (
                1 + u.T @ gradients
            ),
        },
    ),
    "9.b": Exercise(
        reference=stored_energy,
        inputs=lambda rng: (_deformation(rng), *rng.uniform(1, 5, 2)),
        mistakes={
            "I₁ also counts the third stretch, l₃ = 1.": lambda F, c1, kappa: _energy(
                F, c1, 0, kappa, third=0
            ),
            "The power of J in front of I₁ is missing.": lambda F, c1, kappa: _energy(
                F, c1, 0, kappa, split=0
            ),
            "Square the logarithm of J, and not J itself.": lambda F, c1, kappa: (
                _energy(F, c1, 0, 0) + kappa * np.log(np.linalg.det(F))
            ),
            "I₁ sums the squares of the entries. F @ F is a matrix product.": lambda F, c1, kappa: (
                stored_energy(F, c1, kappa)
                + c1 * np.linalg.det(F) ** (-2 / 3) * np.sum(F @ F - F**2)
            ),
            "The volume term has a factor ½.": lambda F, c1, kappa: _energy(F, c1, 0, 2 * kappa),
        },
    ),
    "9.c": Exercise(
        reference=piola_stress,
        inputs=lambda rng: (_deformation(rng), *rng.uniform(1, 5, 2)),
        mistakes={
            "Your cofactor matrix is transposed: its top right entry is −F₂₁.": lambda F, c1, p: (
                _piola(F, c1, p, _cofactor(F).T)
            ),
            "I₁ also counts the third stretch, l₃ = 1.": lambda F, c1, p: _piola(
                F, c1, p, _cofactor(F), third=0
            ),
            "The power of J depends on F too, so the product rule gives a second part.": (
                lambda F, c1, p: 2 * c1 * np.linalg.det(F) ** (-2 / 3) * F + p * _cofactor(F)
            ),
            "Our pressure is positive in tension, so its part is added.": lambda F, c1, p: (
                piola_stress(F, c1, -p)
            ),
            "Differentiating J^(−2/3) lowers the power to −5/3.": lambda F, c1, p: (
                _second_part_times(np.linalg.det(F), F, c1, p)
            ),
            "The power of J is negative, and so is the part that comes through J.": partial(
                _second_part_times, -1
            ),
            "The slope of I₁ is 2F, with a factor of 2.": lambda F, c1, p: (
                piola_stress(F, c1, p) - c1 * np.linalg.det(F) ** (-2 / 3) * F
            ),
            "The pressure multiplies cof F, and not the identity.": lambda F, c1, p: (
                piola_stress(F, c1, 0.0) + p * np.eye(2)
            ),
            "Add the pressure's part, p cof F.": lambda F, c1, p: piola_stress(F, c1, 0.0),
        },
    ),
    "9.d": Exercise(
        reference=newton,
        inputs=_springs,
        mistakes={
            "Stop when the step is small, and not when g is.": _stopped_by_force,
            "The first row should be the start itself.": lambda balance, start, tolerance: newton(
                balance, start, tolerance
            )[1:],
            "Take the last, small step too before you stop.": lambda balance, start, tolerance: (
                newton(balance, start, tolerance)[:-1]
            ),
            "Return all the guesses, not only the last.": lambda balance, start, tolerance: newton(
                balance, start, tolerance
            )[-1],
            "All your rows are one array. Write U = U + step, because += changes U in place.": (
                _all_the_last_guess
            ),
            "You stop after one step. A negative step is not a small one: test its size.": (
                lambda balance, start, tolerance: newton(balance, start, np.inf)
            ),
        },
    ),
    "9.e": Exercise(
        reference=nodal_forces,
        inputs=lambda rng: (
            rng.normal(size=(3, 2, 2)),
            rng.normal(size=(3, 4, 2)),
            rng.uniform(0.5, 2, 3),
        ),
        mistakes={
            "The sum runs over the second index of P, so a transpose is missing.": (
                lambda stresses, gradients, weights: nodal_forces(
                    stresses.transpose(0, 2, 1), gradients, weights
                )
            ),
            "Multiply each point's part by its weight.": lambda stresses, gradients, weights: (
                nodal_forces(stresses, gradients, np.ones_like(weights))
            ),
            "That is the force that the element exerts. Return the force needed to hold it.": (
                lambda stresses, gradients, weights: -nodal_forces(stresses, gradients, weights)
            ),
            "Only the last point is left. Add up the points with +=.": (
                lambda stresses, gradients, weights: nodal_forces(
                    stresses[-1:], gradients[-1:], weights[-1:]
                )
            ),
        },
    ),
    "9.f": Exercise(
        reference=shared_pressure,
        inputs=lambda rng: (rng.uniform(0.7, 1.5, 4), rng.uniform(0.5, 2, 4), rng.uniform(5, 50)),
        mistakes={
            "θ is a mean, so divide the integral of J by V.": lambda J, weights, kappa: (
                shared_pressure(J * weights.sum(), weights, kappa)
            ),
            "Return that pressure once for every point.": lambda J, weights, kappa: shared_pressure(
                J, weights, kappa
            )[0],
            "That gives each point its own pressure, as the plain element does. Average J first.": (
                lambda J, weights, kappa: kappa * np.log(J) / J
            ),
            "The mean of J must use the weights.": lambda J, weights, kappa: shared_pressure(
                J, np.ones_like(weights), kappa
            ),
            "Average J, and not the four pressures.": lambda J, weights, kappa: np.full(
                len(J), np.average(kappa * np.log(J) / J, weights=weights)
            ),
            "The slope of ½(ln θ)² is ln θ divided by θ.": lambda J, weights, kappa: np.full(
                len(J), kappa * np.log(np.average(J, weights=weights))
            ),
        },
    ),
    "9.1": Exercise(
        reference=_energy,
        inputs=lambda rng: (_deformation(rng), *rng.uniform(1, 5, 3)),
        mistakes={
            "The invariants also count the third stretch, l₃ = 1.": partial(_energy, third=0),
            "The product l₁²l₂² is J², not J.": lambda F, c1, c2, kappa: (
                _energy(F, c1, c2, kappa)
                + c2 * (np.linalg.det(F) ** (-1 / 3) - np.linalg.det(F) ** (2 / 3))
            ),
            "The powers of J in front of I₁ and I₂ are missing.": partial(_energy, split=0),
        },
    ),
    "9.2": Exercise(
        reference=lambda F, shear, lame: _stress(F, shear, lame, np.linalg.inv(F).T),
        inputs=lambda rng: (_deformation(rng), *rng.uniform(1, 5, 2)),
        mistakes={
            "The derivative of ln J is the transpose of the inverse of F.": lambda F, shear, lame: (
                _stress(F, shear, lame, np.linalg.inv(F))
            ),
            "cof F is the derivative of J; for ln J, divide it by J.": lambda F, shear, lame: (
                _stress(F, shear, lame, np.linalg.det(F) * np.linalg.inv(F).T)
            ),
        },
    ),
    "9.6": Exercise(
        reference=lambda forces, u: _complex_step(forces, u),
        inputs=_rippled_forces,
        mistakes={
            "Each nudge gives a column of the matrix, not a row.": lambda forces, u: (
                _complex_step(forces, u).T
            ),
        },
        tolerance=1e-10,
        most_calls=4,
    ),
}
