"""Merging copies, and the command from files to tables."""

import os
import random

import polars as pl
import pytest
import symusic
from click.testing import CliRunner

from heritage_data import read_profiles, style_profile
from heritage_data.bundle.build import assemble, build_corpus
from heritage_data.bundle.duplicates import Piece
from heritage_data.bundle.entries import Entry, list_entries
from heritage_data.bundle.identify import identify, read_rules
from heritage_data.cli import main
from heritage_data.errors import HeritageDataWarning
from heritage_data.profile.table import STEP
from heritage_data.sources.fetch import fetch

SCORE = "OpenScore/Lieder"
SEQUENCED = "azrapamuk/Music-Generator-App"
ROLL = "pianoroll/pianolatron-data"
ROOTS = ["C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"]
needs_mirror = pytest.mark.skipif(
    not os.environ.get("HERITAGE_DATA_MIRROR"), reason="HERITAGE_DATA_MIRROR is not set"
)


def chords(seed, shift=0):
    draw = random.Random(seed)
    return tuple(
        f"{ROOTS[(draw.randrange(12) + shift) % 12]}:{draw.choice(['maj', 'min'])}"
        for _ in range(120)
    )


def piece(source, name, work, number, labels, composer="Holm, Ida", **more):
    return Piece(Entry(source, name, name, composer, work, number, **more), labels)


def fates(omitted):
    return {row[0]: row[1:] for row in omitted.select("path", "detail", "kept_as").iter_rows()}


def test_a_score_beats_sequenced_and_performed_copies_in_any_order():
    pieces = [
        piece(ROLL, "roll", "Valses op. 9", "1", chords(1), title="Valse triste"),
        piece(SEQUENCED, "midi", "Waltzes, Op. 9", "01", chords(2)),
        piece(SCORE, "score", "3 Waltzes, Op.9", "1", chords(1)),
        piece(ROLL, "second", "Valses op. 9", "2", chords(3)),
    ]
    corpus, omitted = assemble(pieces)
    assert corpus.select("piece_id", "path", "title", "work_title").rows() == [
        ("holm-i-op9-1", "score", "Valse triste", "3 Waltzes, Op.9"),
        ("holm-i-op9-2", "second", "No. 2", "3 Waltzes, Op.9"),
    ]
    alike = dict(omitted.select("path", "similarity").iter_rows())
    assert alike["midi"] < 0.2 < 0.7 < alike["roll"]
    backwards = assemble(pieces[::-1])
    assert backwards[0].equals(corpus) and backwards[1].equals(omitted)


def test_a_whole_work_gives_way_to_its_movements_only_if_there_are_any():
    corpus, omitted = assemble(
        [
            piece(SEQUENCED, "whole", "Sonata, Op. 1", "", chords(1) + chords(2)),
            piece(ROLL, "first", "Sonata, Op. 1", "1", chords(1)),
            piece(SEQUENCED, "alone", "Sonata, Op. 2", "", chords(3)),
        ]
    )
    assert corpus["piece_id"].to_list() == ["holm-i-op1-1", "holm-i-op2"]
    assert fates(omitted) == {"whole": ("several movements in one file", "holm-i-op1")}


def test_a_transposed_copy_under_another_title_is_found_by_its_chords():
    corpus, omitted = assemble(
        [
            piece(SEQUENCED, "copy", "Evening", "", chords(1, shift=3)),
            piece(SCORE, "song", "Abendlied", "", chords(1)),
            piece(SCORE, "other", "Morgenlied", "", chords(2)),
        ]
    )
    assert corpus["path"].to_list() == ["song", "other"]
    assert fates(omitted) == {"copy": ("same chords", "holm-i-abendlied")}


@pytest.mark.parametrize(("work", "kept"), [("Suite, Op. 1", 2), ("Air, Op. 2", 1)])
def test_a_variation_is_kept_only_within_its_own_work(work, kept):
    theme = chords(1)
    variation = theme[:80] + chords(2)[:40]
    pieces = [
        piece(SCORE, "a", "Suite, Op. 1", "1", theme),
        piece(SCORE, "b", work, "2", variation),
    ]
    assert len(assemble(pieces)[0]) == kept


def test_the_same_chords_under_two_composers_warn_and_stay():
    pieces = [
        piece(SCORE, "a", "Abendlied", "", chords(1)),
        piece(SEQUENCED, "b", "Reverie", "", chords(1), composer="Berg, Anna"),
    ]
    with pytest.warns(HeritageDataWarning, match="berg-a-reverie and holm-i-abendlied share"):
        assert len(assemble(pieces)[0]) == 2


