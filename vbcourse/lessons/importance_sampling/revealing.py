"""Showing the hidden lump, but only to a reader who has said where it is."""

import numpy as np

from vbcourse import panels, show
from vbcourse.lessons._example import outline
from vbcourse.lessons.importance_sampling.specimen import Specimen
from vbhelpers import plots
from vbhelpers.arrays import Vector
from vbhelpers.errors import InputError
from vbhelpers.forward import element_centres

_BAR = 1.96  # the reach of an error bar, in standard deviations
_READING = 0.2  # how closely ln E can be read from a colour bar


def compare_with_truth(
    specimen: Specimen,
    mean: Vector,
    std: Vector,
    centre: tuple[float, float] | None,
    modulus: float | None,
) -> None:
    """Compare the reader's answer and their fit with the truth, once they have given an answer."""
    if centre is None or modulus is None:
        print("The truth stays hidden until you give the lump's centre and its modulus.")
        return
    x, y = _numbers(centre, (2,), "Give the lump's centre as two numbers, (x, y).")
    stiffness = _numbers(modulus, (), "Give the lump's modulus E as one number.")

    model, (truth, _) = specimen.model, specimen.reveal()
    true_x, true_y = element_centres(model.mesh)[model.unknown][truth > 0].mean(axis=0)
    misses = np.abs(mean - truth) / std

    figure, axes = panels(3)
    limits = (min(mean.min(), 0), max(mean.max(), truth.max()))
    titled = {"Your fit": mean, "The truth, and your centre": truth}
    plots.maps(axes[:2], model, titled, limits=limits)
    outline(axes[0], model, truth)
    axes[1].plot(x, y, "rx", scalex=False, scaley=False)
    plots.field(axes[2], model, misses, "The error of your fit", "in sd of q")
    show(figure, "The fitted map, the true map, and each element's error in standard deviations.")

    distance = np.hypot(x - true_x, y - true_y)
    print(f"The lump's centre is ({true_x:.1f}, {true_y:.1f}), which is {distance:.1f} from yours.")
    print(f"Its modulus is {np.exp(truth.max()):.1f}, and you said {stiffness:.1f}.")
    if abs(stiffness - truth.max()) < _READING:
        print("Your number is ln E, which the map shows. The modulus is its exponential.")
    print(
        f"The truth is inside your error bar in {np.sum(misses < _BAR)} of {truth.size} elements. "
        f"The largest error is {misses.max():.1f} standard deviations."
    )


def _numbers(value: object, shape: tuple[int, ...], cure: str) -> Vector:
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if numbers.shape != shape or not np.isfinite(numbers).all():
        raise InputError(f"{cure} You gave {value!r}.")
    return numbers
