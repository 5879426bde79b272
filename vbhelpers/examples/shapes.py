"""The made-up tissue and noise of the synthetic examples."""

import numpy as np

from vbhelpers.arrays import Mask, Matrix, Vector
from vbhelpers.errors import InputError


def inside_ellipse(points: Matrix, centre: tuple[float, float], axes: tuple[float, float]) -> Mask:
    return np.asarray((((points - centre) / axes) ** 2).sum(axis=1) <= 1)


def add_noise(clean: Vector, snr: float, seed: int) -> tuple[Vector, float]:
    """Return noisy data and the noise's standard deviation σ, where SNR = mean(y²)/σ²."""
    if not snr > 0:
        raise InputError(f"The SNR must be positive, not {snr}. It is a power ratio, such as 1e5.")
    std = float(np.sqrt(np.mean(clean**2) / snr))
    return clean + std * np.random.default_rng(seed).standard_normal(clean.size), std
