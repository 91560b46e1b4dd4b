from pathlib import Path

import click

from chordrep.commands import _options as options


@click.command(short_help="Compare a study's encoders and keep the best.")
@click.argument("pieces", type=options.FILE)
@click.option("--out", type=options.FOLDER, required=True, help="Copy the selected encoder here.")
@click.option("--table", type=options.OUT_FILE, required=True, help="Write the comparison here.")
@click.option(
    "--folder",
    type=options.FOLDER,
    default="build/models",
    help="Holds MODEL/untrained, MODEL/pretrained and MODEL/START-adapted.",
)
@click.option("--models", multiple=True, default=["deberta"], help="A MODEL. Repeatable.")
@click.option(
    "--adapt-from",
    multiple=True,
    type=click.Choice(["untrained", "pretrained"]),
    help="A START from which each model was adapted. Repeatable.",
)
@options.path_option(
    "--instead", "FOLDER", "If this folder holds a checkpoint, score and select that alone."
)
@options.chord_table
@options.max_chords
@options.leave_out
@options.precision
@options.device()
@options.seed
def command(
    pieces: Path,
    out: Path,
    table: Path,
    folder: Path,
    models: tuple[str, ...],
    adapt_from: tuple[str, ...],
    instead: Path | None,
    chord_table: Path | None,
    max_chords: int,
    leave_out: tuple[str, ...],
    precision: str,
    device: str,
    seed: int,
) -> None:
    """Score the models as `evaluate` does, and select the trained one of best same-work MRR."""
    if table.exists() and table.samefile(pieces):
        raise click.UsageError("--table would overwrite PIECES. Choose another file.")

    import polars as pl

    from chordrep._shared.writing import write_table
    from chordrep.checkpoints.folder import check_replaceable, holds_model
    from chordrep.evaluation.comparison import Candidate, choose, compare, summary
    from chordrep.evaluation.selection import install, study_candidates
    from chordrep.evaluation.validation import Validation
    from chordrep.network.hardware import keep_freed_memory
    from chordrep.tables import check_table_name

    check_replaceable(out)
    check_table_name(table)
    keep_freed_memory()
    if instead and holds_model(instead):
        candidates = [Candidate("checkpoint", "given", instead)]
    else:
        candidates = study_candidates(folder, models, adapt_from)
    validation = Validation.read(pieces, max_chords, leave_out)
    rows = compare(
        candidates,
        validation,
        chord_table=chord_table,
        precision=precision,
        device=device,
        seed=seed,
    )
    best = choose(rows)
    selected = (pl.int_range(pl.len()) == best).alias("selected")
    write_table(rows.insert_column(2, selected), table)
    install(candidates[best], out, chord_table)
    click.echo(summary(rows))
    click.echo(f"Selected: {candidates[best].model} {candidates[best].variant}")
