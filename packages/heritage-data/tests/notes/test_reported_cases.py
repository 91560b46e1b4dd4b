"""Files that other readers are known to get wrong. Each holds the cadence C, F, G7, C."""

from pathlib import Path

import pytest

from heritage_data import estimate_chords, read_chord_file

CASES = Path(__file__).with_name("cases")
CADENCE = ["C:maj", "F:maj", "G:7", "C:maj"]


@pytest.mark.parametrize(
    "name",
    [
        "all-notes-off.mid",
        "gs-drums.mid",
        "last-chord-no-off.mid",
        "running-sysex.mid",
        "smpte.mid",
        "xg-drums.mid",
        "ossia.krn",
        "percussion.krn",
        "drums-as-pitches.musicxml",
        "latin1-says8.musicxml",
        "says16-is8.musicxml",
        "slashes.musicxml",
        "transpose-per-staff.musicxml",
    ],
)
def test_scores_give_the_cadence(name):
    assert estimate_chords(CASES / name)["chord"].to_list() == CADENCE


def test_the_sequences_of_format_2_follow_one_another():
    chords = estimate_chords(CASES / "type2.mid")["chord"].to_list()
    assert chords == [*CADENCE, "F#:maj", "B:maj", "C#:7", "F#:maj"]


@pytest.mark.parametrize("name", ["harmony-voices.musicxml", "leadsheet-bflat.musicxml"])
def test_lead_sheets_give_the_cadence(name):
    assert read_chord_file(CASES / name)[1] == ["C", "F", "G7", "C"]
