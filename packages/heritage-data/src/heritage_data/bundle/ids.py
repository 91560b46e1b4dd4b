"""Readable ids made from names alone, so that they outlast any change to the estimator.

The slugs are made here and not by `identity`: better matching there must not rename a work to
which annotations point.
"""

import re
import unicodedata
from functools import cache

from heritage_data.bundle.entries import Entry

_CATALOGUE = re.compile(
    r"\b(op|woo|bwv|bv|cg|fp|hob|hwv|swwv|sz|vwv|wab|wq|wv|wwv|mb|rv|twv|[bdhklmpsz](?=\.|\d))\.? ?"
    r"(?:posth\. ?)?((?:[ivx]+:?|\d+:[a-z]?)?\d+[a-z]?)(?:(?:,? no\. ?|/)(\d+))?\b",
    re.IGNORECASE,
)


@cache
def slug(text: str) -> str:
    """Lower-case ASCII words joined by hyphens."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("œ", "oe").replace("ł", "l"))
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return "-".join(re.findall(r"[a-z0-9]+", plain))


def work_id(entry: Entry) -> str:
    """Surname, initials, and the title's first catalogue number or else the title itself.

    "Brahms, Johannes" and "String Quartet No. 1, Op. 51 No. 1" give `brahms-j-op51no1`.
    """
    surname, _, given = entry.composer.partition(",")
    words = [word for word in given.split() if word[0].isupper()]
    initials = "".join(word if word == "II" else word[0] for word in words)
    key = entry.work
    if match := _CATALOGUE.search(entry.work):
        catalogue, number, part = match.groups()
        key = catalogue + re.sub(r"(?<=\D):", "", number) + (f"no{part}" if part else "")
    return slug(f"{surname} {initials} {key}")


def piece_id(entry: Entry) -> str:
    """The work's id and the piece's number in it. A work in one piece has the work's id."""
    return slug(f"{work_id(entry)} {entry.number.lstrip('0') or entry.number}")
