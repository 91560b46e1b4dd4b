"""The tables of a `Study` that have a row a piece."""

import polars as pl

import heritage_data
from coevolve.report.study import StudyFiles

PIECES = pl.Schema(
    dict.fromkeys(("file", "composer", "title", "work"), pl.String())
    | {"year": pl.Int64()}
    | dict.fromkeys(("country", "group", "left_out", "piece_id"), pl.String())
)
PROBLEMS = pl.Schema(
    {"file": pl.String(), "sheet_row": pl.Int64(), "kind": pl.String(), "kept": pl.Boolean()}
    | {"message": pl.String(), "worksheet": pl.String()}
)
_REASONS = {
    "no_year": "no year",
    "no_vector": "too short to have a profile or an embedding",
    "no_country": "no country",
    "no_group": "in no group",
}


def problems(study: StudyFiles) -> pl.DataFrame:
    names = (name for name in study.corpora if name in study.params["collections"])
    tables = (study.build.table(f"corpora/{name}.problems.csv").cast(PROBLEMS) for name in names)
    return pl.concat([pl.DataFrame(schema=PROBLEMS), *tables])


def pieces(study: StudyFiles) -> pl.DataFrame:
    dated = study.own.select(
        "piece_id", "composer", "title", "year", "country", work="work_title", undated="left_out"
    )
    rows = _rows(study)
    table = rows.join(dated, "piece_id", how="left", suffix="_dated", maintain_order="left")
    # A file's movements share a row of the sheet, and have titles of their own.
    table = table.with_columns(
        pl.coalesce("composer", "composer_dated"),
        title=pl.coalesce("title_dated", "title"),
        work=pl.coalesce("work_dated", "work"),
    )
    outside = ~pl.col("piece_id").is_in(study.dated["piece_id"].implode())
    reasons = [
        pl.col("problem"),
        pl.when(outside).then(pl.lit("outside the target")),
        pl.col("undated"),
    ]
    if study.results.left_out:
        table = table.with_columns(group=None)
    else:
        groups = study.observations.select("piece_id", group="agent")
        excluded = study.results.table("excluded.csv").select("piece_id", "reason")
        for other in (groups, excluded):
            table = table.join(other, "piece_id", how="left", maintain_order="left")
        late = pl.col("year") > study.window["end"]
        reasons += [
            pl.col("reason").replace(_REASONS),
            pl.when(late).then(pl.lit("after the window")),
        ]
    return table.with_columns(left_out=pl.coalesce(reasons)).select(PIECES.names()).cast(PIECES)


def _rows(study: StudyFiles) -> pl.DataFrame:
    """`file, composer, title, work, piece_id, problem`, as the sheet has them."""
    name = study.params["roles"]["target"]
    if study.build.has(file := f"corpora/{name}.rows.parquet"):
        return study.build.table(file)
    blank = dict.fromkeys(("composer", "title", "work", "problem"), pl.lit(None, pl.String))
    if name not in study.params["collections"]:
        return study.own.select("piece_id", file="piece_id", **blank)
    # The first format kept the name of each row's file, and not the row's own cell.
    read = study.build.table(f"corpora/{name}.parquet").select("piece_id", "composer", file="path")
    lost = problems(study).filter(~pl.col("kept"), pl.col("sheet_row").is_not_null())
    parts = [
        read,
        lost.select("file", problem="message"),
        pl.DataFrame(schema=dict.fromkeys(blank, pl.String)),
    ]
    return pl.concat(parts, how="diagonal")


def features(study: StudyFiles, pieces: pl.DataFrame) -> pl.DataFrame:
    name = study.params["roles"]["target"]
    if study.build.has(exact := f"corpora/{name}.features.parquet"):
        shares = study.build.table(exact)
    else:
        own = f"corpora/{name}.profiles.parquet"
        shares = heritage_data.feature_shares(
            study.build.table(own if study.build.has(own) else "all_profiles.parquet")
        )
    measured = [column.name for column in shares if column.count()]
    return pieces.select("file", "piece_id").join(
        shares[measured or ["piece_id"]], "piece_id", maintain_order="left"
    )
