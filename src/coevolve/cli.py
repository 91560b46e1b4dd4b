"""The `coevolve` command."""

import atexit
import gc
import os

import click

from coevolve import __version__, commands
from coevolve.core._shared.memory import keep_freed_memory
from coevolve.core._shared.program import Program


@click.group(cls=Program, modules=commands)
@click.version_option(__version__, prog_name="coevolve")
def main() -> None:
    """Study how musical traditions shaped one another. Start with `coevolve study --help`."""
    # The matrices are small, and steps work in parallel, so more threads would only contend.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    keep_freed_memory()
    # The libraries make many objects as they load and no garbage, so searching for it wastes time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
