"""The MIDI stages and their section of the report, on made-up pieces in IMSLP's format."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
import symusic
from ruamel.yaml import YAML

from coevolve.core.params import DEFAULTS, nest
from coevolve.report.figures.canvas import Palette
from coevolve.report.midi import Midi
from coevolve.report.page import templates
from coevolve.report.study import Analysis
from tests.checkout import Checkout
from tests.documents import ROOT

COUNTRIES = ["Russia", "France", "Germany", "Austria", "Norway", "Spain", None]
YEARS = range(1870, 1941, 5)
CLASSIFIER = ["midi_notes", "midi_labels", "midi_train"]
DYNAMICS = ["midi_design"]


def midi_file(pitches):
    score, track = symusic.Score(480), symusic.Track()
    for number, pitch in enumerate(pitches):
        track.notes.append(symusic.Note(number * 480, 480, int(pitch), 64))
    score.tracks.append(track)
    return score.dumps_midi()


def write_inputs(root, mirror):
    """The data set, its composers, and stand-ins for what the chord stages write."""
    rng = np.random.default_rng(0)
    rows = []
    for name, country in zip("BCDFGHK", COUNTRIES, strict=True):
        for year in YEARS:
            era, lowest = ("Romantic", 40) if year < 1910 else ("Early 20th century", 70)
            content = midi_file(lowest + rng.integers(12, size=30))
            rows.append(("x.mid", f"{name}olm, Ida", f"No. {year}", year, era, content, country))
    columns = ["file_name", "composer", "title", "year", "era", "midi", "country"]
    table = pl.DataFrame(rows, columns, orient="row")
    (mirror / "imslp-midi-by-sa").mkdir(parents=True)
    table.drop("country").write_parquet(mirror / "imslp-midi-by-sa" / "train.parquet")
    composers = table.select("composer", "country", born=1850, died=1945).unique()
    composers.write_csv(root / "annotations" / "composers.csv")
    (root / "build").mkdir()
    dated = table.select("year", "country").with_row_index("piece_id").cast({"piece_id": str})
    dated.write_parquet(root / "build" / "dated.parquet")
    vectors = pl.DataFrame(rng.normal(size=(len(dated), 24)))
    dated.select("piece_id").hstack(vectors).write_parquet(root / "build" / "embeddings.parquet")


def section(root):
    params = YAML(typ="safe").load(root / "params.yaml")
    midi = Midi(SimpleNamespace(params=params, results=Analysis(root / "results")))
    palette = Palette([])
    tables = {table.name: table for table in midi.tables()}
    pages = templates(palette, midi.plots(palette), tables.values())
    page = '{% from "parts.html" import figure, table, heat_maps %}'
    page += '{% include "sections/midi.html" %}'
    return pages.from_string(page).render(midi=midi), tables


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("midi")
    checkout = Checkout(folder, "midi", {"HERITAGE_DATA_MIRROR": str(folder / "mirror")})
    write_inputs(checkout.root, folder / "mirror")
    small = {"folds": 2, "window": 8, "hidden": 8, "steps": 80, "learning_rate": 0.03}
    checkout.set({f"midi.training.{name}": value for name, value in small.items()})
    checkout.set({"midi.corpus": "imslp-midi-by-sa", "midi.designs": [{"name": "top", "top": 5}]})
    checkout.dvc("repro", "--single-item", *CLASSIFIER, *DYNAMICS)
    return checkout


def test_the_default_study_has_no_midi_stage_or_section(tmp_path):
    default = YAML(typ="safe").load(ROOT / "studies" / "default.yaml")["midi"]
    params = {"midi": nest(DEFAULTS)["midi"] | default}
    midi = Midi(SimpleNamespace(params=params, results=Analysis(tmp_path)))
    assert not midi and [*midi.tables(), *midi.plots(Palette([]))] == []
    stages = YAML(typ="safe").load(ROOT / "dvc.yaml")["stages"]
    for name in (name for name in stages if name.startswith("midi")):
        over = stages[name]["foreach"]
        assert default[over.removeprefix("${midi.").removesuffix("}")] == []


def test_the_first_state_is_the_filter_on_plain_probabilities(checkout):
    probabilities = checkout.table("results/midi/probabilities.csv")
    eras = ["Renaissance", "Baroque", "Classical", "Romantic", "Modern", "Other"]
    assert probabilities.columns == ["piece_id", *eras]
    # France has one piece in 1870 and one in 1875: one step, with Q added once.
    first, second = probabilities["Modern"][len(YEARS) :][:2]
    gain = (0.01 + 0.0005) / (0.01 + 0.0005 + 0.01)
    states = checkout.table("results/midi/top/vectors/states.csv")
    found = states.filter(agent="France", time=1875)["Modern"].item()
    assert found == pytest.approx(first + gain * (second - first))
    forecasts = checkout.table("results/midi/top/vectors-fit/forecasts.csv")
    assert set(forecasts["dimension"]) == set(eras)


def test_the_section_gives_the_counts_and_the_untaught_eras(checkout):
    page, tables = section(checkout.root)
    summary = dict(tables["midi-summary"].frame.rows())
    assert summary["Pieces of unknown country"] == "14"
    # The stated eras change in 1910, where the rule for dates would have 1900.
    assert "Romantic 42; Modern 42" in summary["Most probable class"]
    assert "Renaissance or Baroque or Classical or Other" in page
    assert "is the most probable class" not in page
    _, mae, rmse, *by_year, skill = tables["midi-top-errors"].frame.row(-1)
    assert 0 < mae < rmse == pytest.approx(np.sqrt(np.mean(np.square(by_year)))) and skill == 0
    assert all(f"table-{name}" in page for name in tables)


def test_a_collapsed_table_of_ones_own_stands_in_and_is_flagged(checkout):
    ids = checkout.table("results/midi/probabilities.csv").select("piece_id")
    vectors = np.random.default_rng(0).dirichlet([1, 1, 30], len(ids))
    own = pl.DataFrame(vectors, ["Old", "<b>Middle</b>", "Modern"], orient="row")
    ids.hstack(own).write_csv(checkout.root / "my table.csv")
    checkout.set({"midi.vectors": "my table.csv", "midi.classifiers": []})
    checkout.dvc("repro", "--single-item", *DYNAMICS)
    page, tables = section(checkout.root)
    assert "Modern is the most probable class of 84 of 84" in page
    assert "midi-confusion" not in tables and "BiLSTM" not in page and "<b>" not in page
