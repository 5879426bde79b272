"""Redraw the picture in the README: case C of Example 2, with refits."""

import vbhelpers as vb
from vbcourse import panels
from vbcourse.lessons._example import parts
from vbcourse.notebooks import MATERIAL
from vbhelpers import plots


def main() -> None:
    problem, model, truth, _ = parts(vb.examples.hyperelastic("C"))
    posterior = vb.fit(problem, covariance="full", refits=8)
    figure, axes = panels(3)
    plots.field(axes[0], model, truth, "Hidden stiffness", "ln c₁", (6.8, 8.4))
    plots.field(
        axes[1], model, posterior.mean, "Found from noisy displacements", "ln c₁", (6.8, 8.4)
    )
    plots.field(axes[2], model, posterior.std, "Its uncertainty", "sd of ln c₁")
    figure.savefig(MATERIAL / "docs" / "example.png", dpi=110, bbox_inches="tight")


if __name__ == "__main__":
    main()
