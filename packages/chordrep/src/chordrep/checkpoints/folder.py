"""A checkpoint is a Hugging Face folder, plus an optional chord table and training record."""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from chordrep.errors import ChordrepError
from chordrep.tables import FORMAT_VERSION, check_version

RECORD = "chordrep.json"
WEIGHTS = "model.safetensors"
# Data files only: a checkpoint's code is never run and its pickles are never opened.
PATTERNS = ("*.json", "*.safetensors", "*.txt", "*.csv", "*.md", "LICENSE*")


def locate(path_or_hub_id: str | os.PathLike[str]) -> Path:
    """The checkpoint's folder; a hub id (`owner/name`, or `owner/name@revision`) is downloaded."""
    folder = Path(path_or_hub_id).expanduser()
    if not folder.exists():
        if not isinstance(path_or_hub_id, str) or not _may_be_hub_id(path_or_hub_id):
            raise ChordrepError(
                f"There is no checkpoint at {folder}. Give a folder that `chordrep train` wrote, "
                "or a hub id like StravynDynamics/ChordBert."
            )
        folder = _download(path_or_hub_id)
    if not holds_model(folder):
        raise ChordrepError(f"{folder} has no config.json. Give the checkpoint's own folder.")
    if not any(folder.glob("*.safetensors")):
        raise ChordrepError(
            f"{path_or_hub_id} has no {WEIGHTS}. Pickled weights are not loaded; if you trust "
            "them, load the model with transformers and call save_pretrained."
        )
    return folder


def _may_be_hub_id(name: str) -> bool:
    # `build/encoder` has the shape of an id, but a missing folder must not reach the network.
    owner = name.partition("/")[0]
    shaped = re.fullmatch(r"\w[\w.-]*/[\w.-]+(@[\w./-]+)?", name) is not None
    return shaped and owner != "build" and not Path(owner).is_dir()


def _download(hub_id: str) -> Path:
    from huggingface_hub import snapshot_download

    name, _, revision = hub_id.partition("@")
    try:
        found = snapshot_download(name, revision=revision or None, allow_patterns=list(PATTERNS))
    except Exception as error:  # the client raises its own, its HTTP library's and the system's
        raise ChordrepError(
            f"{hub_id} is not a folder here, and the Hugging Face hub did not supply it "
            f"({type(error).__name__}). Check the name and the connection, or download the "
            "checkpoint and give its folder."
        ) from error
    return Path(found)


def holds_model(folder: Path) -> bool:
    return (folder / "config.json").is_file()


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except ValueError as error:
        raise ChordrepError(f"{path} is damaged ({error}). Restore the checkpoint.") from error
    if not isinstance(content, dict):
        raise ChordrepError(f"{path} holds no JSON object. Restore the checkpoint.")
    return content


def read_record(folder: Path) -> dict[str, Any]:
    """How the checkpoint was trained; empty for one that came from elsewhere."""
    if not (folder / RECORD).is_file():
        return {}
    record = read_json(folder / RECORD)
    check_version(record.get("format_version", 1), folder / RECORD)
    return record


def write_record(folder: Path, record: dict[str, Any]) -> None:
    text = json.dumps({**record, "format_version": FORMAT_VERSION}, indent=2, sort_keys=True)
    (folder / RECORD).write_text(text + "\n", encoding="utf-8")


def digest(*paths: Path) -> str:
    total = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()


def fingerprint(folder: Path) -> str:
    """Changes whenever the function from token ids to states does."""
    return digest(folder / "config.json", *sorted(folder.glob("*.safetensors")))


def copy_checkpoint(source: Path, destination: Path) -> None:
    for path in {path for pattern in PATTERNS for path in source.glob(pattern)}:
        shutil.copyfile(path, destination / path.name)


def check_replaceable(folder: Path) -> None:
    """Refuse a destination that holds anything but an earlier output of this package."""
    if not folder.exists():
        return
    entries = list(folder.iterdir()) if folder.is_dir() else [folder]
    ours = (folder / RECORD).is_file() and set(read_record(folder).get("files", ())) >= {
        entry.name for entry in entries if entry.name != RECORD
    }
    if entries and not ours:
        raise ChordrepError(
            f"{folder} holds files that chordrep did not write, and would be replaced. "
            "Choose a new or empty folder."
        )


@contextmanager
def atomic_folder(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder that replaces `folder` once the block ends without an error."""
    check_replaceable(folder)
    folder = folder.resolve()
    scratch = folder.with_name(f".partial-{os.getpid()}-{folder.name}")
    previous = scratch.with_name(f"{scratch.name}-previous")
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    try:
        yield scratch
        files = sorted(entry.name for entry in scratch.iterdir() if entry.name != RECORD)
        write_record(scratch, {**read_record(scratch), "files": files})
        for path in scratch.glob("*.safetensors"):
            shutil.copymode(scratch / RECORD, path)  # safetensors ignores the umask
        if folder.exists():
            folder.rename(previous)
        scratch.rename(folder)
        shutil.rmtree(previous, ignore_errors=True)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
