"""The squeezed block, the assembly of K, and why a strain image is not a stiffness map."""

from functools import cache

import ipywidgets as widgets
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Rectangle
from skfem import MeshQuad

from vbcourse import Explorer, Frame, panels, snr_slider
from vbcourse.lessons._example import example, outline, rms
from vbcourse.lessons.forward_model import checks as steps
from vbhelpers.arrays import Indices, Matrix, Vector
from vbhelpers.examples.shapes import add_noise
from vbhelpers.forward import rectangle
from vbhelpers.plots import FieldMap

PUSH = 0.1  # how far the plate moves down
ENLARGED = 20  # enough to see, and too little to turn the softest lump inside out


def explore_squeeze() -> Explorer:
    """Return the squeezed block, with sliders for its two moduli and its Poisson's ratio."""
    _, model, truth, _ = example()
    mesh, in_lump = model.mesh, model.log_moduli(truth) > 0
    dofs, top = _dofs(mesh), mesh.p[1] == 10
    prescribed = np.repeat(top | (mesh.p[1] == 0), 2)
    values = np.outer(top, [0, -PUSH]).ravel()[prescribed]

    figure, (block, graph) = panels(2, height=3.9)
    block.add_patch(Rectangle((0, 0), 10, 10, fill=False, ec="0.6", ls=":"))
    block.add_patch(Rectangle((-1, -0.7), 12, 0.7, hatch="////", fill=False))
    block.add_patch(Rectangle((-1, 10 - ENLARGED * PUSH), 12, 0.4, color="0.3"))
    block.plot([1, 3, 5, 7, 9], [8.8] * 5, "C3v")
    block.text(5, 10.3, "plate: u = (0, −0.1)", ha="center")
    block.text(5, -1.7, "clamped: u = (0, 0)", ha="center")
    elements = PolyCollection([], fc=np.where(in_lump, "gold", "0.92"), ec="0.4", lw=0.6)
    block.add_collection(elements)
    block.set(title=f"The movement, enlarged {ENLARGED} times", xlabel="x", ylabel="y")
    block.set(xlim=(-2, 12), ylim=(-2.2, 11.5), xticks=[0, 5, 10], yticks=[0, 5, 10])
    block.set_aspect("equal")

    heights, on_middle = np.arange(11), mesh.p[0] == 5
    graph.axhspan(2, 8, color="gold", alpha=0.25, lw=0)
    (middle,) = graph.plot(0 * heights, heights, "C0o-", label="through the lump")
    (plain,) = graph.plot(0 * heights, heights, "k:", label="with no lump")
    graph.set(title="How far the middle line sinks", xlabel="downward displacement", ylabel="y")
    graph.set(xlim=(-0.005, 0.105), ylim=(-0.4, 10.4))
    graph.legend(loc="upper left", fontsize=8)

    def press(moduli: Vector, poisson: float) -> tuple[Matrix, Matrix]:
        matrices = np.tile(_element_matrix(poisson), (mesh.nelements, 1, 1))
        K = steps.assemble(matrices, dofs, moduli)
        return K, steps.solve_prescribed(K, prescribed, values).reshape(-1, 2)

    @cache
    def with_no_lump(poisson: float) -> Vector:
        # This is a straight line only if the block does not bulge.
        return np.asarray(-press(np.ones(mesh.nelements), poisson)[1][on_middle, 1])

    def draw(lump: float, tissue: float, poisson: float) -> Frame:
        K, moves = press(np.where(in_lump, lump, tissue), poisson)
        force = -float((K @ moves.ravel())[1::2][top].sum())
        elements.set_verts(list((mesh.p.T + ENLARGED * moves)[mesh.t.T]))
        sinks = -moves[on_middle, 1]
        middle.set_xdata(sinks)
        plain.set_xdata(with_no_lump(poisson))
        share = float(sinks[8] - sinks[2]) / PUSH
        caption = (
            f"The lump takes {share:.0%} of the shortening of the middle line. "
            f"The plate presses with a force of {force:.2f}."
        )
        return Frame(caption, {"displacements": moves, "share": share, "force": force})

    # With the base 5, the sliders land exactly on the moduli that the lesson names.
    style = {"base": 5, "step": 0.05, "readout_format": ".1f"}
    controls = {
        "lump": widgets.FloatLogSlider(5, min=-1, max=2, description="E of the lump", **style),
        "tissue": widgets.FloatLogSlider(1, min=0, max=1, description="E of the tissue", **style),
        "poisson": widgets.FloatSlider(0, max=0.45, step=0.01, description="Poisson's ratio"),
    }
    stops = {"lump": (0.2, 1, 5, 25), "tissue": (1, 5), "poisson": (0, 0.2, 0.4)}
    description = "A block with a lump under a plate, and how far its middle line sinks."
    return Explorer(figure, draw, controls, description, stops=stops)


