"""Progress that also shows in a log."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")
_FIRST_LINE_SECONDS = 2.0
_LONGEST_PAUSE_SECONDS = 30.0


def say(message: str) -> None:
    """A line on standard error, above any bar."""
    from tqdm import tqdm

    tqdm.write(message, file=sys.stderr)


def progress(items: Iterable[_Item], total: int, label: str, unit: str) -> Iterator[_Item]:
    """A bar on a terminal; elsewhere a plain line now and then, and none for quick work."""
    if sys.stderr.isatty():
        from tqdm import tqdm

        yield from tqdm(items, label, total, unit=unit, delay=1)
        return
    pause, shown = _FIRST_LINE_SECONDS, False
    last = time.monotonic()
    for done, item in enumerate(items, 1):
        if shown if done == total else time.monotonic() - last >= pause and total >= 10:
            print(f"{label}: {done:,} of {total:,} {unit}s", file=sys.stderr, flush=True)
            last, pause, shown = time.monotonic(), min(1.5 * pause, _LONGEST_PAUSE_SECONDS), True
        yield item
