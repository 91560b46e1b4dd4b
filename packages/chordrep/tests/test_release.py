"""`chordrep release`: a smaller checkpoint that says what it saw and how it scored."""

import json

import numpy as np
import polars as pl
import pytest
import torch
import transformers

import chordrep
from chordrep.training.corpus import split_of

PIECES = ["C G Amin F C", "Dmin G7 C"]


@pytest.fixture(scope="module")
def study(tmp_path_factory, run, train_arguments, pieces):
    """A selected encoder, one of whose table's composers fell wholly among the held-out works."""
    folder = tmp_path_factory.mktemp("release")
    frame = pl.read_parquet(pieces)
    held = pl.Series(split_of(work, 0.2) != "train" for work in frame["work_id"])
    frame.with_columns(
        composer=pl.when(held).then(pl.lit("Unseen")).otherwise(pl.col("composer") + "ř")
    ).write_parquet(folder / "pretrain.parquet")
    model = folder / "deberta"
    run(
        *("train", folder / "pretrain.parquet", *train_arguments[2:], "--steps", 3),
        *("--untrained-out", model / "untrained", "--out", model / "pretrained"),
    )
    run("select", pieces, "--folder", folder, "--table", folder / "t.csv", "--out", folder / "best")
    (folder / "settings.json").write_text("{}")
    run(*arguments(folder), "--include", folder / "settings.json", "--out", folder / "out")
    return folder


def arguments(folder, encoder="best", pieces="pretrain.parquet", table="t.csv"):
    return ["release", folder / encoder, "--pieces", folder / pieces, "--table", folder / table]


def test_half_the_bytes_give_nearly_the_same_vectors_in_fp32(study):
    sizes = [(study / name / "model.safetensors").stat().st_size for name in ("best", "out")]
    assert sizes[1] < 0.52 * sizes[0]
    full, half = (
        chordrep.load(study / name, precision="fp32").embed(PIECES) for name in ("best", "out")
    )
    np.testing.assert_allclose(half, full, atol=5e-3)
    stock = transformers.AutoModelForMaskedLM.from_pretrained(study / "out").base_model
    inputs = transformers.AutoTokenizer.from_pretrained(study / "out")(PIECES[0])
    states = stock(torch.tensor([inputs.input_ids]))[0][0].detach()
    assert states.dtype == torch.float32
    np.testing.assert_allclose(half[0], states.mean(dim=0), atol=1e-5)


def test_it_says_whom_it_saw_and_what_it_scored(study):
    out = study / "out"
    assert (out / "composers.txt").read_text("utf-8").split() == ["Alphař", "Betař", "Gammař"]
    assert (out / "encoders.csv").read_bytes() == (study / "t.csv").read_bytes()
    best = pl.read_csv(study / "t.csv").filter("selected").row(0, named=True)
    card = (out / "README.md").read_text("utf-8")
    assert f"| **deberta, pretrained** | {best['same_work_mrr']:.3f} [" in card
    assert f"| TF-IDF | {best['same_work_mrr_over_tfidf']:+.3f} [" in card
    assert "steps 3" in card and "epochs" not in card


def test_a_release_can_be_fetched_trained_on_and_written_again(run, study, pieces, tmp_path):
    run("fetch", study / "out", "--out", tmp_path / "copy")
    assert {"settings.json", "composers.txt"} < {
        path.name for path in (tmp_path / "copy").iterdir()
    }
    run(
        *("train", pieces, "--start", tmp_path / "copy", "--steps", 1, "--batch-size", 4),
        *("--state", "", "--out", tmp_path / "adapted"),
    )
    assert len(json.loads((tmp_path / "adapted" / "chordrep.json").read_text())["runs"]) == 2
    run(*arguments(study), "--out", tmp_path / "copy")


def test_inputs_of_another_run_are_refused(run, study, tmp_path):
    pl.read_parquet(study / "pretrain.parquet")[20:].write_parquet(tmp_path / "pretrain.parquet")
    pl.read_csv(study / "t.csv").with_columns(selected=False).write_csv(tmp_path / "t.csv")
    for change, message in [
        ({"encoder": "deberta/untrained"}, "records no training"),
        ({"pieces": "t.csv"}, "was trained on pretrain.parquet"),
        ({"pieces": tmp_path / "pretrain.parquet"}, "but the encoder saw"),
        ({"table": tmp_path / "t.csv"}, "does not select a deberta"),
    ]:
        assert message in run(*arguments(study, **change), "--out", tmp_path / "o", code=1).output
    assert not (tmp_path / "o").exists()
