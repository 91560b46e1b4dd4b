"""MuseScore, MEI and ABC."""

import io
import random
import re
import zipfile
from pathlib import Path

import pytest

from heritage_data import HeritageDataError, HeritageDataWarning, estimate_chords
from heritage_data.notation.musicxml import read_chord_symbols
from heritage_data.scores import limits
from heritage_data.scores.read import read_score
from heritage_data.scores.score import split_movements

TIME = "<TimeSig><sigN>2</sigN><sigD>4</sigD></TimeSig>"
TRIPLET = "<normalNotes>2</normalNotes><actualNotes>3</actualNotes>"


def chord(pitch, value="quarter", more="", head=""):
    note = f"<Note>{head}<pitch>{pitch}</pitch></Note>"
    return f"<Chord>{more}<durationType>{value}</durationType>{note}</Chord>"


def bar(*voices, more="", attributes=""):
    return f"<Measure {attributes}>{more}{''.join(f'<voice>{v}</voice>' for v in voices)}</Measure>"


def musescore(*staves, listed=None, instrument=""):
    listed = listed or "<Staff/>" * len(staves)
    return (
        '<museScore version="4.20"><Score><Division>480</Division>'
        '<metaTag name="workTitle">Étude</metaTag><metaTag name="composer">Anon.</metaTag>'
        '<metaTag name="creationDate">2020-01-01</metaTag>'
        f"<Part>{listed}<Instrument><longName>Organ</longName>{instrument}</Instrument></Part>"
        f"{''.join(f'<Staff>{staff}</Staff>' for staff in staves)}</Score></museScore>"
    )


def zipped(score, style="<museScore/>"):
    buffer = io.BytesIO()
    members = {"score_style.mss": style, "Excerpts/a/a.mscx": "<a/>", "score.mscx": score}
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        listed = "".join(f'<rootfile full-path="{name}"/>' for name in members)
        for name, text in {"META-INF/container.xml": f"<c>{listed}</c>", **members}.items():
            archive.writestr(name, text)
    return buffer.getvalue()


OCTAVE_LINE = (
    '<Spanner type="Ottava"><Ottava><subtype>8va</subtype></Ottava>'
    "<next><location><measures>1</measures><fractions>-1/4</fractions></location></next></Spanner>"
)
MUSESCORE = musescore(
    bar(TIME + chord(60), attributes='len="1/4"')
    + bar(
        chord(60, head='<Spanner type="Tie"><prev/></Spanner>')
        + OCTAVE_LINE
        + f"<Tuplet>{TRIPLET}</Tuplet>{chord(62)}{chord(64, 'eighth')}<endTuplet/>",
        "<location><fractions>1/8</fractions></location>" + chord(48, more="<dots>1</dots>"),
    )
    + bar(chord(66, "eighth", "<acciaccatura/>") + chord(65, "half"))
    + bar("<RepeatMeasure/>")
)
VERSION_2 = musescore(
    f'<Measure len="1/4">{TIME}{chord(60)}</Measure><Measure>'
    + chord(60, head='<endSpanner id="1"/>')
    + f'<Ottava id="2"><subtype>0</subtype></Ottava><Tuplet id="1">{TRIPLET}</Tuplet>'
    + chord(62, more="<Tuplet>1</Tuplet>")
    + chord(64, "eighth", "<Tuplet>1</Tuplet>")
    + f"<tick>720</tick>{chord(48, more='<dots>1</dots>')}</Measure>"
    + f'<Measure><endSpanner id="2"/>{chord(66, "eighth", "<grace16/>")}{chord(65, "half")}'
    + "</Measure><Measure><RepeatMeasure/></Measure>"
)

ABC = """%abc-2.1
Some words about a bed.

X:1
T:First
C:Anon.
M:2/4
L:1/4
K:G
V:1
"G"F =F-|"D7/A"F (3A/B/^c/|
V:2
[G,B,]2|D,2|

A faded cabbage.

X:2
T:Second
C:Anon.
L:1/4
K:F
"F"B4|
"""


def mei(*movements, staff=""):
    def measure(music):
        layer = music if "<staff" in music else f'<staff n="1"><layer n="1">{music}</layer></staff>'
        return f"<measure>{layer}</measure>"

    scores = "".join(
        f'<mdiv label="No. {number}"><score><scoreDef meter.count="2" meter.unit="4" key.sig="1s">'
        f'<staffGrp><staffDef n="1" lines="5" label="Oboe" {staff}/></staffGrp></scoreDef>'
        f"<section>{''.join(map(measure, bars))}</section></score></mdiv>"
        for number, bars in enumerate(movements, start=1)
    )
    return (
        '<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="3.0.0"><meiHead><fileDesc>'
        "<titleStmt><title>Air</title><composer><persName>Anon.</persName></composer></titleStmt>"
        '<pubStmt><date isodate="2020"/></pubStmt></fileDesc><workList><work><creation>'
        '<date isodate="1790-05"/></creation></work></workList></meiHead>'
        f"<music><body>{scores}</body></music></mei>"
    )


