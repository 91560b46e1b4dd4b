"""Trains one network for each fold of composers."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import torch
from torch import nn
from tqdm import tqdm

from chordrep.era.classifier import Classifier, EraNetwork, Recipe, one_thread
from chordrep.era.corpus import Corpus
from chordrep.era.events import window_at
from chordrep.era.folds import assign_folds, piece_weights, teachable_eras
from chordrep.errors import ChordrepError
from chordrep.network.hardware import choose_device

_WEIGHT_DECAY = 0.05
_WARM_UP = 0.1


def train(
    corpus: Corpus, recipe: Recipe, folds: int, min_composers: int, jobs: int, device: str = "cpu"
) -> Classifier:
    """The result depends on `recipe.seed`, and not on `jobs`."""
    corpus = corpus.filter(pl.col("era").is_not_null() & pl.col("copy_of").is_null())
    taught = teachable_eras(corpus.pieces, min_composers)
    corpus = corpus.filter(pl.col("era").is_in(taught))
    assigned = assign_folds(corpus.pieces, folds, recipe.seed)
    used = choose_device(device)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(recipe.seed)
        networks = [EraNetwork(recipe.hidden, len(taught)).to(used) for _ in range(folds)]
    stop = threading.Event()

    def stepped() -> bool:
        progress.update()
        return not stop.is_set()

    def fit(fold: int) -> None:
        seen = corpus.filter(pl.col("composer").replace_strict(assigned) != fold)
        rng = np.random.default_rng([recipe.seed, fold])
        _fit(networks[fold], seen, taught, recipe, rng, stepped)

    progress = tqdm(desc="Training", total=folds * recipe.steps, unit="step", disable=None)
    with progress, one_thread(), ThreadPoolExecutor(jobs) as pool:
        try:
            list(pool.map(fit, range(folds)))
        finally:
            stop.set()  # or Ctrl-C would wait for the running folds
    return Classifier(nn.ModuleList(networks), taught, assigned, recipe)


def _fit(
    network: EraNetwork,
    corpus: Corpus,
    taught: list[str],
    recipe: Recipe,
    rng: np.random.Generator,
    stepped: Callable[[], bool],
) -> None:
    classes = torch.tensor([taught.index(era) for era in corpus.pieces["era"]])
    starts = np.array([max(len(events) - recipe.window, 0) + 1 for events in corpus.events])
    weights = piece_weights(corpus.pieces)
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=_WEIGHT_DECAY)
    for step in range(recipe.steps):
        done = (step + 0.5) / recipe.steps
        rate = recipe.learning_rate * min(done / _WARM_UP, (1 - done) / (1 - _WARM_UP))
        optimizer.param_groups[0]["lr"] = rate
        drawn = rng.choice(len(weights), recipe.batch_size, p=weights)
        places = zip(drawn, rng.integers(starts[drawn]), strict=True)
        batch = np.stack([window_at(corpus.events[i], first, recipe.window) for i, first in places])
        logits = network(batch)
        loss = nn.functional.cross_entropy(logits, classes[drawn].to(logits.device))
        if not loss.isfinite():
            raise ChordrepError(f"Training diverged at step {step}. Lower --learning-rate.")
        optimizer.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        if not stepped():
            return
