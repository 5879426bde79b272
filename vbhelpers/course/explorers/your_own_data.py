"""`vbhelpers fit` with an upload button."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ipywidgets as widgets
from matplotlib.figure import Figure

import vbhelpers as vb
from vbhelpers.course import Explorer, Frame
from vbhelpers.measurements import Settings, StiffnessMap, fit_specimen, prepare
from vbhelpers.measurements.settings import MATERIALS, SIDES
from vbhelpers.plots import report


@lru_cache(maxsize=8)
def _fitted(content: bytes | None, columns: str, settings: Settings) -> StiffnessMap:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "upload"
        if content is None:
            vb.examples.write_sample_file(path)
        else:
            path.write_bytes(content)
        try:
            field = vb.read_displacements(path, columns.strip() or None)
        except vb.InputError as error:
            raise vb.InputError(str(error).removeprefix(f"{path}: ")) from None
    return fit_specimen(prepare(field, settings), progress=False)


def explore() -> Explorer:
    """Return the report on the sample file, or on a file that the reader uploads."""
    figure = Figure((10, 6.2), dpi=90)

    def draw(file: Sequence[Any], columns: str, traction: str, **options: Any) -> Frame:
        options |= {side: f"traction={traction}" for side in SIDES if options[side] == "loaded"}
        content = bytes(file[0]["content"]) if file else None
        result = _fitted(content, columns, Settings(**options))
        figure.clear()
        figure.set_layout_engine("constrained")
        report(result, figure)
        name = file[0]["name"] if file else "The sample file"
        caption = f"{name}. {result.specimen.field.describe()} {result.describe()}"
        return Frame(caption, {"contrast": result.contrast, "stiffness": result.stiffness})

    narrow, kinds = {"width": "190px"}, ("measured", "loaded", "fixed", "free")
    controls = {
        "file": widgets.FileUpload(description="Upload"),
        "columns": widgets.Text(description="columns", placeholder="X,Y,UX,UY if not recognised"),
        "material": widgets.Dropdown(options=MATERIALS, description="material", layout=narrow),
        "poisson": widgets.BoundedFloatText(
            0.45, min=0, max=0.49, step=0.05, description="Poisson ratio", layout=narrow
        ),
        "crop": widgets.BoundedIntText(0, max=5, description="crop", layout=narrow),
        **{
            side: widgets.Dropdown(options=kinds, description=side, layout=narrow) for side in SIDES
        },
        "traction": widgets.Text("0,1", description="TX,TY if loaded", layout=narrow),
    }
    description = "The report on a measurement: data, stiffness, uncertainty and residual."
    return Explorer(figure, draw, controls, description)
