from importlib.util import find_spec
from pathlib import Path

import click


@click.command(context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.option(
    "--coverage",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Dated pieces whose years, groups, works and composers the real-coverage scenarios "
    "copy: build/dated.parquet. Without it, those scenarios are left out.",
)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="CSV of all figures.")
@click.option("--corpora", type=click.IntRange(20), default=400, help="Most in a scenario.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Seed of every corpus and draw.")
@click.option("--jobs", type=int, default=1, help="Processes; 0 or -1 for one a core.")
def main(coverage: Path | None, out: Path | None, corpora: int, seed: int, jobs: int) -> None:
    """Measure the edge test, the intervals and both estimators on corpora of known influence."""
    import polars as pl

    from opdyn._shared.writing import write_table
    from simulation.coverage import read_coverage
    from simulation.experiments import Plan
    from simulation.study import HEADING, run_study

    if out and out.suffix.lower() != ".csv":
        raise click.BadParameter("give a name that ends in .csv.", param_hint="--out")
    real = read_coverage(coverage) if coverage else None
    if not find_spec("tigramite"):
        click.echo("To compare with PCMCI, first run: pip install tigramite", err=True)
    tables = []
    for figures in run_study(Plan(corpora, seed, jobs=jobs or -1), real):
        tables.append(figures)
        click.echo("{}: {}; {} planted; {}; {} corpora".format(*figures.row(0)))
        for measure, value, error in figures.drop(HEADING).iter_rows():
            click.echo(f"  {measure:44}{value:6.3f} ± {error:.3f}")
    if out:
        try:
            write_table(pl.concat(tables), out)
        except OSError as error:
            raise click.ClickException(f"{out}: {error.strerror}. Choose another --out.") from error


if __name__ == "__main__":
    main(prog_name="python -m simulation")
