"""Orders of elimination that keep the factors of a sparse matrix small."""

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from vbhelpers.arrays import Indices, Matrix, Sparse

LEAF_SIZE = 12  # unknowns; smaller parts are not worth dividing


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


def nested_dissection(graph: Sparse, positions: Matrix) -> Indices:
    """Return a sort key for each vertex: left half, right half, then what separates them.

    The halves do not touch, so eliminating one creates no entries in the other. Each is divided
    again in the same way; a key's digits in base 3 are its vertex's place at each level.
    """
    rows, columns = graph.nonzero()
    keys = np.zeros(len(positions), dtype=np.intp)
    active = np.ones(len(positions), dtype=bool)
    for _ in range(int(np.log2(max(len(positions) / LEAF_SIZE, 1))) + 2):
        part = np.unique(keys, return_inverse=True)[1]
        counts = np.bincount(part)
        active &= counts[part] > LEAF_SIZE
        offsets = np.array([x - (np.bincount(part, x) / counts)[part] for x in positions.T])
        longest = np.argmax([np.bincount(part, x**2) for x in offsets], axis=0)
        right = active & (np.choose(longest[part], offsets) > 0)
        inside = active[rows] & active[columns]
        rows, columns = rows[inside], columns[inside]
        digits = right.astype(np.intp)
        digits[rows[right[rows] & ~right[columns]]] = 2
        keys = 3 * keys + digits
        active &= digits < 2
    return keys
