"""`vbhelpers fit` with buttons: choose a file, fit it, and keep the results."""

import html
import io
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ipywidgets as widgets
from matplotlib.figure import Figure

import vbhelpers as vb
from vbcourse import Explorer, Frame
from vbcourse.lessons.your_own_data.upload import MOST_BYTES, Upload
from vbcourse.widgets.canvas import Canvas
from vbhelpers.measurements import (
    DisplacementField,
    Settings,
    StiffnessMap,
    fit_specimen,
    prepare,
    write_results,
)
from vbhelpers.measurements.settings import COMPONENTS, MATERIALS, PRIORS, SIDES
from vbhelpers.measurements.writing import FILES
from vbhelpers.plots import report

DESCRIPTION = "The report on a measurement: data, stiffness, uncertainty and residual."
ROWS = (
    ("file", "path"),
    ("columns", "step", "pixel_size", "flip_v"),
    ("material", "plane", "poisson", "estimate"),
    (*SIDES, "traction"),
    ("prior", "components", "crop"),
)
READING, FITTING, DRAWING = 1, 2, 3


def explore() -> "FitTool":
    """Return the report on the sample file, with controls to fit a file of the reader's own."""
    return FitTool()


class FitTool(Explorer):
    """An explorer that fits only when told to. `result` is the map on show, or None."""

    def __init__(self) -> None:
        self.result: StiffnessMap | None = None
        self.fit_button = widgets.Button(description="Fit", button_style="primary")
        self.save_button = widgets.Button(description="Save")
        self.folder = widgets.Text("results", description="in the folder")
        self._bar = widgets.IntProgress(max=DRAWING + 1, layout={"display": "none"})
        self._saved = widgets.HTML()
        super().__init__(Figure(), self._report, _controls(), DESCRIPTION)
        self.fit_button.on_click(lambda _: self.fit())
        self.save_button.on_click(lambda _: self.save())
        rows = [[self.controls[name] for name in row] for row in ROWS]
        rows.append([self.fit_button, self.save_button, self.folder, self._bar])
        boxes = [widgets.HBox(row, layout={"flex_flow": "row wrap"}) for row in rows]
        self.widget.children = [*boxes, self._saved, *self.widget.children[1:]]

    def move(self, **values: Any) -> Mapping[str, Any]:
        """Set the named controls, press Fit, and return the numbers behind the picture."""
        if "poisson" in values:
            values.setdefault("estimate", False)
        for name, value in values.items():
            self.controls[name].value = value
        self.fit()
        return super().move()

    def fit(self) -> None:
        """Fit the chosen file, and show its report or the reason why there is none."""
        self._remove_map()
        self.fit_button.disabled, self._bar.layout.display = True, None
        try:
            self._redraw()
            self._put_warnings_first()
        except (Exception, KeyboardInterrupt) as error:  # Jupyter would hide it
            self._fail(error)
        finally:
            self.fit_button.disabled, self._bar.layout.display = False, "none"
            self.save_button.disabled = self.result is None

    def save(self) -> None:
        """Write the map on show into the named folder, unless that holds earlier results."""
        try:
            if self.result is None or not self.folder.value.strip():
                raise vb.InputError("Fit a file and name a folder first.")
            folder = Path(self.folder.value.strip()).expanduser().resolve()
            if any((folder / name).exists() for name in FILES):
                raise vb.InputError(f"{folder} already holds results. Name another folder.")
            written = write_results(self.result, folder, self.figure)
            self._saved.value = html.escape(f"Wrote {', '.join(written)} in {folder}")
        except (vb.InputError, OSError, RuntimeError, ValueError) as error:
            self._saved.value = _alarm("Nothing was saved.", str(error))

    def _respond(self, change: Any) -> None:
        file, path = self.controls["file"], self.controls["path"]
        if change.owner is self.controls["poisson"]:
            self.controls["estimate"].value = False
        if change.owner not in (file, path):
            if self.result is not None:
                self._saved.value = "<b>The controls have changed since this map. Press Fit.</b>"
            return
        if change.new:  # the source that was chosen last is the only one
            other, empty = (path, "") if change.owner is file else (file, ())
            other.value = empty
        self._remove_map()
        self._note.value = "Press Fit."
        for upload in file.value:
            name, share = html.escape(upload["name"]), _share(upload)
            state = "has arrived. Press Fit." if share == 1 else f"is on its way: {share:.0%}"
            self._note.value = f"{name} {state}"
            if upload["size"] > MOST_BYTES:
                self._fail(_too_large(upload))

    def _put_warnings_first(self) -> None:
        for warning in reversed(self.result.warnings if self.result else ()):
            rest = self._note.value.replace(f"Warning: {html.escape(warning)}", "")
            self._note.value = f"{_alarm('Warning.', warning)}<br>{rest}"

    def _remove_map(self) -> None:
        self.result, self.failure, self.numbers = None, None, {}
        self._image.value = self._saved.value = ""
        self.save_button.disabled = True

    def _fail(self, error: BaseException) -> None:
        self._remove_map()
        plain = isinstance(error, vb.InputError)
        self.failure = str(error) if plain else f"{type(error).__name__}: {error}"
        self._note.value = _alarm("The map was removed, not updated.", self.failure)

    def _announce(self, stage: int, text: str) -> None:
        self._bar.value, self._note.value = stage, f"<i>{html.escape(text)}</i>"

    def _report(self, estimate: bool, traction: str, **options: Any) -> Frame:
        self._announce(READING, "Reading…")
        name, field = _read(**{key: options.pop(key) for key in (*ROWS[0], *ROWS[1])})
        options |= {side: f"traction={traction}" for side in SIDES if options[side] == "loaded"}
        if estimate:
            del options["poisson"]
        specimen = prepare(field, Settings(**options))
        fitting = f"Fitting {specimen.grid.inside.sum():,} elements…"
        self._announce(FITTING, fitting)
        line = _Terminal(lambda text: self._announce(FITTING, f"{fitting} {text}"))
        with redirect_stdout(line), redirect_stderr(line):
            result = fit_specimen(specimen)
        self._announce(DRAWING, "Checking the residual, and drawing…")
        self.result, self.figure = result, report(result)
        self.figure.set_dpi(70)
        self._canvas = Canvas(self.figure)
        numbers = {"contrast": result.contrast, "stiffness": result.stiffness}
        return Frame(f"{name}. {field.describe()} {result.describe()}", numbers)


