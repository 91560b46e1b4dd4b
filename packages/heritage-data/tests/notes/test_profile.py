import math

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

import heritage_data
from heritage_data import HeritageDataError, main_key, read_profiles, style_profile
from heritage_data.cli import main
from heritage_data.pieces import write_pieces
from heritage_data.profile import table
from heritage_data.profile.counting import recurring
from heritage_data.profile.events import find_events
from heritage_data.profile.measure import TooShort, profile_score, profile_tokens, score_shares
from heritage_data.profile.scale import FEATURES, PROFILE_VERSION, WEIGHTS
from heritage_data.scores.score import Score, notes_from_arrays


def score(start, end, pitch):
    return Score(notes_from_arrays(np.array(start, float), np.array(end, float), np.array(pitch)))


def blocks(chords, lengths=None):
    edges = np.cumsum([0, *(lengths or [1] * len(chords))])
    notes = [(*edges[i : i + 2], pitch) for i, chord in enumerate(chords) for pitch in chord]
    return score(*zip(*notes, strict=True))


def random_notes(seed, count):
    rng = np.random.default_rng(seed)
    start = np.cumsum(rng.choice([0, 0, 0.25, 0.5, 1], count))
    return start, start + rng.choice([0.25, 0.5, 1, 3], count), rng.integers(36, 90, count)


def test_every_format_gives_the_same_profile(tmp_path, write_chords, cadence):
    first, *others = (
        style_profile(write_chords(tmp_path / f"a{suffix}", cadence * 3))
        for suffix in (".musicxml", ".krn", ".tsv", ".mid")
    )
    assert tuple(first) == FEATURES
    assert all(other == first for other in others)


def test_all_that_is_measured_has_a_weight_and_a_facet(cadence):
    assert tuple(score_shares(blocks(cadence))) == FEATURES
    facets = {name.partition(": ")[0] for name in FEATURES}
    assert facets == {"harmony", "melody", "rhythm", "texture"}
    assert min(WEIGHTS.values()) > 0


def test_a_changed_profile_has_a_new_version():
    """Stored profiles must compare with new ones. If this fails, raise PROFILE_VERSION."""
    steps = np.arange(300)
    start = np.cumsum(steps * steps % 7 % 3) / 2
    profile = profile_score(score(start, start + 1 + steps % 3, 40 + steps**3 % 41))
    checksum = np.array(list(profile.values())) @ np.cos(np.arange(len(FEATURES)))
    assert checksum == pytest.approx({1: -8.41248}[PROFILE_VERSION], abs=1e-4)


@pytest.mark.parametrize(("seed", "count"), list(enumerate([6, 9, 20, 60, 400])))
def test_neither_key_nor_tempo_counts(seed, count):
    start, end, pitch = random_notes(seed, count)
    profile = profile_score(score(start, end, pitch))
    assert all(0 <= profile[name] <= WEIGHTS[name] * (1 + 1e-9) for name in FEATURES)
    for semitones, tempo in [(5, 1), (-13, 4), (0, 0.37)]:
        moved = score(7 + start * tempo, 7 + end * tempo, pitch + semitones)
        assert profile_score(moved) == pytest.approx(profile)


