import os
import zipfile

import numpy as np
import pytest
import symusic
from music21 import converter

from heritage_data import HeritageDataError
from heritage_data.scores import limits
from heritage_data.scores.metre import metric_levels
from heritage_data.scores.read import read_notes, read_score
from heritage_data.scores.score import split_movements
from heritage_data.sources.fetch import fetch


def note(step, octave, duration, before="", after=""):
    length = f"<duration>{duration}</duration>" if duration else ""
    pitch = f"<pitch><step>{step}</step><octave>{octave}</octave></pitch>"
    return f"<note>{before}{pitch}{length}{after}</note>"


TIME = "<time><beats>3</beats><beat-type>4</beat-type></time>"
DUET = f"""<?xml version="1.0" encoding="UTF-8"?>
<score-partwise version="4.0"><work><work-title>Duo für zwei</work-title></work>
<identification><creator type="composer">Anonymous</creator></identification>
<part-list><score-part id="A"><part-name>Clarinet</part-name></score-part>
<score-part id="B"><part-name>Piano</part-name></score-part></part-list>
<part id="A"><measure number="0" implicit="yes"><attributes><divisions>2</divisions>{TIME}
<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose></attributes>
{note("D", 5, 2, after='<tie type="start"/>')}</measure>
<measure number="1">{note("D", 5, 3, after='<tie type="stop"/>')}
{note("F", 5, 0, before="<grace/>")}{note("E", 5, 3)}</measure></part>
<part id="B"><measure number="0" implicit="yes"><attributes><divisions>1</divisions>{TIME}
</attributes><note><rest/><duration>1</duration></note></measure>
<measure number="1">{note("E", 4, 3, after="<voice>1</voice>")}
{note("G", 4, 3, "<chord/>", "<voice>1</voice>")}<backup><duration>3</duration></backup>
<forward><duration>1</duration><voice>2</voice></forward>
{note("C", 3, 2, after="<voice>2</voice>")}</measure></part></score-partwise>"""

KERN = """!!!COM: Anonymous
!!!OTL: Study
!!!ODT: 1901
**kern\t**kern\t**dynam
*M3/4\t*M3/4\t*
4r\t[4cc\tp
=1\t=1\t=1
*\t*^\t*
2.CC 2.G\t4cc]\t2e-\t.
.\t8qa\t.\t.
.\t12g\t.\t.
.\t12f#\t.\t.
.\t12g\t.\t.
.\t4b-\t4d\t.
*\t*v\t*v\t*
=2\t=2\t=2
2.C\t2.cc\t.
*-\t*-\t*-
"""


def written(tmp_path, name, text, encoding="utf-8"):
    path = tmp_path / name
    path.write_bytes(text.encode(encoding))
    return path


def onsets(path):
    notes = read_notes(path).iter_rows()
    return {(round(start, 2), pitch) for start, end, pitch, *_ in notes if end > start}


def music21_onsets(path):
    score = converter.parse(path, forceSource=True, storePickle=False).toSoundingPitch()
    return {
        (round(float(chord.offset), 2), head.pitch.midi)
        for chord in score.flatten().notes
        if chord.quarterLength
        for head in getattr(chord, "notes", [chord])
        if head.tie is None or head.tie.type == "start"
    }


def test_musicxml_has_upbeat_tie_transposition_voices_and_grace_note(tmp_path):
    score = read_score(written(tmp_path, "duet.musicxml", DUET))
    assert score.notes.drop("movement").rows() == [
        (0, 2.5, 72, 2),
        (1, 4, 64, 4),
        (1, 4, 67, 4),
        (2, 4, 48, 2),
        (2.5, 4, 74, 1),
        (2.5, 2.5, 75, 1),
    ]
    assert (score.title, score.composer) == ("Duo für zwei", "Anonymous")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_kern_has_upbeat_tie_split_spine_and_triplets(tmp_path, encoding):
    score = read_score(written(tmp_path, "study.KRN", KERN.replace("\n", "\r\n"), encoding))
    assert score.notes.drop("movement").rows()[:4] == [
        (0, 2, 72, 2),
        (1, 4, 36, 4),
        (1, 4, 55, 4),
        (1, 3, 63, 4),
    ]
    assert score.notes.rows()[-1][:3] == (4, 7, 72)
    assert (score.title, score.composer, score.date) == ("Study", "Anonymous", "1901")


