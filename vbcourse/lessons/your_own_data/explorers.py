"""`vbhelpers fit` with buttons: choose a file, fit it, and keep the results."""

import html
import io
from collections.abc import Callable, Mapping
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from matplotlib.figure import Figure

import vbhelpers as vb
from vbcourse import Explorer, Frame
from vbcourse.lessons.your_own_data import _showing as showing
from vbcourse.lessons.your_own_data._options import (
    FORMAT,
    SOURCE,
    fold,
    make_controls,
    settings_from,
)
from vbcourse.lessons.your_own_data._reading import read_chosen, share_arrived, too_large
from vbcourse.lessons.your_own_data.upload import MOST_BYTES
from vbcourse.widgets.canvas import Canvas
from vbhelpers.measurements import StiffnessMap, fit_specimen, prepare, write_results
from vbhelpers.measurements.writing import FILES
from vbhelpers.plots import report

DESCRIPTION = "The stiffness map of a measurement, with its regions outlined and numbered."
READING, FITTING, DRAWING = 1, 2, 3


def explore() -> "FitTool":
    """Return the map of the sample file, with controls to fit a file of the reader's own."""
    return FitTool()


class FitTool(Explorer):
    """An explorer that fits only when told to. `result` is the map on show, or None."""

    def __init__(self) -> None:
        self.result: StiffnessMap | None = None
        self.fit_button = widgets.Button(description="Fit", button_style="primary")
        self.save_button = widgets.Button(description="Save", layout={"width": "90px"})
        self.folder = widgets.Text("results", description="in the folder", layout={"width": "auto"})
        self._bar = widgets.IntProgress(max=DRAWING + 1, layout={"display": "none", "width": "9em"})
        self._stale, self._saved, self._details, self._provenance, self._report = (
            widgets.HTML() for _ in range(5)
        )
        self._report_fold = widgets.Accordion([self._report], titles=["Full report"])
        super().__init__(Figure(), self._fit_chosen, make_controls(), DESCRIPTION)
        self.fit_button.on_click(lambda _: self.fit())
        self.save_button.on_click(lambda _: self.save())
        self._report_fold.observe(self._fill_report, names="selected_index")
        self._arrange()

    def move(self, **values: Any) -> Mapping[str, Any]:
        """Set the named controls, press Fit, and return the numbers behind the picture."""
        if "poisson" in values:
            values.setdefault("estimate", False)
        for name, value in values.items():
            self.controls[name].value = value
        self.fit()
        return super().move()

    def fit(self) -> None:
        """Fit the chosen file, and show its map or the reason why there is none."""
        self._remove_map()
        self.fit_button.disabled, self._bar.layout.display = True, None
        try:
            self._redraw()
        except (Exception, KeyboardInterrupt) as error:  # Jupyter would hide it
            self._fail(error)
        finally:
            self.fit_button.disabled, self._bar.layout.display = False, "none"
            self.save_button.disabled = self.result is None

    def save(self) -> None:
        """Write the map on show and its full report into the named folder, if that holds none."""
        try:
            if self.result is None or not self.folder.value.strip():
                raise vb.InputError("Fit a file and name a folder first.")
            folder = Path(self.folder.value.strip()).expanduser().resolve()
            if any((folder / name).exists() for name in FILES):
                raise vb.InputError(f"{folder} already holds results. Name another folder.")
            written = write_results(self.result, folder, report(self.result))
            self._saved.value = html.escape(f"Wrote {', '.join(written)} in {folder}")
        except (vb.InputError, OSError, RuntimeError, ValueError) as error:
            self._saved.value = showing.alarm("Nothing was saved.", str(error))

    def _arrange(self) -> None:
        """Put the options beside the map, so that unfolding them leaves it in view."""
        wrap = {"flex_flow": "row wrap"}
        first = [*(self.controls[name] for name in SOURCE), self.fit_button, self._bar]
        saving = widgets.HBox([self.save_button, self.folder])
        side = [fold(self.controls), saving, self._saved, self._details]
        picture = widgets.VBox(
            [self._image, self._provenance], layout={"width": f"{showing.MAP_WIDTH + 4}px"}
        )
        beside = widgets.VBox(side, layout={"flex": "1 1 360px", "max_width": "480px"})
        self.widget.add_class("vb-tool").children = [
            widgets.HBox(first, layout=wrap),
            self._stale,
            self._note,
            widgets.HBox([picture, beside], layout=wrap),
            self._report_fold,
            widgets.HTML(showing.STYLE, layout={"display": "none"}),
        ]

    def _respond(self, change: Any) -> None:
        file, path = self.controls["file"], self.controls["path"]
        if change.owner is self.controls["poisson"]:
            self.controls["estimate"].value = False
        if change.owner not in (file, path):
            if self.result is not None:
                self._stale.value = "<b>The options have changed since this map. Press Fit.</b>"
            return
        if change.new:  # the source that was chosen last is the only one
            other, empty = (path, "") if change.owner is file else (file, ())
            other.value = empty
        self._remove_map()
        self._note.value = "Press Fit."
        for upload in file.value:
            name, share = html.escape(upload["name"]), share_arrived(upload)
            state = "has arrived. Press Fit." if share == 1 else f"is on its way: {share:.0%}"
            self._note.value = f"{name} {state}"
            if upload["size"] > MOST_BYTES:
                self._fail(too_large(upload))

    def _fit_chosen(self, **options: Any) -> Frame:
        self._announce(READING, "Reading…")
        reading = {key: options.pop(key) for key in (*SOURCE, *FORMAT)}
        name, field = read_chosen(**reading)
        # As in the command, one choice keeps both the doubtful points and the wild ones.
        specimen = prepare(field, settings_from(**options, keep_all=reading["keep_all"]))
        fitting = f"Fitting {specimen.grid.inside.sum():,} elements…"
        self._announce(FITTING, fitting)
        line = _Terminal(lambda text: self._announce(FITTING, f"{fitting} {text}"))
        with redirect_stdout(line), redirect_stderr(line):
            result = fit_specimen(specimen)
        self._announce(DRAWING, "Checking the residual, and drawing…")
        self._headline = showing.headline(result)
        self.result, self.figure = result, showing.large_map(result)
        self._canvas = Canvas(self.figure)
        self._details.value = showing.details(result)
        self._provenance.value = showing.provenance(name, result)
        numbers = {"contrast": result.contrast, "stiffness": result.stiffness}
        return Frame(showing.finding(result), numbers)

    def _redraw(self) -> None:
        super()._redraw()
        self._note.value = self._headline
        self._fill_report()

    def _fill_report(self, _change: object = None) -> None:
        """Draw the report only once it is unfolded, because it takes about as long as a fit."""
        if self._report_fold.selected_index is not None and self.result and not self._report.value:
            self._report.value = "<i>Drawing…</i>"
            self._report.value = showing.full_report(self.result)

    def _remove_map(self) -> None:
        self.result, self.failure, self.numbers = None, None, {}
        shown = self._image, self._details, self._provenance, self._report
        for part in *shown, self._stale, self._saved:
            part.value = ""
        self.save_button.disabled = True

    def _fail(self, error: BaseException) -> None:
        self._remove_map()
        plain = isinstance(error, vb.InputError)
        self.failure = str(error) if plain else f"{type(error).__name__}: {error}"
        self._note.value = showing.alarm("The map was removed, not updated.", self.failure)

    def _announce(self, stage: int, text: str) -> None:
        self._bar.value, self._note.value = stage, f"<i>{html.escape(text)}</i>"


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
