"""What a new clone does with the committed lock, data and released encoder."""

import shutil

import pytest

from tests.checkout import QUICK, Checkout
from tests.documents import ROOT


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    return Checkout(tmp_path_factory.mktemp("clone"), settings=QUICK)


def test_a_bare_pull_succeeds(clone):
    shutil.copy(ROOT / "dvc.lock", clone.root)
    shutil.rmtree(clone.root / "data")
    clone.run("dvc", "pull")
    assert (clone.root / "data" / "corpus.parquet").is_file()


def step(clone, name):
    return clone.run("python", "src/coevolve", "step", name).stdout


def test_the_released_encoder_serves_until_a_training_setting_changes(clone):
    assert "Using the released encoder" in clone.run("dvc", "repro", "pretrain").stdout
    step(clone, "select")
    released, used = (clone.root / f"{f}/encoder/model.safetensors" for f in ("data", "build"))
    assert used.read_bytes() == released.read_bytes()
    assert not list((clone.root / "build" / "models").rglob("*.safetensors"))

    changes = {"encoder.seed": 1, "roles.separate_composers": False, "roles.content_threshold": 0.5}
    clone.set(changes)
    assert "released" not in step(clone, "export")
    assert not list((clone.root / "build" / "checkpoint").glob("*.safetensors"))
    notice = (clone.root / "build/training/pretrain.txt").read_text()
    assert all(f"{name} is {value}" in notice for name, value in changes.items())
    assert "roughly 52 minute" in notice
    clone.run("git", "checkout", "params.yaml")


def test_a_changed_checkpoint_folder_is_fetched_again(clone):
    mine = shutil.copytree(ROOT / "tests/released/ebc824f/encoder", clone.root.parent / "mine")
    clone.set({"encoder.checkpoint": str(mine)})
    assert clone.dvc("repro", "export") == ["export"]
    assert clone.dvc("repro", "export") == []
    (mine / "README.md").write_text("Trained further.")
    assert clone.steps("repro", "export") == ["export"]
    assert (clone.root / "build/checkpoint/README.md").read_text() == "Trained further."
    shutil.rmtree(mine)
    clone.run("git", "checkout", "params.yaml")
    assert clone.steps("repro", "export") == ["export"]


@pytest.mark.parametrize("way", ["command", "data.dvc of the first release"])
def test_the_first_corpus_runs_with_the_released_encoder(clone, way):
    if way == "command":
        assert (
            "corpus: 1 (in use), 2\nencoder: 1 (in use)"
            in clone.run("coevolve", "data", "--corpus", "1").stdout
        )
    else:
        shutil.copy(ROOT / "tests/released/ebc824f/data.dvc.txt", clone.root / "data.dvc")
    clone.run("dvc", "pull", "data.dvc")
    assert (clone.root / "data/encoder").is_dir() == (way == "command")
    clone.run("dvc", "repro", "pretrain")
    assert (clone.root / "build/checkpoint/model.safetensors").is_file()
    assert not list((clone.root / "build/models").rglob("*.safetensors"))
    if way == "command":
        step(clone, "profile,date")
        assert (
            1000
            < len(clone.table("build/dated.parquet"))
            < len(clone.table("build/all_dated.parquet"))
            < 6000
        )


def test_data_of_no_stored_version_is_not_replaced(clone):
    (clone.root / "data/profiles.parquet").write_text("mine")
    assert "would be lost" in clone.run("coevolve", "data", "--corpus", "2", check=False).stderr
    assert (clone.root / "data/profiles.parquet").read_text() == "mine"
