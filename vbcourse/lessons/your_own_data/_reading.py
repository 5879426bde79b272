"""Reading the file that was chosen in the tool."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import vbhelpers as vb
from vbcourse.lessons.your_own_data.upload import MOST_BYTES
from vbhelpers.measurements import DisplacementField


def read_chosen(
    file: Sequence[Any],
    path: str,
    *,
    columns: str,
    step: str,
    pixel_size: str,
    spacing: str,
    valid: str,
    flip_v: bool,
    deformed: bool,
    keep_all: bool,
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
                raise too_large(file[0])
            if share_arrived(file[0]) < 1:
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
                spacing=spacing.strip() or None,
                valid=valid.strip() or None,
                flip_v=flip_v,
                deformed=deformed,
                keep_all=keep_all,
            )
        except vb.InputError as error:
            raise vb.InputError(str(error).replace(str(source), name)) from None


def share_arrived(upload: Mapping[str, Any]) -> float:
    return min(1.0, len(upload["content"]) / upload["size"]) if upload["size"] else 1.0


def too_large(upload: Mapping[str, Any]) -> vb.InputError:
    return vb.InputError(
        f"{upload['name']} is past the limit of {MOST_BYTES // 10**6} MB for an upload. "
        "Type its path instead, or export fewer points or columns."
    )
