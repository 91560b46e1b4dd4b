"""Worker processes that need no main guard, and end with the process that started them."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from types import ModuleType
from typing import Any, TypeVar

from .memory import keep_freed_memory

_Item = TypeVar("_Item")
_Made = TypeVar("_Made")
Submit = Callable[..., Future[Any]]
# Each worker has a core of its own, so more threads would only contend.
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def in_parallel(
    function: Callable[[_Item], _Made], items: Sequence[_Item], jobs: int, least: int = 1
) -> Iterator[_Made]:
    """In order. With `jobs` below 1, a process for each `least` items, and at most one a core."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    count = jobs if jobs > 0 else min(cores, 1 + len(items) // least, 61)  # Windows' limit.
    if count == 1 or multiprocessing.current_process().daemon:  # A daemon may start none.
        yield from map(function, items)
    else:
        with workers(count) as submit:
            yield from (made.result() for made in [submit(function, item) for item in items])


@contextmanager
def workers(count: int) -> Iterator[Submit]:
    """Yield a `submit` that starts up to `count` processes, as they are needed."""
    # Spawned, because polars' threads do not survive a fork.
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _begin)
    started: set[multiprocessing.process.BaseProcess] = set()

    def submit(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if len(started) == count:
            return pool.submit(function, *arguments)
        others = set(multiprocessing.active_children())
        with _as_a_worker_should_start():
            future = pool.submit(function, *arguments)
            started.update(set(multiprocessing.active_children()) - others)
        return future

    try:
        yield submit
    except BrokenExecutor as error:
        raise ChildProcessError(
            "A worker process was killed, perhaps for lack of memory. Run this again."
        ) from error
    finally:
        for process in started:
            process.kill()
        pool.shutdown()


@contextmanager
def _as_a_worker_should_start() -> Iterator[None]:
    """A new process inherits these, and so does not run the user's script or answer Ctrl-C."""
    with ExitStack() as undo:
        undo.callback(sys.modules.__setitem__, "__main__", sys.modules["__main__"])
        sys.modules["__main__"] = ModuleType("__main__")
        for name in set(_THREADS) - set(os.environ):
            os.environ[name] = "1"
            undo.callback(os.environ.pop, name)
        if threading.current_thread() is threading.main_thread():
            undo.callback(
                signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN)
            )
        yield


def _begin() -> None:
    from tqdm import tqdm

    def end_with_the_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_the_parent, daemon=True).start()
    tqdm.set_lock(threading.RLock())  # Its own is a semaphore, which a killed worker would leak.
    gc.set_threshold(100_000)
    keep_freed_memory()
