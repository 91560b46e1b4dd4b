"""Reproducibility, resuming, several processes, and the stream of batches."""

import json
import os
import socket
import subprocess
import sys
import tracemalloc
from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import torch
from safetensors.numpy import load_file

from chordrep.chords.keys import Transposer
from chordrep.chords.table import ChordTable
from chordrep.chords.vocabulary import Vocabulary
from chordrep.recipe import PAPER
from chordrep.training import examples
from chordrep.training.corpus import Corpus, split_of
from chordrep.training.muon import orthogonalised
from chordrep.training.objectives import MaskedObjective, Objective, SkipGramObjective
from chordrep.training.processes import Processes


def weights(folder):
    return np.concatenate([w.ravel() for w in load_file(folder / "model.safetensors").values()])


def last_run(folder):
    return json.loads((folder / "chordrep.json").read_text())["runs"][-1]


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("model", ["deberta", "deberta-crops", "chord2vec"])
def test_a_resumed_run_ends_where_an_unbroken_one_does(
    run, train_arguments, model, tmp_path, monkeypatch
):
    state = tmp_path / "state"
    arguments = [*train_arguments, "--model", model, "--steps", 24, "--span", 12]
    arguments += ["--state", state, "--save-every", 5]
    run(*arguments, "--out", tmp_path / "unbroken")

    objective = SkipGramObjective if model == "chord2vec" else MaskedObjective
    loss = objective.loss

    def interrupted(self, batch, step):
        if step == 18:
            raise KeyboardInterrupt
        return loss(self, batch, step)

    with monkeypatch.context() as patch:
        patch.setattr(objective, "loss", interrupted)
        run(*arguments, "--out", tmp_path / "resumed", code=1)
    assert not (tmp_path / "resumed").exists()

    assert "Resuming" not in run(*arguments, "--seed", 1, "--out", tmp_path / "other").output
    assert "Resuming after step 15" in run(*arguments, "--out", tmp_path / "resumed").output
    assert files(tmp_path / "resumed") == files(tmp_path / "unbroken") != files(tmp_path / "other")
    assert not list(state.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="names the loopback interface")
