"""A loaded checkpoint: embeds pieces and fills masked chords."""

import functools
import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import numpy as np
from tqdm import tqdm

from chordrep.checkpoints.folder import digest, fingerprint, locate, read_json, read_record
from chordrep.checkpoints.tokenizer import read_vocabulary
from chordrep.chords.keys import Transposer
from chordrep.chords.table import FILE_NAME, ChordTable
from chordrep.chords.vocabulary import Ids, Piece, Vocabulary
from chordrep.embedding.backends import (
    PAPER_LENGTH,
    Matrix,
    TableBackend,
    TransformerBackend,
    chord_limit,
)
from chordrep.embedding.cache import VectorCache
from chordrep.errors import ChordrepError
from chordrep.network.hardware import choose_device, compute_dtype

MASK = "[MASK]"
_BATCH_CHORDS = 16384

StrPath = str | os.PathLike[str]


class Checkpoint:
    """The work behind `Encoder`, on token ids; evaluation uses it directly."""

    def __init__(
        self,
        path_or_hub_id: StrPath,
        precision: str = "auto",
        chord_table: StrPath | None = None,
        device: str = "auto",
    ) -> None:
        self.folder = locate(path_or_hub_id)
        self.record = read_record(self.folder)
        self.config = read_json(self.folder / "config.json")
        self.vocabulary: Vocabulary = read_vocabulary(self.folder)
        self.limit = min(chord_limit(self.config), PAPER_LENGTH - 2)
        self.predicts_chords = self.config.get("model_type") != "chord2vec"
        table = Path(chord_table) if chord_table else self.folder / FILE_NAME
        self.table = ChordTable.read(table) if chord_table or table.is_file() else None
        used = choose_device(device)
        # The same vectors on every processor, unless bf16 is asked for.
        self._dtype = compute_dtype("fp32" if precision == "auto" else precision, used)
        self.backend = (
            TransformerBackend(
                self.folder, self.config, self.vocabulary, self.limit, self._dtype, used
            )
            if self.predicts_chords
            else TableBackend(self.folder)
        )

    @cached_property
    def transposer(self) -> Transposer:
        if self.table is None:
            raise ChordrepError(
                f"{self.folder} has no {FILE_NAME}, so it cannot transpose. Write one with "
                "`heritage-data export --vocabulary`, and pass it as --chord-table (in Python, "
                "chord_table=)."
            )
        return Transposer(self.vocabulary, self.table)

    def encode(self, pieces: Iterable[Piece], places: Sequence[str] | None = None) -> list[Ids]:
        return [
            self.vocabulary.encode(piece, places[index] if places else f"Piece {index + 1}")
            for index, piece in enumerate(pieces)
        ]

    def embed(
        self,
        pieces: Sequence[Ids],
        pooling: str,
        key_invariant: bool = False,
        cache: StrPath | None = None,
        progress: bool = False,
    ) -> Matrix:
        if pooling not in ("paper", "chunks"):
            raise ChordrepError(f"pooling is {pooling!r}. Use 'paper' or 'chunks'.")
        if pooling == "paper" and self.predicts_chords:
            pieces = [ids[: self.limit] for ids in pieces]
        if key_invariant:
            pieces = [self.transposer.canonical(ids) for ids in pieces]

        store = VectorCache(Path(cache)) if cache else None
        setting = f"{fingerprint(self.folder)} {_code()} {self._dtype} {pooling}" if store else ""
        keys = [hashlib.sha256(setting.encode() + ids.tobytes()).digest() for ids in pieces]
        vectors = store.get(keys) if store else {}
        new = {key: ids for key, ids in zip(keys, pieces, strict=True) if key not in vectors}
        with tqdm(
            total=len(new), desc="Embedding", unit="piece", disable=not progress, mininterval=2
        ) as bar:
            for batch in _batches(new):
                embedded = self.backend.embed([new[key] for key in batch], pooling)
                found = dict(zip(batch, embedded, strict=True))
                vectors |= found
                if store:
                    store.put(found)
                bar.update(len(batch))
        if not keys:
            return np.empty((0, self.config["hidden_size"]), dtype=np.float32)
        return np.stack([vectors[key] for key in keys])


@functools.cache
def _code() -> str:
    """Changes with the code and the libraries that turn token ids into a vector."""
    package = Path(__file__).parents[1]
    folders = ("checkpoints", "chords", "embedding", "network")
    files = (file for name in folders for file in sorted((package / name).glob("*.py")))
    return f"{digest(*files)} {version('torch')} {version('transformers')}"


def _batches(pieces: dict[bytes, Ids]) -> Iterator[list[bytes]]:
    batch, chords = [], 0
    for key in sorted(pieces, key=lambda key: len(pieces[key])):
        batch.append(key)
        chords += len(pieces[key])
        if chords >= _BATCH_CHORDS:
            yield batch
            batch, chords = [], 0
    if batch:
        yield batch


