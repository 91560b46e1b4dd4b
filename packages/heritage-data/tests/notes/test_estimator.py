import itertools
import os

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

import heritage_data
from heritage_data.cli import main
from heritage_data.estimator import network as networks
from heritage_data.estimator.api import bundled_network, decode_slices, estimate_score
from heritage_data.estimator.baseline import template_timeline
from heritage_data.estimator.chords import LABELS, QUALITIES
from heritage_data.estimator.decode import Timeline, viterbi
from heritage_data.estimator.evaluation import agreement
from heritage_data.estimator.exercises import exercise
from heritage_data.estimator.experts import (
    OTHER,
    UNLABELLED,
    Analysed,
    chord_number,
    read_collection,
)
from heritage_data.estimator.features import FEATURES, slice_notes
from heritage_data.estimator.performance import perform
from heritage_data.scores.read import read_notes
from heritage_data.scores.score import Score, notes_from_arrays


@pytest.mark.parametrize("suffix", [".musicxml", ".krn", ".tsv", ".mid"])
def test_a_cadence_in_every_format(tmp_path, write_chords, cadence, suffix):
    chords = heritage_data.estimate_chords(write_chords(tmp_path / f"a{suffix}", cadence))
    assert chords.columns == ["start", "end", "chord"]
    assert chords.rows() == [(0, 4, "C:maj"), (4, 8, "F:maj"), (8, 12, "G:7"), (12, 16, "C:maj")]


def test_all_108_chords_are_named_with_their_own_notes(tmp_path, write_chords):
    from mir_eval.chord import encode

    labels = np.random.default_rng(0).permutation(LABELS).tolist()
    chords = [
        (48 + root + np.flatnonzero(tones)).tolist() for root, tones, _ in map(encode, labels)
    ]
    found = heritage_data.estimate_chords(write_chords(tmp_path / "a.tsv", chords))
    assert found["chord"].to_list() == labels


@pytest.mark.parametrize("quality", QUALITIES)
def test_a_single_chord(tmp_path, write_chords, quality):
    path = write_chords(tmp_path / "a.krn", [[50 + tone for tone in QUALITIES[quality]]])
    assert heritage_data.estimate_chords(path).rows() == [(0, 4, f"D:{quality}")]


@pytest.mark.parametrize("seed", range(6))
def test_any_notes_give_a_gapless_timeline_that_follows_the_key(seed):
    rng = np.random.default_rng(seed)
    start = np.sort(rng.integers(0, 200, 150)) / 4
    end, pitch = start + rng.integers(1, 12, 150) / 4, rng.integers(30, 90, 150)
    plain = estimate_score(Score(notes_from_arrays(start, end, pitch)))
    assert plain["start"].to_list() == [start.min(), *plain["end"][:-1]]
    assert plain["end"][-1] == end.max()
    assert plain["chord"].rle_id().n_unique() == len(plain)
    moved = estimate_score(Score(notes_from_arrays(start, end, pitch + seed + 1)))
    expected = [LABELS[(LABELS.index(c) + 9 * (seed + 1)) % 108] for c in plain["chord"]]
    assert moved["chord"].to_list() == expected
    assert moved["start"].equals(plain["start"])


def test_barlines_count_only_when_asked_for():
    notes = exercise(np.random.default_rng(0))[0].notes
    unbarred = notes.with_columns(level=pl.lit(None, pl.Int8))
    for metre in (False, True):
        both = [slice_notes(n, "quarters", metre=metre).features for n in (notes, unbarred)]
        assert np.array_equal(*both) != metre


def test_planted_chords_survive_a_performance():
    rng = np.random.default_rng(1)
    shares = []
    for _ in range(10):
        played, truth = perform(*exercise(rng), rng)
        found = agreement(
            decode_slices(slice_notes(played.notes, "seconds"), bundled_network()), truth
        )
        shares.append(found.right / found.labelled)
    assert np.mean(shares) > 0.8


@pytest.mark.parametrize("seed", range(10))
def test_viterbi_finds_the_best_of_all_paths(seed):
    rng = np.random.default_rng(seed)
    scores, cost = rng.normal(size=(6, 3)), rng.uniform(0, 2, 6)
    best = max(
        itertools.product(range(3), repeat=6),
        key=lambda path: scores[range(6), path].sum() - cost[1:] @ (np.diff(path) != 0),
    )
    assert tuple(viterbi(scores, cost)) == best


def test_templates_name_block_chords(tmp_path, write_chords, cadence):
    timeline = template_timeline(read_notes(write_chords(tmp_path / "a.krn", cadence)))
    assert [LABELS[chord] for chord in timeline.chords] == ["C:maj", "F:maj", "G:7", "C:maj"]
    assert timeline.edges.tolist() == [0, 4, 8, 12, 16]


