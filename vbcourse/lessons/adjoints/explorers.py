"""The rows and columns of G, the experiment behind the adjoint method, and the Taylor test."""

import ipywidgets as widgets
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm

from vbcourse import Explorer, Frame, panels
from vbcourse.lessons._example import example, outline
from vbcourse.lessons.adjoints.diagrams import FREE_NODES, PUSH
from vbcourse.lessons.forward_model import checks as elements
from vbhelpers.arrays import Vector
from vbhelpers.forward import element_centres
from vbhelpers.plots import FieldMap

SENSOR = {"marker": "o", "color": "k", "markerfacecolor": "gold", "clip_on": False, "zorder": 5}
ROW_LIMITS = (-3, 3)  # of 1000 G


def explore() -> Explorer:
    """Return what one sensor feels of every element, and what one element does to every sensor."""
    _, model, truth, _ = example()
    G, centres = model.jacobian(truth), element_centres(model.mesh)
    sensors = model.mesh.p.T[FREE_NODES]
    figure, (left, right) = panels(2, height=3.5)
    row_map = FieldMap(left, model, "A row: what one sensor feels", "1000 ∂y/∂Ψ", ROW_LIMITS, True)
    (sensor_mark,) = left.plot([], [], **SENSOR)

    # The lengths differ too much to draw to scale, so they go into the colour.
    style = {"scale_units": "xy", "scale": 1.25, "width": 0.01, "pivot": "mid", "cmap": "viridis_r"}
    arrows = right.quiver(*sensors.T, *np.ones((3, len(sensors))), norm=LogNorm(0.003, 3), **style)
    bar = right.inset_axes((1.04, 0, 0.05, 1))
    figure.colorbar(arrows, cax=bar, label="1000 × distance", format="%g")
    (element_mark,) = right.plot([], [], "s", color="gold", markersize=16, zorder=0)
    right.set(title="A column: what one element does", xlabel="x", ylabel="y", aspect="equal")
    right.set(xlim=(-0.5, 10.5), ylim=(-0.5, 10.5), xticks=range(0, 11, 2))
    for axes in left, right:
        outline(axes, model, truth)

    def draw(sensor: int, component: int, element: int) -> Frame:
        row, column = G[2 * sensor + component], G[:, element]
        row_map.show(1e3 * row)
        sensor_mark.set_data(*sensors[sensor, :, None])
        moves = column.reshape(-1, 2).T
        distances = np.linalg.norm(moves, axis=0)
        arrows.set_UVC(*moves / distances, 1e3 * distances)
        element_mark.set_data(*centres[element, :, None])
        caption = (
            f"The gold sensor responds to the gold element at the rate {row[element]:.2g}. "
            f"The moves of all the sensors make a vector of length {np.linalg.norm(column):.2g}."
        )
        return Frame(caption, {"row": row, "column": column})

    controls = {
        "sensor": widgets.IntSlider(82, 0, 98, description="sensor"),
        "component": widgets.Dropdown(
            options=[("horizontal", 0), ("vertical", 1)], value=1, description="reads"
        ),
        "element": widgets.IntSlider(41, 0, 89, description="element"),
    }
    stops = {"sensor": [5, 24, 49, 82, 98], "element": [4, 41, 44, 84]}
    description = "One sensor's sensitivity to every element, and one element's effect as arrows."
    return Explorer(figure, draw, controls, description, stops=stops)


