"""Time the last commit beside an earlier one: `python scripts/compare_speed.py REVISION`.

Each is cloned and reproduced with this environment's libraries. They then take turns at a study of
400 songs with an empty cache, an experiment on Q, and an edited year.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

ROOT = Path(__file__).resolve().parents[1]


class Clone:
    def __init__(self, folder: Path, revision: str) -> None:
        subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
        self.folder = folder
        self.run(f"git checkout --quiet -B timed {revision}")
        self.run("git config user.name timed && git config user.email timed@example.org")
        self.run("python -m compileall -q src packages/*/src && dvc pull data.dvc && dvc repro")
        self.run("git commit --allow-empty --no-gpg-sign -am Reproduce")

    def run(self, command: str) -> float:
        sources = [self.folder / "src", *self.folder.glob("packages/*/src")]
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sources))}
        began = time.perf_counter()
        done = subprocess.run(
            command, shell=True, cwd=self.folder, env=variables, capture_output=True, text=True
        )
        if done.returncode:
            raise click.ClickException(f"`{command}` failed:\n{done.stderr[-2000:]}")
        return time.perf_counter() - began

    def study(self, collection: Path, turn: int) -> float:
        scratch = f"{self.folder}-{turn}"
        inputs = f"'{collection}/scores' --sheet '{collection}/list.csv'"
        return self.run(
            f"HERITAGE_DATA_CACHE='{scratch}/cache' coevolve study {inputs} --out '{scratch}/out'"
        )

    def experiment(self, turn: int) -> float:
        self.run("git checkout . && dvc repro")
        return self.run(f"dvc exp run -S kalman.Q=0.001{turn}")

    def edited_year(self, turn: int) -> float:
        self.run("git checkout params.yaml")
        works = self.folder / "annotations/works.csv"
        works.write_bytes(works.read_bytes().replace(b",1903,", b",%d," % (1904 + turn), 1))
        return self.run("dvc repro")


@click.command(help=__doc__)
@click.argument("revision")
@click.option("--turns", type=click.IntRange(1, 20), default=5, show_default=True)
def main(revision: str, turns: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        songs = Path(name, "songs")
        subprocess.run(
            [sys.executable, ROOT / "scripts/songs.py", songs, "--count", "400"], check=True
        )
        click.echo("Reproducing both ...")
        clones = [Clone(Path(name, "then"), revision), Clone(Path(name, "now"), "HEAD")]
        times: dict[str, list[list[float]]] = {
            "400 songs": [],
            "Q experiment": [],
            "edited year": [],
        }
        for turn in range(turns):
            click.echo(f"Turn {turn + 1} of {turns} ...")
            times["400 songs"].append([clone.study(songs, turn) for clone in clones])
            times["Q experiment"].append([clone.experiment(turn) for clone in clones])
            times["edited year"].append([clone.edited_year(turn) for clone in clones])
    for task, pairs in times.items():
        then, now = map(statistics.median, zip(*pairs, strict=True))
        ratios = sorted(new / old for old, new in pairs)
        click.echo(
            f"{task}: {then:.1f} s then, {now:.1f} s now; ratio {statistics.median(ratios):.2f} "
            f"({ratios[0]:.2f} to {ratios[-1]:.2f})"
        )


if __name__ == "__main__":
    main()
