"""Training and embedding speed, as ratios to stock transformers in the same run.

Both sides get the paper's DeBERTa, the same sequences, the same objective and the same precision.
The stock side groups them by length, so it spends little on padding.
Times are CPU seconds of this process, so other load on the machine matters little.
"""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import click
import numpy as np
import torch
import transformers
from transformers.trainer_pt_utils import LengthGroupedSampler

import chordrep
from chordrep._shared.memory import keep_freed_memory
from chordrep.network.hardware import compute_dtype
from chordrep.recipe import PAPER
from chordrep.settings import Size
from chordrep.training.corpus import Corpus
from chordrep.training.examples import Example, batches
from chordrep.training.loop import optimise
from chordrep.training.losses import contrastive_loss
from chordrep.training.processes import Processes
from chordrep.training.start import Start, prepare

WARM_UP_STEPS = 1
GROUPED_BATCHES = 200  # the fewest of which the sampler sorts 50 at a time, as in a long run


class StockTrainer(transformers.Trainer):
    """MLM plus SimCSE. With two passes the first serves both losses, as in chordrep."""

    passes = 2

    def compute_loss(self, model: Any, inputs: Any, *_: Any, **__: Any) -> torch.Tensor:
        ids, used = inputs["input_ids"], inputs["attention_mask"]
        output = model(**inputs, output_hidden_states=True)
        with self.accelerator.autocast():
            views = [model.base_model(ids, used)[0] for _ in range(self.passes - 1)]
        position = torch.arange(ids.shape[1])
        chords = ((position > 0) & (position < used.sum(1, keepdim=True) - 1))[..., None]
        first, second = (
            (hidden.float() * chords).sum(1) / chords.sum(1)
            for hidden in [output.hidden_states[-1], *views][-2:]
        )
        contrast = contrastive_loss(first, second, PAPER.temperature)
        return output.loss + PAPER.contrastive_weight * contrast


class StepClock(transformers.TrainerCallback):
    def __init__(self) -> None:
        self.times: list[float] = []

    def on_step_end(self, *_: Any, **__: Any) -> None:
        self.times.append(time.process_time())


def grouped_batches(examples: list[Example], size: int, steps: int) -> list[list[Example]]:
    """Batches of `train_sampling_strategy="group_by_length"`, spread evenly over their lengths."""
    lengths, generator = [len(ids) for ids, _ in examples], torch.Generator().manual_seed(0)
    order = list(LengthGroupedSampler(size, lengths=lengths, generator=generator))
    grouped = [[examples[i] for i in order[at : at + size]] for at in range(0, len(order), size)]
    grouped.sort(key=lambda batch: sum(len(ids) for ids, _ in batch))
    timed = [grouped[int((step + 0.5) / steps * len(grouped))] for step in range(steps)]
    return grouped[:WARM_UP_STEPS] + timed


def mixed(chosen: list[list[Example]]) -> list[list[Example]]:
    """The same timed examples in batches of all lengths, as chordrep draws them."""
    timed = [example for batch in chosen[WARM_UP_STEPS:] for example in batch]
    steps = len(chosen) - WARM_UP_STEPS
    return chosen[:WARM_UP_STEPS] + [timed[step::steps] for step in range(steps)]


def stock_seconds(
    folder: Path, start: Start, chosen: list[list[Example]], passes: int, bf16: bool
) -> float:
    frame, clock = start.objective.vocabulary.frame, StepClock()
    trainer = StockTrainer(
        transformers.AutoModelForMaskedLM.from_pretrained(folder),
        transformers.TrainingArguments(
            str(folder / "trainer"),
            max_steps=len(chosen),
            per_device_train_batch_size=len(chosen[0]),
            train_sampling_strategy="sequential",
            learning_rate=PAPER.learning_rate,
            weight_decay=PAPER.weight_decay,
            bf16=bf16,
            use_cpu=True,
            save_strategy="no",
            report_to="none",
            disable_tqdm=True,
        ),
        transformers.DataCollatorForLanguageModeling(
            transformers.AutoTokenizer.from_pretrained(folder)
        ),
        [{"input_ids": frame(ids).tolist()} for batch in chosen for ids, _ in batch],
        callbacks=[clock],
    )
    trainer.remove_callback(transformers.PrinterCallback)
    trainer.passes = passes
    trainer.train()
    return clock.times[-1] - clock.times[WARM_UP_STEPS - 1]