def test_two_processes_train_the_model_that_one_does(run, train_arguments, tmp_path):
    arguments = [*train_arguments, "--model", "deberta-plus", "--steps", 8, "--precision", "fp32"]
    arguments += ["--dropout", 0]
    run(*arguments, "--untrained-out", tmp_path / "start", "--out", tmp_path / "one")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    launcher = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2"]
    launcher += ["--master-addr=127.0.0.1", f"--master-port={port}"]
    result = subprocess.run(
        [*launcher, "-m", "chordrep", *map(str, arguments), "--out", tmp_path / "two"],
        env=os.environ | {"GLOO_SOCKET_IFNAME": "lo", "OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert result.returncode == 0, result.stderr
    assert last_run(tmp_path / "two")["processes"] == 2
    start, one, two = (weights(tmp_path / name) for name in ("start", "one", "two"))
    assert np.linalg.norm(two - one) < 0.01 * np.linalg.norm(one - start)
    curves = [last_run(tmp_path / name)["loss_curve"] for name in ("one", "two")]
    assert curves[1] == pytest.approx(curves[0], abs=1e-3)


def test_epochs_set_the_number_of_steps(run, train_arguments, pieces, tmp_path):
    run(*train_arguments, "--epochs", 2, "--length", 64, "--held-out", 0, "--out", tmp_path / "m")
    assert last_run(tmp_path / "m")["steps"] == 2 * 72 / 8


def test_chord2vec_learns(models):
    curve = last_run(models / "chord2vec" / "pretrained")["loss_curve"]
    assert curve[0] == pytest.approx(12 * np.log(2), rel=0.05)
    assert curve[-1] < 0.85 * curve[0]


def test_the_split_is_80_10_10_by_work(pieces):
    counts = Counter(split_of(f"work-{number}", 0.2) for number in range(20_000))
    shares = {split: count / 20_000 for split, count in counts.items()}
    assert shares == pytest.approx({"train": 0.8, "validation": 0.1, "test": 0.1}, abs=0.01)

    corpus, works = Corpus(pieces, 0.5), pl.read_parquet(pieces)["work_id"]
    seen = [
        {works[int(place.split()[-1]) - 1] for _, place in corpus.pieces(split)} for split in counts
    ]
    assert sum(map(len, seen)) == len(set.union(*seen)) == 36


@pytest.mark.parametrize("span", [0, 1, 24, 100])
def test_spans_cover_a_piece_once_and_fit_the_model(span):
    rng = np.random.default_rng(0)
    for length in (1, 2, 254, 255, *rng.integers(1, 2000, 20)):
        spans = examples.cut(np.arange(length), span, 254, rng)
        assert np.array_equal(np.concatenate(spans), np.arange(length))
        assert max(map(len, spans)) <= 254
        if length > 1:
            for first, second in examples.pair_up(spans, "spans", rng):
                assert len(first) and len(second) and not set(first) & set(second)


def test_spans_have_the_mean_length_asked_for():
    spans = examples.cut(np.arange(300_000), 32, 254, np.random.default_rng(0))
    assert np.mean([len(span) for span in spans]) == pytest.approx(32, abs=1)


@pytest.mark.parametrize(
    ("overlap", "least", "most"), [(0, 0.1, 0.25), (0.5, 0.5, 0.65), (1, 1, 1)]
)
def test_crops_overlap_as_asked_and_a_length_does_not_tell_the_partner(overlap, least, most):
    rng, recipe = np.random.default_rng(0), replace(PAPER, span=24, overlap=overlap)
    pieces = [examples.cut(np.arange(length), 24, 254, rng) for length in [1] + [400] * 100]
    pairs = [pair for spans in pieces for pair in examples.crops(spans, recipe, 254, rng)]
    assert all(len(crop) and (np.diff(crop) == 1).all() for _, crop in pairs)
    assert least <= np.mean([bool(set(span) & set(crop)) for span, crop in pairs]) <= most
    assert abs(np.corrcoef([list(map(len, pair)) for pair in pairs], rowvar=False)[0, 1]) < 0.1


@pytest.mark.parametrize("shape", [(8, 20), (20, 8)])
def test_muon_keeps_the_singular_vectors_and_evens_the_values(shape):
    matrix = np.random.default_rng(0).normal(size=shape) * np.geomspace(1, 20, shape[1])
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    core = left.T @ orthogonalised(torch.from_numpy(matrix)).numpy() @ right.T
    np.testing.assert_allclose(core, np.diag(np.diag(core)), atol=1e-9)
    assert ((np.diag(core) > 0.6) & (np.diag(core) < 1.3)).all()


@pytest.mark.parametrize("keys", [1, 3])
def test_a_batch_is_moved_to_few_keys_that_change_with_the_step(chord_table, spell, keys):
    table = ChordTable.read(chord_table)
    vocabulary = Vocabulary.of(table.chords)
    recipe = replace(PAPER, transpose="together", keys=keys)
    objective = Objective(vocabulary, Transposer(vocabulary, table), recipe, Processes("cpu"))
    cadences = [vocabulary.encode(spell([(0, ""), (7, "7"), (0, "")], k), "") for k in range(12)]
    tonics = set()
    for step in range(40):
        moved = objective.transposed([(c, c) for c in cadences * 4], np.random.default_rng(step))
        assert all(np.array_equal(first, second) for first, second in moved)
        assert len({first[0] for first, _ in moved}) == keys
        tonics.add(moved[0][0][0])
    assert len(tonics) > 9
    objective.recipe = replace(recipe, moved=0.3)
    moved = objective.transposed([(c, c) for c in cadences * 80], np.random.default_rng(0))
    assert np.mean([a[0] != b[0] for a, b in moved]) == pytest.approx(0.3, abs=0.04)


def test_a_small_buffer_still_yields_each_example_once(monkeypatch):
    monkeypatch.setattr(examples, "SHUFFLE_BUFFER", 16)
    order = list(examples.shuffled(range(100), np.random.default_rng(0)))
    assert order != sorted(order) == list(range(100))


def test_memory_does_not_grow_with_the_corpus(tmp_path, monkeypatch):
    monkeypatch.setattr(examples, "SHUFFLE_BUFFER", 100)
    vocabulary, recipe = Vocabulary.of(["C", "G"]), replace(PAPER, held_out=0)

    def peak(rows):
        pl.DataFrame({"chords": ["C G " * 20] * rows}).write_parquet(tmp_path / "rows.parquet")
        stream = examples.batches(Corpus(tmp_path / "rows.parquet", 0), vocabulary, recipe, 254)
        next(stream)
        tracemalloc.start()
        for _ in range(rows // 64):
            next(stream)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(20_000) < 1.5 * peak(5_000)


BUILT_IN = ["--model", "deberta-plus", "--intervals", 1]


@pytest.mark.filterwarnings("default")
def test_a_recipe_drops_the_features_that_a_small_network_cannot_hold(
    run, train_arguments, tmp_path
):
    small = ["--model", "deberta-crops", "--hidden", 32, "--steps", 1]
    assert "trains without them" in run(*train_arguments, *small, "--out", tmp_path / "m").output
    [record] = json.loads((tmp_path / "m" / "chordrep.json").read_text())["runs"]
    assert record["recipe"]["intervals"] == 0


@pytest.mark.parametrize(
    ("chords", "options", "message"),
    [
        (["C G", ""], [], "row 2 has no chords"),
        (["C G", "C H7"], [], "row 2: chord 2, 'H7'"),
        ([], [], "holds no pieces"),
        (["C G"], ["--held-out", 0.999], "are held out"),
        (["C G"], ["--model", "chord2vec", "--chord-table", ""], "need each chord's notes"),
        (["C G"], ["--heads", 5], "do not divide"),
        (["C G"], ["--model", "roberta", "--neighbours"], "needs relative attention"),
        (["C G"], ["--intervals", 1], "builds on --neighbours"),
        (["C G"], [*BUILT_IN, "--hidden", 32], "hidden size of at least 60"),
        (["C G"], [*BUILT_IN, "--intermediate", 64], "intermediate size of 208"),
    ],
)
def test_bad_training_input_is_explained(run, train_arguments, tmp_path, chords, options, message):
    path = tmp_path / "pieces [1].parquet"
    pl.DataFrame({"chords": chords}, {"chords": pl.String}).write_parquet(path)
    result = run("train", path, *train_arguments[2:], *options, "--out", tmp_path / "m", code=1)
    assert message in result.output
    assert not (tmp_path / "m").exists()
