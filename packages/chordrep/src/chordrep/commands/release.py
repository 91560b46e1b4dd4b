from pathlib import Path

import click

from chordrep.commands import _options as options


@click.command(short_help="Pack a trained encoder for sharing, at half precision.")
@click.argument("encoder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=options.FOLDER, required=True, help="The folder to share.")
@click.option(
    "--pieces",
    type=options.FILE,
    multiple=True,
    required=True,
    help="A table that it was trained on, under the same file name. Repeatable.",
)
@click.option("--table", type=options.FILE, required=True, help="As `chordrep select` wrote it.")
@click.option("--include", type=options.FILE, multiple=True, help="Copy this file too. Repeatable.")
def command(
    encoder: Path, out: Path, pieces: tuple[Path, ...], table: Path, include: tuple[Path, ...]
) -> None:
    """Copy ENCODER, the --out of `chordrep select`, with its weights rounded to 16 bits.

    The copy gains a model card with its scores, composers.txt (the composers that it was trained
    on) and encoders.csv. It loads like any checkpoint, and computes as ENCODER does.
    """
    if out.exists() and out.samefile(encoder):
        raise click.UsageError("--out would overwrite ENCODER. Choose another folder.")

    from chordrep.release import release_encoder

    release_encoder(encoder, out, pieces, table, include)
    size = sum(path.stat().st_size for path in out.iterdir())
    click.echo(f"Wrote {out}: {size / 1e6:.1f} MB.")
