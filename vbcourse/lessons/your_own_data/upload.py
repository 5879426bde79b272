"""An upload button that works for large files, however JupyterLab was started.

`ipywidgets.FileUpload` sends a file as one message. The server drops any message past 10 MiB, and
tells neither the reader nor the kernel. This button sends the name and size first, then pieces.
"""

import base64
import html
import json
from typing import Any

import ipywidgets as widgets
import traitlets

MOST_BYTES = 100_000_000
PIECE_BYTES = 2_000_000

# Each message goes through a hidden text box, which the kernel empties to ask for the next.
SEND = """(async (input, most, piece) => {
  const file = input.files[0], box = input.closest('.vb-upload').querySelector('textarea');
  const send = async (start, data) => {
    box.value = JSON.stringify({name: file.name, size: file.size, start, data});
    box.dispatchEvent(new Event('change', {bubbles: true}));
    while (box.value && box.isConnected) await new Promise(done => setTimeout(done, 20));
  };
  const encoded = blob => new Promise(done => {
    const reader = new FileReader();
    reader.onloadend = () => done(reader.result?.split(',').pop() ?? '');
    reader.readAsDataURL(blob);
  });
  if (!file) return;
  input.disabled = true;
  await send(0, null);
  for (let start = 0; start < file.size && file.size <= most; start += piece)
    await send(start, await encoded(file.slice(start, start + piece)));
  input.disabled = false;
  input.value = '';
})"""


class Upload(widgets.VBox, widgets.ValueWidget):  # type: ignore[misc]
    """A button whose `value` is like a `FileUpload`'s: empty, or one dictionary in a sequence.

    That has the file's "name", its "size", and as much "content" as has arrived.
    """

    value = traitlets.Any(())  # not synchronised, or the file would travel back to the browser
    description = f"Upload (up to {MOST_BYTES // 10**6} MB)"

    def __init__(self) -> None:
        script = html.escape(f"{SEND}(this, {MOST_BYTES}, {PIECE_BYTES})")
        button = widgets.HTML(
            f'<input type="file" hidden onchange="{script}">'
            '<button class="jupyter-button widget-upload" style="width: auto" '
            f'onclick="this.previousSibling.click()">{self.description}</button>'
        )
        self.channel = widgets.Textarea(layout={"display": "none"})
        self.channel.observe(self._receive, names="value")
        self._content = bytearray()
        super().__init__([button, self.channel])
        self.style = button.style
        self.add_class("vb-upload")

    def _receive(self, change: Any) -> None:
        if not change.new:
            return
        try:
            message = json.loads(change.new)
            if message["data"] is None:
                self._content, self.value = bytearray(), ()
            elif message["start"] == len(self._content):
                self._content += base64.b64decode(message["data"])
            # "received" makes each value differ from the last, so that observers hear of it.
            about = {key: message[key] for key in ("name", "size")}
            self.value = [about | {"content": self._content, "received": len(self._content)}]
        finally:
            self.channel.value = ""
