"""`vbhelpers fit` with one layer, on seven kinds of tissue: error, coverage and width."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.timing import table
from vbhelpers.examples import KINDS, Phantom, phantom
from vbhelpers.measurements import DisplacementField, Settings, StiffnessMap, fit_specimen, prepare

SEEDS = range(100, 104)  # the defaults were chosen on seeds 0 to 3
HEADER = [
    "RMS error",
    "95% cover",
    "worst case",
    "at edges",
    "50% cover",
    "Interval score",
    "Calls",
]


class Scores(NamedTuple):
    rms_error: float
    coverage: float
    edge_coverage: float
    half_coverage: float
    interval_score: float  # the width of the 95% interval plus 40 times any miss; lower is better
    calls: int


def mapped(field: DisplacementField, **options: Any) -> StiffnessMap:
    return fit_specimen(prepare(field, Settings(**options)), progress=False)


def scores(specimen: Phantom, result: StiffnessMap) -> Scores:
    miss, std = np.abs(result.posterior.mean - specimen.truth), result.posterior.std
    covered, edges = miss <= 1.96 * std, specimen.edges
    return Scores(
        float(np.sqrt(np.mean(miss**2))),
        float(covered.mean()),
        float(covered[edges].mean()) if edges.any() else np.nan,
        float(np.mean(miss <= 0.6745 * std)),
        float(np.mean(3.92 * std + 40 * np.maximum(miss - 1.96 * std, 0))),
        result.forward_calls,
    )


def main() -> None:
    table(["Tissue", "Noise", "Options", *HEADER, "Warned", "Seconds"], _rows())


def _rows() -> Iterator[list[str]]:
    white, correlated = (partial(phantom, noise=noise) for noise in ("white", "correlated"))
    two = SEEDS[:2]
    for noise, make in ("white", white), ("correlated", correlated):
        yield ["all seven", noise, "", *_row(make)]
        for prior in "learned", "sharp":
            yield ["sharp, faint", noise, f"`--prior {prior}`", *_row(make, KINDS[:2], prior=prior)]
    yield ["all seven", "none", "", *_row(partial(phantom, noise="none"), seeds=two)]
    yield ["all seven", "white", "`--poisson 0.45`", *_row(white, poisson=0.45)]
    for noise, make in ("white", white), ("correlated", correlated):
        yield ["all seven", noise, "`--components y`", *_row(make, components="y")]
        poor = partial(_poor_sideways, noise=noise)
        yield ["all seven", f"{noise}, 20 times as large in ux", "", *_row(poor)]
    for poisson in 0.2, 0.49:
        make = partial(phantom, poisson=poisson)
        yield [f"all seven, ν = {poisson}", "white", "", *_row(make, seeds=two)]


def _row(
    make: Callable[[str, int], Phantom],
    kinds: Sequence[str] = KINDS,
    seeds: Sequence[int] = SEEDS,
    **options: Any,
) -> list[str]:
    specimens = [make(kind, seed) for kind in kinds for seed in seeds]
    began = time.process_time()
    results = [mapped(specimen.field, **options) for specimen in specimens]
    taken = (time.process_time() - began) / len(results)
    found = np.array(list(map(scores, specimens, results)))
    error, cover, edges, half, score, calls = np.nanmean(found, axis=0)
    shares = [f"{share:.0%}" for share in (cover, found[:, 1].min(), edges, half)]
    warned = f"{sum(bool(result.warnings) for result in results)} of {len(results)}"
    return [f"{error:.3f}", *shares, f"{score:.2f}", f"{calls:.0f}", warned, f"{taken:.1f}"]


def _poor_sideways(kind: str, seed: int, noise: str) -> Phantom:
    specimen, exact = phantom(kind, seed, noise), phantom(kind, seed, "none").field
    errors = (specimen.field.displacements - exact.displacements) * [20, 1]
    return replace(specimen, field=DisplacementField(exact.points, exact.displacements + errors))
