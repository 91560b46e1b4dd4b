"""Make a virtual environment that holds the right build of PyTorch: `environment.py FOLDER`.

It runs before anything is installed, on whatever Python there is, so it uses only the standard
library, and no syntax that an old Python could not read.
"""

import os
import platform
import shutil
import subprocess
import sys
import venv
from pathlib import Path

OLDEST = (3, 11)
CONSTRAINTS = Path(__file__).resolve().parents[1] / "constraints.txt"
CPU_INDEX = os.environ.get("TORCH_CPU_INDEX", "https://download.pytorch.org/whl/cpu")


def succeeds(*command: object) -> bool:
    try:
        return subprocess.run([str(word) for word in command], capture_output=True).returncode == 0
    except OSError:
        return False


def make_environment(folder: Path) -> Path:
    """Returns its Python. An environment whose Python is too old, or gone, is made anew."""
    python = folder / "bin" / "python"
    if not succeeds(python, "-c", f"import pip, sys; sys.exit(sys.version_info < {OLDEST})"):
        if sys.version_info < OLDEST:
            sys.exit(
                f"This is Python {platform.python_version()}, and the project needs 3.11 or later. "
                "Name a newer one, as in `make reproduce PYTHON=python3.11`."
            )
        if (folder / "pyvenv.cfg").is_file():
            print(f"{folder} has no working Python 3.11 or later, so it is made anew.", flush=True)
            shutil.rmtree(folder)
        venv.create(folder, with_pip=True, symlinks=True)
    return python


def install_cpu_torch(python: Path) -> None:
    """On Linux, PyPI's build brings 2.7 GB of CUDA libraries, which only an NVIDIA card can use."""
    has_torch = "import importlib.metadata as m; m.version('torch')"
    if succeeds("nvidia-smi", "--list-gpus") or succeeds(python, "-c", has_torch):
        return
    [pin] = [line for line in CONSTRAINTS.read_text().splitlines() if line.startswith("torch==")]
    install = (python, "-m", "pip", "install", "--no-deps", f"{pin}+cpu")
    print("There is no NVIDIA card, so the CPU build of PyTorch is installed ...", flush=True)
    if not succeeds(*install) and not succeeds(*install, "--index-url", CPU_INDEX):
        print(
            f"Neither pip's own index nor {CPU_INDEX} gave it. The usual build is taken instead, "
            "which works too but is 2.7 GB larger."
        )


def main(folder: str) -> None:
    if (platform.system(), platform.machine()) == ("Darwin", "x86_64"):
        sys.exit(
            "PyTorch has no build for Intel Macs, or for an Intel Python on a newer Mac. "
            "`pip install .` and `coevolve study` work without it: see docs/how-to/install.md."
        )
    python = make_environment(Path(folder))
    if platform.system() == "Linux":
        install_cpu_torch(python)


if __name__ == "__main__":
    main(*sys.argv[1:])
