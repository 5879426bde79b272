"""Running long work: a progress bar, and parallel workers."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any, TypeVar
from uuid import uuid4

import numpy as np
from tqdm import tqdm

from vbhelpers.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

QUIET_SECONDS = 1.5  # work that ends sooner shows no bar


def with_progress(
    items: Iterable[Item], description: str, total: int | None, show: bool
) -> Iterator[Item]:
    """Yield the items, and show a bar if they turn out to take a while."""
    began, bar = time.monotonic(), None
    try:
        for done, item in enumerate(items, 1):
            if bar is not None:
                bar.update()
            elif show and time.monotonic() - began > QUIET_SECONDS:
                bar = _open_bar(desc=description, total=total, initial=done, leave=False)
            yield item
    finally:
        if bar is not None:
            bar.close()


def _open_bar(**options: Any) -> Any:
    if type(sys.stdout).__module__.startswith("ipykernel"):
        return tqdm(file=_NotebookLine(), ncols=80, position=0, mininterval=0.3, **options)
    return tqdm(disable=None, **options)


class _NotebookLine:
    """A line of a cell's output that is rewritten in place, and is empty once the bar has closed.

    A saved notebook would keep printed text, with its timings, and a widget, as an error message.
    """

    encoding = "utf-8"

    def __init__(self) -> None:
        from IPython.display import publish_display_data  # slow to import, so it waits until now

        self._publish = partial(publish_display_data, transient={"display_id": uuid4().hex})
        self._publish({})  # nbval compares this, and ignores the updates

    def write(self, text: str) -> None:
        self._publish({"text/plain": text.strip()} if text.strip() else {}, update=True)

    def flush(self) -> None:
        pass


def parallel_map(
    function: Callable[[Item], Result],
    items: Sequence[Item],
    n_jobs: int,
    description: str,
    show: bool,
) -> list[Result]:
    """Apply a function to each item through joblib. The results do not depend on `n_jobs`."""
    # These are slow to import, and most fits need no workers.
    from joblib import Parallel, delayed, wrap_non_picklable_objects
    from joblib.parallel import get_active_backend

    require_jobs(n_jobs)
    streams = get_active_backend()[0].supports_return_generator
    if not streams:  # "multiprocessing" returns all results at once, and cannot pickle a lambda
        function = wrap_non_picklable_objects(function)
    workers = Parallel(int(n_jobs), return_as="generator" if streams else "list", max_nbytes=None)
    # Workers that are threads share this process's limit, which the first to end would lift.
    with _thread_pools().limit(limits=1):
        results = workers(delayed(_on_one_thread)(function, item) for item in items)
        return list(with_progress(results, description, len(items), show))


def require_jobs(n_jobs: int) -> None:
    if not isinstance(n_jobs, int | np.integer) or n_jobs == 0:
        raise InputError(f"n_jobs must be a number of workers, or -1 for all, not {n_jobs!r}.")


def _keep_freed_memory() -> None:
    # Until glibc has seen a large block freed, it returns every temporary array's memory to the
    # system, and a fresh process spends a seventh of its time getting it back.
    np.empty(30_000_000, np.uint8)


def _on_one_thread(function: Callable[[Item], Result], item: Item) -> Result:
    _keep_freed_memory()
    # Round-off depends on the number of BLAS threads, and joblib would vary that with n_jobs.
    with _thread_pools().limit(limits=1):
        return function(item)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()  # searching the loaded libraries takes milliseconds
