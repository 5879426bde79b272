"""Writing a posterior as one .npz file of plain arrays, which `vb.load` reads back.

A posterior saves itself through this module, which therefore does not import its classes.
"""

import io
from os import PathLike
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from vbhelpers.arrays import Sparse
from vbhelpers.errors import InputError
from vbhelpers.linalg.sparse import SparseJacobian
from vbhelpers.problem import Jacobian
from vbhelpers.storage.drafts import write_whole

FORMAT_VERSION = 3


def save(posterior: Any, path: str | PathLike[str], overwrite: bool = False) -> None:
    """Write the file whole or not at all."""
    path = Path(path).expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, such as posterior.npz.")
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists already. Choose another name, or pass overwrite=True.")
    if not path.parent.is_dir():
        raise InputError(f"The folder {path.parent} does not exist; create it first.")
    archive = io.BytesIO()
    # As numpy.savez_compressed does, but at zlib's quickest level, which loses little on floats.
    with ZipFile(archive, "w", ZIP_DEFLATED, compresslevel=1) as entries:
        for name, value in ({"format_version": FORMAT_VERSION} | _pack(posterior)).items():
            with entries.open(f"{name}.npy", "w", force_zip64=True) as entry:
                np.save(entry, value)
    write_whole(path, archive.getvalue())


def _pack(posterior: Any) -> dict[str, Any]:
    """Return the file's entries. A value of None is stored by leaving its entry out."""
    entries = {
        "mean": posterior.mean,
        "std": posterior.std,
        "tau": posterior.tau and (posterior.tau.shape, posterior.tau.rate),
        "forward_calls": posterior.forward_calls,
        "converged": posterior.converged,
        "stop_reason": posterior.stop_reason,
    }
    if hasattr(posterior, "components"):
        entries |= {"weights": posterior.weights, "failed_starts": posterior.failed_starts}
        for k, component in enumerate(posterior.components):
            entries |= {f"component_{k}_{name}": value for name, value in _pack(component).items()}
    else:
        entries |= _pack_gaussian(posterior)
    return {name: value for name, value in entries.items() if value is not None}


def _pack_gaussian(posterior: Any) -> dict[str, Any]:
    entries = _pack_fit(posterior.mean_fit)
    if hasattr(posterior, "basis"):
        entries |= {
            "basis": posterior.basis,
            "sensitivities": posterior.directions.sensitivities,
            "basis_solver": posterior.directions.solver,
            "basis_curvatures": posterior.directions.curvatures,
            "basis_converged": posterior.directions.converged,
            "precisions": posterior.precisions,
            "prior_precisions": posterior.prior_precisions,
            "bounds": posterior.bounds,
            "first_precision": posterior.first_precision,
        }
    else:
        entries |= {"relative": posterior.view.relative, "refit_means": posterior.refit_means}
        entries["stretch"] = posterior.stretch
        if posterior.learning and posterior.learning is not posterior.history:  # it was sharpened
            entries |= _pack_history("learning", posterior.learning)
    return entries


def _pack_fit(fit: Any) -> dict[str, Any]:
    return {
        "fit_mean": fit.mean,
        "fit_calls": fit.forward_calls,
        "fit_converged": fit.converged,
        "fit_reason": fit.stop_reason,
        "residual": fit.residual,
        "log_prior": fit.log_prior,
        "prior_target": fit.quadratic.target,
        **_pack_sparse("prior_root", fit.quadratic.root),
        "noise_prior": (fit.noise.prior.shape, fit.noise.prior.rate),
        "noise_known": fit.noise.known,
        "noise_discount": fit.noise.discount,
        "noise_least_misfit": fit.noise.least_misfit,
        "noise_log_determinant": fit.noise.log_determinant,
        **({} if fit.noise.root is None else _pack_sparse("noise_root", fit.noise.root)),
        **_pack_history("history", fit.history),
        **_pack_jacobian(fit.jacobian),
    }


def _pack_history(name: str, history: Any) -> dict[str, Any]:
    return {f"{name}_{part}": values for part, values in vars(history).items()}


def _pack_jacobian(jacobian: Jacobian) -> dict[str, Any]:
    if not isinstance(jacobian, SparseJacobian):
        return {"G": jacobian.dense()}
    entries: dict[str, Any] = {"positions": jacobian.layout.positions}
    for name in "KBQD":
        entries |= _pack_sparse(name, getattr(jacobian, name))
    return entries


def _pack_sparse(name: str, matrix: Sparse) -> dict[str, Any]:
    rows = matrix.tocsr()
    return {
        f"{name}_{part}": getattr(rows, part) for part in ("data", "indices", "indptr", "shape")
    }
