"""Notes and era labels, from files written here in the sources' formats."""

import os

import polars as pl
import pytest
import symusic
from click.testing import CliRunner

from heritage_data.bundle.build import build_corpus
from heritage_data.bundle.identify import read_rules
from heritage_data.cli import main
from heritage_data.dating.annotations import Life
from heritage_data.eras.bundled import read_bundled_notes
from heritage_data.eras.labels import era_of_life, era_of_name, era_of_year
from heritage_data.sources.fetch import fetch


def run(*arguments, code=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def midi(pitches, ticks=480):
    score, track = symusic.Score(480), symusic.Track()
    for number, pitch in enumerate(pitches):
        track.notes.append(symusic.Note(number * ticks, ticks, pitch, 64))
    score.tracks.append(track)
    return score.dumps_midi()


def test_the_rule():
    years = [1599, 1600, 1749, 1750, 1819, 1820, 1899, 1900]
    assert "".join(era_of_year(year)[:3] for year in years) == "RenBarBarClaClaRomRomMod"
    lives = [Life(1810, 1858), Life(1797, 1828), Life(1880, 1950), Life(None, 1911)]
    assert list(map(era_of_life, lives)) == ["Romantic", None, "Modern", None]
    names = ["baroque ", "Early 20th century", "Medieval", "Unknown", None]
    assert list(map(era_of_name, names)) == ["Baroque", "Modern", "Other", None, None]


@pytest.mark.filterwarnings("always")
def test_imslp_rows_become_notes_and_labels(tmp_path, monkeypatch):
    monkeypatch.setenv("HERITAGE_DATA_CACHE", str(tmp_path / "cache"))
    rows = [
        ("a.mid", "Holm, Ida", 1910.0, "Romantic", midi([60, 64, 67])),
        ("b.mid", "Ida Holm", 1910.0, None, midi(range(50, 70), ticks=377)),
        ("c.mid", "Falk, Per", None, None, midi([60])),
        ("d.mid", None, None, "Traditional", midi([60])),
        ("e.mid", "Lind, Eva", None, None, midi([60])),
        ("f.mid", "Lind, Eva", 1900.0, "Modern", b"<html>"),
        ("g.mid", "Lind, Eva", 1900.0, "Modern", midi([])),
    ]
    table = pl.DataFrame(rows, ["file_name", "composer", "year", "era", "midi"], orient="row")
    table.with_columns(title=pl.lit("Suite")).write_parquet(tmp_path / "train.parquet")
    (tmp_path / "composers.csv").write_text(
        'composer,born,died,country\n"Falk, Per",1690,1740,Sweden\n'
    )
    monkeypatch.chdir(tmp_path)
    output = run("notes", "imslp-midi-by-sa", "--from", "train.parquet", "--jobs", 1, "--out", "n")
    assert "2 piece(s) have no notes" in output
    assert pl.read_csv("n/problems.csv")["path"].to_list() == ["f.mid", "midi/00007-g.mid"]
    notes = pl.read_parquet("n/notes.parquet")
    assert notes["piece_id", "start", "pitch"].row(0) == ("00001-a", [0, 1, 2], [60, 64, 67])
    assert notes["composer", "unit"][:2].rows() == [
        ("Holm, Ida", "quarters"),
        ("Holm, Ida", "seconds"),
    ]

    run("date", "n/pieces.parquet", "--annotations", ".", "--out", "dated.parquet")
    options = ["--stated", "n/pieces.parquet", "--composers", "composers.csv", "--out", "eras.csv"]
    output = run("label-eras", "dated.parquet", *options, "--alive-from", 1875, "--target", "t.csv")
    assert "count as Other: Traditional" in output
    assert pl.read_csv("eras.csv")["era", "basis"].rows() == [
        ("Romantic", "stated"),
        ("Modern", "year"),
        ("Baroque", "life"),
        ("Other", "stated"),
        (None, None),
    ]
    left_out = pl.read_csv("t.csv")["left_out"].to_list()
    assert left_out == [None, None, "composer died before 1875", "no year", "no year"]
    run("label-eras", "dated.parquet", "--out", "dated.parquet", code=2)


def test_a_missing_corpus_names_the_cure(tmp_path):
    options = ["--bundled", tmp_path / "none.parquet", "--out", tmp_path]
    assert "dvc pull" in run("notes", "bundled", *options, code=1)


@pytest.mark.mirror
@pytest.mark.skipif(not os.environ.get("HERITAGE_DATA_MIRROR"), reason="needs the mirror")
def test_the_pieces_are_those_of_the_bundle(tmp_path, monkeypatch):
    monkeypatch.setenv("HERITAGE_DATA_CACHE", str(tmp_path))
    source = "DCMLab/ravel_piano"
    folders = {source: fetch(source)}
    corpus = build_corpus(folders, read_rules()).corpus
    ghost = corpus[:1].with_columns(piece_id=pl.lit("ghost"))
    notes, pieces, problems = read_bundled_notes(pl.concat([corpus, ghost]), folders)
    assert notes["piece_id"].equals(corpus["piece_id"]) and len(pieces) == len(corpus) > 2
    assert problems["piece_id"].to_list() == ["ghost"]
    written = pl.read_csv(folders[source] / corpus["path"][0], separator="\t", infer_schema=False)
    struck = written.filter(pl.col("gracenote").is_null(), pl.col("tied").fill_null("1") == "1")
    assert len(notes["pitch"][0]) == pytest.approx(len(struck), rel=0.02)
