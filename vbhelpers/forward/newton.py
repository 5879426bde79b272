"""Equilibrium at finite strain: Newton's method, with a line search and load steps as fallbacks."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from vbhelpers.arrays import Indices, Vector
from vbhelpers.errors import ForwardSolveError
from vbhelpers.forward.assembly import Assembler
from vbhelpers.forward.elements import Deformation, FiniteStrainElements
from vbhelpers.linalg.stiffness import BandedCholesky, SparseLU, factorise_stiffness

TOLERANCE = 1e-6  # of the last step, relative to U; the error left is about its square
SETTLED = 1e-4  # after a step this small, K has hardly changed and serves for one more
MAX_ITERATIONS = 25  # a handful is usual, so beyond this a smaller load step is the quicker way
MAX_HALVINGS = 6  # a direction that needs a shorter step than 1/32 is not worth following
SMALLEST_LOAD_STEP = 1 / 64  # if even this fails, the body has buckled or collapsed
LOAD_GROWTH = 1.5  # after a success; less than 2, so as not to retry the step that just failed
NEGLIGIBLE_STRAIN = 1e-7  # TOLERANCE of a smaller strain is lost in the round-off of F = I + ∇u
ROUND_OFF = 1e-12  # relative error of a sum over the mesh, with a wide margin
ENERGY_ROUND_OFF = 1e-13  # per unit of modulus and volume, since w is a difference of terms near 1
SUFFICIENT_FALL = 1e-4  # Armijo's usual share of the fall in energy that the slope promises


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A solution. `corrections` holds the relative size of each Newton step that led to it."""

    displacements: Vector
    pressure: Vector | None = None  # of each mixed element, positive in tension
    corrections: tuple[float, ...] = ()
    load_steps: int = 0


@dataclass(frozen=True, eq=False)
class LoadedBody:
    """The equations r(U) = internal forces − load = 0, with U = `values` on the `fixed` dofs."""

    elements: FiniteStrainElements
    assembler: Assembler
    moduli: Vector
    load: Vector
    fixed: Indices
    values: Vector

    def deform(self, displacements: Vector) -> Deformation:
        return Deformation(self.elements, displacements[self.assembler.element_dofs])


def solve_equilibrium(body: LoadedBody, start: Equilibrium | None = None) -> Equilibrium:
    """Solve from `start` if that works; else from rest, in as few load steps as will converge."""
    if start is not None:
        with suppress(ForwardSolveError):
            return newton(body, replace(start, corrections=(), load_steps=0))
    state, reached, increment = Equilibrium(np.zeros(body.assembler.size)), 0.0, 1.0
    while reached < 1:
        target = min(1.0, reached + increment)
        partial = replace(body, load=target * body.load, values=target * body.values)
        try:
            state, reached, increment = newton(partial, state), target, LOAD_GROWTH * increment
        except ForwardSolveError as error:
            increment = (target - reached) / 2
            if increment < SMALLEST_LOAD_STEP:
                raise ForwardSolveError(
                    f"No equilibrium was found beyond {reached:.0%} of the load. {error} "
                    "Lower the load or stiffen the material."
                ) from error
    return state


def newton(body: LoadedBody, start: Equilibrium) -> Equilibrium:
    """Repeat K δU = −r.

    The pressure follows its own linear update. Recomputing it from the new volume would multiply
    the step's small error in volume by the huge bulk modulus, and spoil the next tangent.
    """
    U, corrections = start.displacements, list(start.corrections)
    deformation = body.deform(U)
    pressure = None if start.pressure is None else start.pressure / body.moduli
    negligible = NEGLIGIBLE_STRAIN * np.sqrt(body.elements.volumes.sum())
    kept = None
    for _ in range(MAX_ITERATIONS):
        step, slope, stiffness = _newton_step(body, U, deformation, pressure, kept)
        corrections.append(float(np.abs(step).max() / (np.abs(U + step).max() + negligible)))
        if corrections[-1] < TOLERANCE:
            pressure = deformation.linear_update(step[body.assembler.element_dofs])[1]
            loads = start.load_steps + 1
            return Equilibrium(U + step, body.moduli * pressure, tuple(corrections), loads)
        kept = stiffness if corrections[-1] < SETTLED and kept is None else None
        U, deformation, pressure = _line_search(body, U, deformation, pressure, step, slope)
    raise ForwardSolveError(f"Newton's method did not converge in {MAX_ITERATIONS} steps.")


def _newton_step(
    body: LoadedBody,
    U: Vector,
    deformation: Deformation,
    pressure: Vector | None,
    stiffness: BandedCholesky | SparseLU | None,
) -> tuple[Vector, float | None, BandedCholesky | SparseLU]:
    """Return δU, the energy's slope r·δU (None if the supports move) and the factorised K."""
    assembler = body.assembler
    step = np.zeros_like(U)
    step[body.fixed] = body.values - U[body.fixed]
    supports_move = np.abs(step).max() > ROUND_OFF * np.abs(U).max()
    forces = body.moduli[:, None] * deformation.forces()
    if stiffness is None or supports_move:
        tangents = body.moduli[:, None, None] * deformation.tangents(pressure)
        stiffness = factorise_stiffness(assembler.matrix(tangents))
    if supports_move:
        forces += np.einsum("eij,ej->ei", tangents, step[assembler.element_dofs])
    residual = assembler.vector(forces) - body.load[assembler.free]
    step[assembler.free] = -stiffness.solve(residual)
    return step, None if supports_move else float(residual @ step[assembler.free]), stiffness


def _line_search(
    body: LoadedBody,
    U: Vector,
    deformation: Deformation,
    pressure: Vector | None,
    step: Vector,
    slope: float | None,
) -> tuple[Vector, Deformation, Vector]:
    """Halve the step until no element inverts and the potential energy falls."""
    dofs = body.assembler.element_dofs
    if pressure is None:
        pressure = deformation.linear_update(np.zeros(dofs.shape))[1]
    before = body.moduli @ deformation.energies()
    round_off = ENERGY_ROUND_OFF * body.moduli @ body.elements.volumes + ROUND_OFF * abs(before)
    highest = before + round_off
    for length in 0.5 ** np.arange(MAX_HALVINGS):
        dilatation, new_pressure = deformation.linear_update(length * step[dofs])
        if not np.all(dilatation > 0):
            continue
        with suppress(ForwardSolveError):
            trial = body.deform(U + length * step)
            after = body.moduli @ trial.energies(dilatation, pressure) - length * body.load @ step
            if slope is None or after <= highest + SUFFICIENT_FALL * length * min(slope, 0):
                return U + length * step, trial, new_pressure
    raise ForwardSolveError("Every Newton step inverts an element or raises the energy.")
