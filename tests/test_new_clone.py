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


def test_the_released_encoder_serves_until_a_training_setting_changes(clone):
    assert "Using the released encoder" in clone.run("dvc", "repro", "select").stdout
    released, used = (clone.root / f"{f}/encoder/model.safetensors" for f in ("data", "build"))
    assert used.read_bytes() == released.read_bytes()
    assert not list((clone.root / "build" / "models").rglob("*.safetensors"))

    clone.set({"encoder.seed": 1})
    assert "released" not in clone.run("python", "src/coevolve", "step", "export").stdout
    assert not list((clone.root / "build" / "checkpoint").glob("*.safetensors"))
