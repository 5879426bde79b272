"""The rows and columns of G."""

import ipywidgets as widgets
import numpy as np

from vbcourse import Explorer, Frame, panels
from vbcourse.lessons._example import example
from vbhelpers.forward import element_centres
from vbhelpers.plots import FieldMap


def explore() -> Explorer:
    """Return what one sensor feels of every element, and what one element does to every sensor."""
    _, model, truth, _ = example()
    G, sensors, centres = model.jacobian(truth), model.mesh.p.T[11:110], element_centres(model.mesh)
    figure, (left, right) = panels(2, height=3.5)
    row_map = FieldMap(left, model, "A row of G: one adjoint solve", "∂y/∂Ψ", signed=True)
    (sensor_mark,) = left.plot([], [], "ko", markerfacecolor="gold", clip_on=False)
    arrows = right.quiver(*sensors.T, 0 * G[::2, 0], 0 * G[::2, 0], angles="xy", scale=0.02)
    (element_mark,) = right.plot([], [], "s", color="gold", markersize=16, zorder=0)
    right.set(title="A column of G: one direct solve", xlabel="x", ylabel="y", aspect="equal")
    right.set(xlim=(-0.5, 10.5), ylim=(0, 10))

    def draw(sensor: int, component: int, element: int) -> Frame:
        row, column = G[2 * sensor + component], G[:, element]
        row_map.show(row)
        sensor_mark.set_data(*sensors[sensor, :, None])
        arrows.set_UVC(column[::2], column[1::2])
        element_mark.set_data(*centres[element, :, None])
        caption = (
            f"They share one entry of G: {row[element]:.2g}. "
            f"The column has length {np.linalg.norm(column):.2g}."
        )
        return Frame(caption, {"row": row, "column": column})

    controls = {
        "sensor": widgets.IntSlider(82, 0, 98, description="sensor"),
        "component": widgets.Dropdown(
            options=[("horizontal", 0), ("vertical", 1)], value=1, description="reads"
        ),
        "element": widgets.IntSlider(41, 0, 89, description="element"),
    }
    description = "One sensor's sensitivity to every element, and one element's effect as arrows."
    return Explorer(figure, draw, controls, description)
