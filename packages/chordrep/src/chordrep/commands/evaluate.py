from pathlib import Path

import click

from chordrep.commands import _options as options


@click.command(short_help="Score encoders on validation pieces, beside TF-IDF.")
@click.argument("pieces", type=options.FILE)
@click.option(
    "--encoder",
    multiple=True,
    default=["build/encoder"],
    help="A checkpoint's folder, or its Hugging Face hub id. Repeatable.",
)
@click.option("--out", type=options.OUT_FILE, help="Write every metric, with intervals, here.")
@options.chord_table
@options.scoring
@options.precision
@options.device
@options.seed
def command(
    pieces: Path,
    encoder: tuple[str, ...],
    out: Path | None,
    chord_table: Path | None,
    max_chords: int,
    leave_out: tuple[str, ...],
    precision: str,
    device: str,
    seed: int,
) -> None:
    """Score masked chords, retrieval, key and style on PIECES.

    PIECES has a `chords` column. Same-work retrieval also needs `work_id`, and composer retrieval
    `composer`. Without `key`, keys are estimated from the chords.
    """
    if out and out.exists() and out.samefile(pieces):
        raise click.UsageError("--out would overwrite PIECES. Choose another file.")

    from chordrep._shared.memory import keep_freed_memory
    from chordrep._shared.writing import write_table
    from chordrep.evaluation.comparison import Candidate, compare, summary
    from chordrep.evaluation.validation import Validation
    from chordrep.tables import check_table_name

    if out:
        check_table_name(out)
    keep_freed_memory()
    validation = Validation.read(pieces, max_chords, leave_out)
    candidates = [Candidate(name, "checkpoint", name) for name in encoder]
    table = compare(
        candidates,
        validation,
        chord_table=chord_table,
        precision=precision,
        device=device,
        seed=seed,
    )
    if out:
        write_table(table, out)
    click.echo(summary(table))
