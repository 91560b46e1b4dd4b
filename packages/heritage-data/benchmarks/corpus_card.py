"""The counts on the bundled corpus's card, docs/reference/corpus.md."""

from pathlib import Path

import click
import polars as pl

from heritage_data.tables import read_table

GROUPS = ("Russia", "France", "Germany", "Austria")
FIRST_YEAR, LAST_YEAR = 1875, 1940
_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def show(heading: str, table: pl.DataFrame) -> None:
    with pl.Config(
        tbl_formatting="MARKDOWN",
        tbl_hide_column_data_types=True,
        tbl_hide_dataframe_shape=True,
        tbl_rows=-1,
        tbl_cols=-1,
        tbl_width_chars=-1,
        fmt_str_lengths=80,
    ):
        click.echo(f"{heading}\n{table}\n")


def tally(table: pl.DataFrame, *by: str | pl.Expr) -> pl.DataFrame:
    return table.group_by(*by, maintain_order=True).len().sort("len", descending=True)


def show_corpus(corpus: pl.DataFrame, omitted: pl.DataFrame) -> None:
    counts = pl.col("piece_id", "work_id", "composer").n_unique()
    show("Corpus", corpus.select(counts, chords=pl.col("labels").list.len().sum()))
    show("Sources", tally(corpus, "encoding", pl.col("source").str.replace("^(DCMLab)/.*", "$1")))
    show("Scorings", tally(corpus, "scoring"))
    merged_as = pl.when(reason="duplicate").then("detail")
    show("Omitted", tally(omitted, "reason", merged_as))


def show_years(heading: str, pieces: pl.DataFrame) -> None:
    counts = pl.col("piece_id", "work_id", "composer").n_unique()
    dated = pieces.drop_nulls("year")
    show(f"{heading}: all, and dated", pl.concat([pieces.select(counts), dated.select(counts)]))
    source = pl.col("year_source")
    origin = (
        pl.when("model_labelled")
        .then(pl.lit("model-labelled"))
        .when(source.str.contains("DCMLab/TP3C|Zulko|MTG|Piano Street|^http|^fr.wiki"))
        .then(pl.lit("a catalogue or a web page"))
        .when(source.str.contains("YCACL"))
        .then(pl.lit("the Yale metadata alone"))
        .otherwise(pl.lit("the score's own source"))
    )
    show("Years", tally(dated, origin.alias("origin")))
    show("Confidence", tally(dated, "confidence"))
    show("Ranges", tally(dated, (pl.col("year_end") - pl.col("year_start") > 10).alias("wide")))


def show_window(window: pl.DataFrame) -> None:
    show_years(f"Dated {FIRST_YEAR}-{LAST_YEAR}", window)
    decades = window.sort("year").with_columns(decade=pl.col("year") // 10 * 10)
    coverage = decades.pivot("decade", index="group", values="year", aggregate_function="len")
    show("Pieces by decade", coverage.fill_null(0))
    commonest = pl.col("composer").mode().sort().first()
    groups = window.group_by("group", maintain_order=True).agg(
        pieces=pl.len(),
        works=pl.col("work_id").n_unique(),
        composers=pl.col("composer").n_unique(),
        model_labelled=pl.col("model_labelled").mean().round(3),
        commonest=commonest,
        share=(pl.col("composer") == commonest).mean().round(3),
    )
    show("Groups", groups)


@click.command()
@click.argument("corpus", type=_FILE)
@click.argument("all_dated", type=_FILE)
@click.argument("dated", type=_FILE)
def main(corpus: Path, all_dated: Path, dated: Path) -> None:
    """Count CORPUS, its years in ALL_DATED, and those of the default study's target in DATED."""
    omitted = read_table(corpus.with_name(f"{corpus.stem}-omitted.csv"))
    show_corpus(pl.read_parquet(corpus), omitted)
    show_years("Corpus", pl.read_parquet(all_dated))
    target = pl.read_parquet(dated)
    show_years("Target", target)
    group = pl.when(pl.col("country").is_in(GROUPS)).then("country").otherwise(pl.lit("Others"))
    window = target.filter(pl.col("year").is_between(FIRST_YEAR, LAST_YEAR))
    show_window(window.with_columns(group=group))


if __name__ == "__main__":
    main()
