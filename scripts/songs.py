"""Make a real collection to try: `python scripts/songs.py FOLDER --count 150`.

It takes songs of the OpenScore Lieder Corpus (CC0), and lists them with the years and countries of
this repository's annotations.
"""

import shutil
from pathlib import Path

import click
import polars as pl

import heritage_data
from coevolve.core.datastore import Datastore, pinned
from heritage_data.sources.fetch import fetch

ROOT = Path(__file__).resolve().parents[1]
SOURCE = "OpenScore/Lieder"


def dated_songs() -> pl.DataFrame:
    corpus = Datastore(ROOT / "datastore").stored(pinned(ROOT))["corpus.parquet"]
    pieces = pl.read_parquet(corpus.read_bytes()).filter(source=SOURCE)
    dated = heritage_data.date_pieces(pieces, ROOT / "annotations").pieces
    return dated.drop_nulls("year").join(pieces["piece_id", "path"], "piece_id")


def write_songs(folder: Path, count: int) -> None:
    """Write scores/ and list.csv, with songs spread evenly over the dated ones."""
    songs = dated_songs().sort("year", "piece_id")
    count = min(count, len(songs))
    songs = songs[[place * len(songs) // count for place in range(count)]]
    source = fetch(SOURCE)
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
    try:
        write_songs(folder, count)
    except heritage_data.HeritageDataError as error:
        raise click.ClickException(str(error)) from error


if __name__ == "__main__":
    main()
