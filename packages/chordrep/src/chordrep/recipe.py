"""Training settings. The defaults are the paper's."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Recipe:
    """`chordrep train --help` describes each setting."""

    steps: int = 0
    epochs: float = 3
    batch_size: int = 64
    span: int = 0
    held_out: float = 0.2
    seed: int = 0
    learning_rate: float = 5e-4
    muon: float = 0.0
    weight_decay: float = 0.01
    warmup: float = 0.05
    clip: float = 1.0
    dropout: float = 0.1
    mask_rate: float = 0.15
    contrastive_weight: float = 0.1
    temperature: float = 0.05
    pair: str = "dropout"
    overlap: float = 0.0
    transpose: str = "none"
    keys: int = 0
    moved: float = 0.0
    pitch_classes: bool = False
    neighbours: bool = False
    intervals: float = 0.0
    built_in_pace: float = 0.15
    window: int = 2


PAPER = Recipe()
# Each model's family and recipe. The paper gives no learning rate for Chord2Vec.
MODELS = {
    "chord2vec": ("chord2vec", replace(PAPER, learning_rate=5e-3)),
    "roberta": ("roberta", PAPER),
    "deberta": ("deberta", PAPER),
    "deberta-plus": (
        "deberta",
        replace(
            PAPER,
            learning_rate=2e-3,
            dropout=0.0,
            contrastive_weight=1.0,
            temperature=0.1,
            pair="spans",
            transpose="apart",
            pitch_classes=True,
            neighbours=True,
            intervals=30.0,
        ),
    ),
    "deberta-crops": (
        "deberta",
        replace(
            PAPER,
            learning_rate=2e-3,
            dropout=0.0,
            mask_rate=0.05,
            contrastive_weight=4.0,
            pair="crops",
            overlap=0.6,
            moved=0.1,
            muon=10.0,
            transpose="together",
            keys=4,
            pitch_classes=True,
            neighbours=True,
            intervals=0.01,
            built_in_pace=0.25,
        ),
    ),
}
