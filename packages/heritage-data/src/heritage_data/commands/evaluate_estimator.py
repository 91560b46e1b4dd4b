"""`heritage-data evaluate-estimator`: the chord estimator against experts."""

from pathlib import Path

import click


@click.command()
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    help="Folder for periods.csv, collections.csv and pieces.csv.",
)
@click.option(
    "--collection",
    "collections",
    multiple=True,
    help="A held-out DCML corpus, such as schumann_kinderszenen. Without it, all of them.",
)
@click.option(
    "--weights",
    default="",
    metavar="PATH",
    help="From fit-estimator, in place of the package's own.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Seeds the simulated playing.")
def command(out: Path, collections: tuple[str, ...], weights: str, seed: int) -> None:
    """Measure the estimator, and cosine templates, on DCML corpora that it was not fitted on."""
    import polars as pl
    from tqdm import tqdm

    from heritage_data._shared.writing import write_table
    from heritage_data.estimator.evaluation import evaluate, summarise
    from heritage_data.estimator.experts import HELD_OUT, fetch_collections
    from heritage_data.estimator.network import BUNDLED_WEIGHTS, load_network

    periods = {name: period for period, names in HELD_OUT.items() for name in names}
    if unknown := [name for name in collections if name not in periods]:
        raise click.BadParameter(
            f"{unknown[0]!r} is not held out. Choose from {', '.join(periods)}.",
            param_hint="--collection",
        )
    network = load_network(weights or BUNDLED_WEIGHTS)
    pieces = fetch_collections(dict.fromkeys(collections or periods))
    progress = tqdm(pieces, desc="Estimating", unit="piece", disable=None)
    agreements = evaluate(progress, network, seed).with_columns(
        period=pl.col("collection").replace_strict(periods)
    )
    by_period = summarise(agreements, "period")
    write_table(by_period, out / "periods.csv")
    write_table(summarise(agreements, "period", "collection"), out / "collections.csv")
    write_table(summarise(agreements, "period", "collection", "piece"), out / "pieces.csv")
    for (period,), rows in by_period.group_by("period", maintain_order=True):
        click.echo(f"{period}, {rows['pieces'][0]} pieces: time with root and quality right")
        for method, accuracy in rows.select("method", "accuracy").iter_rows():
            click.echo(f"  {accuracy:.1%}  {method}")
