"""The params.yaml beside a report: what the study ran with, and what its user has changed since."""

import io
import warnings
from pathlib import Path

from ruamel.yaml import YAML

from coevolve.core import files, params
from coevolve.core.errors import StudyWarning
from coevolve.core.params import Given
from coevolve.core.settings import EMBEDDINGS, PROFILES, Settings, declared
from coevolve.study.first_format import MARK
from coevolve.study.folder import Record

COLLECTION = "collection"
_HEAD = f"""\
{MARK} Change one and run the same command again: your changes are kept.
# Delete this file to have everything chosen anew. docs/reference/settings.md explains each one.
"""
_SHOWN = (
    *("window.", "groups.", "pca.", "embedding.facets", "collect.", "dating.", "space.", "kalman."),
    *("resample.", "inference.", "sensitivity."),
)
# What a study of one collection decides itself, or never does.
_FIXED = ("downloads", "supplements", "collections", "roles.", "midi.")
_TRAINING = tuple(
    f"encoder.{part}" for part in ("released", "compare", "size", "pretrain", "adapt")
)
_ENCODING = ("encoder.", "sequences.", "embedding.pooling")


def edits(out: Path, record: Record) -> Given:
    """What the user has typed into params.yaml, now or before an earlier run."""
    if "params.yaml" not in record.files or not (file := out / "params.yaml").is_file():
        return {}
    if record.settings is None:
        warnings.warn(
            f"It is not known which values in {file} were chosen and which are yours, so all are "
            "kept. Delete that file to have the window, groups and components chosen anew.",
            StudyWarning,
            stacklevel=2,
        )
    written, found = record.settings or {}, {}
    for name, value in params.read(file).items():
        if name not in written or value not in (written[name], [written[name]]):
            found[name] = value
        elif name in record.edits:
            found[name] = record.edits[name]
    return params.check(params.nest(found), lambda _: str(file))


def usable(given: Given) -> Given:
    """Less what this kind of study has no use for. A checkout's params.yaml holds much of that."""
    unused = (*_FIXED, *(_TRAINING if given.get("encoder.checkpoint") else _ENCODING))
    names = [name for name in given if name.startswith(unused)]
    if changed := [name for name in names if given[name] != params.DEFAULTS[name]]:
        warnings.warn(
            f"A study of one collection passes over {', '.join(changed)}. It trains nothing, and "
            "embeds only with encoder.checkpoint. The pipeline in a clone takes every setting.",
            StudyWarning,
            stacklevel=2,
        )
    return {name: value for name, value in given.items() if name not in names}


def fixed(given: Given, reference: bool, folder: object = "", sheet: object = "") -> Given:
    vectors = given.get("embedding.vectors", EMBEDDINGS)
    if vectors == EMBEDDINGS and not given.get("encoder.checkpoint"):
        vectors = PROFILES
    return {
        "collections": {COLLECTION: {"folder": str(folder), "sheet": str(sheet)}},
        "roles.target": COLLECTION,
        "roles.reference": "bundled" if reference else "",
        "roles.alive_from": 0,
        **{f"roles.{role}": [] for role in ("pretrain", "validate", "validation_composers")},
        "embedding.vectors": _whole_path(vectors),
        "resample.refit": _whole_path(given.get("resample.refit", "")),
    }


def _whole_path(name: str) -> str:
    """The steps would look for a relative one in the study's folder."""
    return name if not name or name.startswith("build/") else str(Path(name).resolve())


def write(file: Path, used: Settings, given: Given) -> Given:
    """Returns what it wrote."""
    values = {name: value for name, _, value in declared(used) if name != "inference.draws"}
    shown = [name for start in _SHOWN for name in values if name.startswith(start)]
    written = {name: values[name] for name in (*shown, *given)}
    text, yaml = io.StringIO(), YAML()
    yaml.indent(sequence=4, offset=2)
    yaml.dump(params.nest(written), text)
    files.write_text(file, _HEAD + text.getvalue())
    return written
