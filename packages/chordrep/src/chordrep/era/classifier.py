"""The network, and the file that holds one for each fold of composers."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save
from torch import nn
from tqdm import tqdm

from chordrep._shared.writing import atomic_path
from chordrep.era.corpus import ERAS, Corpus
from chordrep.era.events import FEATURES, Events, features, windows
from chordrep.errors import ChordrepError
from chordrep.network.hardware import choose_device
from chordrep.tables import FORMAT_VERSION, check_version

_WINDOWS_AT_ONCE = 128


@dataclass(frozen=True)
class Recipe:
    window: int
    hidden: int
    steps: int
    batch_size: int
    learning_rate: float
    seed: int


class EraNetwork(nn.Module):
    def __init__(self, hidden: int, classes: int) -> None:
        super().__init__()
        self.embed = nn.Sequential(nn.Linear(FEATURES, hidden), nn.ReLU())
        self.lstm = nn.LSTM(hidden, hidden, batch_first=True, bidirectional=True)
        self.head = nn.Linear(2 * hidden, classes)

    def forward(self, batch: Events) -> torch.Tensor:
        """(window, class) logits."""
        inputs = torch.from_numpy(features(batch)).to(self.head.weight.device)
        states, _ = self.lstm(self.embed(inputs))
        logits: torch.Tensor = self.head(states.mean(dim=1))
        return logits


@contextmanager
def one_thread() -> Iterator[None]:
    """Sums then run in one order, whatever the number of cores."""
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(before)


@dataclass(frozen=True)
class Classifier:
    """Network `folds[composer]` was trained without that composer. All tell `taught` apart."""

    networks: nn.ModuleList
    taught: list[str]
    folds: dict[str, int]
    recipe: Recipe

    def probabilities(self, corpus: Corpus) -> np.ndarray:
        """(piece, ERAS): the softmax of the mean of a piece's window logits; 0 if untaught.

        A composer whom no network saw gets the mean logits of them all.
        """
        result = np.zeros((len(corpus.events), len(ERAS)))
        columns = [ERAS.index(era) for era in self.taught]
        pieces = zip(corpus.pieces["composer"], corpus.events, strict=True)
        progress = tqdm(pieces, "Scoring", len(result), unit="piece", disable=None)
        with one_thread(), torch.inference_mode():
            for row, (composer, events) in enumerate(progress):
                fold = self.folds.get(composer)
                networks = list(self.networks) if fold is None else [self.networks[fold]]
                cut = windows(events, self.recipe.window)
                batches = np.array_split(cut, -(-len(cut) // _WINDOWS_AT_ONCE))
                logits = torch.cat([network(batch) for network in networks for batch in batches])
                result[row, columns] = logits.cpu().double().mean(dim=0).softmax(dim=0).numpy()
        return result

    def save(self, path: Path) -> None:
        about = {
            "format_version": FORMAT_VERSION,
            "networks": len(self.networks),
            "taught": self.taught,
            "folds": self.folds,
            "recipe": asdict(self.recipe),
        }
        # One key, since safetensors writes several in an order that changes from run to run.
        metadata = {"era_classifier": json.dumps(about, sort_keys=True)}
        with atomic_path(path) as scratch:
            # An LSTM's weights share one buffer on a GPU, which safetensors refuses.
            weights = {name: value.cpu() for name, value in self.networks.state_dict().items()}
            scratch.write_bytes(save(weights, metadata))

    @classmethod
    def load(cls, path: Path, device: str = "cpu") -> "Classifier":
        used = choose_device(device)
        try:
            with safe_open(path, "pt") as file:
                about = json.loads((file.metadata() or {})["era_classifier"])
                weights = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
            check_version(about["format_version"], path)
            recipe = Recipe(**about["recipe"])
            networks = nn.ModuleList(
                EraNetwork(recipe.hidden, len(about["taught"])) for _ in range(about["networks"])
            )
            networks.load_state_dict(weights)
            return cls(networks.to(used), about["taught"], about["folds"], recipe)
        except (SafetensorError, json.JSONDecodeError, KeyError, TypeError, RuntimeError) as error:
            raise ChordrepError(
                f"{path} is not an era classifier, or is damaged. Write one with "
                "`chordrep era-train`."
            ) from error
