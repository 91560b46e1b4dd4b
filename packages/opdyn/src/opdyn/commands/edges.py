from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from opdyn._shared.writing import check_outputs
from opdyn.commands import _options as shared
from opdyn.commands._means import SHARE
from opdyn.errors import OpdynError

if TYPE_CHECKING:
    import polars as pl

_OUTPUT = click.Path(dir_okay=False, path_type=Path)


@click.command(short_help="Give each weight its interval, null range and p-value.")
@click.argument("replicates", type=shared.FILE, nargs=-1, required=True)
@click.option("--influence", type=shared.FILE, required=True, help="The estimates: influence.csv.")
@click.option("--out", type=_OUTPUT, required=True, help="Table of edges.")
@click.option(
    "--tests",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Folder that `opdyn test-edges` wrote.",
)
@click.option("--dimension-weights", type=shared.FILE, help="Table of dimension, weight.")
@click.option("--train-end", metavar="TIME", help="Last time behind the estimates (default: all).")
@click.option("--level", type=SHARE, default=0.9, help="Of the interval and the null range.")
@click.option("--fdr", type=SHARE, default=0.05, help="False-discovery rate for `significant`.")
@click.option("--weights-out", type=_OUTPUT, help="Table of every replicate's weights.")
@click.option("--sensitivity-out", type=_OUTPUT, help="Summary of the other kinds of replicate.")
@click.option("--jobs", type=int, default=1, help="Fits at once; 0 or -1 for one a core.")
@shared.table_options
def command(
    replicates: tuple[Path, ...],
    influence: Path,
    out: Path,
    tests: Path | None,
    dimension_weights: Path | None,
    train_end: str | None,
    level: float,
    fdr: float,
    weights_out: Path | None,
    sensitivity_out: Path | None,
    jobs: int,
    **options: Any,
) -> None:
    """Fit DeGroot and Friedkin-Johnsen to REPLICATES, and set the results beside the estimates.

    REPLICATES are tables of kind, replicate, time, agent and a column a dimension. The kind
    `bootstrap` gives the intervals, `null` the ranges with no influence, and any other a summary
    of sensitivity. If the first two columns have other names, give both with --run.
    """
    import polars as pl

    from opdyn._shared.writing import write_table
    from opdyn.inference import replicates as fits
    from opdyn.tables.inference import read_keyed
    from opdyn.tables.side import read_dimension_weights

    outputs = [path for path in (out, weights_out, sensitivity_out) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise click.UsageError("--out, --weights-out and --sensitivity-out must differ.")
    test_files = [tests / "tests.csv", tests / "latent.csv"] if tests else []
    check_outputs([*replicates, influence, dimension_weights, *test_files], outputs)
    load = partial(shared.load_table, options=options)
    options["run"] = options["run"] or ("kind", "replicate")
    estimates = read_keyed(load(influence), fits.EDGE, ["weight"])
    estimates = estimates.filter(pl.col("model").is_in(fits.MODELS))
    if estimates.is_empty():
        raise OpdynError(f"{influence} has no weights of degroot or fj. Fit one of these first.")
    names = estimates["weighting"].unique(maintain_order=True).to_list()
    if set(names) - {"equal", "variance"} or ("variance" in names and not dimension_weights):
        raise OpdynError(
            f"{influence} has the weightings {', '.join(names)}. The replicates can be fitted "
            "under `equal`, and with --dimension-weights under `variance`."
        )

    parts = []
    for path in replicates:
        drawn = shared.load_panel(path, options)
        _require_same_agents(estimates, influence, set(drawn.agents), path)
        weightings = {
            name: None
            if name == "equal"
            else read_dimension_weights(dimension_weights, drawn.dimensions)
            for name in names
        }
        with shared.naming(path):
            drawn = drawn.select(end=train_end or None)
            parts.append(fits.fit_replicates(drawn, weightings, jobs or -1))
    weights = pl.concat(parts)
    if len(parts) > 1 and weights.select("kind", "replicate", *fits.EDGE).is_duplicated().any():
        raise OpdynError("Two REPLICATES tables share a kind and replicate. Give each one once.")

    edges = fits.summarise_edges(estimates, weights, level)
    if tests:
        pvalues = read_keyed(load(test_files[0]), ["target", "source"], ["p_value", "p_adjusted"])
        _require_same_agents(
            estimates, influence, {*pvalues["target"], *pvalues["source"]}, test_files[0]
        )
        latent = estimates.drop("weighting").clear()
        # Without latent fits, their table is a header alone.
        if len(test_files[1].read_bytes().strip().splitlines()) > 1:
            latent = read_keyed(load(test_files[1]), ["model", "target", "source"], ["weight"])
        edges = fits.add_tests(edges, pvalues, latent, fdr)
    write_table(edges, out)
    if weights_out:
        write_table(weights, weights_out)
    if sensitivity_out:
        write_table(fits.summarise_sensitivity(estimates, weights), sensitivity_out)
    click.echo(f"Wrote {', '.join(map(str, outputs))}.")


def _require_same_agents(
    estimates: "pl.DataFrame", influence: Path, agents: set[str], path: Path
) -> None:
    if odd := sorted(agents ^ set(estimates["target"])):
        raise OpdynError(
            f"{path} and {influence} differ in the agents {', '.join(odd)}. "
            "Make both from the same study."
        )
