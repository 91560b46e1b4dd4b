"""converter21, kept in a process of its own so that no file can hang or end the caller's.

The process lasts from file to file, since it takes a second to start. It answers each line of
JSON, a format's name and a text, with a line that holds a result or an error.
"""

import atexit
import json
import os
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from heritage_data.scores import limits
from heritage_data.scores.limits import UnreadableScore

_lock = threading.Lock()
# By the id of the process that started it: a forked one must not share its parent's.
_running: dict[int, subprocess.Popen[bytes]] = {}


def convert(form: str, text: str) -> Any:
    """What `conversions.CONVERSIONS[form]` makes of `text`."""
    seconds = limits.CONVERSION_SECONDS * (1 + len(text) / 2**20)
    with _lock:
        process = _process()
        assert process.stdin and process.stdout
        timer = threading.Timer(seconds, process.kill)
        timer.start()
        line = b""
        try:
            with suppress(OSError):
                process.stdin.write(json.dumps([form, text]).encode() + b"\n")
                process.stdin.flush()
                line = process.stdout.readline()
        finally:
            timer.cancel()
            if not line.endswith(b"\n"):
                _stop()
    if not line.endswith(b"\n"):
        raise ConverterStopped(
            f"the {form} reader stopped, or passed its limit of {seconds:,.0f} seconds. "
            "Run this again, and if it stops again, export it as MusicXML"
        )
    result, error = json.loads(line)
    if error.startswith(("MemoryError", "ImportError", "OSError")):
        raise ConverterStopped(
            f"the {form} reader stopped ({error}). Run this again, or export it as MusicXML"
        )
    if error:
        raise UnreadableScore(
            f"it cannot be read as {form} ({error}). Correct it, or export it as MusicXML"
        )
    return result


class ConverterStopped(UnreadableScore):
    """The process crashed or took too long."""


def _process() -> subprocess.Popen[bytes]:
    process = _running.get(os.getpid())
    if process is None or process.poll() is not None:
        _stop()
        process = _running[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", "-m", "heritage_data.scores.conversions"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
    return process


@atexit.register
def _stop() -> None:
    if process := _running.pop(os.getpid(), None):
        with suppress(OSError), process:
            process.kill()
