"""Counting the linear solves, the calls and the memory that a function takes."""

import functools
import inspect
import tracemalloc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any

import numpy as np

from vbcourse.exercises.inspection import Function

SOLVERS = {
    "numpy.linalg": "solve lstsq inv pinv eig eigh svd",
    "scipy.linalg": "solve lstsq inv pinv pinvh eig eigh svd lu_solve cho_solve solve_triangular "
    "solve_banded solveh_banded cho_solve_banded",
    "scipy.sparse.linalg": "spsolve spsolve_triangular inv splu factorized "
    "cg gmres minres bicgstab lsqr lsmr",
}
# With all of its eigenvectors or singular vectors, a matrix is as good as inverted.
_DECOMPOSITIONS = {"eig", "eigh", "svd"}
_counting = ContextVar("counting", default=True)


@contextmanager
def _uncounted() -> Iterator[None]:
    """Leave the solves and calls that are made meanwhile out of every tally."""
    token = _counting.set(False)
    try:
        yield
    finally:
        _counting.reset(token)


class Cost:
    """A tally of right-hand sides solved for, calls of function arguments, and memory."""

    def __init__(self) -> None:
        self.solves = 0.0
        self.calls = 0
        self.bytes = 0

    def counted(self, argument: Any) -> Any:
        """Return `argument`, or a stand-in that counts its calls if it is a function."""
        if not (inspect.isroutine(argument) or isinstance(argument, functools.partial)):
            return argument

        @functools.wraps(argument)
        def counting(*values: Any, **keywords: Any) -> Any:
            self.calls += _counting.get()
            return argument(*values, **keywords)

        return counting

    @contextmanager
    def counting_solves(self, function: Function) -> Iterator[None]:
        """Count solves meanwhile, also under names that the module of `function` has imported."""
        namespaces = [getattr(function, "__globals__", {})]
        stand_ins = {}
        for module_name, names in SOLVERS.items():
            module = import_module(module_name)
            namespaces.append(vars(module))
            for name in names.split():
                solver = getattr(module, name)
                stand_ins[id(solver)] = self._stand_in(name, solver)
                # Other functions in its own file may call it, as `matrix_power` calls `inv`.
                namespaces.append(getattr(inspect.unwrap(solver), "__globals__", {}))
        with ExitStack() as undo:
            for namespace in namespaces:
                for name, value in list(namespace.items()):
                    if id(value) in stand_ins:
                        undo.callback(namespace.__setitem__, name, value)
                        namespace[name] = stand_ins[id(value)]
            yield

    @contextmanager
    def counting_bytes(self) -> Iterator[None]:
        """Record the most memory that is newly in use at any moment meanwhile."""
        with ExitStack() as undo:
            if not tracemalloc.is_tracing():
                tracemalloc.start()
                undo.callback(tracemalloc.stop)
            tracemalloc.reset_peak()
            before, _ = tracemalloc.get_traced_memory()
            yield
            self.bytes = tracemalloc.get_traced_memory()[1] - before

    def _stand_in(self, name: str, solver: Function, position: int = 1) -> Function:
        """Wrap a solver whose right-hand side is the argument at `position`."""

        def counting(*values: Any, **keywords: Any) -> Any:
            if not _counting.get():
                return solver(*values, **keywords)
            with _uncounted():  # one solver may call another
                result = solver(*values, **keywords)
            if name == "splu":
                return _Factors(result, self._stand_in("solve", result.solve, position=0))
            if name == "factorized":
                return self._stand_in("solve", result, position=0)
            if name in _DECOMPOSITIONS:
                if not isinstance(result, tuple):  # the values alone, without the vectors
                    return result
                shape = np.shape(result[-1])
            elif "inv" in name:
                shape = np.shape(result)
            else:
                shape = np.shape(values[position] if len(values) > position else keywords["b"])
            columns = shape[-1] if len(shape) > 1 else 1
            # It takes two triangular solves to do the work of one with the whole matrix.
            self.solves += columns / 2 if "triangular" in name else columns
            return result

        return counting


class _Factors:
    """A sparse LU factorisation with its `solve` replaced, which SciPy's own does not allow."""

    def __init__(self, factors: Any, solve: Function) -> None:
        self._factors, self.solve = factors, solve

    def __getattr__(self, name: str) -> Any:
        return getattr(self._factors, name)
