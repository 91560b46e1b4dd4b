"""Install the packages outside the checkout, and use them there without DVC: `make check-install`.

Each package is installed alone from its wheel. Then all four are installed from the wheels, and
from this repository's git URL (so from its last commit), and run the commands of
docs/how-to/install.md on a generated folder of scores.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import click

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tests.documents import blocks, shown_commands  # noqa: E402
from tests.sample_collection import write_collection  # noqa: E402

PACKAGES = ("heritage-data", "chordrep", "stylestate", "opdyn")
HEAVY = {"dvc": (), "torch": ("chordrep",), "music21": ("heritage-data",)}  # and who may need it
OUTPUTS = ("states/trajectories.svg", "matrices/influence.png", "matrices/forecasts.png")


class Environment:
    """A new virtual environment that sees nothing of the checkout."""

    def __init__(self, folder: Path, requirements: list[str]) -> None:
        venv.create(folder, with_pip=True)
        self._variables = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        self._variables["PATH"] = os.pathsep.join([str(folder / "bin"), os.defpath])
        constraints = str(ROOT / "constraints.txt")
        self.run(["pip", "install", "--no-compile", "-c", constraints, *requirements], folder)
        frozen = self.run(["pip", "list", "--format=freeze"], folder)
        self.installed = {
            line.partition("==")[0].lower().replace("_", "-") for line in frozen.split()
        }

    def run(self, command: list[str], folder: Path) -> str:
        result = subprocess.run(
            command, cwd=folder, env=self._variables, capture_output=True, text=True
        )
        if result.returncode:
            output = (result.stdout + result.stderr)[-3000:]
            raise click.ClickException(f"`{' '.join(command)}` failed:\n{output}")
        return result.stdout


def wheel(package: str) -> str:
    wheels = sorted((ROOT / "dist").glob(f"{package.replace('-', '_')}-*.whl"))
    if not wheels:
        raise click.ClickException(f"dist/ has no wheel of {package}. Run `make dist`.")
    return str(wheels[-1])


def git_url(package: str) -> str:
    return f"git+{ROOT.as_uri()}#subdirectory=packages/{package}"


def steps() -> list[str]:
    page = ROOT / "docs" / "installation.md"
    commands = [line for _, code in blocks(page, "console") for line in shown_commands(code)]
    return [line for line in commands if line.split()[0] in PACKAGES]


def new_collection(folder: Path) -> Path:
    folder.mkdir()
    write_collection(folder)
    return folder


def check_outputs(work: Path) -> None:
    if missing := [name for name in OUTPUTS if not (work / name).is_file()]:
        raise click.ClickException(f"The commands did not write {', '.join(missing)}.")
    with (work / "matrices" / "influence.csv").open(encoding="utf-8-sig") as file:
        rows = [
            r for r in csv.DictReader(file) if (r["model"], r["weighting"]) == ("degroot", "equal")
        ]
    if abs(sum(float(row["weight"]) for row in rows) - 3) > 1e-6:
        raise click.ClickException("The DeGroot matrix does not have three rows that sum to 1.")


def check_alone(scratch: Path) -> None:
    """Each package does its part of the work in an environment of its own."""
    work = new_collection(scratch / "work")
    for package in PACKAGES:
        environment = Environment(scratch / package, [wheel(package)])
        unwanted = {name for name, users in HEAVY.items() if package not in users}
        if found := environment.installed & (unwanted | set(PACKAGES) - {package}):
            raise click.ClickException(f"{package} brings {', '.join(sorted(found))} with it.")
        for step in steps():
            if step.split()[0] == package:
                environment.run(["sh", "-c", step], work)
        began = time.perf_counter()
        environment.run([package, "--help"], work)
        click.echo(f"{package} works alone; --help took {time.perf_counter() - began:.2f} s.")
    check_outputs(work)


def check_together(scratch: Path, requirements: list[str]) -> None:
    work = new_collection(scratch / "work")
    environment = Environment(scratch / "all", requirements)
    for step in steps():
        environment.run(["sh", "-c", step], work)
    check_outputs(work)


@click.command(help=__doc__)
def main() -> None:
    click.echo("Installing each wheel alone ...")
    with tempfile.TemporaryDirectory() as scratch:
        check_alone(Path(scratch))
    for name, requirement in (("wheels", wheel), ("git URL", git_url)):
        click.echo(f"Installing all four from the {name} ...")
        with tempfile.TemporaryDirectory() as scratch:
            check_together(Path(scratch), [requirement(package) for package in PACKAGES])
        click.echo("The four commands carried scores to matrices and plots.")


if __name__ == "__main__":
    main()
