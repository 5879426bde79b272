"""The `vbhelpers` command."""

import argparse
import atexit
import gc
import io
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from vbhelpers import measurements
from vbhelpers.errors import ForwardSolveError, InputError
from vbhelpers.measurements.settings import COMPONENTS, MATERIALS, PRIORS, SIDES, Settings
from vbhelpers.measurements.writing import FILES, require_room
from vbhelpers.running import _keep_freed_memory


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 on success, 2 for bad input and 1 for a fit that failed."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe cannot encode every column name
    options = _parser().parse_args(arguments)
    if arguments is None and options.run is _fit:
        # The process is ours, and would spend a fifth of its time looking for garbage in modules.
        gc.freeze()
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
        _keep_freed_memory()
    try:
        return int(options.run(options))
    except InputError as error:
        return _complain(str(error), 2)
    except ForwardSolveError as error:
        pixels = "Displacements in samples or pixels need --pixel-size."
        return _complain(
            f"The fit failed. {error} Check the units, edges and material. {pixels}", 1
        )
    except MemoryError:
        return _complain("The fit ran out of memory. Choose a coarser mesh with --elements.", 1)
    except KeyboardInterrupt:
        return _complain("Interrupted.", 130)


def _complain(message: str, status: int) -> int:
    print(f"vbhelpers: {message}", file=sys.stderr)
    return status


def _course(options: argparse.Namespace) -> int:
    from vbcourse.classroom.copying import run_course  # loads ipywidgets, which `fit` does not need

    if options.nbgrader:
        from vbcourse.classroom.marking import run_marking

        return run_marking(options.directory)
    return run_course(options.directory, not options.no_solutions, not options.no_open)


def _fit(options: argparse.Namespace) -> int:
    settings = Settings(**{name: getattr(options, name) for name in Settings().options()})
    require_room(options.out, options.overwrite)
    field = _read(options)
    specimen = measurements.prepare(field, settings)
    rows, columns = specimen.grid.inside.shape
    print(field.describe())
    print(f"Fitting {specimen.grid.inside.sum()} elements of a {columns} x {rows} grid.")
    print(f"The material is taken as {settings.material}, in plane {settings.plane}.", flush=True)
    result = measurements.fit_specimen(specimen, n_jobs=options.jobs)

    from vbhelpers.plots import report  # loads matplotlib, which a refusal should not wait for

    written = measurements.write_results(result, options.out, report(result), options.overwrite)
    print(result.describe())
    if not result.layers:  # whose regions say it better
        print(f"The 90th over the 30th percentile of stiffness is {result.contrast:.2f}.")
    print(f"Wrote {', '.join(written)} in {options.out}")
    return 0 if result.posterior.converged else 1


def _read(options: argparse.Namespace) -> measurements.DisplacementField:
    files = [None if str(file) == "-" else file for file in options.files]
    results = [(options.out.expanduser() / name).resolve() for name in FILES]
    for file in filter(None, files):
        if file.expanduser().resolve() in results:
            raise InputError(f"The results would replace {file}. Name another folder.")
    names = ("step", "pixel_size", "spacing", "deformed", "flip_v", "keep_all", "valid")
    return measurements.read_displacements(
        options.files[0] if len(files) == 1 else files,
        options.columns,
        **{name: getattr(options, name) for name in names},
    )


def _elements(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)[xX×](\d+)", text)):
        raise argparse.ArgumentTypeError(f"give two numbers such as 40x30, not {text!r}")
    return int(match[1]), int(match[2])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="vbhelpers", description="Bayesian elastography.")
    commands = parser.add_subparsers(required=True, metavar="{course,fit}")

    course = commands.add_parser("course", help="copy the notebooks out and open JupyterLab")
    course.set_defaults(run=_course)
    course.add_argument("directory", type=Path, metavar="DIR", help="changed files in it are kept")
    course.add_argument("--no-solutions", action="store_true", help="leave out worked solutions")
    course.add_argument("--no-open", action="store_true", help="only copy")
    course.add_argument("--nbgrader", action="store_true", help="write an nbgrader course instead")

    fit = commands.add_parser("fit", help="turn measured displacements into a stiffness map")
    fit.set_defaults(run=_fit, **Settings().options() | {"plane": None, "prior": "layered"})
    add = fit.add_argument
    about_files = "a table, .xlsx, .npz or .mat file; or two, with ux and uy (- if not measured)"
    add("files", type=Path, nargs="+", metavar="FILE", help=about_files)
    add("--out", type=Path, metavar="DIR", required=True, help="folder for the results")
    add("--material", choices=MATERIALS, help="default: linear")
    add("--plane", choices=("stress", "strain"), help="default: stress for linear, else strain")
    add("--poisson", type=float, help="Poisson's ratio (default: estimated, from about 0.45)")
    for side, place in zip(
        SIDES, ("smallest y", "largest y", "smallest x", "largest x"), strict=True
    ):
        kinds = "measured (default), free, fixed or traction=TX,TY"
        add(f"--{side}", metavar="EDGE", help=f"at the {place}: {kinds}")
    add("--prior", choices=PRIORS, help="default: layered, the only one that gives regions")
    add("--components", choices=COMPONENTS, help="which displacements to fit (default: both)")
    add("--crop", type=int, metavar="N", help="layers of points to peel off every edge")
    add("--elements", type=_elements, metavar="NXxNY", help="default: chosen from the points")
    add("--refits", type=int, metavar="N", help="fits to disturbed data; with --prior sharp, use 8")
    add("--jobs", type=int, default=1, metavar="N", help="workers for the refits")
    add("--overwrite", action="store_true", help="replace earlier results in DIR")

    add = fit.add_argument_group("reading the file").add_argument
    add("--columns", metavar="X,Y,UX,UY", help="names, numbers from 1, or - if not measured")
    add("--step", type=int, metavar="N", help="one of several load steps, from 1; -1 is the last")
    add("--pixel-size", metavar="LENGTH", help="of a pixel, such as 0.05mm, or DX,DY")
    add("--spacing", metavar="LENGTH", help="between the entries of a bare matrix, or DX,DY")
    add("--deformed", action="store_true", help="the positions are those after the deformation")
    add("--flip-v", action="store_true", help="reverse uy, if it is positive against y")
    add("--valid", metavar="NAME=VALUE", help="keep only the points with this value, as in mask=1")
    add("--keep-all", action="store_true", help="drop no doubtful or wild points")
    return parser
