import numpy as np
import pytest
import symusic

from heritage_data import HeritageDataError, HeritageDataWarning
from heritage_data.scores.instruments import PROGRAM_NAMES
from heritage_data.scores.midi import read_midi
from heritage_data.scores.read import read_score
from heritage_data.scores.score import split_movements

GM2, GS, XG = "f005 7e7f0903f7", "f00a 4110421240007f0041f7", "f008 43104c00007e00f7"


def midi(*tracks, form=1, division=24):
    """Each track is its events in hexadecimal, a delay before each."""
    bodies = [bytes.fromhex(f"{track} 00ff2f00") for track in tracks]
    header = b"".join(n.to_bytes(2) for n in (0, 6, form, len(tracks), division))
    return b"MThd" + header + b"".join(b"MTrk" + len(b).to_bytes(4) + b for b in bodies)


def notes(content):
    return read_midi(content).notes.select("start", "end", "pitch").rows()


@pytest.mark.parametrize(
    ("channel", "setup", "pitches"),
    [
        (9, [], []),
        (9, ["b90000", "c900"], []),
        (1, [GM2, "b10078", "c100"], []),
        (9, [GM2, "b90079", "c900"], [60]),
        (1, [XG, "b1007f", "c100"], []),
        (1, [XG, "b1007e", "c100"], []),
        (1, [XG, "b10040", "c100"], []),
        (1, [XG, "b1007f", "c100", "b10000", "c100"], [60]),
        (1, [XG, "f008 43104c08010702f7"], []),
        (9, [XG, "f008 43104c08090700f7"], [60]),
        (1, ["b1007f", "c100"], []),
        (1, ["b1007f", "c10c"], [60]),
        (1, [GS, "b1007f", "c100"], [60]),
        (1, [GS, "f00a 411042124012150217f7"], []),
        (9, [GS, "f00a 41104212401015001bf7"], [60]),
        (1, ["c176"], []),
        (1, ["c12f"], [60]),
        (1, ["b16500", "b16402", "b1063e"], [58]),
        (1, ["b16500", "b16400", "b1063e"], [60]),
    ],
)
def test_banks_and_system_messages_decide_what_has_a_pitch(channel, setup, pitches):
    before = " ".join(f"00{event}" for event in setup)
    content = midi(before, f"189{channel}3c40 188{channel}3c00")
    assert [pitch for _, _, pitch in notes(content)] == pitches


def test_a_channel_may_turn_to_drums_midway():
    track = "00913c40 18813c00 00b10078 00c100 00912440 18812400"
    assert notes(midi(track)) == [(0, 1, 60)]


@pytest.mark.parametrize("controller", ["78", "7b", "7c", "7f"])
def test_a_controller_ends_the_notes_of_its_channel_from_any_track(controller):
    content = midi("00903c40 00914040 30814000", f"18b0{controller}00")
    assert notes(content) == [(0, 1, 60), (0, 2, 64)]


@pytest.mark.parametrize("between", ["f0027df7", "f7017d", "ff010141", "f8"])
def test_running_status_outlives_other_events(between):
    assert notes(midi(f"00903c40 00{between} 183c00 003e40 183e00")) == [(0, 1, 60), (1, 2, 62)]


def test_a_lost_release_stretches_no_other_note():
    assert notes(midi("00903c40 183c40 183c00 183c40 183c00")) == [
        (0, 1, 60),
        (1, 2, 60),
        (3, 4, 60),
    ]


def test_a_stuck_key_is_cut_short_with_a_warning(tmp_path):
    (tmp_path / "a.mid").write_bytes(midi("00903d40" + "003c40 183c00" * 20))
    with pytest.warns(HeritageDataWarning, match=r"a.mid: 1 of its notes never end"):
        assert read_score(tmp_path / "a.mid").notes.filter(pitch=61)["end"].to_list() == [1]


@pytest.mark.parametrize(
    ("division", "seconds"), [(0xE728, 0.1), (0xE804, 100 / 96), (0xE30A, 0.333667)]
)
def test_smpte_timing_is_in_seconds_whatever_the_tempo(division, seconds):
    score = read_midi(midi("00ff5103010000 00903c40 643c00", division=division))
    assert (score.unit, score.notes["end"][0]) == ("seconds", pytest.approx(seconds, abs=1e-6))


def test_format_2_has_movements():
    score = read_midi(midi("00ff030141 00903c40 183c00", "00ff030142 00903e40 183e00", form=2))
    parts = [(part.movement_titles, *part.notes["pitch"]) for part in split_movements(score)]
    assert parts == [(("A",), 60), (("B",), 62)]


def test_instruments_are_those_of_pitched_channels():
    tracks = [f"00c{n}{program:02x} 009{n}3c40 183c00" for n, program in ((0, 40), (1, 73), (9, 0))]
    assert read_midi(midi(*tracks)).instruments == ("Violin", "Flute")
    assert PROGRAM_NAMES[114:] == ("Steel Drums",)


@pytest.mark.parametrize("seed", range(5))
def test_notes_agree_with_symusic(seed):
    rng = np.random.default_rng(seed)
    score, expected = symusic.Score(96), []
    for _ in range(3):
        track = symusic.Track()
        for start in np.cumsum(rng.integers(1, 400, 50) * 24).tolist():
            length, pitch = int(rng.integers(1, 25)), int(rng.integers(128))
            track.notes.append(symusic.Note(start, length, pitch, 80))
            expected.append((start / 96, (start + length) / 96, pitch))
        score.tracks.append(track)
    np.testing.assert_allclose(sorted(notes(score.dumps_midi())), sorted(expected), atol=1e-6)


def test_a_file_cut_short_is_refused():
    with pytest.raises(HeritageDataError, match="track 1 is cut short"):
        read_midi(midi("00903c40 183c00" * 9)[:-20])
