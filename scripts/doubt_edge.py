"""Test an edge of the study again on altered corpora: `doubt_edge.py France Russia`.

Run it in a checkout, after `make reproduce`. It leaves out the model-labelled years and each of the
composers who move the edge most, and then shuffles the countries among composers of one period.
"""

import warnings
from pathlib import Path

import click
import numpy as np
import polars as pl

import opdyn
from coevolve.core import params
from coevolve.core.settings import Settings
from coevolve.steps.dynamics import design_of, projection_of

_NEIGHBOURS = 20  # composers, adjacent in time, among whom the countries are shuffled


def edge_tests(dated: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        projection = projection_of(Path(settings.embedding.vectors), dated, settings)
        return opdyn.analyse_edges(**design_of(projection, settings), latent=False).tests


def undated(dated: pl.DataFrame, pieces: pl.Expr) -> pl.DataFrame:
    years = pl.col("year", "year_start", "year_end")
    return dated.with_columns(pl.when(~pieces.fill_null(False)).then(years))


def shuffled(dated: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    composers = (
        dated.drop_nulls("year")
        .group_by("composer")
        .agg(pl.col("year").median(), pl.col("country").mode().sort().first())
        .sort("year", "composer")
    )
    order = np.arange(len(composers))
    for start in range(0, len(order), _NEIGHBOURS):
        rng.shuffle(order[start : start + _NEIGHBOURS])
    countries = composers.select("composer", pl.col("country").gather(order))
    return dated.drop("country").join(countries, "composer", how="left", maintain_order="left")


@click.command(help=__doc__)
@click.argument("source")
@click.argument("target")
@click.option("--shuffles", type=click.IntRange(1), default=100, show_default=True)
def main(source: str, target: str, shuffles: int) -> None:
    if not Path("results/movers.csv").is_file():
        raise click.ClickException("There is no results/movers.csv. Run `make reproduce` first.")
    settings = params.build(params.read(Path("params.yaml"), own_sections=True))
    dated, edge = pl.read_parquet("build/dated.parquet"), {"source": source, "target": target}
    movers = pl.read_csv("results/movers.csv").filter(**edge, model="degroot", weighting="equal")
    if movers.is_empty():
        raise click.ClickException(f"results/movers.csv has no edge from {source} to {target}.")
    left_out = {"nothing": pl.lit(False), "model-labelled years": pl.col("model_labelled")}
    for name in movers.filter(left_out="composer")["name"]:
        left_out[name] = pl.col("composer") == name
    for name, pieces in left_out.items():
        tests = edge_tests(undated(dated, pieces), settings).filter(**edge)
        found = tests.select("weight", "low", "high", "p_adjusted").row(0, named=True)
        figures = (f"{column} {value:.3f}" for column, value in found.items() if value is not None)
        click.echo(f"Leaving out {name}: {', '.join(figures)}")

    rng, passed = np.random.default_rng(0), 0
    with click.progressbar(range(shuffles), label="Shuffling countries") as rounds:
        for _ in rounds:
            adjusted = edge_tests(shuffled(dated, rng), settings)["p_adjusted"]
            passed += bool((adjusted <= settings.inference.fdr).any())
    click.echo(f"{passed} of {shuffles} shuffled corpora have a supported edge.")


if __name__ == "__main__":
    main()