class _Terminal(io.StringIO):
    """Passes on the count of updates that a fit would show in a terminal."""

    def __init__(self, show: Callable[[str], None]) -> None:
        super().__init__()
        self._show = show

    def isatty(self) -> bool:
        return True

    def write(self, text: str) -> int:
        self._show(text.strip())
        return len(text)


def _controls() -> dict[str, widgets.ValueWidget]:
    narrow, wide = {"width": "170px"}, {"width": "280px"}

    def menu(description: str, options: Sequence[Any], layout: dict[str, str] = narrow) -> Any:
        return widgets.Dropdown(options=options, description=description, layout=layout)

    def text(description: str, placeholder: str, layout: dict[str, str] = narrow) -> Any:
        return widgets.Text(description=description, placeholder=placeholder, layout=layout)

    planes = [("usual for the material", None), ("stress: a thin sheet", "stress")]
    return {
        "file": Upload(),
        "path": text("or path", "to a file; with neither, the sample", {"width": "460px"}),
        "columns": text("columns", "X,Y,UX,UY if not recognised", wide),
        "step": text("load step", "if several"),
        "pixel_size": text("pixel size", "0.05mm"),
        "flip_v": widgets.Checkbox(description="reverse v", indent=False, layout=narrow),
        "material": menu("material", MATERIALS),
        "plane": menu("plane", [*planes, ("strain: a thick body", "strain")], wide),
        "poisson": widgets.BoundedFloatText(
            0.45, min=0, max=0.49, step=0.05, description="Poisson ratio", layout=narrow
        ),
        "estimate": widgets.Checkbox(True, description="estimate it", indent=False, layout=narrow),
        **{side: menu(side, ("measured", "loaded", "fixed", "free")) for side in SIDES},
        "traction": widgets.Text("0,1", description="traction TX,TY", layout=narrow),
        "prior": menu("prior", PRIORS),
        "components": menu("components", list(COMPONENTS)),
        "crop": widgets.BoundedIntText(0, max=5, description="crop", layout=narrow),
    }


def _read(
    file: Sequence[Any], path: str, columns: str, step: str, pixel_size: str, flip_v: bool
) -> tuple[str, DisplacementField]:
    """Return the name and the field of the file at the path, the upload or the sample."""
    try:
        number = int(step) if step.strip() else None
    except ValueError:
        raise vb.InputError(f"The load step must be a whole number, not {step!r}.") from None
    with TemporaryDirectory() as folder:
        if name := path.strip().strip('"'):  # Windows copies a path with quotes
            source = Path(name)
        elif file:
            name = file[0]["name"]
            source = Path(folder) / f"upload{Path(name).suffix}"
            if file[0]["size"] > MOST_BYTES:
                raise _too_large(file[0])
            if _share(file[0]) < 1:
                raise vb.InputError(f"Only part of {name} has arrived. Wait, or upload it again.")
            source.write_bytes(file[0]["content"])
        else:
            name, source = "The sample file", Path(folder) / "sample.csv"
            vb.examples.write_sample_file(source)
        try:
            return name, vb.read_displacements(
                source,
                columns.strip() or None,
                step=number,
                pixel_size=pixel_size.strip() or None,
                flip_v=flip_v,
            )
        except vb.InputError as error:
            raise vb.InputError(str(error).replace(str(source), name)) from None


def _share(upload: Mapping[str, Any]) -> float:
    return min(1.0, len(upload["content"]) / upload["size"]) if upload["size"] else 1.0


def _too_large(upload: Mapping[str, Any]) -> vb.InputError:
    return vb.InputError(
        f"{upload['name']} is past the limit of {MOST_BYTES // 10**6} MB for an upload. "
        "Type its path instead, or export fewer points or columns."
    )


def _alarm(headline: str, reason: str) -> str:
    return f'<b style="color: var(--jp-error-color1, red)">{headline}</b> {html.escape(reason)}'
