"""The plan of a factorisation by dense fronts. It depends on the sparsity pattern alone."""

from typing import NamedTuple

import numpy as np

from vbhelpers.arrays import Indices, Vector

Block = tuple[slice, slice]


class Front(NamedTuple):
    """Some unknowns that are eliminated together, and the later ones that they touch.

    Its *panel* holds the rows of its own unknowns, [F_ss, F_sb], and its *corner* is F_bb. Each
    pair of blocks says where a piece of the corner lies in the parent's panel or corner. The
    matrix's `entries` that lie in the panel, or whose mirror images do, are at `slots`, by columns.
    """

    part: int
    parent: int
    own: slice
    boundary: Indices
    entries: Indices
    slots: Indices
    in_panel: list[tuple[Block, Block]]
    in_corner: list[tuple[Block, Block]]


class Tree:
    """Fronts, children first, for a symmetric matrix with entries at (`rows`, `columns`).

    `parts` and `along` are those of `ordering.dissect`, for each unknown.
    """

    def __init__(self, rows: Indices, columns: Indices, parts: Indices, along: Vector) -> None:
        self.rows, self.columns, self.parts, self.along = rows, columns, parts, along
        labels = sorted(np.unique(parts).tolist(), key=_children_first)
        number = {part: count for count, part in enumerate(labels)}
        front_of = np.argsort(labels)[np.searchsorted(sorted(labels), parts)]
        self.order: Indices = np.lexsort([along, front_of])
        self.rank: Indices = np.argsort(self.order)
        ends = np.append(0, np.bincount(front_of).cumsum()).tolist()

        early = np.minimum(self.rank[rows], self.rank[columns])
        late = np.maximum(self.rank[rows], self.rank[columns])
        owners = front_of[self.order][early]
        by_front = np.argsort(owners.astype(np.min_scalar_type(len(labels))), kind="stable")
        entries = np.split(by_front, np.bincount(owners, minlength=len(labels)).cumsum()[:-1])

        self.fronts: list[Front] = []
        children: dict[int, list[Front]] = {}
        local = np.empty(parts.size, np.intp)
        for count, (part, mine) in enumerate(zip(labels, entries, strict=True)):
            start, stop = ends[count : count + 2]
            below = children.pop(count, [])
            touched = np.concatenate([late[mine], *(child.boundary for child in below)])
            boundary = stop + np.flatnonzero(np.bincount(touched[touched >= stop] - stop))
            own, width = stop - start, stop - start + boundary.size
            local[start:stop], local[boundary] = np.arange(own), np.arange(own, width)
            slots = local[late[mine]] * own + early[mine] - start
            for child in below:
                _link(child, local[child.boundary], own)
            ancestors = (part >> up for up in range(1, part.bit_length()))
            parent = next((number[label] for label in ancestors if label in number), -1)
            place = slice(start, stop), boundary, mine, slots
            self.fronts.append(Front(part, parent, *place, [], []))
            children.setdefault(parent, []).append(self.fronts[-1])


def _children_first(part: int) -> str:
    """Return a key that sorts each part straight after all the parts below it.

    In binary, those begin with the part's own digits and go on with 0 or 1, which sort before 2.
    """
    return f"{part:b}2"


def _link(child: Front, places: Indices, own: int) -> None:
    """A child's boundary is a few runs of its parent's front, and slices add faster than lists."""
    starts = np.flatnonzero((np.diff(places, prepend=-2) != 1) | (places == own)).tolist()
    runs = [
        (slice(start, stop), int(places[start]), int(places[start]) + stop - start)
        for start, stop in zip(starts, [*starts[1:], places.size], strict=False)
    ]
    for count, (rows, top, bottom) in enumerate(runs):
        links, shift = (child.in_panel, 0) if top < own else (child.in_corner, own)
        for columns, left, right in runs[count:]:
            place = slice(top - shift, bottom - shift), slice(left - shift, right - shift)
            links.append(((rows, columns), place))
