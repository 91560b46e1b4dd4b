"""Drums, slashes, ossias and transpositions in MusicXML and kern."""

import pytest

from heritage_data.notation.musicxml import read_chord_symbols
from heritage_data.scores.kern import read_kern
from heritage_data.scores.musicxml import read_musicxml
from heritage_data.scores.xml import parse_score

PERCUSSION = "<clef><sign>percussion</sign></clef>"
CHANNEL = "<midi-instrument><midi-channel>{}</midi-channel></midi-instrument>"
SOUND = "<score-instrument><instrument-sound>{}</instrument-sound></score-instrument>"
SLASH = '<measure-style><slash type="{}">{}</slash></measure-style>'
BACKUP = "<backup><duration>4</duration></backup>"


def note(step="C", after="", duration=4):
    pitch = f"<pitch><step>{step}</step><octave>4</octave></pitch>"
    return f"<note>{pitch}<duration>{duration}</duration>{after}</note>"


def attributes(text):
    return f"<attributes>{text}</attributes>"


def transpose(steps, semitones, staff=""):
    interval = f"<diatonic>{steps}</diatonic><chromatic>{semitones}</chromatic>"
    return attributes(f"<transpose {staff and f'number={staff!r}'}>{interval}</transpose>")


def symbol(step, more=""):
    return f"<harmony><root><root-step>{step}</root-step></root><kind>major</kind>{more}</harmony>"


def musicxml(music, *entries):
    listed = "".join(
        f'<score-part id="{n}">{entry}</score-part>' for n, entry in enumerate(entries)
    )
    part = f'<part id="{len(entries) - 1}"><measure>{music}</measure></part>'
    earlier = "".join(f'<part id="{n}"/>' for n in range(len(entries) - 1))
    return (
        f"<score-partwise><part-list>{listed}</part-list>{earlier}{part}</score-partwise>".encode()
    )


def pitches(music, *entries):
    return read_musicxml(parse_score(musicxml(music, *entries))).notes["pitch"].to_list()


@pytest.mark.parametrize(
    ("entries", "staff", "heard"),
    [
        ([""], PERCUSSION, False),
        ([CHANNEL.format(10)], "", False),
        ([CHANNEL.format(9), CHANNEL.format(10)], "", True),
        (["<part-name>Snare Drum 2</part-name>"], "", False),
        (["<part-name>Steel Drums</part-name>"], "", True),
        ([SOUND.format("drum.group.set")], "", False),
        ([SOUND.format("drum.timpani")], PERCUSSION, True),
        (["<part-name>Ossia</part-name>"], "", False),
        ([""], "<staff-details><staff-type>ossia</staff-type></staff-details>", False),
        ([""], "<staff-details><staff-lines>1</staff-lines></staff-details>", False),
        ([""], '<clef number="2"><sign>percussion</sign></clef>', True),
    ],
)
def test_parts_and_staves_that_do_not_count(entries, staff, heard):
    assert pitches(attributes(staff) + note(), *entries) == [60] * heard


@pytest.mark.parametrize(
    ("on", "off"),
    [
        (PERCUSSION, "<clef><sign>G</sign></clef>"),
        (SLASH.format("start", ""), SLASH.format("stop", "")),
    ],
)
def test_a_passage_without_pitch_ends(on, off):
    music = note("C") + attributes(on) + note("D") + attributes(off) + note("E")
    assert pitches(music) == [60, 64]


def test_a_voice_may_go_on_beside_slashes():
    style = attributes(SLASH.format("start", "<except-voice>2</except-voice>"))
    assert pitches(style + note("B") + BACKUP + note("C", "<voice>2</voice>")) == [60]


def test_note_heads_without_pitch():
    heads = zip("CDE", ("slash", "x", "diamond"), strict=True)
    assert pitches("".join(note(s, f"<notehead>{head}</notehead>") for s, head in heads)) == [64]


def test_each_staff_has_its_transposition_until_the_part_gets_one():
    both = note("C", "<staff>1</staff>") + note("C", "<staff>2</staff>")
    assert pitches(transpose(-1, -2, "2") + both + transpose(2, 3) + both) == [60, 58, 63, 63]


@pytest.mark.parametrize(
    ("music", "labels"),
    [
        (transpose(-5, -9) + symbol("G", "<bass><bass-step>B</bass-step></bass>"), ["Bb/D"]),
        (transpose(0, -2) + symbol("C") + note() + transpose(0, 0) + symbol("C"), ["Bb", "C"]),
        (transpose(-1, -2, "2") + symbol("D") + symbol("D", "<staff>2</staff>"), ["D", "C"]),
        (symbol("G", "<offset>2</offset>") + symbol("C") + note(), ["C", "G"]),
        (symbol("C") + note() + BACKUP + symbol("C") + note(), ["C"]),
        (symbol("C") + symbol("G") + symbol("C") + note(), ["C", "G", "C"]),
    ],
    ids=["alto", "no steps", "one staff", "offset", "two voices", "stacked"],
)
def test_chord_symbols_sound_in_order(music, labels):
    assert read_chord_symbols(musicxml(music)).labels == labels


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("declared", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_the_bytes_outweigh_the_declared_encoding(encoding, declared):
    body = musicxml(note(), "<part-name>Flûte</part-name>").decode()
    content = f'<?xml version="1.0" encoding="{declared}"?>{body}'.encode(encoding)
    assert read_musicxml(parse_score(content)).instruments == ("Flûte",)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("*clefX|4d|*clefG2|4c", [60]),
        ("4dR|4c", [60]),
        ("*Isdrum|4d", []),
        ('*I"Snare drum|4d', []),
        ("*Itimpa|4c", [60]),
        ("*^|*S/ossia,*S/sic|4d,4c|*v,*v|4e", [60, 64]),
        ("*^|*S/1,*S/2|4c,4d|*S/fin,*S/fin|4e,4g", [60, 64, 67]),
        ("*^|*,*ossia|4c,4d|*,*Xossia|4e,4g", [60, 64, 67]),
    ],
)
def test_kern_percussion_and_alternatives(lines, expected):
    text = f"**kern|{lines}".replace("|", "\n").replace(",", "\t")
    assert read_kern(text.encode()).notes["pitch"].to_list() == expected