def our_seconds(start: Start, chosen: list[list[Example]]) -> float:
    times = []

    def timed() -> Iterator[list[Example]]:
        for batch in chosen:
            times.append(time.process_time())
            yield batch

    optimise(start.objective, timed(), len(chosen))
    return time.process_time() - times[WARM_UP_STEPS]


@torch.inference_mode()
def compare_embedding(folder: Path, pieces: list[str], precision: str) -> None:
    tokenizer = transformers.AutoTokenizer.from_pretrained(folder)
    model = transformers.AutoModelForMaskedLM.from_pretrained(folder).base_model
    encoder = chordrep.load(folder, precision=precision)

    def stock(texts: list[str]) -> torch.Tensor:
        inputs = tokenizer(texts, padding=True, truncation=True, return_tensors="pt")
        used = inputs["attention_mask"][..., None]
        return (model(**inputs)[0] * used).sum(1) / used.sum(1)

    pieces = sorted(pieces, key=lambda piece: len(piece.split()))
    stock(pieces[:2])
    encoder.embed(pieces[:2])
    began = time.process_time()
    theirs = torch.cat([stock(pieces[at : at + 32]) for at in range(0, len(pieces), 32)])
    between = time.process_time()
    ours = torch.from_numpy(encoder.embed(pieces))
    stock_time, our_time = between - began, time.process_time() - between
    chords = sum(min(254, len(piece.split())) for piece in pieces)
    click.echo(
        f"embedding: {chords / our_time:.0f} chords a CPU second, stock sorted fp32 "
        f"{chords / stock_time:.0f}: {stock_time / our_time:.1f} times; least cosine "
        f"{torch.cosine_similarity(ours, theirs).min():.5f}"
    )


@click.command(context_settings={"show_default": True})
@click.argument("pieces", type=click.Path(exists=True, path_type=Path))
@click.option("--chord-table", type=click.Path(exists=True, path_type=Path))
@click.option("--span", default=0, help="As in `chordrep train`.")
@click.option("--batch-size", default=PAPER.batch_size, help="Sequences a step.")
@click.option("--steps", default=3, help="Timed steps; 0 skips training.")
@click.option("--passes", multiple=True, default=[2], help="The stock Trainer's passes: 2 or 3.")
@click.option("--embed", default=64, help="Pieces to embed; 0 skips embedding.")
@click.option("--encoder", type=click.Path(path_type=Path), help="Embed with this checkpoint.")
@click.option("--precision", type=click.Choice(["auto", "bf16", "fp32"]), default="auto")
def main(
    pieces: Path,
    chord_table: Path | None,
    span: int,
    batch_size: int,
    steps: int,
    passes: tuple[int, ...],
    embed: int,
    encoder: Path | None,
    precision: str,
) -> None:
    """Time chordrep and stock transformers on the sequences in PIECES."""
    keep_freed_memory()  # for both sides
    recipe, processes = replace(PAPER, span=span, batch_size=batch_size), Processes("cpu")
    corpus, dtype = Corpus(pieces, 0), compute_dtype(precision, processes.device)
    start = prepare(corpus, "deberta", recipe, Size(), None, chord_table, processes, dtype)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "model"
        start.save(folder, [])
        if steps:
            stream = batches(corpus, start.objective.vocabulary, recipe, start.limit)
            examples = [example for batch in islice(stream, GROUPED_BATCHES) for example in batch]
            chosen = grouped_batches(examples, batch_size, steps)
            lengths = np.array([[len(ids) for ids, _ in batch] for batch in chosen[WARM_UP_STEPS:]])
            padding = 1 - (lengths + 2).mean() / (lengths + 2).max(axis=1).mean()
            ours = our_seconds(start, mixed(chosen))
            click.echo(f"training in {dtype}: {lengths.sum() / ours:.0f} chords a CPU second")
            for count in passes:
                theirs = stock_seconds(folder, start, chosen, count, dtype == torch.bfloat16)
                click.echo(
                    f"stock Trainer grouped by length, {count} passes, {padding:.0%} padding: "
                    f"{lengths.sum() / theirs:.0f}; chordrep is {theirs / ours:.1f} times as fast"
                )
        if embed:
            texts = list(dict.fromkeys(chords for chords, _ in corpus.pieces()))
            drawn = np.random.default_rng(0).permutation(len(texts))[:embed]
            compare_embedding(encoder or folder, [texts[index] for index in drawn], precision)


if __name__ == "__main__":
    main()
