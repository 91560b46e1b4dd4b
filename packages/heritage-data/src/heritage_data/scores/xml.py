"""Parse MusicXML, plain or compressed, without entities, network access or unpacking to disk."""

import io
import re
import zipfile
import zlib
from contextlib import suppress

from lxml import etree

from heritage_data.scores import limits
from heritage_data.scores.limits import UnreadableScore

Element = etree._Element
MUSICXML_ROOTS = ("score-partwise", "score-timewise")

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]{1,30})""")
# XML forbids them, but they come with pasted lyrics and as padding.
_CONTROL_CHARACTERS = bytes(set(range(32)) - set(b"\t\n\r"))


def parse_score(content: bytes) -> Element:
    """The root of the score in `content`, which may be a zip archive whatever its name."""
    root = _parse(_unpack(content) if content.startswith(b"PK") else content)
    if root.tag.startswith("{") and etree.QName(root).localname in MUSICXML_ROOTS:
        for element in root.iter("{*}*"):
            element.tag = etree.QName(element).localname
    if root.tag not in MUSICXML_ROOTS:
        raise UnreadableScore(
            f"it is XML with the root <{root.tag[:40]}>, not a MusicXML score. "
            "Export it as MusicXML from your notation program"
        )
    return root


def text_of(element: Element, path: str = "") -> str:
    """The text of an element, or of the one at `path` below it, on one line; "" if it has none."""
    return " ".join(((element.findtext(path) if path else element.text) or "").split())


def _as_utf8(content: bytes) -> bytes:
    """Go by the bytes, since programs and editors often leave a wrong declaration."""
    if content.isascii() and b"\0" not in content[:4]:
        return content
    declared = _DECLARED.match(content)
    return limits.decode(content, declared[1].decode() if declared else "").encode(errors="replace")


def _parse(content: bytes) -> Element:
    content = _as_utf8(content).translate(None, _CONTROL_CHARACTERS)
    if content.count(b"<") > limits.MAX_XML_TAGS:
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


def _unpack(content: bytes) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if len(archive.infolist()) > limits.MAX_ARCHIVE_MEMBERS:
                raise UnreadableScore(
                    f"the archive has more than {limits.MAX_ARCHIVE_MEMBERS:,} members. "
                    "Export the score alone"
                )
            inner = _member(archive, _score_name(archive))
    except UnreadableScore:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise UnreadableScore(
            f"the archive is damaged or encrypted ({error}). Copy or export it again"
        ) from error
    if inner.startswith(b"PK"):
        raise UnreadableScore("the archive holds another archive. Unpack it once")
    return inner


def _score_name(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    if "META-INF/container.xml" in names:
        # Some exporters leave ' and & in the name unescaped; the endings then decide.
        with suppress(UnreadableScore):
            container = _parse(_member(archive, "META-INF/container.xml"))
            for rootfile in container.iter("{*}rootfile"):
                if (name := rootfile.get("full-path", "")) in names:
                    return name
    for name in names:
        if name.lower().endswith((".xml", ".musicxml", ".mxl")) and not name.startswith(
            ("META-INF/", "__MACOSX/")
        ):
            return name
    raise UnreadableScore("the archive holds no MusicXML score. Export it again")


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    info = archive.getinfo(name)
    limits.check_size(info.file_size, what="unpacked, it")
    # Only these two can be unpacked a bounded amount at a time; MusicXML allows no others.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise UnreadableScore("the archive is not compressed with DEFLATE. Export it again")
    with archive.open(info) as member:
        return member.read(info.file_size + 1)