@pytest.mark.parametrize(("name", "text"), [("duet.musicxml", DUET), ("study.krn", KERN)], ids="ab")
def test_readers_agree_with_music21(tmp_path, name, text):
    path = written(tmp_path, name, text)
    assert onsets(path) == music21_onsets(path)


@pytest.mark.mirror
@pytest.mark.skipif(not os.environ.get("HERITAGE_DATA_MIRROR"), reason="needs the mirror")
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("source", "pattern"),
    [("craigsapp/joplin", "*.krn"), ("PRamoneda/Mikrokosmos-difficulty", "*.xml")],
)
def test_readers_agree_with_music21_on_real_scores(source, pattern):
    for path in sorted(fetch(source).rglob(pattern))[:3]:
        ours, theirs = onsets(path), music21_onsets(path)
        assert len(ours & theirs) > 0.98 * len(ours | theirs)


@pytest.mark.parametrize("seed", range(5))
def test_every_format_gives_the_same_notes(tmp_path, write_chords, seed):
    rng = np.random.default_rng(seed)
    chords = [sorted(rng.choice(np.arange(24, 100), 4, replace=False).tolist()) for _ in range(6)]
    expected = [(4 * bar, 4 * bar + 4, p, 4, 1) for bar, chord in enumerate(chords) for p in chord]
    for suffix in (".musicxml", ".krn", ".tsv", ".mid"):
        assert read_notes(write_chords(tmp_path / f"a{suffix}", chords)).rows() == expected


