"""Tables as people save them, and transposition by look-up."""

import numpy as np
import polars as pl
import pytest

from chordrep import ChordrepError, ChordrepWarning
from chordrep.chords.keys import Transposer
from chordrep.chords.table import ChordTable
from chordrep.chords.vocabulary import Vocabulary
from chordrep.tables import read_pieces

CLEAN = "piece_id,chords\nétude,C G\n007,Amin F\n"
EXPECTED = [("étude", "C G"), ("007", "Amin F")]


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r").encode(),
        "My pieces;\r\n\r\n Piece ID ;CHORDS;\r\nétude; C G ;\r\n;;\r\n007;Amin F;\r\n".encode(),
        '"chords"\t"piece_id"\n"C G"\t"étude"\n"Amin F"\t"007"'.encode(),
    ],
)
def test_untidy_tables_read_like_clean_ones(tmp_path, data):
    (tmp_path / "pieces.csv").write_bytes(data)
    assert read_pieces(tmp_path / "pieces.csv")["piece_id", "chords"].rows() == EXPECTED


def test_a_legacy_code_page_is_announced(tmp_path):
    (tmp_path / "pieces.csv").write_bytes(CLEAN.encode("cp1252"))
    with pytest.warns(ChordrepWarning, match="cp1252"):
        assert read_pieces(tmp_path / "pieces.csv")["piece_id", "chords"].rows() == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("piece_id,chords\na,C\na,G\n", "row 3: piece_id 'a' is used twice"),
        ("piece_id,chords\na,C\n,G\n", "row 3: piece_id is empty"),
        ("piece_id,chords\na,C,G\n", "row 2: 'G' stands beyond.*chords by spaces"),
        ("piece_id,harmony\na,C\n", "no header row that names chords"),
        ("chords,Chords\nC,G\n", "two columns"),
        ("piece_id,chords\n", "holds no pieces"),
        ("PAR1 cut short", "damaged Parquet"),
    ],
)
def test_bad_tables_name_the_row_and_the_cure(tmp_path, text, message):
    (tmp_path / "pieces.csv").write_text(text)
    with pytest.raises(ChordrepError, match=message):
        read_pieces(tmp_path / "pieces.csv")


def test_a_newer_table_is_refused(tmp_path):
    path = tmp_path / "pieces.parquet"
    pl.DataFrame({"chords": ["C"]}).write_parquet(path, metadata={"format_version": "2"})
    with pytest.raises(ChordrepError, match="Upgrade"):
        read_pieces(path)


def test_an_unknown_chord_is_located_in_its_file(run, encoder, tmp_path):
    (tmp_path / "pieces.csv").write_text("piece_id,chords\nfirst,C G\nsecond,C Am\n")
    result = run("embed", tmp_path / "pieces.csv", "--encoder", encoder, code=1)
    assert "row 3 (second): chord 2, 'Am'" in result.output
    assert "Did you mean 'Amin'?" in result.output


def transposer_without(chord_table, *missing):
    table = ChordTable.read(chord_table)
    vocabulary = Vocabulary.of({*table.chords, "<verse_1>"} - set(missing))
    return vocabulary, Transposer(vocabulary, table)


def test_transposition_moves_chords_and_leaves_tags(chord_table):
    vocabulary, transposer = transposer_without(chord_table, "A7")
    ids = vocabulary.encode("<verse_1> B Db Amin G7", "")
    moved = [vocabulary.tokens[index] for index in transposer.transpose(ids, 2)]
    assert moved == ["<verse_1>", "Cs", "Eb", "Bmin", "A"]  # A7 has no token here


@pytest.mark.parametrize(
    ("chords", "key", "canonical"),
    [
        ("Eb Ab Bb7 Eb", "Eb major", "C F G7 C"),
        ("Fsmin Bmin Cs7 Fsmin", "F# minor", "Amin Dmin E7 Amin"),
    ],
)
def test_a_cadence_gives_its_key(chord_table, chords, key, canonical):
    vocabulary, transposer = transposer_without(chord_table)
    ids = vocabulary.encode(chords, "")
    assert transposer.key(ids) == key
    assert np.array_equal(transposer.canonical(ids), vocabulary.encode(canonical, ""))


@pytest.mark.parametrize(
    ("written", "known"),
    [
        ("Db", "Cs"),
        ("C#", "Cs"),
        ("Dbsus4", "Cssus4"),
        ("Bssus4", "Csus4"),
        ("Cb", "B"),
        ("As9", "Bb9"),
        ("Fss", "G"),
        ("G♭min/B♭♭", "Fsmin/A"),
        ("Ds", "Ds"),
        ("Eb", "Eb"),
    ],
)
def test_enharmonic_spellings_find_the_known_chord(written, known):
    tokens = ["Cs", "D", "Csus4", "Cssus4", "B", "Bb9", "G", "Fsmin", "Fsmin/A", "Ds", "Eb"]
    vocabulary = Vocabulary.of(tokens)
    assert vocabulary.encode([written], "").tolist() == [vocabulary.ids[known]]
