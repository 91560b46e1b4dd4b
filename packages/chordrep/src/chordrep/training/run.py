"""One training run, from a table of pieces to a checkpoint folder."""

import hashlib
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import torch

from chordrep.checkpoints.folder import check_replaceable, digest, fingerprint
from chordrep.chords.vocabulary import Ids
from chordrep.embedding.backends import chunks
from chordrep.errors import ChordrepError
from chordrep.network.hardware import compute_dtype
from chordrep.recipe import Recipe
from chordrep.settings import Size
from chordrep.training.corpus import Corpus
from chordrep.training.examples import batches, epoch_examples
from chordrep.training.loop import optimise
from chordrep.training.processes import Processes
from chordrep.training.start import Start, prepare

_HELD_OUT_CHORDS = 8000
_CURVE_POINTS = 20


def train(
    data: Path,
    out: Path,
    model: str,
    recipe: Recipe,
    size: Size,
    *,
    checkpoint: Path | None = None,
    chord_table: Path | None = None,
    untrained_out: Path | None = None,
    precision: str = "auto",
    device: str = "auto",
    state_folder: Path | None = None,
    save_every: int = 100,
) -> None:
    """Train `model`, or go on from `checkpoint`, and write the result to `out`."""
    for folder in filter(None, (out, untrained_out)):
        check_replaceable(folder)
    corpus, processes = Corpus(data, recipe.held_out), Processes(device)
    if recipe.batch_size % processes.count:
        raise ChordrepError(
            f"{processes.count} processes cannot share a batch of {recipe.batch_size}. "
            "Make --batch-size a multiple of their number."
        )
    dtype = compute_dtype("fp32" if model == "chord2vec" else precision, processes.device)
    start = prepare(corpus, model, recipe, size, checkpoint, chord_table, processes, dtype)
    vocabulary, leads = start.objective.vocabulary, processes.rank == 0

    pieces, chords = _check_and_count(corpus, start)
    steps = recipe.steps
    if not steps:
        examples = sum(1 for _ in epoch_examples(corpus, vocabulary, recipe, start.limit, 0))
        steps = math.ceil(recipe.epochs * examples / recipe.batch_size)
    if untrained_out and leads:
        start.save(untrained_out, [])

    state = None
    if state_folder:
        inputs = digest(*filter(None, (data, chord_table))), checkpoint and fingerprint(checkpoint)
        key = hashlib.sha256(repr((inputs, model, recipe, size, dtype)).encode()).hexdigest()
        state = state_folder / f"v1-{key[:24]}.safetensors"
    stream = batches(corpus, vocabulary, recipe, start.limit)
    losses = optimise(start.objective, stream, steps, state, save_every)
    processes.close()
    if not leads:
        return

    parts = np.array_split(losses, min(steps, _CURVE_POINTS))
    run: dict[str, Any] = {
        "data": data.name,
        "pieces": pieces,
        "chords": chords,
        "steps": steps,
        "processes": processes.count,
        "precision": "bf16" if dtype == torch.bfloat16 else "fp32",
        "recipe": asdict(recipe),
        "loss_curve": [round(float(part.mean()), 4) for part in parts],
        "held_out_loss": _held_out_losses(corpus, start),
    }
    start.save(out, [run])
    if state:
        state.unlink(missing_ok=True)


def _check_and_count(corpus: Corpus, start: Start) -> tuple[int, int]:
    """Meet every bad row now rather than hours in; count the training pieces and chords."""
    for text, place in corpus.pieces():
        start.objective.vocabulary.encode(text, place)
    pieces = chords = 0
    for text, _ in corpus.pieces("train"):
        pieces, chords = pieces + 1, chords + len(text.split())
    if not pieces:
        raise ChordrepError(
            f"All works of {corpus.path} are held out. Add pieces, or pass --held-out 0."
        )
    return pieces, chords


def _held_out_losses(corpus: Corpus, start: Start) -> dict[str, float]:
    """The loss on the first chords of the validation and test splits."""
    losses = {}
    for split in ("validation", "test"):
        sequences: list[Ids] = []
        for text, place in corpus.pieces(split):
            sequences += chunks(start.objective.vocabulary.encode(text, place), start.limit)[:1]
            if sum(map(len, sequences)) >= _HELD_OUT_CHORDS:
                break
        if sequences and math.isfinite(loss := start.objective.held_out_loss(sequences)):
            losses[split] = round(loss, 4)
    return losses
