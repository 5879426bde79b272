"""Showing a widget so that the notebook still reads well once its kernel has gone."""

from typing import Any

from IPython.display import publish_display_data

from vbcourse.widgets.figures import display_picture, in_jupyterlab

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
WAKE = "No controls, or a picture that does not follow them? Run this cell to wake the explorer."

# A reopened notebook has "model not found" where a widget was, and JupyterLab will not fall back on
# a picture in the same output. So there the picture is a second output and the note a third, whose
# style shows the first if it holds a live widget, and otherwise the second.
WIDGET_OR_PICTURE = """<style>
.jp-OutputArea-child:has(+ * + * .vb-switch):not(:has(.vb-live)),
.jp-OutputArea-child:has(.vb-live) + :has(+ * .vb-switch) {display: none !important}
</style><span class="vb-switch"></span>"""


def display_with_still(widget: Any, picture: str, description: str) -> None:
    """Display a widget, a base64 PNG that stands in for it without a kernel, and how to wake it."""
    widget.add_class("vb-live")
    view = {WIDGET_VIEW: widget._repr_mimebundle_()[WIDGET_VIEW]}
    note = {"text/html": f'<small class="vb-wake">{WAKE}</small>', "text/plain": WAKE}
    if in_jupyterlab():
        publish_display_data(view)  # type: ignore[no-untyped-call]
        display_picture(picture, description)
        note["text/html"] += WIDGET_OR_PICTURE
    else:
        display_picture(picture, description, **view)
    publish_display_data(note)  # type: ignore[no-untyped-call]
