"""Checkpoints from elsewhere, from a hub on loopback, and damaged ones."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import torch
import transformers
from tokenizers import Tokenizer, models, pre_tokenizers, processors

import chordrep

SIZE = {
    "vocab_size": 9,
    "hidden_size": 16,
    "num_hidden_layers": 1,
    "num_attention_heads": 2,
    "intermediate_size": 16,
    "max_position_embeddings": 20,
    "pad_token_id": 1,
}


def save_foreign(folder, config):
    """A checkpoint with other special tokens, at other ids, than this package's."""
    tokens = ["<s>", "<pad>", "</s>", "<unk>", "C", "G", "Amin", "<verse_1>", "<mask>"]
    core = Tokenizer(models.WordLevel({token: i for i, token in enumerate(tokens)}, "<unk>"))
    core.pre_tokenizer = pre_tokenizers.WhitespaceSplit()
    core.post_processor = processors.TemplateProcessing(
        single="<s> $A </s>", special_tokens=[("<s>", 0), ("</s>", 2)]
    )
    tokenizer = transformers.PreTrainedTokenizerFast(
        tokenizer_object=core, pad_token="<pad>", unk_token="<unk>", mask_token="<mask>"
    )
    model = transformers.AutoModelForMaskedLM.from_config(config).eval()
    tokenizer.save_pretrained(folder)
    model.save_pretrained(folder)
    return tokenizer, model


@pytest.mark.parametrize(
    "config",
    [
        transformers.BertConfig(**SIZE),
        transformers.DebertaV2Config(**SIZE, relative_attention=True, pos_att_type=["p2c", "c2p"]),
    ],
    ids=["bert", "deberta"],
)
def test_foreign_checkpoints_embed_and_adapt(run, config, tmp_path):
    tokenizer, model = save_foreign(tmp_path / "foreign", config)
    pieces = ["<verse_1> C G Amin C G", "G C"]
    encoder = chordrep.load(tmp_path / "foreign", precision="fp32")
    assert encoder.tokens == ["<verse_1>", "Amin", "C", "G"]
    with torch.no_grad():
        expected = [
            model.base_model(torch.tensor([tokenizer(piece).input_ids]))[0][0].mean(dim=0)
            for piece in pieces
        ]
    np.testing.assert_allclose(encoder.embed(pieces), torch.stack(expected), atol=1e-5)

    (tmp_path / "pieces.txt").write_text("\n".join(pieces))
    run(
        *("train", tmp_path / "pieces.txt", "--start", tmp_path / "foreign", "--steps", 3),
        *("--held-out", 0, "--state", "", "--out", tmp_path / "adapted"),
    )
    adapted = chordrep.load(tmp_path / "adapted", precision="fp32").embed(pieces)
    assert 0 < np.abs(adapted - encoder.embed(pieces)).max() < 0.5


def test_a_long_checkpoint_still_reads_254_chords_at_a_time(tmp_path):
    save_foreign(tmp_path, transformers.BertConfig(**SIZE | {"max_position_embeddings": 512}))
    encoder, head, tail = chordrep.load(tmp_path), ["C", "G"] * 127, ["Amin"] * 254
    np.testing.assert_allclose(encoder.embed([head + tail]), encoder.embed([head]), atol=1e-6)
    assert not np.allclose(encoder.embed([head]), encoder.embed([head[:-1]]), atol=1e-5)
    whole, *parts = encoder.embed([head + tail, head, tail], "chunks")
    np.testing.assert_allclose(whole, np.mean(parts, axis=0), atol=1e-5)


@pytest.fixture
def hub(encoder):
    """Serves the encoder as `someone/chords`, beside a pickle; yields its address and requests."""
    files = {path.name: path.read_bytes() for path in encoder.iterdir()} | {"weights.bin": b"x"}
    commit, requested = "a" * 40, []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(self.do_HEAD())

        def do_HEAD(self):
            path = self.path.partition("?")[0]
            requested.append(path)
            if "/resolve/" in path:
                body = files[path.rpartition("/")[2]]
            elif "/tree/" in path:
                listing = [
                    {
                        "type": "file",
                        "path": name,
                        "size": len(data),
                        "oid": hashlib.sha1(data).hexdigest(),
                    }
                    for name, data in files.items()
                ]
                body = json.dumps(listing).encode()
            else:
                siblings = [{"rfilename": name} for name in files]
                body = json.dumps(
                    {"id": "someone/chords", "sha": commit, "siblings": siblings}
                ).encode()
            self.send_response(200 if "someone/chords" in path else 404)
            self.send_header("X-Repo-Commit", commit)
            self.send_header("ETag", f'"{hashlib.sha1(body).hexdigest()}"')
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            return body

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", requested
        server.shutdown()


def test_a_hub_id_is_downloaded_without_its_pickles(hub, encoder, tmp_path):
    address, requested = hub
    settings = {
        "HF_ENDPOINT": address,
        "HF_HOME": str(tmp_path / "home"),
        "HF_HUB_OFFLINE": "0",
        "HF_HUB_DISABLE_TELEMETRY": "1",
        "HF_HUB_DISABLE_IMPLICIT_TOKEN": "1",
        "NO_PROXY": "127.0.0.1",
    }

    def fetch(name):
        command = [sys.executable, "-m", "chordrep", "fetch", name, "--out", "copy"]
        return subprocess.run(
            command, cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True
        )

    result = fetch("someone/chords")
    assert result.returncode == 0, result.stderr
    assert not any(path.endswith(".bin") for path in requested)
    result = fetch("someone/else")
    assert result.returncode == 1
    assert "hub did not supply it" in result.stderr
    copied, original = (chordrep.load(at).embed(["C G"]) for at in (tmp_path / "copy", encoder))
    assert np.array_equal(copied, original)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("model.safetensors", None, "Pickled weights are not loaded"),
        ("model.safetensors", "cut short", "is damaged"),
        ("config.json", None, "has no config.json"),
        ("config.json", "{", "is damaged"),
        ("config.json", "{}", "does not load"),
        ("tokenizer.json", None, "missing or damaged"),
        ("chordrep.json", '{"format_version": 2}', "Upgrade chordrep"),
        ("chord_table.csv", "token,root,quality,bass,pitch_classes\nC,12,,0,0 4 7", "row 2"),
    ],
)
def test_damaged_checkpoints_are_explained(encoder, tmp_path, name, content, message):
    folder = shutil.copytree(encoder, tmp_path / "copy")
    (folder / name).unlink()
    if content is not None:
        (folder / name).write_text(content)
    with pytest.raises(chordrep.ChordrepError, match=message):
        chordrep.load(folder)


def test_a_missing_default_folder_is_not_taken_for_a_hub_id(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(chordrep.ChordrepError, match="no checkpoint at"):
        chordrep.load("build/encoder")


def test_an_output_replaces_only_an_earlier_output(run, encoder, tmp_path):
    for _ in range(2):
        run("fetch", encoder, "--out", tmp_path / "copy")
    (tmp_path / "copy" / "notes.txt").write_text("mine")
    assert "did not write" in run("fetch", encoder, "--out", tmp_path / "copy", code=1).output
    assert (tmp_path / "copy" / "notes.txt").read_text() == "mine"
