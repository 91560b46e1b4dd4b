"""`python -m coevolve`, or `python src/coevolve` to run a checkout's own copy of all the code."""

import sys
from pathlib import Path

if __name__ == "__main__":
    if not __package__:
        # Ahead of whatever is installed, so that `dvc exp run --temp` runs the code that it copied.
        source = Path(__file__).resolve().parents[1]
        sys.path[:1] = map(str, [source, *sorted(source.parent.glob("packages/*/src"))])

    from coevolve.cli import main

    main(prog_name="coevolve")