def explore_push() -> Explorer:
    """Return the block pushed upwards at one sensor, beside that sensor's row of G."""
    _, model, truth, _ = example()
    mesh, G = model.mesh, model.jacobian(truth)
    dofs = (2 * mesh.t.T[:, :, None] + [0, 1]).reshape(-1, 8)
    matrix = elements.element_stiffness(elements.strain_matrix, np.diag([1, 1, 0.5]), 1.0)
    K = elements.assemble(np.tile(matrix, (100, 1, 1)), dofs, np.exp(model.log_moduli(truth)))
    free = np.repeat(mesh.p[1] % 10 != 0, 2)
    responses = np.zeros(K.shape)  # row i is the displacement under a unit force on entry i
    responses[np.ix_(free, free)] = np.linalg.inv(K[free][:, free])
    S, enlarged = elements.strain_matrix(0.5, 0.5, 1.0), 0.6  # a full unit force folds the mesh

    figure, (left, right) = panels(2, height=3.6)
    pushed = PolyCollection([], cmap="RdBu_r", clim=(-0.3, 0.3), ec="0.5", lw=0.5)
    left.add_collection(pushed)
    figure.colorbar(pushed, cax=left.inset_axes((1.04, 0, 0.05, 1)), label="strain along y")
    (force,) = left.plot([], [], "k^-", markevery=[1], lw=2, clip_on=False)
    left.set(title="Push the sensor upwards", xlabel="x", ylabel="y", aspect="equal")
    left.set(xlim=(-0.5, 10.5), ylim=(-0.5, 10.5), xticks=range(0, 11, 2))
    row_map = FieldMap(right, model, "Its row of G is similar", "1000 ∂y/∂Ψ", ROW_LIMITS, True)
    outline(right, model, truth)
    (pushed_mark,), (mark,) = left.plot([], [], **SENSOR), right.plot([], [], **SENSOR)

    def draw(x: int, y: int) -> Frame:
        node = 11 * y + x
        response, row = responses[2 * node + 1], G[2 * (node - FREE_NODES.start) + 1]
        strain = elements.element_strains(S, dofs, response)[:, 1]
        places = mesh.p.T + enlarged * response.reshape(-1, 2)
        pushed.set_verts(list(places[mesh.t.T]))
        pushed.set_array(strain)
        force.set_data(places[node, [0, 0]], places[node, 1] + [0, 1])
        pushed_mark.set_data(*places[node, :, None])
        mark.set_data([x], [y])
        row_map.show(1e3 * row)
        likeness = float(np.corrcoef(strain[model.unknown], row)[0, 1])
        caption = f"The two pictures have a correlation of {likeness:.2f}."
        return Frame(caption, {"strain": strain, "row": row, "correlation": likeness})

    controls = {
        "x": widgets.IntSlider(2, 0, 10, description="x of the sensor"),
        "y": widgets.IntSlider(7, 1, 9, description="y of the sensor"),
    }
    stops = {"x": [0, 2, 5, 8], "y": range(1, 10)}
    description = "The strain from pushing one sensor upwards, and that sensor's similar row of G."
    return Explorer(figure, draw, controls, description, stops=stops)


def explore_taylor() -> Explorer:
    """Return the gap between a curve and a line, with a slider for the error in its slope."""

    # The joint of the two springs, from E₁ = 3. At E₁ = E₂ the gap would be cubic in the step.
    def joint(h: Vector | float) -> Vector:
        return np.asarray(PUSH / (1 + 3 * np.exp(h)))

    start, slope = joint(0), -3 * PUSH / (1 + 3) ** 2
    wide, steps = np.linspace(-1, 1, 101), np.logspace(-6, 0, 121)
    figure, (left, right) = panels(2, height=3.4)
    left.plot(wide, joint(wide), "k", lw=3, alpha=0.4, label="exact")
    (line,) = left.plot(wide, 0 * wide, "C1", label="claimed tangent")
    left.set(title="The eye misses a small error", xlabel="step h in Ψ₁", ylim=(-0.055, 0.005))
    left.set_ylabel("displacement u of the joint")
    left.legend(loc="upper left", fontsize=8)
    tangent_gaps = np.abs(joint(steps) - start - slope * steps)
    right.loglog(steps, tangent_gaps, "k", lw=3, alpha=0.4, label="to the true tangent")
    (gap_line,) = right.loglog(steps, steps, "C1", label="to the claimed tangent")
    right.set(title="Logarithmic axes reveal it", xlabel="step h", ylabel="gap from the curve")
    right.set(xlim=(steps[0], 1), ylim=(1e-15, 1))
    right.legend(loc="upper left", fontsize=8)

    def draw(error: float) -> Frame:
        claimed = slope * (1 + error / 100)
        gaps = np.abs(joint(steps) - start - claimed * steps)
        line.set_ydata(start + claimed * wide)
        gap_line.set_ydata(gaps)
        decade = 20  # steps, over which round-off hardly changes the slope
        order = float(np.log10(gaps[decade] / gaps[0]))
        caption = f"At the smallest steps, the claimed tangent's gap has a slope of {order:.1f}."
        return Frame(caption, {"slope": order, "steps": steps, "excess": gaps / tangent_gaps})

    errors = [0, *(digit / 10**places for places in (3, 2, 1) for digit in (1, 2, 5))]
    errors += [1, 2, 5, 10, 20, 50]
    control = widgets.SelectionSlider(
        options=errors, value=1, description="error in the derivative, %"
    )
    description = "A curve with a slightly wrong tangent, and their gap on logarithmic axes."
    return Explorer(figure, draw, {"error": control}, description, stops={"error": errors})