def explore_assembly() -> Explorer:
    """Return the matrix K of a small mesh, as the elements are added to it one by one."""
    mesh = rectangle(4, 3, 4, 3)
    dofs, size = _dofs(mesh), 2 * mesh.nvertices
    figure, (left, right) = panels(2, height=3.9)
    elements = PolyCollection(list(mesh.p.T[mesh.t.T]), ec="k")
    left.add_collection(elements)
    left.plot(*mesh.p, "ko", markerfacecolor="w", markersize=16)
    for node, (x, y) in enumerate(mesh.p.T):
        left.text(x, y, node, ha="center", va="center_baseline", size=8)
    left.set(title="Neighbouring elements share nodes", xlabel="x", ylabel="y", aspect="equal")
    left.set(xlim=(-0.4, 4.4), ylim=(-0.4, 3.4), xticks=range(5), yticks=range(4))

    colours = ListedColormap(["w", "#c6dbef", "#6baed6", "#2171b5", "#08306b"])
    edge = mesh.nvertices - 0.5  # the axes count nodes, each of which has two rows and columns
    image = right.imshow(np.zeros((size, size)), colours, extent=(-0.5, edge, edge, -0.5))
    image.set(clim=(-0.5, 4.5), interpolation="nearest", interpolation_stage="rgba")
    bar = right.inset_axes((1.04, 0, 0.05, 1))
    figure.colorbar(image, cax=bar, ticks=range(5), label="elements that have added here")
    (latest,) = right.plot([], [], "s", color="C1", fillstyle="none", markersize=9, mew=1.5)
    right.set(title="So their parts of K overlap", xlabel="node of the column")
    right.set(ylabel="node of the row", xticks=range(0, 20, 5), yticks=range(0, 20, 5))

    def draw(added: int) -> Frame:
        present = np.where(np.arange(len(dofs)) < added, 1.0, 0.0)
        counts = steps.assemble(np.ones((len(dofs), 8, 8)), dofs, present)
        nodes = np.sort(mesh.t[:, added - 1])
        elements.set_facecolor(["#c6dbef"] * (added - 1) + ["C1"] + ["w"] * (len(dofs) - added))
        image.set_data(counts)
        latest.set_data(np.repeat(nodes, 4), np.tile(nodes, 4))
        caption = (
            "The orange element adds to the rows and columns of nodes {}, {}, {} and {}. "
            "Each small square of K holds 2 × 2 entries."
        )
        return Frame(caption.format(*nodes), {"counts": counts})

    controls = {"added": widgets.IntSlider(6, 1, len(dofs), description="elements added")}
    description = "A mesh of twelve elements, and the entries of K to which they have added."
    stops = {"added": range(1, len(dofs) + 1)}
    return Explorer(figure, draw, controls, description, play="added", stops=stops)


def explore() -> Explorer:
    """Return the true map beside the one that 1/strain suggests, for any contrast and SNR."""
    _, model, truth, _ = example()
    disc, limits = model.log_moduli(truth) > 0, (-3.2, 3.2)
    figure, axes = panels(3, height=3.2)
    strain = FieldMap(axes[0], model, "The measured squeeze", "−strain along y, %", (0, 3))
    guess = FieldMap(axes[1], model, "The guess from 1/strain", "", limits, signed=True, bar=False)
    true = FieldMap(axes[2], model, "The truth", "ln E", limits, signed=True)
    for one in axes[:2]:
        outline(one, model, truth)

    @cache
    def clean(contrast: float) -> Vector:
        return model.predict(np.log(contrast) * (truth > 0))

    def draw(contrast: float, snr: float) -> Frame:
        data, _ = add_noise(clean(contrast), snr, seed=0)
        uy = np.vstack([np.zeros(11), data[1::2].reshape(9, 11), np.full(11, -PUSH)])
        squeeze = -np.diff(uy[:, 1:] + uy[:, :-1], axis=0).ravel() / 2
        apparent = -np.log(np.maximum(squeeze, 1e-4))  # noise can turn the strain's sign
        apparent -= apparent[~disc].mean()
        true.show(np.log(contrast) * disc)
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

    contrasts = [0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 7, 10, 15, 20]
    contrast = widgets.SelectionSlider(options=contrasts, value=5, description="contrast")
    controls = {"contrast": contrast, "snr": snr_slider()}
    stops = {"contrast": [0.05, 0.2, 1, 2, 5, 20], "snr": [1e2, 1e3, 1e4, 1e5, 1e7]}
    description = "The measured strain, the poor map that 1/strain gives, and the true stiffness."
    return Explorer(figure, draw, controls, description, stops=stops)


def _dofs(mesh: MeshQuad) -> Indices:
    return np.asarray(2 * mesh.t.T[:, :, None] + [0, 1]).reshape(-1, 8)


def _element_matrix(poisson: float) -> Matrix:
    entries = [[1 - poisson, poisson, 0], [poisson, 1 - poisson, 0], [0, 0, 0.5 - poisson]]
    hooke = np.array(entries) / ((1 + poisson) * (1 - 2 * poisson))
    return steps.element_stiffness(steps.strain_matrix, hooke, 1.0)
