"""A diagram that an explorer has replaced, kept because released notebooks call it."""

import numpy as np
from matplotlib.figure import Figure

from vbcourse import panels
from vbcourse.lessons.markov_chains.checks import leapfrog
from vbhelpers.arrays import Matrix


def hamiltonian_move(covariance: Matrix) -> Figure:
    """Return leapfrog paths over a Gaussian in the plane, from one point with two pushes."""
    precision, size = np.linalg.inv(covariance), 0.12
    grid = np.stack(np.meshgrid(*2 * [np.linspace(-3, 3, 121)]), axis=-1)
    figure, axes = panels(height=3.6)
    distances = np.sqrt(np.sum(grid @ precision * grid, axis=-1))
    axes.contour(grid[..., 0], grid[..., 1], distances, [1, 2, 3], colors="0.7", linewidths=0.8)
    start = np.array([-1.2, -1.0])
    for push in (2.2, 0.2), (-1.0, 1.0):
        velocity, path = np.array(push), [start]
        for _ in range(20):
            position, velocity = leapfrog(path[-1], velocity, lambda x: -precision @ x, size, 1)
            path.append(position)
        (line,) = axes.plot(*np.transpose(path), ".-", linewidth=0.8, markersize=4)
        axes.plot(*path[-1], "*", color=line.get_color(), markersize=13)
    axes.plot(*start, "ko")
    axes.set(title="Two proposals (stars) from one state", xlabel="x₁", ylabel="x₂", aspect="equal")
    axes.set(xlim=(-2, 2.5), ylim=(-2, 2.5))
    return figure
