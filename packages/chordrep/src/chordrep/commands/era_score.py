from pathlib import Path

import click

from chordrep._shared.writing import write_table
from chordrep.commands import _options as options


@click.command(short_help="Give each piece its era probabilities.")
@click.argument("notes", type=options.FILE)
@click.option("--classifier", type=options.FILE, required=True, help="From `chordrep era-train`.")
@click.option("--out", type=options.OUT_FILE, required=True, help="CSV or Parquet.")
@options.era_device
def command(notes: Path, classifier: Path, out: Path, device: str) -> None:
    """Score each piece of NOTES with a network that never saw its composer.

    The result has `piece_id`, then a column an era. Copies of a piece get no row.
    """
    if out.exists() and out.samefile(notes):
        raise click.UsageError("--out would overwrite NOTES. Choose another file.")

    from chordrep.era.api import score_eras
    from chordrep.tables import check_table_name

    check_table_name(out)
    probabilities = score_eras(notes, classifier, device)
    write_table(probabilities, out)
    click.echo(f"Wrote the probabilities of {len(probabilities):,} pieces to {out}.")