class Encoder:
    r"""A chord encoder, as `chordrep.load` returns it.

    Example:
        >>> from pathlib import Path
        >>> import chordrep
        >>> from chordrep.settings import Size, Training
        >>> _ = Path("pieces.txt").write_text("C F G7 C\nAmin Dmin E7 Amin\n" * 10)
        >>> tiny = Training(steps=2), Size(layers=1, hidden=16, intermediate=16)
        >>> _ = chordrep.train_encoder("pieces.txt", "encoder", "deberta", *tiny)
        >>> encoder = chordrep.load("encoder")
        >>> encoder.embed(["C G7 C", ["Amin", "E7"]]).shape
        (2, 16)
        >>> [chord in encoder.tokens for chord, _ in encoder.fill("C [MASK] G7", top=2)[0]]
        [True, True]
    """

    def __init__(self, checkpoint: Checkpoint) -> None:
        self._checkpoint = checkpoint

    def __repr__(self) -> str:
        config = self._checkpoint.config
        return f"<Encoder {config['model_type']}, {len(self.tokens)} tokens>"

    @property
    def tokens(self) -> list[str]:
        """The chords and section tags that the encoder knows."""
        return list(self._checkpoint.vocabulary.ids)

    def embed(
        self,
        pieces: Iterable[Piece],
        pooling: str = "paper",
        key_invariant: bool = False,
        *,
        cache: StrPath | None = None,
        progress: bool = False,
    ) -> Matrix:
        """One vector a piece, as a float32 array of shape (pieces, dimensions).

        Args:
            pieces: Each a string of chords joined by spaces, or a list of chords.
            pooling: `paper` averages the first 254 chords and the two boundary tokens. `chunks`
                averages every chord, read 254 at a time, and no boundary token.
            key_invariant: Transpose each piece to C major or A minor first, so that all its
                transpositions get one vector.
            cache: A folder in which vectors are kept by content.
            progress: Show a progress bar on standard error.
        """
        if isinstance(pieces, str):
            raise ChordrepError("embed takes a list of pieces. For one piece, write [piece].")
        ids = self._checkpoint.encode(pieces)
        return self._checkpoint.embed(ids, pooling, key_invariant, cache, progress)

    def fill(self, piece: Piece, top: int = 5) -> list[list[tuple[str, float]]]:
        """For each `[MASK]` in the piece, the `top` likeliest chords and their probabilities."""
        checkpoint, vocabulary = self._checkpoint, self._checkpoint.vocabulary
        tokens = piece.split() if isinstance(piece, str) else list(piece)
        masked = np.flatnonzero([token.upper() == MASK for token in tokens])
        if not len(masked):
            raise ChordrepError(f"The piece has no {MASK}. Mark the gap, as in 'C G {MASK} F'.")
        if top < 1:
            raise ChordrepError(f"top is {top}. Ask for at least one chord.")
        stand_in = next(iter(vocabulary.ids))
        known = [stand_in if token.upper() == MASK else token for token in tokens]
        ids = vocabulary.encode(known, "The piece")
        ids[masked] = vocabulary.mask

        answers = []
        for position in map(int, masked):
            start = max(0, min(position - checkpoint.limit // 2, len(ids) - checkpoint.limit))
            window = vocabulary.frame(ids[start : start + checkpoint.limit])
            logits = checkpoint.backend.logits([window], [np.array([position - start + 1])])[0]
            probabilities = np.exp(logits - np.logaddexp.reduce(logits))
            ranked = vocabulary.ordinary[np.argsort(-logits[vocabulary.ordinary], kind="stable")]
            answers.append([(vocabulary.tokens[i], float(probabilities[i])) for i in ranked[:top]])
        return answers


def load(
    path_or_hub_id: StrPath,
    *,
    precision: str = "auto",
    chord_table: StrPath | None = None,
    device: str = "auto",
) -> Encoder:
    r"""Load an encoder from a folder or from the Hugging Face hub.

    Args:
        path_or_hub_id: A checkpoint's folder, `owner/name` or `owner/name@revision`.
        precision: `bf16`, or `fp32`, which `auto` means too.
        chord_table: A `chord_table.csv` to transpose with, for a checkpoint that has none.
        device: `cpu`, `cuda`, `cuda:1`, `mps`, or `auto` for an NVIDIA GPU if there is one. If the
            GPU cannot compute, the CPU does, with a warning.

    Example:
        >>> from pathlib import Path
        >>> import chordrep
        >>> from chordrep.settings import Size, Training
        >>> _ = Path("pieces.txt").write_text("C F G7 C\nAmin Dmin E7 Amin\n" * 10)
        >>> tiny = Training(steps=2), Size(layers=1, hidden=16, intermediate=16)
        >>> _ = chordrep.train_encoder("pieces.txt", "encoder", "deberta", *tiny)
        >>> sorted(chordrep.load("encoder", device="cpu").tokens)
        ['Amin', 'C', 'Dmin', 'E7', 'F', 'G7']
    """
    return Encoder(Checkpoint(path_or_hub_id, precision, chord_table, device))
