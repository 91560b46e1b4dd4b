"""`python studies/apply.py NAME` is `coevolve apply NAME`, from any folder."""

import os
import sys
from pathlib import Path

from coevolve.cli import main

if __name__ == "__main__":
    os.chdir(Path(__file__).resolve().parents[1])
    main(["apply", *sys.argv[1:]])
