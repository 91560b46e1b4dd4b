from pathlib import Path

import click

from stylestate.commands._options import INPUT, OUTPUT


@click.command("trace")
@click.argument("weights", type=INPUT, default="build/replicate_weights.parquet")
@click.option("--target", default="", help="The group that is influenced.")
@click.option("--source", default="", help="The group that influences.")
@click.option("--model", default="", help="Such as degroot or fj. Unset: print the first.")
@click.option("--weighting", default="", help="equal or variance. Unset: print the first.")
@click.option("--influence", type=INPUT, default="results/influence.csv", help="The full fit.")
@click.option(
    "--observations",
    type=INPUT,
    default="build/observations.parquet",
    help="The pieces behind the fit.",
)
@click.option("--top", default=5, type=click.IntRange(0), help="Movers an edge; 0 for all.")
@click.option("--out", type=OUTPUT, help="Write the movers of every matching edge as a table.")
def command(
    weights: Path, influence: Path, observations: Path, top: int, out: Path | None, **edge: str
) -> None:
    """Find the works and composers that move a weight most, by leaving each out.

    WEIGHTS holds the fits of `stylestate resample`'s replicates, as `opdyn edges` writes them
    (by default build/replicate_weights.parquet).
    """
    if not (edge["target"] or edge["source"] or out):
        raise click.UsageError("Name an edge with --target and --source, or a table with --out.")

    from stylestate._shared.writing import check_outputs, write_table
    from stylestate.tables.stored import read_observations
    from stylestate.tracing import movers
    from stylestate.tracing.results import EDGE
    from stylestate.tracing.text import trace_lines

    check_outputs([weights, influence, observations], [out])
    pieces = read_observations(observations)
    changes = movers.choose(movers.leave_out_changes(weights, influence, pieces), **edge)
    count = top or changes.height
    if out:
        write_table(movers.top_movers(changes, count), out)
    if edge["target"] or edge["source"]:
        first = changes.filter(model=changes["model"][0], weighting=changes["weighting"][0])
        click.echo("\n".join(trace_lines(first, movers.describe(pieces), count)).rstrip())
    else:
        click.echo(f"Traced {changes.select(EDGE).n_unique()} weights.")
