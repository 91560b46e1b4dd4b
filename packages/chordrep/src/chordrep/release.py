"""A trained checkpoint made small, with what it was trained on and how it scored."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl
import torch
from safetensors.torch import save_file

from chordrep._shared.writing import write_table
from chordrep.checkpoints.card import RELEASE_COLUMNS, model_card, release_sections
from chordrep.checkpoints.folder import WEIGHTS, atomic_folder, copy_checkpoint, locate, read_record
from chordrep.embedding.backends import read_weights
from chordrep.errors import ChordrepError
from chordrep.tables import read_pieces, read_table
from chordrep.training.corpus import split_of


def release_encoder(
    encoder: Path, out: Path, tables: Sequence[Path], scores: Path, include: Sequence[Path] = ()
) -> None:
    r"""Copy a trained encoder with its weights rounded to 16 bits, and add a model card.

    Args:
        encoder, scores: the folder that `select_encoder` wrote, and a file of its table.
        out: the folder to share.
        tables: those that it was trained on, under the same file names.
        include: further files to copy.

    Example:
        >>> from pathlib import Path
        >>> import chordrep
        >>> from chordrep.settings import Size, Training
        >>> _ = Path("pieces.txt").write_text("C F G7 C\nAmin Dmin E7 Amin\n" * 10)
        >>> tiny = Training(steps=2), Size(layers=1, hidden=16, intermediate=16)
        >>> start, end = "study/deberta/untrained", "study/deberta/pretrained"
        >>> _ = chordrep.train_encoder("pieces.txt", end, "deberta", *tiny, untrained_out=start)
        >>> chordrep.select_encoder("pieces.txt", "study", "best").write_csv("scores.csv")
        >>> best, out = Path("best"), Path("release")
        >>> chordrep.release_encoder(best, out, [Path("pieces.txt")], Path("scores.csv"))
        >>> half, full = ((path / "model.safetensors").stat().st_size for path in (out, best))
        >>> half < full, (out / "README.md").is_file()
        (True, True)
    """
    record = read_record(locate(encoder))
    if not record.get("runs"):
        raise ChordrepError(
            f"{encoder} records no training. Give a checkpoint that `chordrep train` trained."
        )
    pieces = pl.concat(_trained_on(run, tables) for run in record["runs"])
    composers = sorted(set(pieces["composer"]) - {""})
    table = _read_scores(scores, record["model"])
    weights = {name: w.half() for name, w in read_weights(encoder, torch.device("cpu")).items()}
    if not all(weight.isfinite().all() for weight in weights.values()):
        raise ChordrepError(f"{encoder} has weights that 16 bits cannot hold. Share it as it is.")

    with atomic_folder(out) as scratch:
        # config.json goes on naming fp32, so that transformers too computes in it.
        copy_checkpoint(encoder, scratch)
        save_file(weights, scratch / WEIGHTS, {"format": "pt"})
        write_table(table, scratch / "encoders.csv")
        texts = {
            "composers.txt": "".join(f"{name}\n" for name in composers),
            "README.md": model_card(record, release_sections(pieces, len(composers), table)),
        }
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8", newline="\n")
        for path in include:
            if (scratch / path.name).exists():
                raise ChordrepError(f"The release has a {path.name} already. Rename {path}.")
            shutil.copyfile(path, scratch / path.name)


def _trained_on(run: dict[str, Any], tables: Sequence[Path]) -> pl.DataFrame:
    """The composer and source of each piece in a run's training split."""
    path = next((path for path in tables if path.name == run["data"]), None)
    if path is None:
        raise ChordrepError(f"The encoder was trained on {run['data']}. Give that as --pieces.")
    frame, held_out = read_pieces(path), run["recipe"]["held_out"]
    frame = frame.filter(pl.Series(split_of(w, held_out) == "train" for w in frame["work_id"]))
    chords = frame["chords"].str.count_matches(r"\S+").sum()
    if (len(frame), chords) != (run["pieces"], run["chords"]):
        raise ChordrepError(
            f"{path} gives {len(frame):,} training pieces of {chords:,} chords, but the encoder "
            f"saw {run['pieces']:,} of {run['chords']:,}. Give the table that it was trained on."
        )
    return frame.with_columns(
        (pl.col(name).cast(pl.String).fill_null("") if name in frame else pl.lit("")).alias(name)
        for name in ("composer", "source")
    ).select("composer", "source")


def _read_scores(path: Path, model: str) -> pl.DataFrame:
    table = read_table(path, ["model", "variant", "selected", "pieces", *RELEASE_COLUMNS])
    table = table.drop("row").with_columns(
        pl.all().exclude("selected").cast(pl.String).replace("", None),
        pl.col("selected").cast(pl.String).str.to_lowercase() == "true",
    )
    if table.filter("selected")["model"].to_list() != [model]:
        raise ChordrepError(
            f"{path} does not select a {model}. Give the --table that `chordrep select` wrote "
            "with this encoder."
        )
    for name in RELEASE_COLUMNS:
        numbers = table[name].str.replace(",", ".").cast(pl.Float64, strict=False)
        if numbers.null_count() > table[name].null_count():
            raise ChordrepError(f"{path}: {name} holds text. Run `chordrep select` again.")
        table = table.with_columns(numbers)
    # As text, a negative number would be written with the guard against formulas.
    others = table.select(pl.col(pl.String))
    signed = (column for column in others if column.str.contains(r"^-\d").any())
    return table.with_columns(column.cast(pl.Float64, strict=False) for column in signed)