def head(name, more="", value=4):
    return f'<note pname="{name}" oct="4" dur="{value}" {more}/>'


MEI = mei(
    [
        head("f", 'xml:id="1"') + head("c", 'accid="s" tie="i"'),
        head("c", 'tie="t"') + head("c"),
        head("b", 'accid="f"') + head("b"),
        "<mRpt/>",
    ],
    [head("g", value=2)],
)


@pytest.fixture
def file(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def header(path):
    score = read_score(path)
    return score.title, score.composer, score.date, score.instruments, score.movement_titles


def rows(path):
    return read_score(path).notes.select("start", "end", "pitch").rows()


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.mscx", MUSESCORE), ("a.MSCZ", zipped(MUSESCORE)), ("2.mscx", VERSION_2)],
    ids=["plain", "zipped", "version 2"],
)
def test_musescore_has_upbeat_tie_tuplet_voice_octave_line_and_repeated_bar(file, name, content):
    assert rows(file(name, content)) == [
        (0, 2, 60),
        (1.5, 3, 48),
        (2, 2.666667, 74),
        (2.666667, 3, 76),
        (3, 5, 65),
        (3, 3, 66),
        (5, 7, 65),
        (5, 5, 66),
    ]
    assert header(file(name, content)) == ("Étude", "Anon.", "", ("Organ",), ("",))


@pytest.mark.parametrize(
    ("staff", "note"),
    [
        ('<StaffType group="percussion"/>', ""),
        ("<linkedTo>1</linkedTo>", ""),
        ("<small>1</small><cutaway>1</cutaway>", ""),
        ("", "<head>slash</head>"),
        ("", "<small>1</small><play>0</play>"),
    ],
)
def test_musescore_leaves_out_what_is_not_harmony(file, staff, note):
    listed = f"<Staff><linkedTo>2</linkedTo></Staff><Staff>{staff}</Staff>"
    text = musescore(bar(chord(60)), bar(chord(61, head=note)), listed=listed)
    assert rows(file("a.mscx", text)) == [(0, 1, 60)]


def test_musescore_sections_are_movements_and_joined_rests_take_no_more_time(file):
    stand_in = bar(more="<multiMeasureRest>2</multiMeasureRest>", attributes='len="8/4"')
    close = bar(chord(60), more="<LayoutBreak><subtype>section</subtype></LayoutBreak>")
    frame = "<VBox><Text><text>II. <b>Largo</b></text></Text></VBox>"
    music = bar(chord(60)) * 7 + stand_in + close + frame + bar(chord(62)) * 8
    score = read_score(file("a.mscx", musescore(music)))
    assert score.movement_titles == ("", "II. Largo")
    assert score.notes.filter(movement=2)["start"][0] == 32


@pytest.mark.parametrize(("concert", "labels"), [(0, ["C", "Bbm7/F"]), (1, ["D", "Cm7/G"])])
def test_musescore_chord_symbols_sound_at_concert_pitch(concert, labels):
    music = (
        f"<Harmony><root>16</root></Harmony>{chord(60)}"
        "<Harmony><harmonyType>1</harmonyType><name>V7</name></Harmony>"
        "<Harmony><harmonyInfo><name>m7</name><root>14</root><bass>15</bass></harmonyInfo></Harmony>"
    )
    b_flat = "<transposeDiatonic>-1</transposeDiatonic><transposeChromatic>-2</transposeChromatic>"
    style = f"<museScore><Style><concertPitch>{concert}</concertPitch></Style></museScore>"
    content = zipped(musescore(bar(music), instrument=b_flat), style)
    assert read_chord_symbols(content).labels == labels


@pytest.mark.parametrize("name", ["a.mscx", "a.mscz", "a.mei"])
def test_the_limits_of_musicxml_hold(file, monkeypatch, name):
    pack = zipped if name.endswith("z") else str
    with pytest.raises(HeritageDataError, match="limit of 256 levels"):
        read_score(file(name, pack("<museScore>" * 300 + "</museScore>" * 300)))
    text = MEI if name.endswith("i") else MUSESCORE
    monkeypatch.setattr(limits, "MAX_NOTES", 5)
    with pytest.raises(HeritageDataError, match="more than 5 notes"):
        read_score(file(name, pack(text)))
    with pytest.raises(HeritageDataError, match="limit of 64 MiB"):
        read_score(file(name, pack(text + " " * limits.MAX_BYTES)))