def test_a_cadence_has_the_features_that_can_be_counted_by_eye(cadence):
    found = score_shares(blocks(cadence, [3, 1, 2, 2]))
    expected = {
        "harmony: sonority of a major triad": 3 / 4,
        "harmony: dominant seventh in root position": 1 / 4,
        "harmony: dominant seventh falling a fifth to a major chord": 1 / 3,
        "harmony: major chord rising a whole tone to a dominant seventh": 1 / 3,
        "harmony: bass on the tonic of the local key": 1 / 2,
        "harmony: 8 onsets within one diatonic scale": 1,
        "harmony: 8 onsets within one whole-tone scale": 0,
        "melody: bass falling a fifth": 1 / 3,
        "melody: bass moving a tone up, then a leap up": 1 / 2,
        "melody: top voice rising a semitone": 1 / 2,
        "rhythm: duration a third as long as the one before": 1 / 2,
        "rhythm: duration twice as long as the one before": 1 / 2,
        "texture: four notes sounding": 1,
        "texture: outer voices in oblique motion": 1 / 3,
        "texture: outer voices in contrary motion": 1 / 3,
        "texture: highest two notes a fourth apart": 1 / 2,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_whole_tone_music_has_that_colour_alone():
    found = score_shares(blocks([range(low, low + 12, 2) for low in (60, 48, 62, 72)]))
    assert found["harmony: whole-tone colour over 4 onsets"] == pytest.approx(1)
    assert found["harmony: diatonic colour over 4 onsets"] == pytest.approx(0)


def test_recurring_runs_agree_with_a_plain_count():
    values = np.random.default_rng(0).integers(-2, 3, 300)
    runs = [tuple(values[i : i + 3]) for i in range(298)]
    expected = np.mean([run in runs[max(i - 64, 0) : i] for i, run in enumerate(runs)])
    assert recurring("{}", values, [3]) == {"3": pytest.approx(expected)}


def test_touch_doubling_and_repetition_do_not_change_the_events(cadence):
    start, end, pitch = blocks(cadence * 4).notes.select("start", "end", "pitch")
    start, end, pitch = start.to_numpy(), end.to_numpy(), pitch.to_numpy()
    spread = np.random.default_rng(0).uniform(0, 0.05, len(start))
    plain = find_events(score(start, end, pitch).notes)
    for other in (
        score(start + spread, end - 0.6, pitch),
        score(start + spread, end + 0.2, pitch),
        score([*start, *start], [*end, *end], [*pitch, *pitch]),
        score([*start, *start + 0.5], [*end - 0.5, *end], [*pitch, *pitch]),
    ):
        events = find_events(other.notes)
        assert np.array_equal(events.sounding, plain.sounding)
        assert events.time == pytest.approx(plain.time, abs=0.05)


def test_chords_alone_give_what_the_score_gives_for_them(tmp_path, cadence):
    sheet = tmp_path / "song.txt"
    sheet.write_text("| D | D/F# | Gadd9 | A9 | D |\n")
    from_chords, from_notes = style_profile(sheet), profile_score(blocks(cadence))
    known = {name: value for name, value in from_chords.items() if not math.isnan(value)}
    assert tuple(from_chords) == FEATURES
    assert known and all(name.startswith("harmony: ") for name in known)
    assert known == pytest.approx({name: from_notes[name] for name in known})


def test_the_main_key():
    assert [main_key(c) for c in ("Eb Ab Bb7 Eb", "Amin Dmin E7", "<verse_1>")] == [
        "Eb major",
        "A minor",
        None,
    ]


def test_a_piece_that_is_too_short_says_so(tmp_path, write_chords):
    with pytest.raises(HeritageDataError, match=r"one\.krn: .*nothing to profile"):
        style_profile(write_chords(tmp_path / "one.krn", [[60, 64, 67]] * 8))
    with pytest.raises(TooShort):
        profile_score(score([0], [0], [60]))
    line = profile_score(blocks([[60], [62], [60]]))
    assert all(map(math.isfinite, line.values()))


@pytest.mark.parametrize("count", [0, 2, 3])
def test_a_table_keeps_profiles_to_within_half_a_step(tmp_path, cadence, monkeypatch, count):
    monkeypatch.setattr(table, "_BATCH", 2)
    kinds = [profile_tokens(["C", "G"]), profile_score(blocks(cadence)), profile_tokens("FC")]
    table.write_profiles({f"p{n}": kinds[n] for n in range(count)}, tmp_path / "p.parquet")
    stored = read_profiles(tmp_path / "p.parquet")
    assert stored.columns == ["piece_id", *FEATURES]
    assert len(stored) == count
    for row, profile in zip(stored.drop("piece_id").rows(), kinds, strict=False):
        expected = [None if math.isnan(value) else value for value in profile.values()]
        assert row == pytest.approx(expected, abs=table.STEP / 2)


def test_profiles_of_another_version_are_refused(tmp_path):
    path, frame = tmp_path / "p.parquet", pl.DataFrame({"piece_id": ["a"]})
    for metadata, message in [
        ({}, "not a table of style"),
        ({"profile_version": "9"}, "version 9"),
    ]:
        frame.write_parquet(path, metadata=metadata)
        with pytest.raises(HeritageDataError, match=message):
            read_profiles(path)


def test_the_command_lists_what_it_cannot_profile_and_goes_on(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chords = {"drone": "C C C/E", "song": "<verse_1> C G7 C", "empty": None}
    pieces = {"piece_id": list(chords), "labels": [["C"]] * 3, "chords": list(chords.values())}
    write_pieces(pl.DataFrame(pieces), "pieces.parquet")
    result = CliRunner().invoke(main, ["profile", "pieces.parquet", "--out", "out.parquet"])
    assert "2 could not be profiled" in result.output
    assert read_profiles("out.parquet")["piece_id"].to_list() == ["song"]
    problems = pl.read_csv("out.problems.csv")
    assert problems["piece_id"].to_list() == ["drone", "empty"]
    assert problems["reason"].str.contains("no change of chord").all()
    result = CliRunner().invoke(main, ["profile", "pieces.parquet", "--out", "pieces.parquet"])
    assert result.exit_code == 1
    assert len(heritage_data.read_pieces("pieces.parquet")) == 3
