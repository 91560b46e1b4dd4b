"""The paper's study, against a loopback server with small files in the real formats."""

import pytest

from tests.checkout import Checkout
from tests.paper_server import serve_paper_corpora


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    with serve_paper_corpora(folder / "server", drop_connections=1) as server:
        checkout = Checkout(folder, "paper", server.env)
        checkout.dvc("repro")
    return checkout, server


def test_it_survives_a_dropped_connection_to_every_file(finished):
    checkout, server = finished
    assert set(server.dropped) == set(server.files)
    page = (checkout.root / "results" / "report.html").read_text(encoding="utf-8")
    assert "Shostakovich" in page
    assert "chordonomicon" in page.partition("<h3>Credits</h3>")[2].lower()


def test_it_compares_the_twelve_models_and_selects_one(finished):
    encoders = finished[0].table("results/encoders.csv")
    for model in ("chord2vec", "roberta", "deberta"):
        assert encoders.filter(model=model)["variant"].n_unique() == 4
    assert encoders["selected"].sum() == 1


def test_it_keeps_the_target_from_validation_and_validation_from_adaptation(finished):
    removals = finished[0].table("build/roles/removals.csv")
    reasons = {
        (role, composer.partition(",")[0], reason)
        for role, composer, reason in removals.select("role", "composer", "reason").rows()
    }
    assert {("validate", "Grieg", "same work"), ("adapt", "Corelli", "same composer")} <= reasons


def test_a_wrong_checksum_stops_it(tmp_path):
    with serve_paper_corpora(tmp_path / "server") as server:
        server.tamper("chordonomicon")
        checkout = Checkout(tmp_path, "paper", server.env)
        result = checkout.run("dvc", "repro", "download@chordonomicon", check=False)
    assert result.returncode != 0
    assert "checksum" in result.stderr
    assert "Traceback" not in result.stderr
    assert not (checkout.root / "build" / "corpora" / "chordonomicon.parquet").exists()
