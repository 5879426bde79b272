"""Reading a saved posterior, of this format or an older one. docs/results.md lists the entries."""

import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from vbhelpers.arrays import Sparse, frozen
from vbhelpers.errors import InputError
from vbhelpers.inference.full import FullPosterior
from vbhelpers.inference.gaussian import Gaussian, View
from vbhelpers.inference.layered import LayeredPosterior
from vbhelpers.inference.layers import LayeredHistory
from vbhelpers.inference.learning import LearningHistory
from vbhelpers.inference.mixture import MixturePosterior
from vbhelpers.inference.noise import Gamma, Noise
from vbhelpers.inference.posterior import Posterior
from vbhelpers.inference.search import MeanFit, MeanHistory
from vbhelpers.inference.smooth import LayeredQuadratic
from vbhelpers.inference.subspace import Directions, SubspacePosterior
from vbhelpers.linalg.dense import DenseJacobian
from vbhelpers.linalg.saddle import Layout
from vbhelpers.linalg.sparse import SparseJacobian
from vbhelpers.problem import Jacobian, Quadratic
from vbhelpers.storage.saving import FORMAT_VERSION

Entries = Mapping[str, Any]


def load(path: str | PathLike[str]) -> Posterior:
    """Read a posterior that `Posterior.save` or `vbhelpers fit` wrote. No pickle is involved."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise InputError(f"There is no file {path}; check the name.")
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
            version = int(archive["format_version"])
            if version <= FORMAT_VERSION:
                return _unpack({name: _plain(archive[name]) for name in archive})
    except (KeyError, ValueError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is not a saved posterior, or it is damaged ({error}).") from error
    raise InputError(
        f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}. "
        "Upgrade vbhelpers."
    )


def _plain(array: Any) -> Any:
    return array.item() if np.ndim(array) == 0 else frozen(array)


def _unpack(entries: Entries) -> Posterior:
    tau = Gamma(*entries["tau"].tolist()) if "tau" in entries else None
    names = ("mean", "std", "forward_calls", "converged", "stop_reason")
    common: dict[str, Any] = {name: entries[name] for name in names}
    if "weights" in entries:
        components = tuple(_unpack_component(k, entries) for k in range(len(entries["weights"])))
        return MixturePosterior(
            **common,
            tau=tau,
            mean_fit=components[0].mean_fit,
            weights=entries["weights"],
            components=components,
            failed_starts=entries["failed_starts"],
        )
    fit = _unpack_fit(entries)
    common |= {"tau": tau, "mean_fit": fit}
    if "basis" not in entries:
        # Up to version 2, a sharpened fit was saved without its learning.
        learning = (
            _unpack_history("learning", entries) if "learning_means" in entries else fit.history
        )
        kind = LayeredPosterior if isinstance(fit.quadratic, LayeredQuadratic) else FullPosterior
        return kind(
            **common,
            gaussian=Gaussian(fit, fit.noise.weight(tau)),
            view=View(entries["mean"].size, entries["relative"]),
            refit_means=entries["refit_means"],
            stretch=entries.get("stretch", 1.0),
            learning=learning if isinstance(learning, LearningHistory) else None,
        )
    search = (entries[f"basis_{name}"] for name in ("solver", "curvatures", "converged"))
    return SubspacePosterior(
        **common,
        directions=Directions(entries["basis"], entries["sensitivities"], *search),
        precisions=entries["precisions"],
        prior_precisions=entries["prior_precisions"],
        bounds=entries["bounds"],
        first_precision=entries.get("first_precision"),
    )


def _unpack_component(number: int, entries: Entries) -> Any:
    prefix = f"component_{number}_"
    own = [name for name in entries if name.startswith(prefix)]
    return _unpack({name.removeprefix(prefix): entries[name] for name in own})


def _unpack_fit(entries: Entries) -> MeanFit:
    noise = Noise(
        entries["residual"].size,
        Gamma(*entries["noise_prior"].tolist()),
        entries.get("noise_known"),
        entries["noise_discount"],
        entries["noise_least_misfit"],
        _unpack_sparse("noise_root", entries) if "noise_root_data" in entries else None,
        entries.get("noise_log_determinant", 0.0),
    )
    root, target = _unpack_sparse("prior_root", entries), entries["prior_target"]
    hidden = root.shape[1] - entries["fit_mean"].size  # the cells of any smooth layer
    return MeanFit(
        mean=entries["fit_mean"],
        residual=entries["residual"],
        jacobian=_unpack_jacobian(entries),
        quadratic=LayeredQuadratic(root, target, hidden) if hidden else Quadratic(root, target),
        log_prior=entries["log_prior"],
        noise=noise,
        history=_unpack_history("history", entries),
        forward_calls=entries["fit_calls"],
        converged=entries["fit_converged"],
        stop_reason=entries["fit_reason"],
    )


def _unpack_history(name: str, entries: Entries) -> MeanHistory:
    kind: type[MeanHistory] = LearningHistory if f"{name}_noise_stds" in entries else MeanHistory
    if f"{name}_sigmas" in entries:
        kind = LayeredHistory
    return kind(*(entries[f"{name}_{field.name}"] for field in fields(kind)))


def _unpack_jacobian(entries: Entries) -> Jacobian:
    if "G" in entries:
        return DenseJacobian(entries["G"])
    K, B, Q, D = (_unpack_sparse(name, entries) for name in "KBQD")
    return SparseJacobian(K, B, Q, D, layout=Layout(entries.get("positions")))  # version 1 has none


def _unpack_sparse(name: str, entries: Entries) -> Sparse:
    parts = tuple(entries[f"{name}_{part}"] for part in ("data", "indices", "indptr"))
    matrix = sparse.csr_matrix(parts, shape=tuple(entries[f"{name}_shape"]), copy=True)
    matrix.check_format()
    return matrix
