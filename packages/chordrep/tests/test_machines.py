"""Other people's machines: GPUs that cannot compute, shared folders, and no PyTorch at all."""

import os
import subprocess
import sys

import numpy as np
import pytest
import torch

import chordrep
from chordrep.cli import main
from chordrep.network.hardware import choose_device

no_gpu = pytest.mark.skipif(
    torch.cuda.is_available() or torch.backends.mps.is_available(), reason="this GPU may work"
)


@no_gpu
def test_a_card_that_the_build_cannot_run_gives_way_to_the_cpu(encoder, monkeypatch):
    expected = chordrep.load(encoder, device="cpu").embed(["C G"])
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    with pytest.warns(chordrep.ChordrepWarning, match="cannot compute on cuda .* the CPU is used"):
        assert np.array_equal(chordrep.load(encoder).embed(["C G"]), expected)


@no_gpu
@pytest.mark.filterwarnings("default::chordrep.ChordrepWarning")
@pytest.mark.parametrize("device", ["cuda:1", "mps"])
def test_commands_say_that_they_fall_back(run, encoder, train_arguments, device, tmp_path):
    for arguments in (
        ["fill", "C [MASK]", "--encoder", encoder],
        [*train_arguments, "--steps", 1, "--out", tmp_path / "model"],
    ):
        assert f"cannot compute on {device}" in run(*arguments, "--device", device).stderr


@no_gpu
@pytest.mark.filterwarnings("error")
def test_an_apple_gpu_is_not_taken_unasked(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    assert choose_device().type == "cpu"


def test_every_command_that_computes_takes_a_device(run, encoder):
    lacking = {
        name for name in main.list_commands(None) if "--device" not in run(name, "-h").output
    }
    assert lacking <= {"fetch", "release"}
    result = run("embed", "--chords", "C", "--encoder", encoder, "--device", "gpu", code=1)
    assert "device is 'gpu'. Use" in result.output


@pytest.mark.skipif(sys.platform == "win32", reason="has no umask")
@pytest.mark.parametrize(("umask", "mode"), [(0o002, 0o664), (0o077, 0o600)])
def test_a_checkpoint_is_as_readable_as_the_umask_allows(
    run, train_arguments, umask, mode, tmp_path
):
    before = os.umask(umask)
    try:
        run(*train_arguments, "--steps", 1, "--out", tmp_path / "model")
    finally:
        os.umask(before)
    assert {path.stat().st_mode & 0o777 for path in (tmp_path / "model").iterdir()} == {mode}


_WITHOUT_TORCH = """
import sys
from click.testing import CliRunner

for name in "torch transformers tokenizers safetensors datasets accelerate huggingface_hub".split():
    sys.modules[name] = None
import chordrep
from chordrep.cli import main

for arguments in (["--help"], ["--version"], ["train", "--help"], ["embed", "--chords", "C"]):
    print(CliRunner().invoke(main, arguments, catch_exceptions=False).exit_code, end=" ")
print(CliRunner().invoke(main, arguments).output)
chordrep.load
"""


def test_without_pytorch_help_works_and_the_rest_names_the_extra():
    result = subprocess.run([sys.executable, "-c", _WITHOUT_TORCH], capture_output=True, text=True)
    assert result.stdout.startswith("0 0 0 1 Error: ")
    assert "coevolve[encoder]" in result.stdout
    assert "coevolve[encoder]" in result.stderr.splitlines()[-1]
