"""`heritage-data estimate`: the chords of one score or MIDI file."""

from pathlib import Path

import click


@click.command()
@click.argument("score", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A .csv, .tsv or .parquet file. Without it, CSV is printed.",
)
@click.option("--metre/--no-metre", default=False, help="Use barlines where the file has them.")
@click.option(
    "--grid/--no-grid",
    default=True,
    help="Time MIDI in quarter notes if it keeps to a beat grid, not in seconds.",
)
@click.option("--pedal/--no-pedal", default=False, help="Let MIDI notes ring under the pedal.")
@click.option(
    "--weights",
    default="",
    metavar="PATH",
    help="From fit-estimator, in place of the package's own.",
)
def command(
    score: Path, out: Path | None, metre: bool, grid: bool, pedal: bool, weights: str
) -> None:
    """Estimate the chords of SCORE: MusicXML, MuseScore, MEI, ABC, kern, DCML notes or MIDI.

    Writes start, end, chord (Harte), token (ChordBERT) and the unit of time.
    """
    import polars as pl

    from heritage_data._shared.writing import write_table
    from heritage_data.errors import HeritageDataError
    from heritage_data.estimator.api import estimate_score
    from heritage_data.estimator.network import load_network
    from heritage_data.notation.tokens import harte_to_token
    from heritage_data.scores.read import read_score

    if out and out.exists() and out.samefile(score):
        raise HeritageDataError(f"{out} is the score itself. Give --out another name.")
    music = read_score(score, grid=grid, pedal=pedal)
    chords = estimate_score(music, load_network(weights) if weights else None, metre=metre)
    chords = chords.with_columns(
        token=pl.Series([harte_to_token(label) for label in chords["chord"]]),
        unit=pl.lit(music.unit),
    )
    if out:
        write_table(chords, out)
        click.echo(f"Wrote {len(chords):,} chords to {out}.")
    else:
        click.echo(chords.write_csv(), nl=False)
