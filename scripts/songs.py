"""Make a real collection to try: `python scripts/songs.py FOLDER --count 150`.

It takes songs of the OpenScore Lieder Corpus (CC0), and lists them with the years and countries of
this repository's annotations.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import polars as pl

from coevolve.study.reference import find_reference

ROOT = Path(__file__).resolve().parents[1]
SOURCE = "OpenScore/Lieder"


def heritage_data(*words: object) -> str:
    command = [sys.executable, "-m", "heritage_data", *map(str, words)]
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if result.returncode:
        raise click.Abort
    return result.stdout.strip()


def dated_songs() -> pl.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        data, annotations = find_reference(ROOT, Path(scratch))
        songs, dated = Path(scratch, "songs.parquet"), Path(scratch, "dated.parquet")
        pieces = pl.read_parquet(data / "corpus.parquet").filter(source=SOURCE)
        pieces.write_parquet(songs)
        heritage_data("date", songs, "--annotations", annotations, "--out", dated)
        return (
            pl.read_parquet(dated).drop_nulls("year").join(pieces["piece_id", "path"], "piece_id")
        )


def write_songs(folder: Path, count: int) -> None:
    """Write scores/ and list.csv, with songs spread evenly over the dated ones."""
    songs = dated_songs().sort("year", "piece_id")
    count = min(count, len(songs))
    songs = songs[[place * len(songs) // count for place in range(count)]]
    source = Path(heritage_data("fetch", SOURCE))
    (folder / "scores").mkdir(parents=True)
    for path in songs["path"]:
        shutil.copyfile(source / path, folder / "scores" / Path(path).name)
    file = pl.col("path").str.split("/").list.last().alias("file")
    sheet = songs.select(
        file, "composer", "year", "country", "title", "year_source", "confidence", work="work_title"
    )
    sheet.write_csv(folder / "list.csv", include_bom=True)
    click.echo(f"Wrote {count} songs to {folder / 'scores'}, and {folder / 'list.csv'}.")


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--count", type=click.IntRange(1), default=150, show_default=True)
def main(folder: Path, count: int) -> None:
    if folder.exists():
        raise click.ClickException(f"{folder} is there already. Name a new folder.")
    write_songs(folder, count)


if __name__ == "__main__":
    main()
