"""Pictures of a phantom's map, of its layers, and of its error bars against the truth."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vbcourse import panels
from vbcourse.lessons.learning_the_prior._retired import LEVELS as LEVELS
from vbcourse.lessons.learning_the_prior._retired import against_truth as against_truth
from vbcourse.lessons.learning_the_prior._retired import calibration as calibration
from vbcourse.lessons.learning_the_prior._retired import calibration_axes as calibration_axes
from vbcourse.lessons.learning_the_prior._retired import coverages as coverages
from vbhelpers import plots
from vbhelpers.arrays import Vector
from vbhelpers.examples.phantoms import SIDE
from vbhelpers.forward import ElasticModel
from vbhelpers.validation.coverage import Score

ELEMENTS = 20  # along each side of the lesson's sheet
COLUMN = 11  # of elements, which passes through the lump
BORDERS = np.linspace(0, SIDE, ELEMENTS + 1)
CENTRES = (BORDERS[1:] + BORDERS[:-1]) / 2
COLOUR_LIMITS = -0.7, 1.2  # of ln E: they span the graded tissue, and each of its layers


class _Profile:
    """A mean and its 95% band beside the truth, from the bottom of the sheet to the top."""

    def __init__(self, axes: Axes, title: str, limits: tuple[float, float]) -> None:
        flat = np.zeros(ELEMENTS)
        self._band = axes.stairs(flat, BORDERS, fill=True, alpha=0.3, label="95% interval")
        self._mean = axes.stairs(flat, BORDERS, baseline=None, color="C0", lw=1.2, label="mean")
        (self._truth,) = axes.plot(CENTRES, flat, "k.", markersize=4, label="truth")
        axes.set(title=title, xlabel=f"y, at x = {CENTRES[COLUMN]:g}", ylabel="ln E")
        axes.set(xlim=(0, SIDE), ylim=limits)
        axes.legend(loc="lower right", fontsize=8)

    def show(self, truth: Vector, mean: Vector, std: Vector) -> None:
        cut = slice(COLUMN, None, ELEMENTS)
        centre, reach = mean[cut], 1.96 * std[cut]
        self._band.set_data(centre + reach, baseline=centre - reach)  # type: ignore[arg-type]
        self._mean.set_data(centre)
        self._truth.set_ydata(truth[cut])


class _Comparison:
    """The graded tissue, a map of it, and a cut through both."""

    def __init__(self, model: ElasticModel, truth: Vector, title: str) -> None:
        self.figure, axes = panels(3, height=3.4)
        self.figure.suptitle(title)
        titled = {"Truth": truth, "Mean of the fit": truth}
        self._map = plots.maps(list(axes[:2]), model, titled, limits=COLOUR_LIMITS)[1]
        for one in axes[:2]:
            _outline(one, truth)
        axes[0].axvline(CENTRES[COLUMN], color="white", linestyle=":")
        self._truth, self._cut = truth, _Profile(axes[2], "Along the dotted line", (-0.9, 1.5))

    def show(self, mean: Vector, std: Vector) -> None:
        self._map.show(mean)
        self._cut.show(self._truth, mean, std)


def _outline(axes: Axes, truth: Vector) -> None:
    """Draw where the lump stands half its height above the background of its row."""
    rows = truth.reshape(ELEMENTS, ELEMENTS)
    lump = rows - rows[:, :1]
    axes.contour(CENTRES, CENTRES, lump, [lump.max() / 2], colors="C3", linewidths=1.2)


def comparison(model: ElasticModel, truth: Vector, mean: Vector, std: Vector, title: str) -> Figure:
    """Return the graded tissue, the mean of a fit, and a cut with its error bars."""
    picture = _Comparison(model, truth, title)
    picture.show(mean, std)
    return picture.figure


def layers(
    model: ElasticModel, total: Vector, smooth: Vector, title: str, lump: Vector | None = None
) -> Figure:
    """Return a map as the sum of its layers. `lump` is a true map, whose outline is drawn."""
    figure, axes = panels(3, height=3.5)
    figure.suptitle(title)
    titled = {"The map Ψ": total, "= edge layer": total - smooth, "+ smooth layer S": smooth}
    centred = {name: values - values.mean() for name, values in titled.items()}
    plots.maps(list(axes), model, centred)
    if lump is not None:
        for one in axes:
            _outline(one, lump)
    return figure


def scores(results: Mapping[str, Mapping[str, Score]], title: str) -> Figure:
    """Return the error, width and coverage of each named prior on each kind of tissue."""
    figure, axes = panels(3, height=3.4)
    figure.suptitle(title)
    for (name, by_kind), marker, size in zip(results.items(), "oD", (9, 5), strict=True):
        rows = [(one.rms_error, one.median_std, 100 * one.coverage) for one in by_kind.values()]
        for panel, values in zip(axes, np.transpose(rows), strict=True):
            panel.plot(values, list(by_kind), marker, markersize=size, label=name)
    axes[2].axvline(95, color="k", linestyle="--", linewidth=0.8, label="promised")
    most = max(panel.get_xlim()[1] for panel in axes[:2])
    axes[0].set(xlabel="RMS error of ln E", xlim=(0, most), ylabel="tissue")
    axes[1].set(xlabel="median sd of ln E", xlim=(0, most))
    axes[2].set(xlabel="% of elements in their 95% interval")
    axes[2].set_xlim(left=min(80, axes[2].get_xlim()[0]), right=101)
    for panel in axes:
        panel.invert_yaxis()
        panel.grid(axis="y", color="0.9")
        panel.label_outer()
    figure.legend(*axes[2].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
