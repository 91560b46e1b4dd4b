"""The sources that keep music as slices: reading, naming and merging them."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from heritage_data.bundle import ids
from heritage_data.bundle.build import build_corpus
from heritage_data.bundle.entries import list_entries
from heritage_data.bundle.identify import read_rules
from heritage_data.errors import HeritageDataError
from heritage_data.scores.slices import list_slice_pieces, read_slice_piece, read_slices
from heritage_data.sources import file_names

YALE = "MarkGotham/YCACL"
NAMES = ["C", "C#", "D", "E-", "E", "F", "F#", "G", "G#", "A", "B-", "B"]
HEADER = "Title,Composer,CatNo,Inst1,Inst2,Inst3,Key\n"


def table(slices):
    names = (" ".join(f"{NAMES[p % 12]}{p // 12 - 1}" for p in pitches) for pitches in slices)
    return "".join(f"{index / 2},{text},?,?\n" for index, text in enumerate(names))


def notes(score):
    return score.notes.select("start", "end", "pitch").rows()


def test_a_pitch_is_held_until_a_slice_lacks_it():
    content = b"0.0,C4 E-5 C4,0,M\n0.5,C4 B--1,0,M\n2.0,E-5 G-1,?,?\n"
    assert notes(read_slices(content)) == [
        (0, 2, 60),
        (0, 0.5, 75),
        (0.5, 2, 10),
        (2, 3, 7),
        (2, 3, 75),
    ]


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(st.sets(st.integers(24, 127), min_size=1, max_size=4), min_size=1, max_size=12))
def test_the_notes_sound_exactly_the_slices(slices):
    found = notes(read_slices(table(slices).encode()))
    for index, pitches in enumerate(slices):
        assert {pitch for start, end, pitch in found if start <= index / 2 < end} == pitches


def test_the_long_form_has_fractions_double_flats_and_several_pieces():
    rows = [
        "offset,Chord,file",
        "0,<music21.chord.Chord B--3>,b",
        "4/3,<music21.chord.Chord G-1>,b",
    ]
    content = "\n".join([*rows, "0,<music21.chord.Chord C4>,a"]).encode()
    assert list_slice_pieces(content) == ["a", "b"]
    assert notes(read_slice_piece(content, "b")) == [(0, 1.333333, 57), (1.333333, 2.333333, 30)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"0,C4\n2,D4\n1,E4\n", "slice 3"),
        (b"0,C4\nsoon,D4\n", "slice 2"),
        (b"0,H4\n", "'H4' is not a pitch"),
        (b"<html>\n", "lacks the columns"),
    ],
)
def test_a_broken_table_is_refused(content, message):
    with pytest.raises(HeritageDataError, match=message):
        read_slices(content)


def yale(folder, metadata, files):
    (folder / file_names.stored_name("data/Holm,_I.")).mkdir(parents=True)
    (folder / "YCACL_Metadata.csv").write_text(HEADER + metadata)
    for name, slices in files.items():
        (folder / file_names.stored_name(f"data/Holm,_I./{name}.csv")).write_text(table(slices))
    return folder


def test_a_file_takes_its_catalogue_number_and_scoring_from_its_row(tmp_path):
    metadata = (
        "Quartet Op. 5 No. 1 I,I Holm,Op5no1,StringQuartet,,,C major\n"
        "Quartet Op. 5 No. 2 I,I Holm,Op5no2,StringQuartet,,,D minor\n"
        "Lied Op. 7 No. 1 Abend,I Holm,Op7no1,piano,Soprano,,F major\n"
        "Lied Op. 7 No. 2 Morgen,I Holm,Op7no2,piano,SATB,,G major\n"
        "Elegy,Falk,Op9,Orchestra,,,A minor\n"
    )
    names = ["Quartet_5_1_I_C_major", "Quartet_5_2_I_D_Minor", "Symphony_Hob1-14_ii_A_major"]
    names += ["Lied_7_1_Abend_F_major", "Lied_7_2_Morgen_G_major", "Elegy_A_minor"]
    found = list_entries(YALE, yale(tmp_path, metadata, dict.fromkeys(names, ())))
    assert [(ids.piece_id(entry), entry.scoring) for entry in found] == [
        ("elegy-y1", ""),
        ("op7-y2", "song"),
        ("op7-y3", "choir"),
        ("op5no1-y4", "chamber"),
        ("op5no2-y5", "chamber"),
        ("hobi14-y6", ""),
    ]


def music(seed, shift=0):
    draw = random.Random(seed)
    return [[pitch + shift for pitch in draw.sample(range(48, 84), 3)] for _ in range(60)]


def test_a_copy_is_merged_whatever_its_key_repeats_or_extent(tmp_path):
    files = {
        "A_Suite_1": music(1) + music(2),
        "A_Suite_2": music(3),
        "B_With_repeats": music(1) * 3 + music(2) * 3,
        "C_Second_half_higher": music(2, shift=5),
    }
    rules = tmp_path / "rules.csv"
    rules.write_text(f'source,files,composer\n{YALE},.*,"Holm, Ida"\n')
    corpus, omitted, profiles = build_corpus({YALE: yale(tmp_path, "", files)}, read_rules(rules))
    kept = ["holm-i-a-suite-y1", "holm-i-a-suite-y2"]
    assert corpus["piece_id"].to_list() == list(profiles) == kept
    assert omitted.select("detail", "kept_as").rows() == [("same notes", kept[0])] * 2


def test_names_that_windows_forbids_give_the_same_corpus(tmp_path, monkeypatch):
    monkeypatch.setattr(file_names, "ON_WINDOWS", True)
    folder = yale(tmp_path, "", {'Song:_"Why?"': music(1)})
    assert not any(set(file.name) & set(':"?') for file in folder.rglob("*"))
    rules = tmp_path / "rules.csv"
    rules.write_text(f'source,files,composer\n{YALE},"Holm,_I./Song:.*","Holm, Ida"\n')
    corpus = build_corpus({YALE: folder}, read_rules(rules)).corpus
    assert corpus.select("path", "title").rows() == [
        ('data/Holm,_I./Song:_"Why?".csv', 'Song: "Why?"')
    ]
