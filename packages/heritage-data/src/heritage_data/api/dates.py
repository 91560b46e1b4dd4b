"""Years, countries and eras of pieces, and the annotations that they come from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from heritage_data._shared.declaring import check
from heritage_data._shared.results import Result, keeps_warnings
from heritage_data._shared.writing import StrPath
from heritage_data.dating import apply
from heritage_data.dating.annotations import (
    COLUMNS,
    Annotations,
    Lives,
    empty_table,
    is_model_labelled,
    read_annotation_table,
    read_annotations,
)
from heritage_data.dating.check import find_problems
from heritage_data.eras import labels
from heritage_data.errors import HeritageDataError
from heritage_data.pieces import Pieces, piece_columns, scan_pieces
from heritage_data.settings import Dating


def check_annotations(folder: StrPath, corpora: Sequence[Pieces] = ()) -> pl.DataFrame:
    r"""Check a folder's works.csv, composers.csv, migrations.csv and links.csv.

    Args:
        folder: holds at least one of them.
        corpora: pieces tables, as frames or paths, whose ids works.csv may use. Without any, ids
            are not checked.

    Returns:
        `table, rows, model_labelled`.

    Raises:
        HeritageDataError: listing every year outside a composer's life, unknown id, duplicate,
            missing source and bad value.

    Example:
        >>> from pathlib import Path
        >>> import heritage_data
        >>> _ = Path("composers.csv").write_text(
        ...     "composer,born,died,country,source\nIda Holm,1850,1920,Sweden,model-labelled\n"
        ... )
        >>> heritage_data.check_annotations(".").filter(table="composers").rows()
        [('composers', 1, 1)]
    """
    if not any(Path(folder, f"{name}.csv").exists() for name in COLUMNS):
        raise HeritageDataError(
            f"{folder} holds no works.csv, composers.csv or migrations.csv. Check the path."
        )
    tables = read_annotations(Path(folder))
    known = [piece_columns(corpus, ["piece_id", "work_id", "composer"]) for corpus in corpora]
    problems = find_problems(tables, pl.concat(known) if known else None)
    if len(problems):
        lines = (f"{file}, row {row}: {message}" for file, row, _, message in problems.iter_rows())
        raise HeritageDataError("\n".join((f"{len(problems)} problem(s):", *lines)))
    origins = {name: table["source"] for name, table in tables._asdict().items() if name != "links"}
    if len(tables.links):
        origins["links"] = tables.links["reference"]
    return pl.DataFrame(
        [(name, len(cited), sum(map(is_model_labelled, cited))) for name, cited in origins.items()],
        ["table", "rows", "model_labelled"],
        orient="row",
    )


@dataclass(frozen=True, repr=False)
class Dated(Result):
    pieces: pl.DataFrame

    def __repr__(self) -> str:
        reasons = self.pieces["left_out"].drop_nulls().value_counts().sort("left_out").rows()
        left_out = "".join(f"; {reason}: {count}" for reason, count in reasons)
        return f"Dated {self.pieces['year'].count()} of {len(self.pieces)} pieces{left_out}."


@keeps_warnings
def date_pieces(
    pieces: Pieces,
    annotations: StrPath | None = None,
    settings: Dating = Dating(),
    *,
    only: Pieces | None = None,
    standard_names: bool = False,
) -> Dated:
    """Give each piece its year and country. What the table states goes before the annotations.

    Args:
        pieces: a pieces table, as a frame or a path.
        annotations: the folder of works.csv, composers.csv and migrations.csv.
        settings: a `heritage_data.settings.Dating`.
        only: a table whose `piece_id` picks the pieces to date.
        standard_names: spell each composer who is in composers.csv as it does.

    Returns:
        The frame `pieces`, and `warnings`. A piece with no usable year keeps its row, with the
        reason in the column `left_out`.

    Example:
        >>> import heritage_data, polars as pl
        >>> pieces = pl.DataFrame({"piece_id": ["a", "b"], "year_text": ["1890-93", None]})
        >>> pieces = pieces.with_columns(work_id="piece_id", country=pl.lit("Sweden"))
        >>> heritage_data.date_pieces(pieces).pieces.select("year", "left_out").rows()
        [(1893, None), (None, 'no year')]
    """
    check(settings)
    table = piece_columns(
        pieces, ("piece_id", "work_id"), (*apply.NAMES, *apply.STATED, *apply.PASSED_ON)
    )
    if only is not None:
        wanted = piece_columns(only, ["piece_id"])
        if len(absent := wanted.join(table, on="piece_id", how="anti")):
            raise HeritageDataError(
                f"{_name(only)} has {len(absent)} piece(s) that {_name(pieces)} lacks, such as "
                f"{absent['piece_id'][0]}. Name the corpus that they were taken from."
            )
        table = wanted.join(table, on="piece_id", how="left", maintain_order="left")
    tables = (
        read_annotations(Path(annotations))
        if annotations
        else Annotations(*map(empty_table, COLUMNS))
    )
    dated = apply.date_pieces(
        table, tables, settings.range, settings.model_labelled, settings.min_confidence
    )
    return Dated(apply.standard_names(dated, tables.composers) if standard_names else dated)


@dataclass(frozen=True)
class Eras(Result):
    labels: pl.DataFrame
    target: pl.DataFrame


@keeps_warnings
def label_eras(
    dated: Pieces,
    *,
    stated: Pieces | None = None,
    composers: StrPath | None = None,
    alive_from: int = 0,
) -> Eras:
    """Label pieces with their eras, which begin in 1600, 1750, 1820 and 1900.

    Args:
        dated: the pieces of `date_pieces`.
        stated: a table of `piece_id` and `era`, which goes first.
        composers: composers.csv. An undated piece has the era that holds its composer's life from
            the age of 20.
        alive_from: in `target`, composers who died before this year are left out.

    Returns:
        The frames `labels` (`piece_id, era, basis`) and `target` (`dated` again), and `warnings`.

    Example:
        >>> import heritage_data, polars as pl
        >>> pieces = pl.DataFrame({"piece_id": ["a", "b"], "year_text": ["1720", "1850"]})
        >>> dated = heritage_data.date_pieces(pieces.with_columns(work_id="piece_id")).pieces
        >>> heritage_data.label_eras(dated).labels["era"].to_list()
        ['Baroque', 'Romantic']
    """
    needed = ("piece_id", "composer", "year", "left_out")
    table = dated if isinstance(dated, pl.DataFrame) else scan_pieces(dated, needed).collect()
    if not piece_columns(table, needed).schema["year"].is_integer():
        raise HeritageDataError(
            f"{_name(dated)}: its years are not numbers. Run `heritage-data date`."
        )
    names = (
        [] if stated is None else piece_columns(stated, ["piece_id", "era"]).cast(pl.String).rows()
    )
    era = pl.col("piece_id").replace_strict(dict(names), default=None, return_dtype=pl.String)
    lives = Lives(
        read_annotation_table(Path(composers), "composers")
        if composers
        else empty_table("composers")
    )
    return Eras(
        labels.label_eras(table.with_columns(era=era), lives),
        labels.leave_out_the_dead(table, lives, alive_from),
    )


def _name(pieces: Pieces) -> object:
    return "the table" if isinstance(pieces, pl.DataFrame) else pieces
