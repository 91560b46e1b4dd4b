"""Parse XML scores, plain or compressed, without entities, network access or unpacking to disk."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from typing import cast

from lxml import etree

from heritage_data.scores import limits
from heritage_data.scores.limits import UnreadableScore

Element = etree._Element
MUSICXML_ROOTS = ("score-partwise", "score-timewise")
MUSESCORE_ROOT = "museScore"
MEI_ROOTS = ("mei", "meiCorpus", "music")

_STYLE = "score_style.mss"
_SCORE_ENDINGS = (".xml", ".musicxml", ".mxl", ".mscx", ".mscz", ".mei")
_NO_SCORES = (".mss", ".png", ".json", "chordlist.xml")
_SIGNS = re.compile("[\\ue000-\\uf8ff]")  # Music fonts keep theirs in the private use area.
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]{1,30})""")
# XML forbids them, but they come with pasted lyrics and as padding.
_CONTROL_CHARACTERS = bytes(set(range(32)) - set(b"\t\n\r"))


def parse_score(content: bytes) -> Element:
    """The root of a MusicXML, MuseScore or MEI score, zipped or not, whatever the file's name."""
    root = _parse_archive(content) if content.startswith(b"PK") else _parse(content)
    name = root.tag.rpartition("}")[2]
    if name not in (*MUSICXML_ROOTS, MUSESCORE_ROOT, *MEI_ROOTS):
        raise UnreadableScore(
            f"it is XML with the root <{name[:40]}>, not a MusicXML score. "
            "Export it as MusicXML from your notation program"
        )
    if name != root.tag:
        for element in root.iter("{*}*"):
            element.tag = element.tag.rpartition("}")[2]
    return root


def all_text(element: Element | None) -> str:
    """The text of an element on one line, through markup but without musical signs."""
    parts = [] if element is None else element.xpath(".//text()[not(parent::sym)]")
    return " ".join(_SIGNS.sub("", "".join(cast(list[str], parts))).split())


def text_of(element: Element, path: str = "") -> str:
    """The text of an element, or of the one at `path` below it, on one line; "" if it has none."""
    return " ".join(((element.findtext(path) if path else element.text) or "").split())


def _as_utf8(content: bytes) -> bytes:
    """Go by the bytes, since programs and editors often leave a wrong declaration."""
    with suppress(UnicodeError):
        if b"\0" not in content[:4] and not content.decode().startswith("\ufeff"):
            return content
    declared = _DECLARED.match(content)
    return limits.decode(content, declared[1].decode() if declared else "").encode(errors="replace")


def _parse(content: bytes) -> Element:
    content = _as_utf8(content).translate(None, _CONTROL_CHARACTERS)
    # Many MEI files have ids that XML forbids. lxml's `collect_ids=False` would load the DTD.
    content = content.replace(b"xml:id=", b"xml-id=")
    if len(content) > limits.MAX_XML_TAGS and content.count(b"<") > limits.MAX_XML_TAGS:
        raise UnreadableScore(
            f"it has more than {limits.MAX_XML_TAGS:,} XML tags. "
            "Save each movement as a file of its own"
        )
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        huge_tree=False,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        return etree.fromstring(content.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        if "depth" in str(error).lower():
            raise UnreadableScore(
                f"its XML nests deeper than the limit of {limits.MAX_XML_DEPTH} levels. "
                "Export it again from your notation program"
            ) from error
        raise UnreadableScore(
            f"it is not well-formed XML ({error.msg}). Export it again from your notation program"
        ) from error


def _parse_archive(content: bytes) -> Element:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if len(archive.infolist()) > limits.MAX_ARCHIVE_MEMBERS:
                raise UnreadableScore(
                    f"the archive has more than {limits.MAX_ARCHIVE_MEMBERS:,} members. "
                    "Export the score alone"
                )
            inner = _member(archive, _score_name(archive))
            if inner.startswith(b"PK"):
                raise UnreadableScore("the archive holds another archive. Unpack it once")
            root = _parse(inner)
            # MuseScore 4 keeps apart the style, which says whether it shows concert pitch.
            if _STYLE in archive.namelist() and (score := root.find("Score")) is not None:
                with suppress(UnreadableScore):
                    score.extend(_parse(_member(archive, _STYLE)).findall("Style"))
            return root
    except UnreadableScore:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        ValueError,
        OverflowError,
    ) as error:
        raise UnreadableScore(
            f"the archive is damaged or encrypted ({error}). Copy or export it again"
        ) from error


def _score_name(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    if "META-INF/container.xml" in names:
        # Some exporters leave ' and & in the name unescaped; the endings then decide.
        with suppress(UnreadableScore):
            container = _parse(_member(archive, "META-INF/container.xml"))
            for rootfile in container.iter("{*}rootfile"):
                name = rootfile.get("full-path", "")
                if (
                    name in names
                    and not name.lower().endswith(_NO_SCORES)
                    and not name.startswith("Excerpts/")
                ):
                    return name
    for name in names:
        if name.lower().endswith(_SCORE_ENDINGS) and not name.startswith(
            ("META-INF/", "__MACOSX/", "Excerpts/", "chordlist.xml")
        ):
            return name
    raise UnreadableScore("the archive holds no score. Export it again")


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    info = archive.getinfo(name)
    limits.check_size(info.file_size, what="unpacked, it")
    # Only these two can be unpacked a bounded amount at a time; MusicXML allows no others.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UnreadableScore("the archive is not compressed with DEFLATE. Export it again")
    with archive.open(info) as member:
        return member.read(info.file_size + 1)
