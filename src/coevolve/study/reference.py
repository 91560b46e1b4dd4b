"""Finds the bundled corpus and its annotations in a clone of the project."""

from dataclasses import replace
from pathlib import Path

from coevolve.core import files
from coevolve.core.datastore import Datastore, pinned
from coevolve.core.errors import StudyError
from coevolve.core.workspace import Workspace

_USED = ("corpus.parquet", "profiles.parquet")


def with_reference(workspace: Workspace, folder: Path) -> Workspace:
    """`folder` is a clone or its data folder. The data are copied, so that the study opens alone.

    A clone that was never pulled holds them in its datastore, so that nobody needs DVC for this.
    """
    clone = next(
        (each for each in (folder, folder.parent) if (each / "annotations").is_dir()), None
    )
    if clone:
        store = Datastore(clone / "datastore")
        found = {
            name: data / name
            for data in (clone / "data", folder)
            for name in _USED
            if (data / name).is_file()
        }
        if _USED[0] not in found and (clone / "data.dvc").is_file():
            found = store.stored(pinned(clone))
        if _USED[0] in found:
            for name in found.keys() & _USED:
                files.copy(found[name], workspace.data / name)
            files.copy(clone / "annotations", workspace.annotations)
            return replace(workspace, datastore=store.folder)
    raise StudyError(
        f"{folder} holds no bundled corpus. As the reference, name the folder of a clone of this "
        "project, which has annotations/ and datastore/."
    )
