"""Losses, masking and the schedule against values worked out independently."""

import math
from dataclasses import replace

import numpy as np
import pytest
import torch
import transformers

from chordrep.checkpoints.architectures import create_model
from chordrep.chords.vocabulary import Vocabulary
from chordrep.recipe import PAPER
from chordrep.settings import Size
from chordrep.training.loop import schedule
from chordrep.training.losses import context_pairs, contrastive_loss, skip_gram_loss
from chordrep.training.masking import corrupt
from chordrep.training.objectives import MaskedObjective
from chordrep.training.processes import Processes

VOCABULARY = Vocabulary.of(f"chord{number}" for number in range(200))


def simcse_by_the_formula(first, second, temperature):
    def exp_similarity(a, b):
        return math.exp(np.dot(a, b) / np.linalg.norm(a) / np.linalg.norm(b) / temperature)

    return -np.mean(
        [
            math.log(exp_similarity(h, own) / sum(exp_similarity(h, other) for other in second))
            for h, own in zip(first, second, strict=True)
        ]
    )


def test_contrastive_loss_follows_the_formula():
    first, second = np.random.default_rng(0).normal(size=(2, 5, 7))
    loss = contrastive_loss(torch.tensor(first), torch.tensor(second), 0.05)
    assert loss.item() == pytest.approx(simcse_by_the_formula(first, second, 0.05))


def test_skip_gram_loss_follows_the_formula():
    rng = np.random.default_rng(0)
    logits, present = rng.normal(size=(6, 12)), rng.integers(2, size=(6, 12))
    sequences = [np.array([0, 3, 1, 5, 3]), np.array([2]), np.array([4, 1])]
    expected = 0.0
    for ids in sequences:
        for centre in range(len(ids)):
            p = 1 / (1 + np.exp(-logits[ids[centre]]))
            for context in range(len(ids)):
                if 0 < abs(context - centre) <= 2:
                    x = present[ids[context]]
                    expected -= (x * np.log(p) + (1 - x) * np.log(1 - p)).sum()
    loss = skip_gram_loss(torch.tensor(logits), *context_pairs(sequences, 2), present)
    assert loss.item() == pytest.approx(expected)


@pytest.mark.parametrize("family", ["roberta", "deberta"])
def test_total_loss_is_stock_mlm_plus_a_tenth_of_simcse(family):
    torch.manual_seed(0)
    model = create_model(family, Size(1, 2, 16, 32, 40), VOCABULARY, dropout=0).eval()
    objective = MaskedObjective(model, VOCABULARY, None, PAPER, Processes(), torch.float32)
    rng = np.random.default_rng(0)
    batch = [(ids, ids) for ids in (rng.integers(5, 205, length) for length in (30, 9, 22))]

    ids, labels = torch.zeros(3, 32, dtype=torch.long), torch.full((3, 32), -100)
    for row, view in enumerate(objective.views(batch, step=3)[0]):
        ids[row, : len(view.ids)] = torch.tensor(view.ids)
        labels[row, view.positions] = torch.tensor(view.labels)
    with torch.no_grad():
        stock = model(ids, attention_mask=ids != 0, labels=labels, output_hidden_states=True)
    means = [
        hidden[1 : len(chords) + 1].mean(dim=0).numpy()
        for hidden, (chords, _) in zip(stock.hidden_states[-1], batch, strict=True)
    ]
    expected = stock.loss.item() + 0.1 * simcse_by_the_formula(means, means, 0.05)
    assert objective.loss(batch, step=3).item() == pytest.approx(expected, abs=1e-5)


def test_masks_change_with_the_step_and_both_views_share_them():
    model = create_model("deberta", Size(1, 2, 16, 32, 256), VOCABULARY)
    recipe = replace(PAPER, seed=4)
    objective = MaskedObjective(model, VOCABULARY, None, recipe, Processes(), torch.float32)
    batch = [(np.arange(5, 205), np.arange(5, 205))]
    (first,), (second,) = objective.views(batch, step=0)
    assert np.array_equal(first.ids, second.ids)
    assert not np.array_equal(first.ids, objective.views(batch, step=1)[0][0].ids)


def test_masking_is_80_10_10_of_15_percent_and_spares_the_boundaries():
    chords = np.random.default_rng(0).integers(5, 205, 200_000)
    ids, positions, labels = corrupt(chords, VOCABULARY, 0.15, np.random.default_rng(1))
    assert (ids[0], ids[-1]) == (VOCABULARY.first, VOCABULARY.last)
    assert np.array_equal(labels, chords[positions - 1])
    assert np.array_equal(np.delete(ids[1:-1], positions - 1), np.delete(chords, positions - 1))
    assert len(positions) / len(chords) == pytest.approx(0.15, abs=0.003)
    picked = ids[positions]
    assert (picked == VOCABULARY.mask).mean() == pytest.approx(0.8, abs=0.01)
    assert (picked == labels).mean() == pytest.approx(0.1, abs=0.01)
    assert picked[picked != VOCABULARY.mask].min() >= 5


def test_schedule_is_that_of_transformers():
    optimizer = torch.optim.SGD([torch.zeros(1, requires_grad=True)], lr=1)
    (stock,) = transformers.get_cosine_schedule_with_warmup(optimizer, 10, 200).lr_lambdas
    assert [schedule(step, 200, 0.05) for step in range(200)] == pytest.approx(
        [stock(step) for step in range(200)]
    )