def test_agreement_counts_other_qualities_as_misses_and_skips_unlabelled_time():
    truth = Timeline(np.array([0, 1, 5, 7, 10.0]), np.array([UNLABELLED, 0, OTHER, 9]))
    estimate = Timeline(np.array([0, 4, 8, 10.0]), np.array([0, 1, 9]))
    assert agreement(estimate, truth) == (9, 5, 6, 2, 3, 3)


@pytest.mark.parametrize(
    ("globalkey", "localkey", "fifths", "chord_type", "label"),
    [
        ("F", "I", "1", "Mm7", "C:7"),
        ("bb", "III", "0", "M", "C#:maj"),
        ("f#", "VI", "5", "o7", "C#:dim7"),
        ("C", "bVI", "-1", "m", "C#:min"),
        ("C", "III/vi", "2", "%7", "D:hdim7"),
    ],
)
def test_expert_roots(globalkey, localkey, fifths, chord_type, label):
    row = {"globalkey": globalkey, "localkey": localkey, "root": fifths, "chord_type": chord_type}
    assert LABELS[chord_number(row)] == label
    assert chord_number(row | {"chord_type": "Ger"}) == OTHER


def test_a_collection_reads_a_piece_under_two_names_once(tmp_path, write_chords, cadence):
    (tmp_path / "harmonies").mkdir()
    for notes, harmonies in (("a.tsv", "a.tsv"), ("a.notes.tsv", "a.harmonies.tsv")):
        write_chords(tmp_path / "notes" / notes, cadence)
        (tmp_path / "harmonies" / harmonies).write_text(
            "mc\tmc_onset\tchord\tglobalkey\tlocalkey\tchord_type\troot\n"
            "1\t0\tI\tC\tI\tM\t0\n2\t0\t\tC\tI\t\t\n3\t1/2\tV\tC\tI\tM\t1\n"
        )
    (piece,) = read_collection("test", tmp_path)
    assert piece.truth.edges.tolist() == [0, 10, 16]
    assert [LABELS[chord] for chord in piece.truth.chords] == ["C:maj", "G:maj"]


def test_numpy_in_chunks_agrees_with_torch_at_once():
    torch = pytest.importorskip("torch")
    from heritage_data.estimator.fitting import forward

    network = bundled_network()
    features = np.random.default_rng(0).random((2200, 12, FEATURES), np.float32)
    weights = {name: torch.from_numpy(values) for name, values in network.weights.items()}
    expected = forward(weights, torch.from_numpy(features)[None])
    for ours, theirs in zip(network.scores(features), expected, strict=True):
        np.testing.assert_allclose(ours, theirs[0], atol=2e-3, rtol=1e-3)


def test_fitting_learns_planted_chords(tmp_path):
    pytest.importorskip("torch")
    from heritage_data.estimator.fitting import fit_weights, split_development, tune_decoder

    rng = np.random.default_rng(0)
    pieces = [Analysed("planted", str(i), *exercise(rng)) for i in range(60)]
    fitting, development = split_development(pieces)
    assert not {piece.name for piece in fitting} & {piece.name for piece in development}
    networks.save_network(tune_decoder(fit_weights(fitting, 8), development), tmp_path / "w.npz")
    network = networks.load_network(tmp_path / "w.npz")
    score, truth = exercise(rng, chords=100)
    found = agreement(decode_slices(slice_notes(score.notes, "quarters"), network), truth)
    assert found.root_right > 0.5 * found.labelled  # Chance is 1 in 12.


def test_foreign_and_newer_weights_are_refused(tmp_path):
    np.savez(tmp_path / "newer.npz", format_version=2)
    np.savez(tmp_path / "other.npz", format_version=1)
    (tmp_path / "text.npz").write_text("weights")
    for name, complaint in [("newer", "Upgrade"), ("other", "not the"), ("text", "not the")]:
        with pytest.raises(heritage_data.HeritageDataError, match=complaint):
            networks.load_network(tmp_path / f"{name}.npz")


def test_estimate_command_prints_tokens_and_spares_its_input(tmp_path, write_chords, cadence):
    path = str(write_chords(tmp_path / "a.tsv", cadence))
    assert CliRunner().invoke(main, ["estimate", path, "--out", path]).exit_code == 1
    lines = CliRunner().invoke(main, ["estimate", path]).output.splitlines()
    assert (lines[0], lines[3]) == ("start,end,chord,token,unit", "8.0,12.0,G:7,G7,quarters")


@pytest.mark.mirror
@pytest.mark.skipif(not os.environ.get("HERITAGE_DATA_MIRROR"), reason="needs the mirror")
def test_estimator_beats_templates_on_held_out_experts(tmp_path):
    arguments = ["--collection", "schumann_kinderszenen", "--out", str(tmp_path)]
    assert CliRunner().invoke(main, ["evaluate-estimator", *arguments]).exit_code == 0
    accuracy = dict(pl.read_csv(tmp_path / "periods.csv").select("method", "accuracy").rows())
    assert accuracy["estimator"] > max(0.68, accuracy["templates"])
