from pathlib import Path
from typing import Any

import click

from chordrep.checkpoints.size import Size
from chordrep.commands import _options as options
from chordrep.training.recipe import MODELS, PAPER

_COUNT, _POSITIVE = click.IntRange(1), click.FloatRange(0, min_open=True)
_SHARE = click.FloatRange(0, 1, max_open=True)


def _setting(name: str, kind: Any, help: str) -> Any:
    """An option that overrides one setting of the model's recipe."""
    paper = getattr(PAPER, name.removeprefix("--").replace("-", "_"))
    return click.option(name, type=kind, default=None, help=f"{help}  [paper's recipe: {paper}]")


@click.command(short_help="Train an encoder, or adapt one to more pieces.")
@click.argument("pieces", type=options.FILE)
@click.option("--out", type=options.FOLDER, required=True, help="The checkpoint's folder.")
@click.option(
    "--model",
    type=click.Choice(list(MODELS)),
    help="The architecture and its recipe.  [default: deberta, or that of --start]",
)
@click.option("--start", default="", help="Go on from this checkpoint: a folder or a hub id.")
@options.chord_table
@options.path_option("--untrained-out", "FOLDER", "Also save the weights before the first step.")
@options.path_option(
    "--unless", "FOLDER", "If this folder holds a checkpoint, train nothing and leave --out empty."
)
@click.option("--steps", type=click.IntRange(0), default=0, help="A step budget; 0 uses --epochs.")
@_setting("--epochs", _POSITIVE, "Passes over the training split.")
@_setting("--batch-size", _COUNT, "Sequences a step, over all processes.")
@_setting(
    "--span",
    click.IntRange(0),
    "Cut pieces at random into sequences of about this many chords; 0 cuts only at --length.",
)
@_setting("--held-out", _SHARE, "Share of works kept out, half to validate and half to test.")
@click.option(
    "--learning-rate", type=click.FloatRange(0), default=0, help="Peak rate; 0 takes the recipe's."
)
@_setting(
    "--muon",
    click.FloatRange(0),
    "Train the layers' matrices by Muon, at this multiple of the rate; 0 leaves them to AdamW.",
)
@_setting("--weight-decay", click.FloatRange(0), "AdamW's decay of the weight matrices.")
@_setting("--warmup", _SHARE, "Share of steps over which the learning rate rises.")
@_setting("--clip", _POSITIVE, "Largest gradient norm.")
@_setting("--dropout", _SHARE, "Dropout of states and attention weights.")
@_setting("--mask-rate", _SHARE, "Share of chords to predict.")
@_setting("--contrastive-weight", click.FloatRange(0), "Weight of the contrastive loss.")
@_setting("--temperature", _POSITIVE, "Temperature of the contrastive loss.")
@_setting(
    "--pair",
    click.Choice(["dropout", "spans", "crops"]),
    "The contrastive pair: one sequence twice, two spans of one piece, or two that may overlap.",
)
@_setting(
    "--overlap",
    click.FloatRange(0, 1),
    "Share of crops that must overlap; the others do so only by chance.",
)
@_setting(
    "--transpose",
    click.Choice(["none", "together", "apart"]),
    "Move each pair to a random key, or each of its two sequences to its own.",
)
@_setting(
    "--keys",
    click.IntRange(0, 12),
    "Let --transpose choose among only this many key signatures in a batch; 0 sets no limit.",
)
@_setting("--moved", _SHARE, "Share of pairs whose second sequence then moves to another key.")
@click.option(
    "--pitch-classes/--no-pitch-classes",
    default=None,
    help="Share embedding weights between chords with common notes, root, bass or quality.",
)
@click.option(
    "--neighbours/--no-neighbours",
    default=None,
    help="Start a new DeBERTa's heads attending to adjacent chords.",
)
@_setting(
    "--intervals",
    click.FloatRange(0),
    "Build key-free features of adjacent chords into a new DeBERTa; their weight in the loss.",
)
@_setting(
    "--built-in-pace",
    _POSITIVE,
    "Share of the learning rate for the weights that --intervals sets.",
)
@_setting("--window", _COUNT, "Chord2Vec's context radius.")
@click.option("--layers", type=_COUNT, default=Size.layers, help="Layers of a new model.")
@click.option("--heads", type=_COUNT, default=Size.heads, help="Its attention heads.")
@click.option("--hidden", type=_COUNT, default=Size.hidden, help="Its embedding dimensions.")
@click.option(
    "--intermediate", type=_COUNT, default=Size.intermediate, help="Its feed-forward width."
)
@click.option(
    "--length", type=click.IntRange(4), default=Size.length, help="Its longest input, in tokens."
)
@options.seed
@options.precision
@options.device()
@options.path_option(
    "--state",
    "FOLDER",
    "Where a run keeps what it needs to resume; empty keeps nothing.",
    default=".cache/chordrep/training",
)
@click.option("--save-every", type=_COUNT, default=100, help="Steps between saves of that state.")
def command(
    pieces: Path,
    out: Path,
    model: str | None,
    start: str,
    chord_table: Path | None,
    untrained_out: Path | None,
    unless: Path | None,
    precision: str,
    device: str,
    state: Path | None,
    save_every: int,
    **settings: Any,
) -> None:
    """Train an encoder on PIECES, a table with a `chords` column.

    A killed run resumes when it is started again with the same data and settings. For several
    processes, start it as `torchrun --nproc-per-node N -m chordrep train ...`.
    """
    from dataclasses import fields

    from chordrep.checkpoints.folder import atomic_folder, holds_model, locate

    if unless and holds_model(unless):
        for folder in filter(None, (out, untrained_out)):
            with atomic_folder(folder):
                click.echo(f"{folder}: not trained, because {unless} holds a model.", err=True)
        return

    size = Size(**{field.name: settings.pop(field.name) for field in fields(Size)})
    checkpoint = locate(start) if start else None

    from chordrep.network.hardware import keep_freed_memory
    from chordrep.training.run import train
    from chordrep.training.start import model_of, recipe_of

    model = model or (model_of(checkpoint) if checkpoint else "deberta")
    settings["learning_rate"] = settings["learning_rate"] or None
    given = {name: value for name, value in settings.items() if value is not None}
    keep_freed_memory()
    train(
        pieces,
        out,
        model,
        recipe_of(model, given, size, checkpoint),
        size,
        checkpoint=checkpoint,
        chord_table=chord_table,
        untrained_out=untrained_out,
        precision=precision,
        device=device,
        state_folder=state,
        save_every=save_every,
    )
