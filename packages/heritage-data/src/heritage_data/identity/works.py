"""Whether two titles of one composer name the same work.

A movement is the same work as its sonata, and a set the same as any of its members. Two numbers
of one opus are different works.
"""

from enum import IntEnum
from typing import NamedTuple

from rapidfuzz import fuzz

from heritage_data.identity.composers import composer_key, same_composer
from heritage_data.identity.text import skeleton
from heritage_data.identity.titles import Title, parse_title

# Spellings this alike (of 100) are one word: Träumerei, Traeumerei, Trumerei.
_SAME_WORD = 86


class Certainty(IntEnum):
    """How firmly two titles are tied."""

    DOUBTFUL = 1  # they could be one work, and nothing says otherwise
    LIKELY = 2
    CERTAIN = 3


class Match(NamedTuple):
    certainty: Certainty
    rule: str
    detail: str


def same_work(first: tuple[str, str], second: tuple[str, str]) -> bool:
    """Whether two (composer, title) pairs name the same work, or a work and a part of it.

    Catalogue numbers decide where both titles have them; otherwise form, number, key and name do.

    Example:
        >>> import heritage_data
        >>> seasons = ("Tschaikowsky", "Die Jahreszeiten op. 37a")
        >>> heritage_data.same_work(seasons, ("Tchaikovsky, P.", "Op.37a No.6"))
        True
        >>> sonata = ("Beethoven", "Sonata Op. 2 No. 1")
        >>> heritage_data.same_work(sonata, ("Beethoven", "Sonata Op. 2 No. 3"))
        False
    """
    (composer, title), (other_composer, other_title) = first, second
    if not same_composer(composer, other_composer):
        return False
    match = match_titles(parse_title(composer, title), parse_title(other_composer, other_title))
    return match is not None and match.certainty >= Certainty.LIKELY


def match_titles(a: Title, b: Title) -> Match | None:
    """Why two titles of one composer may be the same work; None if they are not."""
    if not a.plain or not b.plain:
        return None
    if {r.catalogue for r in a.references} & {r.catalogue for r in b.references}:
        return _match_references(a, b)
    if a.plain == b.plain:
        return Match(Certainty.LIKELY, "title", "the same title")
    if _keys_differ(a, b) or _differ(a.volume, b.volume) or _instruments_differ(a, b):
        return None
    if a.in_movements and b.in_movements and a.form != b.form:
        return None
    same_form = bool(a.form) and a.form == b.form
    if a.form == b.form and (_differ(a.number, b.number) or _differ(a.count, b.count)):
        return None
    if by_name := _match_names(a, b):
        return by_name
    if not same_form:
        return None
    # A sonata may carry a nickname or a movement's heading; a song's name is its identity.
    if a.in_movements:
        if a.names and b.names and a.form in ("suite", "cantata", "concerto"):
            return None
    elif a.names or b.names:
        numbered = a.number is not None and a.number == b.number
        if not numbered or (a.names and b.names):
            return None
    if a.number is not None and a.number == b.number:
        return Match(Certainty.LIKELY, "number", f"{a.form} no. {a.number}")
    if a.tonic is not None and b.tonic is not None:
        # Numbers from two different catalogues suggest a composer with many such works.
        certainty = Certainty.DOUBTFUL if a.references and b.references else Certainty.LIKELY
        return Match(certainty, "form and key", f"{a.form} in the same key")
    if any(_says_only_form(title) for title in (a, b)):
        return Match(Certainty.DOUBTFUL, "form", f"{a.form}, with nothing to tell them apart")
    return None


def doubtful_mozart_sonatas(composer: str | None, a: Title, b: Title) -> bool:
    """Two piano sonatas of Mozart's, one without a Köchel number: keys are too often misnamed."""
    return (
        all(t.form == "sonata" and t.instruments <= {"piano"} for t in (a, b))
        and not all(any(r.catalogue == "k" for r in t.references) for t in (a, b))
        and composer_key(composer) == composer_key("Mozart")
    )


def _match_references(a: Title, b: Title) -> Match | None:
    pairs = [(x, y) for x in a.references for y in b.references if x.overlaps(y)]
    if not pairs:
        return None
    ours, theirs = pairs[0]
    # Prelude No. 4, Op. 28 and Prelude No. 5, Op. 28 share just the opus.
    if ours.catalogue in ("op", "wq", "woo") and not (ours.parts and theirs.parts):
        same_form = a.form == b.form
        if same_form and (_differ(a.number, b.number) or _differ(a.volume, b.volume)):
            return None
        one_member = bool(ours.parts or theirs.parts or a.number or b.number)
        if one_member and _keys_differ(a, b) and not _same(a.number, b.number):
            return None
        # No. 8 may count all of a composer's nocturnes, or just those of this opus.
        for title, parts in ((a, theirs.parts), (b, ours.parts)):
            if parts and title.number and title.number not in parts and not title.in_movements:
                return Match(Certainty.DOUBTFUL, "catalogue", f"{ours} and {theirs}")
    return Match(Certainty.CERTAIN, "catalogue", " and ".join(dict.fromkeys(map(str, pairs[0]))))


def _match_names(a: Title, b: Title) -> Match | None:
    short, long = sorted((a.names, b.names), key=lambda names: (len(names), names))
    if not short:
        return None
    shared = [word for word in short if any(_same_word(word, other) for other in long)]
    forms_agree = a.form == b.form or not a.form or not b.form
    if _same_word("".join(short), "".join(long)) and len(short) != len(long):
        shared, long = list(short), short
    if not shared:
        return None
    detail = " ".join(shared)
    if len(shared) == len(short):
        phrases = (*a.phrases, *b.phrases)
        stands_alone = sum(_same_word("".join(short), "".join(p)) for p in phrases) > 1
        firm = len(short) > 1 or (forms_agree and (len(long) == 1 or stands_alone))
        return Match(Certainty.LIKELY if firm else Certainty.DOUBTFUL, "title", detail)
    if len(shared) > 1 and len(shared) >= 2 / 3 * len(short):
        return Match(Certainty.DOUBTFUL, "title", detail)
    # One title's phrase within the other: "Estampes: Pagodes" and "Estampes la soirée...".
    for ours, theirs in ((a, b), (b, a)):
        for phrase in ours.phrases:
            if len("".join(phrase)) > 6 and all(
                any(_same_word(word, other) for other in theirs.names) for word in phrase
            ):
                return Match(Certainty.DOUBTFUL, "title", " ".join(phrase))
    return None


def _same_word(a: str, b: str) -> bool:
    if a == b or fuzz.ratio(a, b, score_cutoff=60) == 0:
        return a == b
    if min(len(a), len(b)) < 5:
        return False
    return fuzz.ratio(a, b) >= _SAME_WORD or skeleton(a) == skeleton(b)


def _says_only_form(title: Title) -> bool:
    return not title.references and title.number is None and not title.names


def _differ(a: int | None, b: int | None) -> bool:
    return a is not None and b is not None and a != b


def _same(a: int | None, b: int | None) -> bool:
    return a is not None and a == b


def _keys_differ(a: Title, b: Title) -> bool:
    return _differ(a.tonic, b.tonic) or _differ(a.minor, b.minor)


def _instruments_differ(a: Title, b: Title) -> bool:
    if not (a.in_movements and b.in_movements and a.instruments and b.instruments):
        return False
    return a.instruments - {"piano"} != b.instruments - {"piano"}
