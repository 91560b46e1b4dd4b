"""Install outside the checkout, and use what was installed: `make check-install`.

coevolve is installed from its wheel and from this repository's git URL (so from its last commit),
and each time turns 400 real songs into a report. Then each package is installed alone, from its
wheel, its sdist and the git URL, and runs its commands of docs/how-to/install.md on made-up scores.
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

from scripts.songs import write_songs  # noqa: E402
from tests.documents import blocks, shown_commands  # noqa: E402
from tests.sample_collection import write_collection  # noqa: E402

PACKAGES = ("heritage-data", "chordrep", "stylestate", "opdyn")
# Heavy libraries, and who may need them.
HEAVY = {"dvc": (), "torch": ("chordrep",), "music21": ("heritage-data", "coevolve")}
SECONDS = {"first": 60, "second": 10}
SCRIPT = """
import coevolve
study = coevolve.run_study("{songs}/scores", sheet="{songs}/list.csv", out="study")
assert len(study.pieces) == len(study.features) == 400 and len(study.edges) and study.findings
"""


class Environment:
    """A new virtual environment that sees nothing of the checkout."""

    def __init__(self, folder: Path, name: str, requirement: str) -> None:
        if name in HEAVY["torch"]:
            subprocess.run([sys.executable, ROOT / "scripts/environment.py", folder], check=True)
        else:
            venv.create(folder, with_pip=True)
        self._variables = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        self._variables["PATH"] = os.pathsep.join([str(folder / "bin"), os.defpath])
        self._variables["HERITAGE_DATA_CACHE"] = str(folder / "cache")
        self.run(f"pip install -c '{ROOT / 'constraints.txt'}' '{requirement}'", folder)
        frozen = self.run("pip list --format=freeze", folder).lower().replace("_", "-")
        unwanted = {heavy for heavy, users in HEAVY.items() if name not in users} | set(PACKAGES)
        if found := {line.partition("==")[0] for line in frozen.split()} & unwanted - {name}:
            raise click.ClickException(f"{name} brings {', '.join(sorted(found))} with it.")

    def run(self, command: str, folder: Path) -> str:
        result = subprocess.run(
            ["sh", "-c", command], cwd=folder, env=self._variables, capture_output=True, text=True
        )
        if result.returncode:
            output = (result.stdout + result.stderr)[-3000:]
            raise click.ClickException(f"`{command}` failed:\n{output}")
        return result.stdout


def wheel(name: str) -> str:
    wheels = sorted((ROOT / "dist").glob(f"{name.replace('-', '_')}-*.whl"))
    if not wheels:
        raise click.ClickException(f"dist/ has no wheel of {name}. Run `make dist`.")
    return str(wheels[-1])


def sdist(name: str) -> str:
    return wheel(name).removesuffix("-py3-none-any.whl") + ".tar.gz"


def check_matrix(influence: Path) -> None:
    with influence.open(encoding="utf-8-sig") as file:
        rows = [
            r for r in csv.DictReader(file) if (r["model"], r["weighting"]) == ("degroot", "equal")
        ]
    groups = len({row["target"] for row in rows})
    if groups < 2 or abs(sum(float(row["weight"]) for row in rows) - groups) > 1e-6:
        raise click.ClickException(
            f"The rows of the DeGroot matrix in {influence} do not sum to 1."
        )


def check_study(scratch: Path, songs: Path, requirement: str) -> None:
    environment = Environment(scratch / "coevolve", "coevolve", requirement)
    (scratch / "script.py").write_text(SCRIPT.format(songs=songs), encoding="utf-8")
    again = f"coevolve study '{songs}/scores' --sheet '{songs}/list.csv' --out study"
    for (run, limit), command in zip(SECONDS.items(), ("python script.py", again), strict=True):
        began = time.perf_counter()
        environment.run(command, scratch)
        seconds = time.perf_counter() - began
        click.echo(f"  The {run} run took {seconds:.1f} s; the aim is {limit} s on two cores.")
    check_matrix(scratch / "study" / "influence.csv")
    if "Findings" not in (scratch / "study" / "report.html").read_text(encoding="utf-8"):
        raise click.ClickException("The report has no findings.")


def check_alone(scratch: Path) -> None:
    """Each package does its part of the work in an environment of its own."""
    write_collection(scratch)
    page = ROOT / "docs" / "how-to" / "install.md"
    commands = [line for _, code in blocks(page, "console") for line in shown_commands(code)]
    for package in PACKAGES:
        environment = Environment(scratch / package, package, wheel(package))
        for origin in (sdist(package), f"git+{ROOT.as_uri()}#subdirectory=packages/{package}"):
            environment.run(f"pip install --force-reinstall --no-deps '{origin}'", scratch)
            environment.run(f"python -c 'from {package.replace('-', '_')} import *'", scratch)
        for command in [f"{package} --help", *commands]:
            if command.split()[0] == package:
                environment.run(command, scratch)
        click.echo(f"  {package} works alone.")
    check_matrix(scratch / "matrices" / "influence.csv")


@click.command(help=__doc__)
def main() -> None:
    with tempfile.TemporaryDirectory() as songs:
        write_songs(Path(songs), 400)
        for origin, requirement in (
            ("wheel", wheel("coevolve")),
            ("git URL", f"git+{ROOT.as_uri()}"),
        ):
            click.echo(f"Installing coevolve from its {origin} ...")
            with tempfile.TemporaryDirectory() as scratch:
                check_study(Path(scratch), Path(songs), requirement)
    click.echo("Installing each package alone ...")
    with tempfile.TemporaryDirectory() as scratch:
        check_alone(Path(scratch))


if __name__ == "__main__":
    main()
