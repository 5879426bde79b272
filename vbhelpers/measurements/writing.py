"""The files that `vbhelpers fit` writes. docs/results.md describes them."""

import json
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vbhelpers.arrays import Matrix, Vector
from vbhelpers.errors import InputError
from vbhelpers.measurements.fitting import StiffnessMap
from vbhelpers.storage.drafts import draft_folder, replace_together

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = ("stiffness.csv", "summary.json", "posterior.npz", "report.png", "layers.csv")
REGION_KEYS = ("x", "y", "area", "contrast", "lower", "upper")
QUICK_PNG = {"compress_level": 2}  # zlib's usual 6 takes twice as long, for a slightly smaller file


def require_room(directory: str | PathLike[str], overwrite: bool = False) -> None:
    """Refuse a folder that cannot be written, or that holds results which are to be kept."""
    directory = Path(directory).expanduser()
    try:
        taken = [name for name in FILES if (directory / name).exists()]
        if taken and not overwrite:
            raise InputError(
                f"{directory} already holds {', '.join(taken)}. Name another folder, or replace "
                "them with --overwrite (overwrite=True in Python)."
            )
        nearest = next(path for path in (directory, *directory.parents) if path.exists())
        with draft_folder(nearest):
            pass
    except OSError as error:
        raise _unwritable(directory, error) from error


def write_results(
    result: StiffnessMap,
    directory: str | PathLike[str],
    report: "Figure | None" = None,
    overwrite: bool = False,
) -> list[str]:
    """Write the tables, the summary, the posterior and, if given, the figure from `plots.report`.

    They replace all of an earlier run's files, its figure included, or none of them. Return the
    names of the files that were written.
    """
    if not isinstance(result, StiffnessMap):
        raise InputError("write_results takes the result of fit_specimen, and then a folder.")
    if report is not None and not hasattr(report, "savefig"):
        raise InputError("report must be the figure that plots.report(result) returns.")
    require_room(directory, overwrite)
    directory = Path(directory).expanduser()
    lower, upper = np.exp(result.posterior.interval())
    stiffness = {"stiffness": result.stiffness, "lower": lower, "upper": upper}
    summary = json.dumps(_summary(result), indent=2, default=lambda number: number.item())
    try:
        directory.mkdir(parents=True, exist_ok=True)
        with draft_folder(directory) as draft:
            _write_table(draft / "stiffness.csv", result.centres, stiffness)
            if result.layers:
                _write_table(draft / "layers.csv", result.centres, result.layers)
            (draft / "summary.json").write_text(summary + "\n")
            result.posterior.save(draft / "posterior.npz")
            if report is not None:
                report.savefig(draft / "report.png", dpi=120, pil_kwargs=QUICK_PNG)
            written = [name for name in FILES if (draft / name).exists()]
            replace_together(draft, directory, FILES)
    except OSError as error:
        raise _unwritable(directory, error) from error
    return written


def _write_table(path: Path, centres: Matrix, columns: dict[str, Vector]) -> None:
    table, header = np.column_stack([centres, *columns.values()]), ",".join(["x", "y", *columns])
    np.savetxt(path, table, "%.15g", ",", header=header, comments="")


def _summary(result: StiffnessMap) -> dict[str, Any]:
    specimen, posterior, field = result.specimen, result.posterior, result.specimen.field
    summary = {
        "settings": specimen.settings.options(),
        "columns": field.columns,
        "unit": field.unit,
        "points": {
            "read": len(field.points),
            "lost": field.lost,
            "wild": len(specimen.wild_points),
            "used": len(specimen.points),
        },
        "grid": specimen.grid.inside.shape[::-1],
        "elements": result.stiffness.size,
        "modulus": "c1" if specimen.settings.material == "mooney-rivlin" else "E",
        "scale": "relative" if result.relative else "absolute",
        "contrast": result.contrast,
        "strain": specimen.strain,
        "noise_std": posterior.noise_std,
        "noise": result.noise,
        "epsilon": result.epsilon,
        "poisson": dict(zip(("estimate", "lower", "upper"), result.poisson, strict=True))
        | {"given": not specimen.settings.estimates_poisson},
        "credible": {
            "stiffer": np.mean(result.credible > 0),
            "softer": np.mean(result.credible < 0),
        },
        "discount": result.discount,
        "forward_calls": result.forward_calls,
        "converged": posterior.converged,
        "stop_reason": posterior.stop_reason,
        "notes": field.notes + specimen.notes,
        "warnings": result.warnings,
    }
    if result.layers:
        summary["regions"] = [
            {key: vars(one)[key] for key in REGION_KEYS} for one in result.regions
        ]
    return summary


def _unwritable(directory: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write in {directory}: {error.strerror}. "
        "Name another folder, or close any program that has the earlier results open."
    )
