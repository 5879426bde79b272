"""Orders of elimination that keep the factors of a sparse matrix small."""

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee, shortest_path

from vbhelpers.arrays import Indices, Matrix, Sparse, Vector

LEAF_SIZE = 56  # vertices; dividing a smaller part costs more in Python than it saves in LAPACK


def narrowest_band(graph: Sparse, positions: Matrix) -> Indices:
    """Return whichever of four orders brings linked vertices closest together."""
    rows, columns = graph.nonzero()
    candidates = [
        np.arange(len(positions)),
        np.lexsort(positions.T),
        np.lexsort(positions.T[::-1]),
        reverse_cuthill_mckee(graph.tocsr(), symmetric_mode=True).astype(np.intp),
    ]

    def bandwidth(order: Indices) -> int:
        rank = np.argsort(order)
        return int(np.max(rank[rows] - rank[columns], initial=0))

    return min(candidates, key=bandwidth)


def dissect(graph: Sparse, positions: Matrix, leaf_size: int = LEAF_SIZE) -> tuple[Indices, Vector]:
    """Nested dissection: cut the graph in two along a separator, and each half again.

    The halves do not touch, so eliminating one creates no entries in the other. Return each
    vertex's part, where part k separates 2k from 2k + 1, and its place along that part. A vertex
    whose position is NaN may touch everything, and goes into part 1, the root.
    """
    rows, columns = graph.nonzero()
    parts, along = np.ones(len(positions), dtype=np.intp), np.zeros(len(positions))
    active = np.isfinite(positions[:, 0] + positions[:, 1])
    while active.any():
        part = np.unique(parts[active], return_inverse=True)[1]
        counts = np.bincount(part)
        offsets = np.array([x - (np.bincount(part, x) / counts)[part] for x in positions[active].T])
        longest = np.argmax([np.bincount(part, x**2) for x in offsets], axis=0)[part]
        along[active] = np.choose(1 - longest, offsets)
        beyond = np.choose(longest, offsets) > 0
        right = np.zeros_like(active)
        right[active] = beyond
        divisible = (counts > leaf_size) & (np.bincount(part, beyond) % counts > 0)
        active[active] = divisible[part]
        inside = active[rows] & active[columns]
        rows, columns = rows[inside], columns[inside]
        active[rows[right[rows] & ~right[columns]]] = False
        parts[active] = 2 * parts[active] + right[active]
    return parts, along


def embed(graph: Sparse) -> Matrix:
    """Return stand-ins for positions: how much nearer each vertex is to one end than the other."""

    def steps_from(vertex: np.intp | int) -> Vector:
        steps = shortest_path(graph, unweighted=True, indices=vertex)
        return np.asarray(np.nan_to_num(steps, posinf=0))

    first = steps_from(steps_from(0).argmax())
    second = steps_from(first.argmax())
    third = steps_from(np.minimum(first, second).argmax())
    return np.column_stack([first - second, third - steps_from(third.argmax())])
