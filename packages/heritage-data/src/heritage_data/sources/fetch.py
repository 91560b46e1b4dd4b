"""Bring a source into the cache: from the user's files, a mirror or its address."""

import hashlib
import json
import os
import shutil
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from urllib.parse import quote

from heritage_data.errors import HeritageDataError, HeritageDataWarning
from heritage_data.progress import progress, say
from heritage_data.sources.archives import content_digest, file_digest, selector, unpack
from heritage_data.sources.download import DownloadError, download
from heritage_data.sources.file_names import allowing_long_paths, stored_name, upstream_name
from heritage_data.sources.registry import Source, cache_folder, resolve


class MissingSource(HeritageDataError):
    """A source that is neither on this machine nor to be had from its address."""


def cached_path(source: Source) -> Path:
    """Where a source lives once fetched. Another pin gives another folder."""
    pin = (
        source.sha256 or hashlib.sha256(repr((source.address, source.select)).encode()).hexdigest()
    )
    return allowing_long_paths(cache_folder()) / f"{source.slug}-{pin[:12]}"


def fetch(name: str, local: str | os.PathLike[str] | None = None) -> Path:
    """Return the folder that holds a source's checked files, fetching them if need be.

    `local` is a downloaded file, or a folder with such files, to use instead of the network.
    """
    members = resolve(name)
    if len(members) > 1:
        raise HeritageDataError(
            f"{name!r} is a group of {len(members)} sources. Fetch them one by one, "
            f"such as {members[0].name!r}."
        )
    return fetch_source(members[0], local)


def fetch_group(
    name: str,
    local: str | os.PathLike[str] | None = None,
    *,
    verify: bool = True,
    refresh: bool = False,
) -> dict[str, Path]:
    """Fetch every source behind a name, and return their folders by name.

    Unverified files are cached apart, and never stand in for the pinned ones.
    """
    members = [source if verify else replace(source, sha256="") for source in resolve(name)]
    if len(members) > 1 and local and Path(local).is_file():
        raise HeritageDataError(
            f"{local} is one file, and {name} has {len(members)}. Name the folder that holds them."
        )
    folders = {}
    for source in progress(members, len(members), f"Fetching {name}", "source"):
        try:
            folders[source.name] = fetch_source(
                source, local, refresh=refresh, alone=len(members) == 1
            )
        except MissingSource as error:
            others = [
                f"  {other.file_names[0]}  from  {other.url}"
                for other in members[members.index(source) + 1 :]
                if not cached_path(other).is_dir() and not _find_local(other, None)
            ]
            if not others:
                raise
            raise MissingSource("\n".join([str(error), "Also missing:", *others])) from error
    return folders


def fetch_source(
    source: Source,
    local: str | os.PathLike[str] | None = None,
    *,
    refresh: bool = False,
    alone: bool = True,
) -> Path:
    """Fetch one source. The cache gains the whole checked folder or nothing."""
    final = cached_path(source)
    # Without a checksum the cache cannot stand in for a file that the user names.
    if final.is_dir() and not refresh and (source.sha256 or not local):
        return final
    origin = _find_local(source, Path(local) if local else None, alone)
    if origin is None and source.size:
        say(f"{source.name}: {source.size}.")
    final.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=final.parent) as scratch:
        content = Path(scratch, "content")
        content.mkdir()
        try:
            _verify(source, _fill(source, origin, content))
        except DownloadError as error:
            raise MissingSource(f"{source.name} is missing: {error}\n{_cure(source)}") from error
        except HeritageDataError as error:
            clone = origin is not None and (origin / ".git").exists()
            hint = " Clone with `git -c core.autocrlf=false`, which keeps line ends." * clone
            raise HeritageDataError(
                f"{origin or source.address} is refused as {source.name}: {error}. Nothing was "
                "kept. Get the file again; if it was changed on purpose, pin the new one in a "
                f"file named by HERITAGE_DATA_SOURCES.{hint}"
            ) from error
        if final.is_dir() and (refresh or not source.sha256):
            final.rename(Path(scratch, "old"))
        try:
            content.rename(final)
        except OSError:
            if not final.is_dir():  # otherwise a parallel fetch got there first
                raise
    return final


