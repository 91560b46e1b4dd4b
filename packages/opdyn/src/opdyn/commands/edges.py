from functools import partial
from pathlib import Path
from typing import Any

import click

from opdyn._shared.writing import check_outputs
from opdyn.commands import _options as shared
from opdyn.commands._means import SHARE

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
    from opdyn._shared.writing import write_table
    from opdyn.api.replicates import edge_ranges

    outputs = [path for path in (out, weights_out, sensitivity_out) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise click.UsageError("--out, --weights-out and --sensitivity-out must differ.")
    test_files = [tests / "tests.csv", tests / "latent.csv"] if tests else []
    check_outputs([*replicates, influence, dimension_weights, *test_files], outputs)
    load = partial(shared.load_table, options=options)
    options["run"] = options["run"] or ("kind", "replicate")
    # Without latent fits, their table is a header alone.
    tested = [load(f) for f in test_files if f.stem == "tests" or b"\n" in f.read_bytes().strip()]
    found = edge_ranges(
        [shared.load_panel(path, options) for path in replicates],
        load(influence),
        **dict(zip(("tests", "latent"), tested, strict=False)),
        dimension_weights=dimension_weights,
        train_end=train_end or None,
        level=level,
        fdr=fdr,
        jobs=jobs or -1,
    )
    tables = (found.edges, found.weights, found.sensitivity)
    for table, path in zip(tables, (out, weights_out, sensitivity_out), strict=True):
        if path:
            write_table(table, path)
    click.echo(f"Wrote {', '.join(map(str, outputs))}.")
