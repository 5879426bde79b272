"""The tool's controls, and the folds that keep all but the file out of the way."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as widgets

from vbcourse.lessons.your_own_data.upload import Upload
from vbhelpers.measurements import Settings
from vbhelpers.measurements.settings import COMPONENTS, MATERIALS, PRIORS, SIDES

SOURCE = ("file", "path")
FORMAT = ("columns", "step", "pixel_size", "spacing", "valid", "flip_v", "deformed", "keep_all")
FOLDS = {
    "Reading the file": FORMAT,
    "Material": ("material", "plane", "estimate", "poisson"),
    "Edges": (*SIDES, "traction", "crop"),
    "Prior and components": ("prior", "components"),
}


def make_controls() -> dict[str, widgets.ValueWidget]:
    """Return the controls, under the names of the options of `vbhelpers fit`."""
    half, whole = {"width": "165px"}, {"width": "340px"}

    def menu(label: str, options: Sequence[Any], layout: dict[str, str] = half, **more: Any) -> Any:
        return widgets.Dropdown(options=options, description=label, layout=layout, **more)

    def text(label: str, placeholder: str, layout: dict[str, str] = half) -> Any:
        return widgets.Text(description=label, placeholder=placeholder, layout=layout)

    def tick(label: str, value: bool) -> Any:
        return widgets.Checkbox(value, description=label, indent=False, layout=half)

    planes = [
        ("usual for the material", None),
        ("stress: a thin sheet", "stress"),
        ("strain: a thick body", "strain"),
    ]
    return {
        "file": Upload(),
        "path": text("or path", "to a file; with neither, the sample", {"width": "420px"}),
        "columns": text("columns", "X,Y,UX,UY if not recognised", whole),
        "step": text("load step", "if several"),
        "pixel_size": text("pixel size", "0.05mm"),
        "spacing": text("spacing", "of a matrix"),
        "valid": text("valid", "mask=1"),
        "flip_v": tick("flip v", False),
        "deformed": tick("deformed positions", False),
        "keep_all": tick("keep all points", False),
        "material": menu("material", MATERIALS, whole),
        "plane": menu("plane", planes, whole),
        "poisson": widgets.BoundedFloatText(
            0.45, min=0, max=0.49, step=0.01, description="Poisson ratio", layout=half
        ),
        "estimate": tick("estimate Poisson ratio", True),
        **{side: menu(side, ("measured", "loaded", "fixed", "free")) for side in SIDES},
        "traction": widgets.Text("0,1", description="traction TX,TY", layout=half),
        "prior": menu("prior", PRIORS, value="layered"),
        "components": menu("components", list(COMPONENTS)),
        "crop": widgets.BoundedIntText(0, max=5, description="crop", layout=half),
    }


def fold(controls: Mapping[str, widgets.ValueWidget]) -> widgets.Accordion:
    """Return the options under headings. A control that the fit would ignore is not shown."""
    wrap = {"flex_flow": "row wrap"}
    boxes = [
        widgets.HBox([controls[name] for name in part], layout=wrap) for part in FOLDS.values()
    ]
    folds = widgets.Accordion(boxes)
    usual = {name: control.value for name, control in controls.items()}

    def update(_change: object = None) -> None:
        used = {
            "traction": any(controls[side].value == "loaded" for side in SIDES),
            "poisson": not controls["estimate"].value,
        }
        for name, shown in used.items():
            controls[name].layout.display = None if shown else "none"
        # A closed fold must not hide a choice that was made for an earlier file.
        changed = {n for n in usual if used.get(n, True) and controls[n].value != usual[n]}
        folds.titles = [
            heading if changed.isdisjoint(part) else f"{heading} (changed)"
            for heading, part in FOLDS.items()
        ]

    for part in FOLDS.values():
        for name in part:
            controls[name].layout.margin = "2px 8px 2px 2px"
            controls[name].observe(update, names="value")
    update()
    return folds


def settings_from(estimate: bool, traction: str, **options: Any) -> Settings:
    """Return what the controls say about the specimen."""
    options |= {side: f"traction={traction}" for side in SIDES if options[side] == "loaded"}
    if estimate:
        del options["poisson"]
    return Settings(**options)