def test_abc_has_key_tie_triplet_voices_and_a_movement_for_each_tune(file):
    path = file("a.abc", ABC)
    first, second = split_movements(read_score(path))
    assert first.notes["pitch"].to_list() == [55, 59, 66, 65, 50, 69, 71, 73]
    assert first.notes.filter(pitch=65)["end"].to_list() == [3]
    assert second.notes["pitch"].to_list() == [70]
    assert header(path) == ("", "Anon.", "", (), ("First", "Second"))
    assert read_chord_symbols(ABC.encode(), abc=True).labels == ["G", "D7/A", "F"]


def test_abc_says_what_it_passes_over_and_opens_no_other_file(file):
    other = file("other.abh", "d4|\n")
    text = f"X:1\nL:1/4\nK:C\n%%abc-include {other}\nC4|\n\nX:2\nT:No music\n"
    with pytest.warns(HeritageDataWarning) as caught:
        assert rows(file("a.abc", text)) == [(0, 4, 60)]
    assert "includes were not read" in str(caught[0].message)
    assert "tune 2 was left out" in str(caught[1].message)


@pytest.mark.parametrize("name", ["a.mei", "a.xml"])
def test_mei_has_implied_accidentals_tie_repeated_bar_and_movements(file, name):
    notes = read_score(file(name, MEI)).notes
    assert notes["pitch"].to_list() == [66, 61, 60, 70, 70, 70, 70, 67]
    assert notes["end"].to_list() == [1, 3, 4, 5, 6, 7, 8, 10]
    assert header(file(name, MEI)) == ("Air", "Anon.", "1790", ("Oboe",), ("No. 1", "No. 2"))


def test_mei_sounds_at_pitch_with_one_reading_and_no_slashes_or_drums(file):
    def staff(tag, name):
        return f'<{tag} n="1"><layer n="1">{head(name, value=2)}</layer></{tag}>'

    symbols = '<harm staff="1" tstamp="2">A7/C♯</harm><harm staff="1" tstamp="1">D</harm>'
    bars = [
        f"<ossia>{staff('oStaff', 'e')}{staff('staff', 'd')}</ossia>{symbols}",
        f"<app><lem>{head('a')}</lem><rdg>{head('b')}</rdg></app>"
        + head("b", 'head.shape="slash"'),
        '<clef shape="perc"/>' + head("b", value=2),
    ]
    text = mei(bars, staff='trans.semi="-2" trans.diat="-1"')
    assert rows(file("a.mei", text)) == [(0, 2, 60), (2, 3, 67)]
    assert read_chord_symbols(text.encode()).labels == ["C", "G7/B"]


def mutated(content, rng):
    """With a few numbers, words or tags changed, and seldom a byte."""
    pieces = re.split(rb"(<[^>]*/>|\d+|[A-Za-z]+)", content)
    odd = [b"", b"0", b"-1", b"nan", b"inf", b"1e99", b"9" * 25, b"1/0", b"64", b"\xff"]
    values = [i for i, piece in enumerate(pieces) if piece.isdigit() or piece.endswith(b"/>")]
    for _ in range(rng.randint(1, 3)):
        at = rng.choice(values) if values and rng.random() < 0.8 else rng.randrange(len(pieces))
        pieces[at] = rng.choice(odd) if rng.random() < 0.8 else rng.choice(pieces)
    return b"".join(pieces)


def flipped(content, rng):
    changed = bytearray(content)
    for _ in range(rng.randint(1, 4)):
        changed[rng.randrange(len(changed))] = rng.randrange(256)
    return bytes(changed)


CASES = Path(__file__).with_name("cases")
FUZZED = {
    "a.mscx": (MUSESCORE.encode(), mutated, 150),
    "2.mscx": (VERSION_2.encode(), mutated, 100),
    "a.mscz": (zipped(MUSESCORE), flipped, 150),
    "a.mei": (MEI.encode(), mutated, 40),
    "a.abc": (ABC.encode(), flipped, 40),
    "a.mid": ((CASES / "gs-drums.mid").read_bytes(), flipped, 100),
    "a.xml": ((CASES / "transpose-per-staff.musicxml").read_bytes(), mutated, 100),
}


@pytest.mark.filterwarnings("ignore::heritage_data.HeritageDataWarning")
@pytest.mark.parametrize("name", FUZZED)
def test_damaged_files_give_chords_or_a_message(file, name):
    content, damage, count = FUZZED[name]
    rng, refused = random.Random(0), 0
    for _ in range(count):
        path = file(name, damage(content, rng))
        try:
            assert len(estimate_chords(path))
        except HeritageDataError as error:
            assert str(error).startswith(f"{path}: ")
            refused += 1
    assert refused < count


def test_a_conversion_that_takes_too_long_costs_only_its_file(file, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(limits, "CONVERSION_SECONDS", 0.2)
        with pytest.raises(HeritageDataError, match=r"long.abc: the ABC reader stopped"):
            read_score(file("long.abc", "X:1\nK:C\n" + "CDEF GABc|\n" * 20_000))
    assert rows(file("a.abc", "X:1\nL:1/4\nK:C\nC4|\n")) == [(0, 4, 60)]
