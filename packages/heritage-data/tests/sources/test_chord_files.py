import json

import pytest

from heritage_data import HeritageDataError, HeritageDataWarning, read_chord_file

TOKENS = ["Fsmin7", "Bb/D", "Cdimb7"]
HARTE = ["N", "F#:min7", "Bb/3", "C:dim7"]


def harmony(step, alter, kind, rest=""):
    root = f"<root><root-step>{step}</root-step><root-alter>{alter}</root-alter></root>"
    return f"<harmony>{root}<kind>{kind}</kind>{rest}</harmony>"


def score(*harmonies):
    parts = (f'<part id="{n}"><measure>{"".join(harmonies)}</measure></part>' for n in "ab")
    return f"<score-partwise>{''.join(parts)}</score-partwise>"


EVENTS = [{"time": time, "value": label} for time, label in enumerate(HARTE)]
FILES = {
    "a.lab": "".join(f"{n}.0\t{n + 1}.0\t{label}\n" for n, label in enumerate(HARTE)),
    "commas.LAB": "start;end;chord\n0,0;1,5;F#:min7\n1,5;2,5;Bb/3\n2,5;3;C:dim7\n",
    "recognised.txt": "0 F#m7\n1.5 Bb/D\n2e1 C_dim_dim7\n",
    "a.jams": json.dumps({"annotations": [{"namespace": "chord", "data": EVENTS[::-1]}]}),
    "a.rntxt": "Title: Étude\nm1 E: ii7 b3 Bb: I6\nm2 iio7\n",
    "analysis.txt": "m1 E: ii7 b3 Bb: I6\nm2 iio7\n",
    "a.tsv": "Harmonies\n\nLabel\tglobalkey\tlocalkey\tnumeral\tChord tones\troot\n"
    "E.ii7\tE\tI\tii\t2, -1, 3, 0\t2\nbV.I6\tE\tbV\tI\t4, 1, 0\t0\n"
    "iio7\tE\tbV\tii\t2, -1, -4, -7\t2\n",
    "bars.txt": "Title: Étude\n[Verse 1]\n4/4 |: F♯m7 / / / | % |B♭/D  C°7 :| x2\nN.C.\n",
    "plain.txt": "Intro: F#m7, Bb/D, Cdim7",
    "a.abc": 'X:1\nM:4/4\nL:1/4\nK:C\n"F#m7"A4|"Bb/D"B4|"Cdim7"c4|\n',
    "a.cho": "{title: Song}\nA [F#m7]word and [Bb/D]one [C°7]more\n",
    "a.musicxml": score(
        harmony("C", 0, "none"),
        harmony("F", 1, "minor-seventh"),
        harmony("B", -1, "major", "<bass><bass-step>D</bass-step></bass>"),
        harmony("C", 0, "diminished-seventh"),
    ),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_every_notation_gives_the_same_tokens(tmp_path, name, encoding):
    (tmp_path / name).write_text(FILES[name], encoding=encoding, newline="\r\n")
    assert read_chord_file(tmp_path / name)[1] == TOKENS


def test_labels_are_kept_as_written_with_their_no_chords(tmp_path):
    (tmp_path / "a.lab").write_text(FILES["a.lab"])
    assert read_chord_file(tmp_path / "a.lab")[0] == HARTE


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman", "cp850"])
def test_degree_signs_in_legacy_code_pages(tmp_path, encoding):
    (tmp_path / "a.txt").write_text("| C°7 | Bø7 | G |", encoding=encoding)
    assert read_chord_file(tmp_path / "a.txt")[1] == ["Cdimb7", "Bdim7", "G"]


def test_musicxml_degrees(tmp_path):
    def degree(value, alter, kind):
        return (
            f"<degree><degree-value>{value}</degree-value><degree-alter>{alter}</degree-alter>"
            f"<degree-type>{kind}</degree-type></degree>"
        )

    (tmp_path / "a.xml").write_text(
        score(
            harmony("C", 0, "minor-seventh", degree(5, -1, "alter")),
            harmony("C", 0, "dominant", degree(9, -1, "add")),
            harmony("C", 0, "suspended-fourth", degree(7, 0, "add")),
            harmony("C", 0, "major", degree(3, 0, "subtract")),
        )
    )
    assert read_chord_file(tmp_path / "a.xml")[1] == ["Cdim7", "C7b9", "C7sus4", "Cno3d"]


def test_lyrics_and_stray_labels_are_reported(tmp_path):
    (tmp_path / "a.txt").write_text("C G Am F\nA dream\nC G Xm7 F\n")
    with pytest.warns(HeritageDataWarning) as caught:
        labels, tokens = read_chord_file(tmp_path / "a.txt")
    assert (len(labels), " ".join(tokens)) == (8, "C G Amin F C G F")
    assert "'Xm7'" in str(caught[0].message)
    assert "line(s) 2 " in str(caught[1].message)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.lab", "", "empty"),
        ("a.lab", "0 1 N", "no chords"),
        ("a.lab", "0 1 C\n1 2\n", "line 2"),
        ("a.lab", "0 1 do\n1 2 re", "cannot be read: 'do'"),
        ("a.jams", "[" * 100_000, "not valid JAMS"),
        ("a.jams", '{"annotations": []}', "namespace"),
        ("a.tsv", "a\tb\n", "chord_tones"),
        ("a.tsv", '"' + "a" * 200_000 + "\n", "quote"),
        ("a.rntxt", "m1 I b2 V", "cannot be read"),
        ("a.txt", "Just some words to remember.", "no chords"),
        ("a.txt", "\0\1\2 binary, mostly text", "not a table or other text"),
        ("a.xml", score(), "no chords"),
        ("a.pdf", "x", "ends in one of"),
    ],
    ids=lambda value: value[:12].strip("\0"),
)
def test_bad_files_are_named_with_the_reason(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(HeritageDataError, match=message) as error:
        read_chord_file(tmp_path / name)
    assert str(tmp_path / name) in str(error.value)
