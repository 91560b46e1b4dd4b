"""The bundled corpus: estimated Harte labels, which only need their tokens."""

from pathlib import Path

import polars as pl

from heritage_data.errors import HeritageDataError
from heritage_data.notation.tokens import harte_to_token
from heritage_data.pieces import scan_pieces


def read_bundled(path: Path) -> pl.DataFrame:
    """Add `chords` to a table that has `piece_id` and lists of Harte `labels`."""
    if not path.is_file():
        raise HeritageDataError(f"{path} is not a file. In a clone, run `dvc pull data.dvc`.")
    table = scan_pieces(path, ("piece_id", "labels")).collect()
    if table.schema["labels"] != pl.List(pl.String):
        raise HeritageDataError(f"{path}: the column labels must hold lists of Harte labels.")
    tokens = {}
    for label in filter(None, table["labels"].explode().unique(maintain_order=True)):
        try:
            tokens[label] = harte_to_token(label) or None
        except HeritageDataError as error:
            piece_id = table.filter(pl.col("labels").list.contains(label))["piece_id"][0]
            raise HeritageDataError(f"{path}, piece {piece_id}: {error}.") from error
    token = pl.element().replace_strict(tokens, default=None, return_dtype=pl.String)
    return table.with_columns(chords=pl.col("labels").list.eval(token).list.join(" ").fill_null(""))
