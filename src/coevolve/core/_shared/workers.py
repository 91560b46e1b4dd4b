"""Worker processes that need no main guard, and end with the process that started them."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager
from typing import TypeVar

_Item = TypeVar("_Item")
_Made = TypeVar("_Made")
# Each worker has a core of its own, so more threads would only contend.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def in_parallel(
    function: Callable[[_Item], _Made], items: Sequence[_Item], jobs: int, least: int = 1
) -> Iterator[_Made]:
    """In order. With `jobs` below 1, a process for each `least` items, and at most one a core."""
    from joblib import cpu_count

    if (count := jobs if jobs > 0 else min(cpu_count(), 1 + len(items) // least)) == 1:
        yield from map(function, items)
    else:
        with workers(count) as pool:
            yield from (made.result() for made in [pool.submit(function, item) for item in items])


@contextmanager
def workers(count: int) -> Iterator[Executor]:
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        count, initializer=_end_with, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    try:
        with _deaf_to_ctrl_c():  # They inherit that, and leave the answer to this process.
            pool.submit(int)
        yield pool
    except BrokenExecutor as error:
        raise ChildProcessError(
            "A worker process was killed, perhaps for lack of memory. Run this again."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _end_with(parent: int) -> None:
    from tqdm import tqdm

    tqdm.set_lock(threading.RLock())  # Its own is a semaphore, which a killed worker would leak.

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    # On Windows, an orphan keeps the id of its parent.
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
