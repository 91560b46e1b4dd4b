import click

from chordrep.commands import _options as options


@click.command(short_help="Suggest chords for a gap.")
@click.argument("chords", nargs=-1, required=True)
@options.encoder
@click.option("--top", type=click.IntRange(1), default=5, help="Suggestions for each gap.")
@options.precision
@options.device
def command(chords: tuple[str, ...], encoder: str, top: int, precision: str, device: str) -> None:
    """List the likeliest chords for each [MASK] in CHORDS, such as "C G [MASK] F"."""
    from chordrep.embedding.encoder import load

    gaps = load(encoder, precision=precision, device=device).fill(" ".join(chords), top)
    click.echo("gap\tchord\tprobability")
    for number, suggestions in enumerate(gaps, start=1):
        for chord, probability in suggestions:
            click.echo(f"{number}\t{chord}\t{probability:.4f}")