def test_compressed_timewise_and_utf16_musicxml(tmp_path):
    with zipfile.ZipFile(tmp_path / "duet.mxl", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("decoy.xml", "<a/>")
        archive.writestr("META-INF/container.xml", '<c><rootfile full-path="x/s.xml"/></c>')
        archive.writestr("x/s.xml", DUET.replace("UTF-8", "UTF-16").encode("utf-16"))
    assert onsets(tmp_path / "duet.mxl") == onsets(written(tmp_path, "duet.xml", DUET))
    bar = f'<measure><part id="A">{note("C", 4, 2)}</part><part id="B">{note("E", 4, 1)}</part>'
    text = f"<score-timewise>{bar}</measure>{bar}</measure></score-timewise>"
    assert onsets(written(tmp_path, "t.xml", text)) == {(0, 60), (0, 64), (2, 60), (2, 64)}


def test_movements_split_but_a_trio_stays(tmp_path):
    def section(heading, step):
        words = f"<direction><direction-type><words>{heading}</words></direction-type></direction>"
        return "".join(
            f'<measure number="{n}">{words if n == 1 else ""}{note(step, 4, 4)}</measure>'
            for n in range(1, 11)
        )

    bars = section("I. Allegro", "C") + section("Menuetto", "D") + section("Trio", "E")
    path = written(tmp_path, "q.xml", f"<score-partwise><part>{bars}</part></score-partwise>")
    first, second = split_movements(read_score(path))
    assert (first.movement_titles, second.movement_titles) == (("I. Allegro",), ("Menuetto",))
    assert second.notes["pitch"].to_list() == [62] * 10 + [64] * 10
    assert second.notes["start"][0] == 0


def test_dcml_first_ending_without_a_position_is_kept(tmp_path):
    text = (
        "mc\tquarterbeats\tduration_qb\tmc_onset\ttied\tmidi\n"
        "1\t0\t1\t0\t1\t60\n1\t1\t1\t1/4\t-1\t60\n2\t\t2\t0\t\t62\n3\t2\t2\t0\t\t64\n"
    )
    notes = read_notes(written(tmp_path, "old.tsv", text))
    assert notes.select("start", "end", "pitch").rows() == [(0, 2, 60), (2, 4, 62), (4, 6, 64)]


def midi_file(tmp_path, starts, lengths):
    midi, piano, drums = symusic.Score(480), symusic.Track(), symusic.Track(is_drum=True)
    for start, length in zip(starts, lengths, strict=True):
        piano.notes.append(symusic.Note(int(start), int(length), 60 + len(piano.notes) % 12, 80))
    piano.controls.extend([symusic.ControlChange(0, 64, 127), symusic.ControlChange(960, 64, 0)])
    drums.notes.append(symusic.Note(0, 100, 36, 80))
    midi.tracks.extend([piano, drums])
    midi.tempos.extend([symusic.Tempo(0, 60), symusic.Tempo(4800, 120)])
    midi.dump_midi(tmp_path / "a.mid")
    return tmp_path / "a.mid"


def test_performed_midi_is_in_seconds_without_drums_or_metre(tmp_path):
    starts = np.cumsum(np.random.default_rng(0).integers(50, 400, 60))
    path = midi_file(tmp_path, starts, [40] * 60)
    score = read_score(path)
    assert (score.unit, score.notes["level"].null_count()) == ("seconds", 60)
    expected = symusic.Score(path, ttype="second").tracks[0].notes.numpy()["time"]
    np.testing.assert_allclose(score.notes["start"], expected, atol=1e-4)
    held = read_score(path, pedal=True).notes["end"]
    np.testing.assert_allclose(held, np.maximum(score.notes["end"], 2))


@pytest.mark.parametrize(("long_beat", "trusted"), [(0, True), (1, False)])
def test_sequenced_midi_keeps_its_barlines_only_if_they_fit(tmp_path, long_beat, trusted):
    beats = np.arange(48)
    path = midi_file(tmp_path, 480 * beats, np.where(beats % 4 == long_beat, 1440, 240))
    score = read_score(path)
    assert score.unit == "quarters"
    assert score.notes["level"].is_not_null().all() == trusted
    assert read_score(path, grid=False).unit == "seconds"


@pytest.mark.parametrize(
    ("beats", "beat_type", "levels"),
    [(4, 4, [4, 1, 2, 1, 3, 1]), (3, 4, [4, 1, 2, 1, 2, 1]), (6, 8, [4, 1, 1, 2, 1, 1])],
)
def test_metric_levels(beats, beat_type, levels):
    found = metric_levels(np.arange(6) / 2, np.full(6, beats), np.full(6, beat_type))
    assert found.tolist() == levels


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("a.xml", "", "empty"),
        ("a.xml", DUET[:400], "not well-formed"),
        ("a.xml", "<html/>", "not a MusicXML score"),
        ("a.xml", "<a>" * 300 + "</a>" * 300, "limit of 256 levels"),
        ("a.xml", DUET.replace("<step>G", "<step>H"), "line 13"),
        ("a.xml", "<score-partwise/>", "no pitched notes"),
        ("a.mxl", "PK broken", "damaged"),
        ("a.mid", "a letter", "not a MIDI file"),
        ("a.mid", "MThd\0\0", "damaged"),
        ("a.krn", "**kern\t**kern\n4c\n", "line 2 has 1 fields"),
        ("a.krn", "**kern\n4cccccccccc\n", "outside MIDI's range"),
        ("a.tsv", "quarterbeats\tduration_qb\tmidi\n0\t1\tC4\n", "row 2"),
        ("a.tsv", "file\tyear\n", "lacks the column"),
        ("a.pdf", "%PDF", "Export it as MusicXML"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_name_themselves_and_the_fault(tmp_path, name, text, complaint):
    with pytest.raises(HeritageDataError, match=f"{name}: .*{complaint}"):
        read_score(written(tmp_path, name, text))


def test_oversized_files_are_refused_unread(tmp_path):
    with (tmp_path / "big.xml").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with zipfile.ZipFile(tmp_path / "big.mxl", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as mxl:
        mxl.write(tmp_path / "big.xml", "score.xml")
    for name in ("big.xml", "big.mxl"):
        with pytest.raises(HeritageDataError, match="limit of 64 MiB"):
            read_score(tmp_path / name)


def test_xml_entities_are_not_loaded(tmp_path):
    other = written(tmp_path, "other.txt", "from another file")
    doctype = f'<!DOCTYPE score-partwise [<!ENTITY t SYSTEM "{other.as_uri()}">]><score-partwise'
    text = DUET.replace("<score-partwise", doctype).replace("Duo für zwei", "Duo &t;")
    assert read_score(written(tmp_path, "a.xml", text)).title == "Duo"


def test_a_dtd_is_not_loaded(tmp_path):
    dtd = written(tmp_path, "broken.dtd", "<!ELEMENT")
    doctype = f'<!DOCTYPE score-partwise SYSTEM "{dtd.as_uri()}"><score-partwise'
    assert (
        len(read_notes(written(tmp_path, "a.xml", DUET.replace("<score-partwise", doctype)))) == 6
    )


def test_a_malformed_container_does_not_hide_the_score(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.mxl", "w") as archive:
        archive.writestr("META-INF/container.xml", '<c><rootfile full-path="you & I.xml"/></c>')
        archive.writestr("you & I.xml", DUET)
    assert len(read_notes(tmp_path / "a.mxl")) == 6
