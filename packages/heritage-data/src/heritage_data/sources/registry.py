"""The catalogue of sources: the package's own, overlaid with the user's."""

import os
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, fields
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from platformdirs import user_cache_path

from heritage_data.errors import HeritageDataError

FORMAT_VERSION = 1
_HERE = Path(__file__).parent
_KINDS = ("archive", "file", "hub-dataset")


@dataclass(frozen=True)
class Source:
    """One download.

    An `archive` is unpacked, and its `sha256` covers the content of the files that `select`
    picks. A `file` is kept as it is, and `sha256` covers its bytes. A `hub-dataset` is a Hugging
    Face listing of files. An empty `sha256` means that no checksum is known. `size` is said
    before a download, since GitHub's server does not always state one.
    """

    name: str
    kind: str
    url: str
    holds: str = ""
    licence: str = ""
    citation: str = ""
    commit: str = ""
    select: tuple[str, ...] = ()
    sha256: str = ""
    size: str = ""

    @property
    def address(self) -> str:
        """The address to ask: `url`, or its host and path under HERITAGE_DATA_BASE_URL."""
        base = os.environ.get("HERITAGE_DATA_BASE_URL")
        return f"{base.rstrip('/')}/{self.url.partition('://')[2]}" if base else self.url

    @property
    def slug(self) -> str:
        return self.name.replace("/", "+")

    @property
    def file_names(self) -> tuple[str, ...]:
        """The names under which a mirror or a browser keeps this download."""
        upstream = urlsplit(self.url).path.rpartition("/")[2]
        if self.kind == "hub-dataset":
            return (self.slug,)
        if not self.commit:
            return (upstream,)
        stems = (self.slug, f"{self.name.rpartition('/')[2]}-{self.commit}")
        return (*(stem + end for stem in stems for end in (".tar.gz", ".tar.xz", ".zip")), upstream)


def cache_folder() -> Path:
    """HERITAGE_DATA_CACHE, or the user's cache folder."""
    own = os.environ.get("HERITAGE_DATA_CACHE")
    return Path(own).expanduser() if own else user_cache_path("heritage-data")


def _read(path: Path) -> dict[str, Any]:
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise HeritageDataError(
            f"{path} cannot be read as a sources file ({error}). Mend it, or unset "
            "HERITAGE_DATA_SOURCES."
        ) from error
    if document.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise HeritageDataError(
            f"{path} has format version {document['format_version']}, and this heritage-data "
            f"reads {FORMAT_VERSION}. Upgrade heritage-data."
        )
    for section, entries in document.items():
        shape = {"sources": dict, "groups": list, "templates": dict}.get(section)
        if section != "format_version" and not (
            shape
            and isinstance(entries, dict)
            and all(isinstance(entry, shape) for entry in entries.values())
        ):
            raise HeritageDataError(
                f'{path}: {section!r} is not understood. Write [sources."NAME"] tables, and '
                "lists of names under [groups]."
            )
    return document


def _build(name: str, entry: dict[str, Any], path: Path) -> Source:
    def refuse(problem: str) -> HeritageDataError:
        return HeritageDataError(f"{path}, source {name!r}: {problem}.")

    allowed = {field.name for field in fields(Source)} - {"name"}
    for key, value in entry.items():
        if key not in allowed:
            raise refuse(f"{key!r} is unknown; the fields are {', '.join(sorted(allowed))}")
        items = value if isinstance(value, list) else [value]
        if isinstance(value, list) != (key == "select") or any(type(i) is not str for i in items):
            raise refuse(f"{key} must be {'a list of patterns' if key == 'select' else 'text'}")
    if not re.fullmatch(r"\w[\w.-]*(/[\w.-]+)?", name):
        raise refuse("a name is a word or OWNER/REPOSITORY")
    entry = {"kind": "archive" if entry.get("commit") else "file", **entry}
    if entry.get("commit"):
        entry.setdefault("url", f"https://github.com/{name}/archive/{entry['commit']}.tar.gz")
    if not entry.get("url", "").startswith(("https://", "http://")):
        raise refuse("give an http(s) url, or the commit of a GitHub repository")
    if entry["kind"] not in _KINDS:
        raise refuse(f"kind must be one of {', '.join(_KINDS)}")
    entry["sha256"] = entry.get("sha256", "").lower()
    if not re.fullmatch(r"([0-9a-f]{64})?", entry["sha256"]):
        raise refuse("sha256 must be 64 hexadecimal digits, or empty")
    entry["select"] = tuple(entry.get("select", ()))
    return Source(name=name, **entry)


@cache
def _packaged() -> dict[str, Any]:
    return _read(_HERE / "catalogue.toml")


def catalogue() -> tuple[dict[str, Source], dict[str, list[str]]]:
    """All sources by name, and the groups of them, with HERITAGE_DATA_SOURCES applied."""
    own = os.environ.get("HERITAGE_DATA_SOURCES")
    path = Path(own) if own else _HERE / "catalogue.toml"
    packaged, overlay = _packaged(), _read(path) if own else {}
    entries = {name: dict(entry) for name, entry in packaged["sources"].items()}
    for name, entry in overlay.get("sources", {}).items():
        entries.setdefault(name, {}).update(entry)
    found = {}
    for name, entry in entries.items():
        template = packaged["templates"].get(name.partition("/")[0], {})
        found[name] = _build(name, {**template, **entry}, path)
    groups = {**packaged["groups"], **overlay.get("groups", {})}
    for group, members in groups.items():
        if not members or any(str(member) not in found for member in members):
            raise HeritageDataError(f"{path}: the group {group!r} must list known sources.")
    return found, groups


def resolve(name: str) -> list[Source]:
    """The sources behind a name: one source, or the members of a group such as `dcml`."""
    return _resolve(name, *catalogue())


def _resolve(name: str, found: dict[str, Source], groups: dict[str, list[str]]) -> list[Source]:
    if name in groups:
        return [found[member] for member in groups[name]]
    if name in found:
        return [found[name]]
    close = get_close_matches(name, [*groups, *found], n=1)
    hint = f"Did you mean {close[0]!r}? " if close else ""
    raise HeritageDataError(f"No source is called {name!r}. {hint}See `heritage-data sources`.")


def source_credits(names: Iterable[str]) -> list[dict[str, str]]:
    """The name, title, citation, licence and url of each source, or each member of a group.

    Example:
        >>> import heritage_data
        >>> heritage_data.source_credits(["billboard"])[0]["licence"]
        'CC0'
    """
    known = catalogue()
    sources = dict.fromkeys(source for name in names for source in _resolve(name, *known))
    facts = ((s.name, s.holds, s.citation, s.licence, s.url) for s in sources)
    keys = ("name", "title", "citation", "licence", "url")
    return [dict(zip(keys, values, strict=True)) for values in facts]


def listed_files(list_name: str) -> frozenset[str]:
    """The paths behind a selection of the form `@name`."""
    text = (_HERE / "selections" / f"{list_name}.txt").read_text(encoding="utf-8")
    return frozenset(text.splitlines())
