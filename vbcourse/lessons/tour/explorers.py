"""The whole method on Example 1."""

from vbcourse import Explorer, Frame, d_theta_slider, panels, snr_slider
from vbcourse.lessons._example import COLOUR_LIMITS, example, fitted, rms
from vbhelpers.plots import Cut, FieldMap


def explore() -> Explorer:
    """Return the mean, its standard deviation and a cut, with sliders for the SNR and d_Θ."""
    _, model, truth, _ = example()
    figure, axes = panels(3)
    mean = FieldMap(axes[0], model, "Mean", "ln E", COLOUR_LIMITS)
    std = FieldMap(axes[1], model, "Standard deviation", "sd of ln E")
    cut = Cut(axes[2], model, truth, "Along the diagonal")

    def draw(snr: float, d_theta: int) -> Frame:
        case, whole = fitted(snr)
        posterior = whole.with_d_theta(d_theta)
        mean.show(posterior.mean)
        std.show(posterior.std)
        cut.show(posterior.mean, posterior.std)
        error, typical = rms(posterior.mean - truth), rms(posterior.std)
        calls = case.model.forward_calls
        caption = f"{calls} forward calls. RMS error {error:.3f}; RMS sd {typical:.3f}."
        return Frame(caption, {"error": error, "std": typical, "forward_calls": calls})

    description = "The inferred stiffness, its standard deviation, and a cut with error bars."
    return Explorer(figure, draw, {"snr": snr_slider(), "d_theta": d_theta_slider()}, description)
