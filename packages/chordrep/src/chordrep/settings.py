"""The sections of settings that this package's functions and commands take.

Example:
    >>> import chordrep
    >>> size = chordrep.settings.Size(layers=2)
    >>> size.layers, size.hidden
    (2, 256)
"""

from dataclasses import dataclass
from typing import Any

from click import BOOL, Choice, FloatRange, IntRange

from chordrep._shared.declaring import setting
from chordrep.errors import ChordrepError
from chordrep.recipe import MODELS as _MODELS
from chordrep.recipe import PAPER

MODELS = tuple(_MODELS)
_COUNT, _POSITIVE = IntRange(1), FloatRange(0, min_open=True)
_SHARE = FloatRange(0, 1, max_open=True)


@dataclass(frozen=True)
class Computing:
    precision: str = setting(
        "auto",
        "auto embeds in fp32, and trains in bf16 where the hardware has it.",
        Choice(["auto", "bf16", "fp32"]),
    )
    device: str = setting(
        "auto",
        "cpu, cuda, cuda:1, mps (Apple's GPU, untested), or auto for an NVIDIA GPU if there is "
        "one. If the GPU cannot compute, the CPU does.",
        metavar="NAME",
    )
    seed: int = setting(0, "Seed of all random draws.", IntRange(0))


@dataclass(frozen=True)
class Size:
    """The defaults are the paper's."""

    layers: int = setting(4, "Layers of a new model.", _COUNT)
    heads: int = setting(4, "Its attention heads.", _COUNT)
    hidden: int = setting(256, "Its embedding dimensions.", _COUNT)
    intermediate: int = setting(1024, "Its feed-forward width.", _COUNT)
    length: int = setting(256, "Its longest input, in tokens.", IntRange(4))

    def __post_init__(self) -> None:
        if self.hidden % self.heads:
            raise ChordrepError(
                f"{self.heads} heads do not divide a hidden size of {self.hidden}. Change either."
            )


def _change(name: str, help: str, kind: Any) -> Any:
    return setting(None, f"{help}  [paper's recipe: {getattr(PAPER, name)}]", kind)


@dataclass(frozen=True)
class Training:
    """Changes to a model's recipe. What is None stays as the recipe has it."""

    steps: int = setting(0, "A step budget; 0 trains for the epochs.", IntRange(0))
    learning_rate: float = setting(0, "Peak rate; 0 takes the recipe's.", FloatRange(0))
    epochs: float | None = _change("epochs", "Passes over the training split.", _POSITIVE)
    batch_size: int | None = _change("batch_size", "Sequences a step, over all processes.", _COUNT)
    span: int | None = _change(
        "span",
        "Cut pieces at random into sequences of about this many chords; 0 cuts only at --length.",
        IntRange(0),
    )
    held_out: float | None = _change(
        "held_out", "Share of works kept out, half to validate and half to test.", _SHARE
    )
    muon: float | None = _change(
        "muon",
        "Train the layers' matrices by Muon, at this multiple of the rate; 0 leaves them to AdamW.",
        FloatRange(0),
    )
    weight_decay: float | None = _change(
        "weight_decay", "AdamW's decay of the weight matrices.", FloatRange(0)
    )
    warmup: float | None = _change(
        "warmup", "Share of steps over which the learning rate rises.", _SHARE
    )
    clip: float | None = _change("clip", "Largest gradient norm.", _POSITIVE)
    dropout: float | None = _change("dropout", "Dropout of states and attention weights.", _SHARE)
    mask_rate: float | None = _change("mask_rate", "Share of chords to predict.", _SHARE)
    contrastive_weight: float | None = _change(
        "contrastive_weight", "Weight of the contrastive loss.", FloatRange(0)
    )
    temperature: float | None = _change(
        "temperature", "Temperature of the contrastive loss.", _POSITIVE
    )
    pair: str | None = _change(
        "pair",
        "The contrastive pair: a sequence twice, two spans of a piece, or two that may overlap.",
        Choice(["dropout", "spans", "crops"]),
    )
    overlap: float | None = _change(
        "overlap",
        "Share of crops that must overlap; the others do so only by chance.",
        FloatRange(0, 1),
    )
    transpose: str | None = _change(
        "transpose",
        "Move each pair to a random key, or each of its two sequences to its own.",
        Choice(["none", "together", "apart"]),
    )
    keys: int | None = _change(
        "keys",
        "Let --transpose choose among only this many key signatures in a batch; 0 sets no limit.",
        IntRange(0, 12),
    )
    moved: float | None = _change(
        "moved", "Share of pairs whose second sequence then moves to another key.", _SHARE
    )
    intervals: float | None = _change(
        "intervals",
        "Build key-free features of adjacent chords into a new DeBERTa; their weight in the loss.",
        FloatRange(0),
    )
    built_in_pace: float | None = _change(
        "built_in_pace",
        "Share of the learning rate for the weights that --intervals sets.",
        _POSITIVE,
    )
    window: int | None = _change("window", "Chord2Vec's context radius.", _COUNT)
    pitch_classes: bool | None = _change(
        "pitch_classes",
        "Share embedding weights between chords with common notes, root, bass or quality.",
        BOOL,
    )
    neighbours: bool | None = _change(
        "neighbours", "Start a new DeBERTa's heads attending to adjacent chords.", BOOL
    )
    state: str = setting(
        ".cache/chordrep/training",
        "Where a run keeps what it needs to resume; empty keeps nothing.",
        metavar="FOLDER",
    )
    save_every: int = setting(100, "Steps between saves of that state.", _COUNT)


@dataclass(frozen=True)
class Candidates:
    models: tuple[str, ...] = setting(
        ("deberta",), f"Any of {', '.join(MODELS)}.", default=["deberta"]
    )
    adapt_from: tuple[str, ...] = setting(
        (), "The weights from which each model is adapted.", Choice(["untrained", "pretrained"])
    )


@dataclass(frozen=True)
class Scoring:
    max_chords: int = setting(
        0, "Read only this many chords of each piece; 0 reads all.", IntRange(0)
    )
    leave_out: tuple[str, ...] = setting(
        (),
        "Composers to leave out, such as those whom a recipe was tuned on.",
        metavar="COMPOSER",
    )


@dataclass(frozen=True)
class Pooling:
    pooling: str = setting(
        "paper",
        "paper: the first 254 chords and the boundary tokens. chunks: every chord.",
        Choice(["paper", "chunks"]),
    )


@dataclass(frozen=True)
class EraTraining:
    folds: int = setting(5, "Folds of composers.", IntRange(2))
    min_composers: int = setting(5, "An era with fewer composers is not taught.", IntRange(2))
    window: int = setting(64, "Events in a window.", _COUNT)
    hidden: int = setting(48, "Units in each direction.", _COUNT)
    steps: int = setting(2000, "Training steps of each fold.", _COUNT)
    batch_size: int = setting(64, "Windows in a step.", _COUNT)
    learning_rate: float = setting(0.005, "Its peak.", FloatRange(0, 1, min_open=True))
    jobs: int = setting(0, "Folds at once; 0 is one a core.", IntRange(0))
    device: str = setting("cpu", "cpu, cuda, cuda:1, mps or auto.", metavar="NAME")