def test_one_work_under_two_ids_warns():
    pieces = [
        piece(SCORE, "a", "Waldszenen, Op. 4", "1", chords(1)),
        piece(SEQUENCED, "b", "Waldszenen", "2", chords(2)),
    ]
    with pytest.warns(HeritageDataWarning, match="holm-i-op4 .* look like one work"):
        assemble(pieces)


def write_midi(path, roots, extra=()):
    score = symusic.Score(480)
    track = symusic.Track()
    for bar, root in enumerate(roots):
        for pitch in (root - 12, root, root + 4, root + 7, *extra):
            track.notes.append(symusic.Note(bar * 1920, 1920, pitch, 80))
    score.tracks.append(track)
    score.dump_midi(path)


def test_every_file_becomes_a_piece_or_an_omission_and_control_holes_are_not_heard(tmp_path):
    (tmp_path / "output").mkdir()
    (tmp_path / "output/catalog.json").write_text('[{"druid": "good", "type": "welte-red"}]')
    cadence = (60, 65, 67, 60, 62, 67)
    write_midi(tmp_path / "good_note.mid", cadence, extra=(13, 18, 22, 106, 109))
    write_midi(tmp_path / "short_note.mid", (60, 67))
    write_midi(tmp_path / "nameless_note.mid", cadence)
    (tmp_path / "broken_note.mid").write_text("not MIDI")
    table = tmp_path / "rules.csv"
    table.write_text(f'source,files,composer,work\n{ROLL},(good|short|broken),"Holm, Ida",\\1\n')
    with pytest.warns(HeritageDataWarning, match="1 files cannot be read"):
        corpus, omitted, profiles = build_corpus({ROLL: tmp_path}, read_rules(table))
    assert list(profiles) == ["holm-i-good"]
    assert corpus.select("piece_id", "encoding", "labels").rows() == [
        ("holm-i-good", "performed", ["C:maj", "F:maj", "G:maj", "C:maj", "D:maj", "G:maj"])
    ]
    assert dict(omitted.select("path", "reason").iter_rows()) == {
        "broken_note.mid": "unreadable",
        "nameless_note.mid": "unidentified",
        "short_note.mid": "too short",
    }
    assert str(tmp_path) not in omitted.write_csv()


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["--out", "corpus.csv"], 2, "does not end in .parquet"),
        (["--out", "c.parquet", "--profiles", "./c.parquet"], 2, "it is the corpus"),
        (["--out", "c.parquet", "--source", "00sapo/OpenEWLD"], 1, "not a score source"),
        (["--out", "c.parquet", "--source", "craigsapp/jopin"], 1, "craigsapp/joplin"),
    ],
)
def test_bad_options_are_refused_before_any_work(tmp_path, monkeypatch, options, code, message):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, ["bundle", *options])
    assert (result.exit_code, list(tmp_path.iterdir())) == (code, [])
    assert message in result.output


@pytest.mark.mirror
@needs_mirror
def test_the_command_is_repeatable_and_a_rule_can_leave_a_file_out(tmp_path):
    source = "DCMLab/poulenc_mouvements_perpetuels"
    rules = tmp_path / "rules.csv"
    rules.write_text(f"Source;Files;Left out\n{source};02_.*;trial\n")
    for name in ("a", "b"):
        options = ["--source", source, "--rules", rules, "--out", tmp_path / f"{name}.parquet"]
        options += ["--profiles", tmp_path / "profiles.parquet"]
        result = CliRunner().invoke(main, ["bundle", *map(str, options)])
        assert result.exit_code == 0, result.output
    assert (tmp_path / "a.parquet").read_bytes() == (tmp_path / "b.parquet").read_bytes()
    corpus = pl.read_parquet(tmp_path / "a.parquet")
    assert corpus["piece_id"].to_list() == ["poulenc-f-fp14-1", "poulenc-f-fp14-3"]
    stored = read_profiles(tmp_path / "profiles.parquet").row(0, named=True)
    assert stored.pop("piece_id") == "poulenc-f-fp14-1"
    assert stored == pytest.approx(style_profile(fetch(source) / corpus["path"][0]), abs=STEP)
    assert pl.read_csv(tmp_path / "a-omitted.csv")["reason"].to_list() == ["trial"]


@pytest.mark.mirror
@needs_mirror
@pytest.mark.parametrize(
    "source", ["cheriell/ClassicalPianoMIDI-dataset", "fosfrancesco/asap-dataset", ROLL]
)
def test_the_packages_rules_all_match_and_name_every_file(source):
    entries = identify(list_entries(source, fetch(source)), read_rules())
    assert len(entries) > 200
    assert [entry.name for entry in entries if entry.left_out.startswith("unidentified")] == []
