"""The mesh's own error, which is all the error there is when the data have no noise.

It is largest at outlines and corners, and may be tiny elsewhere. So it is added to the noise datum
by datum: one floor for all would trust the outlines too much, and waste the precise data between.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from vbhelpers.arrays import Vector
from vbhelpers.errors import ForwardSolveError
from vbhelpers.inference.correlation import NoiseGroup, noise_floor
from vbhelpers.inference.search import Search

DWARFED = 3.0  # an error this many times under the noise adds only 5% to its standard deviation
STALE = 0.1  # the RMS change of the log moduli after which the error is measured again
FLOOR = 1 / DWARFED  # of the median error; the data could not tell a smaller noise from none
EXACT = 0.2  # of the guess for a model with no mesh: even exact data need some noise to be solvable


class MeshError:
    """Measures the error at a search's mean whenever that matters, and adds it to the noise."""

    def __init__(self, search: Search) -> None:
        self._search, self._errors = search, np.zeros(search.residual.size)
        self._measured_at: Vector | None = None
        self._squares: list[Vector] = []

    def added_to(self, groups: list[NoiseGroup]) -> list[NoiseGroup]:
        search = self._search
        if not (search.problem.model_error and search.point.mesh_error):
            return groups
        self._measure(max(group.tau for group in groups) ** -0.5)
        return [self._added_to(group) for group in groups]

    def _measure(self, noise_std: float) -> None:
        search = self._search
        field = search.mean[: search.mean.size - search.problem.nuisance]
        if self._measured_at is not None and np.std(field - self._measured_at) < STALE:
            return
        assert search.point.mesh_error
        errors: Vector | None = self._errors  # kept if the finer mesh collapses at a corner
        with suppress(ForwardSolveError):
            errors = search.point.mesh_error(noise_std / DWARFED)
        if errors is not None:
            # A large error flattens the map, whose error is then small. The mean stops that swing.
            self._squares.append(errors**2)
            self._errors, self._measured_at = np.sqrt(np.mean(self._squares, axis=0)), field
            search.calls += 1

    def _added_to(self, group: NoiseGroup) -> NoiseGroup:
        """Weigh each datum so that its variance is the noise's plus the square of its error."""
        problem, chosen = self._search.problem, group.roots[0].indices
        errors, weights = self._errors[chosen], np.ones(problem.data.size)
        changes = group.roots[1] @ problem.data
        guess = noise_floor(changes) if changes.size else 0.0
        least = max(problem.least_noise_std, FLOOR * np.median(errors), EXACT * guess)
        weights[chosen] = (1 + group.tau * errors**2) ** -0.5
        return replace(group, least_std=least, weights=weights if errors.any() else None)
