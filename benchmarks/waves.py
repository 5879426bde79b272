"""How often `vbhelpers fit` says that no static model explains waves, and static specimens."""

from collections.abc import Callable, Iterable
from itertools import product

import numpy as np

from benchmarks.phantoms import mapped
from benchmarks.timing import table
from vbhelpers.arrays import Matrix, Vector
from vbhelpers.examples import KINDS, phantom
from vbhelpers.forward import ElasticModel, LinearElastic, Prescribed, element_centres, rectangle
from vbhelpers.measurements import DisplacementField

CELLS = 20
WAVES = {"plane": 1, "diffuse": 6}  # how many plane waves, in random directions, are added up
STATIC: dict[str, Callable[[Vector, Vector], Vector]] = {  # ln E about the centre of a unit square
    "soft disc": lambda x, y: np.log(1 / 50) * (np.hypot(x, y) < 0.3),
    "stiff disc": lambda x, y: np.log(100) * (np.hypot(x, y) < 0.3),
    "soft layer": lambda x, y: np.log(1 / 50) * (np.abs(y) < 0.1),
    "two layers": lambda x, y: np.log(20) * (y > 0),
    "stiff band": lambda x, y: np.log(30) * (np.abs(y) < 0.35),
    "steep gradient": lambda x, y: np.log(20) * y,
}
SEEDS = range(600, 620)  # of the random static specimens; none was used to set the test's limits


def snapshot(
    kind: str, wavelength: float, noise: float, seed: int, cells: int = CELLS
) -> DisplacementField:
    """Return shear waves on a unit square, with white noise that is a share of their RMS."""
    generator, points = np.random.default_rng(seed), rectangle(1, 1, cells, cells).p.T
    angles, phases = generator.uniform(0, 2 * np.pi, (2, WAVES[kind]))
    along = points @ [np.cos(angles), np.sin(angles)]
    across = np.column_stack([-np.sin(angles), np.cos(angles)])
    exact = 1e-4 * np.sin(2 * np.pi * along / wavelength + phases) @ across
    return _noisy(points, exact, noise, generator)


def static(name: str, cells: int = CELLS) -> DisplacementField:
    """Return a pressed sheet of extreme contrast."""
    return _pressed(STATIC[name], cells, np.random.default_rng(0))


def layered(seed: int) -> DisplacementField:
    """Return a pressed sheet of three tilted layers, whose moduli span up to a factor of 30."""
    generator = np.random.default_rng(seed)
    borders, levels = np.sort(generator.uniform(-0.4, 0.4, 2)), generator.permutation(3) / 2
    tilt, span = generator.uniform(-0.3, 0.3), np.log(generator.uniform(5, 30))
    return _pressed(
        lambda x, y: span * levels[np.searchsorted(borders, y + tilt * x)], CELLS, generator
    )


def main() -> None:
    rows = []
    for wavelength in 0.3, 0.6, 0.8, 1.0, 1.5:
        cases = enumerate(product(WAVES, (0.01, 0.1, 0.4)), start=round(1000 * wavelength))
        waves = (snapshot(kind, wavelength, noise, seed) for seed, (kind, noise) in cases)
        rows.append([f"Waves of {wavelength} times the side", _warned(waves)])
    rows.append(["Static, with contrasts of 20 to 100", _warned(map(static, STATIC))])
    rows.append(["Static, with three random layers", _warned(map(layered, SEEDS))])
    phantoms = product(KINDS, [100], ("white", "correlated", "none"))
    rows.append(["Phantoms", _warned(phantom(*one, elements=CELLS).field for one in phantoms)])
    table(["Data", "No static model explains them"], rows)


def _warned(fields: Iterable[DisplacementField]) -> str:
    said = ["No static model" in mapped(field, prior="layered").describe() for field in fields]
    return f"{sum(said)} of {len(said)}"


def _pressed(
    log_modulus: Callable[[Vector, Vector], Vector], cells: int, generator: np.random.Generator
) -> DisplacementField:
    mesh, points = rectangle(1, 1, 2 * cells, 2 * cells), rectangle(1, 1, cells, cells).p.T
    grips = [Prescribed("bottom", 0, 0), Prescribed("top", 0, -0.005)]
    model = ElasticModel(mesh, LinearElastic(0.45, "stress"), grips, sensors=points)
    exact = model.predict(log_modulus(*(element_centres(mesh) - 0.5).T)).reshape(-1, 2)
    return _noisy(points, exact, 0.01, generator)


def _noisy(
    points: Matrix, exact: Matrix, share: float, generator: np.random.Generator
) -> DisplacementField:
    return DisplacementField(points, exact + generator.normal(0, share * exact.std(), exact.shape))