def _cure(source: Source) -> str:
    place = cache_folder() / "downloads" / source.file_names[0]
    what = "the data set's Parquet files" if source.kind == "hub-dataset" else source.url
    return (
        f"Download {what} on any machine and save it as {place}, or put it under that name into "
        "the folder that HERITAGE_DATA_MIRROR or --from names."
    )


def _find_local(source: Source, local: Path | None, alone: bool = True) -> Path | None:
    """The user's or the mirror's copy. A source fetched `alone` may be `local` itself."""
    if local is not None and not local.is_dir():
        if not local.exists():
            raise HeritageDataError(f"{local} does not exist. Name a downloaded file or a folder.")
        return local
    folders = [local] if local else [cache_folder() / "downloads"]
    if not local and (mirror := os.environ.get("HERITAGE_DATA_MIRROR")):
        if not Path(mirror).expanduser().is_dir():
            raise HeritageDataError(
                f"HERITAGE_DATA_MIRROR is {mirror}, which is not a folder. Correct or unset it."
            )
        folders.append(Path(mirror).expanduser())
    names = list(source.file_names)
    if source.kind == "archive":  # some browsers unpack what they download
        names += [name.removesuffix(".zip") for name in names if name.endswith(".zip")]
    if source.commit and local:  # a clone
        names.append(source.name.rpartition("/")[2])
    for candidate in (folder / name for folder in folders for name in names):
        if candidate.exists():
            return candidate
    if local is None:
        return None
    wanted = selector(source.select)
    if alone and source.select and any(wanted(upstream_name(p, local)) for p in local.rglob("*")):
        return local  # a clone, or an unpacked archive
    raise HeritageDataError(
        f"{local} does not hold {source.name}. Save {source.url} there as {names[0]}."
    )


def _fill(source: Source, origin: Path | None, content: Path) -> str:
    """Put the source's files into `content`, and return the checksum that `sha256` pins."""
    if source.kind == "hub-dataset":
        if origin is None:
            _download_listed(source, content)
        elif origin.is_dir():
            unpack(origin, content, source.select, strip_top=False)
        else:
            shutil.copyfile(origin, content / origin.name)
        return content_digest(content)
    if source.kind == "file":
        target = content / source.file_names[0]
        if origin is None:
            download(source.address, target, source.name)
        else:
            shutil.copyfile(origin, target)
        with target.open("rb") as handle:
            if handle.read(200).lstrip().lower().startswith((b"<!doctype html", b"<html")):
                raise HeritageDataError("it is a web page, not the data")
        return file_digest(target)
    if origin is None:
        origin = content.with_name("download")
        download(source.address, origin, source.name)
    unpack(origin, content, source.select, strip_top=bool(source.commit))
    return content_digest(content)


def _download_listed(source: Source, content: Path) -> None:
    """Download the files of a Hugging Face listing, each against the checksum listed for it."""
    listing = content.with_name("listing.json")
    download(f"{source.address}?recursive=true", listing, source.name)
    wanted = selector(source.select)
    try:
        entries = json.loads(listing.read_bytes())
        files = {e["path"]: e.get("lfs", {}).get("oid") for e in entries if wanted(e["path"])}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise HeritageDataError("it is not a listing of files") from error
    if not files:
        raise HeritageDataError("it lists none of the expected files")
    base = source.address.replace("/api/datasets/", "/datasets/").replace("/tree/", "/resolve/")
    for path, expected in sorted(files.items()):
        target = content / stored_name(path)
        if ".." in path.split("/") or not target.resolve().is_relative_to(content.resolve()):
            raise HeritageDataError(f"it lists {path!r}, which points outside its folder")
        target.parent.mkdir(parents=True, exist_ok=True)
        download(f"{base}/{quote(path)}", target, path)
        if expected and file_digest(target) != expected:
            raise HeritageDataError(f"the checksum of {path} is not the listed {expected}")


def _verify(source: Source, digest: str) -> None:
    if not source.sha256:
        warnings.warn(
            f"{source.name} was not checked against a checksum. To pin this "
            f'copy, give it sha256 = "{digest}" in a file named by HERITAGE_DATA_SOURCES.',
            HeritageDataWarning,
            stacklevel=2,
        )
    elif digest != source.sha256:
        raise HeritageDataError(f"its checksum is {digest}, not the pinned {source.sha256}")
