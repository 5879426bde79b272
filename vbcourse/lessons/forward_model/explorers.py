"""Why a strain image is not a stiffness map."""

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons._example import example, rms
from vbhelpers.plots import FieldMap


def explore() -> Explorer:
    """Return the true map beside the one that 1/strain suggests, for any contrast and SNR."""
    model = example().model
    disc = model.log_moduli(example().truth) > 0
    figure, axes = panels(3)
    true = FieldMap(axes[0], model, "Truth", "ln E", (-3.2, 3.2), signed=True)
    strain = FieldMap(axes[1], model, "Measured squeeze", "−strain along y, %", (0, 3))
    guess = FieldMap(axes[2], model, "Guess from 1/strain", "ln E", (-3.2, 3.2), signed=True)

    def draw(contrast: float, snr: float) -> Frame:
        problem, _, truth, _ = example(snr, contrast)
        uy = np.vstack([np.zeros(11), problem.data[1::2].reshape(9, 11), np.full(11, -0.1)])
        squeeze = -np.diff(uy[:, 1:] + uy[:, :-1], axis=0).ravel() / 2
        apparent = -np.log(np.maximum(squeeze, 1e-4))  # noise can turn the strain's sign
        apparent -= apparent[~disc].mean()
        true.show(model.log_moduli(truth))
        strain.show(100 * squeeze)
        guess.show(apparent)
        seen, false = float(np.exp(apparent[disc].mean())), rms(apparent[~disc])
        caption = (
            f"Apparent contrast {seen:.2g}. "
            f"In the uniform tissue the guess of ln E has an sd of {false:.2f}."
        )
        return Frame(
            caption, {"apparent_contrast": seen, "false_variation": false, "guess": apparent}
        )

    contrast = widgets.SelectionSlider(
        options=[0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20], value=5, description="contrast"
    )
    description = "The true stiffness, the measured strain, and the poor map that 1/strain gives."
    return Explorer(figure, draw, {"contrast": contrast, "snr": snr_slider()}, description)
