"""The ways in which a piece can overlap with the pieces of another role."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import polars as pl
from tqdm import tqdm

from heritage_data.identity import content
from heritage_data.identity.composers import ComposerIndex, composer_key, credited_names
from heritage_data.identity.titles import Title, parse_title
from heritage_data.identity.works import Certainty, Match, doubtful_mozart_sonatas, match_titles
from heritage_data.settings import Roles

_BLOCK = 5000
_LONG_NAME = 3  # words, not counting articles and the like
_SCHEMA = pl.Schema(dict.fromkeys(("piece_id", "reason", "detail", "match_piece_id"), pl.String()))
_MOZART = Match(Certainty.DOUBTFUL, "Mozart sonata", "a piano sonata with no Köchel number")

_Found = Iterator[tuple[str, str, str, str]]


@dataclass(frozen=True)
class Rules:
    """What counts as an overlap, beyond a shared work.

    `separate_composers` keeps the target's composers out of all other roles; validation composers
    are always kept out of training. A `content_threshold` of 0 turns the chord check off, and it
    passes over corpora of more than `content_limit` pieces (0: no limit).
    """

    separate_composers: bool = Roles.separate_composers
    content_threshold: float = Roles.content_threshold
    content_limit: int = Roles.content_limit

    def checks_content(self, pieces: int) -> bool:
        return self.content_threshold > 0 and not 0 < self.content_limit < pieces


def find_overlaps(
    pieces: pl.DataFrame, others: pl.DataFrame, composers: bool, threshold: float
) -> pl.DataFrame:
    """Each of `pieces` that overlaps with `others`: piece_id, reason, detail, match_piece_id.

    A piece gets its firmest reason: the same work by title, the same chords (unless `threshold`
    is 0), a doubtful title, and last, if `composers` is set, the same composer.
    """
    if pieces.is_empty() or others.is_empty():
        return pl.DataFrame(schema=_SCHEMA)
    shelves = _Shelves(others)
    titled = [
        *_by_title(pieces, shelves),
        *_by_bare_title(pieces, others),
        *_by_long_name(pieces, others),
    ]
    found = [
        *(row for row in titled if row[1] == "same work"),
        *(_by_content(pieces, others, threshold) if threshold else ()),
        *titled,
        *(_by_composer(pieces, shelves) if composers else ()),
    ]
    return _first_reasons(found)


def find_copies(pieces: pl.DataFrame, others: pl.DataFrame, threshold: float) -> pl.DataFrame:
    """`find_overlaps` by chords alone."""
    return _first_reasons(list(_by_content(pieces, others, threshold)) if len(others) else [])


def _first_reasons(found: list[tuple[str, str, str, str]]) -> pl.DataFrame:
    table = pl.DataFrame(found, _SCHEMA, orient="row")
    return table.unique("piece_id", keep="first", maintain_order=True)


class _Shelves:
    """The titles of a role, by composer."""

    def __init__(self, pieces: pl.DataFrame) -> None:
        self._titles: dict[str, list[tuple[str, str, str, str]]] = defaultdict(list)
        for piece in _names(pieces):
            for name in credited_names(piece[1]):
                self._titles[name].append(piece)
        self._index = ComposerIndex(self._titles)

    def shared_with(self, pieces: pl.DataFrame) -> dict[str, list[tuple[str, Title]]]:
        """For each composer of `pieces` who is here too, the titles here."""
        shelves = {
            composer: [
                (piece_id, parse_title(*names))
                for name in credited_names(composer)
                for listed in self._index.candidates(name)
                for piece_id, *names in self._titles[listed]
            ]
            for composer in pieces["composer"].drop_nulls().unique()
        }
        return {composer: shelf for composer, shelf in shelves.items() if shelf}


def _names(pieces: pl.DataFrame) -> Iterator[tuple[str, str, str, str]]:
    return pieces.select("piece_id", "composer", "title", "work_title").iter_rows()


def _by_title(pieces: pl.DataFrame, shelves: _Shelves) -> _Found:
    shared = shelves.shared_with(pieces)
    for piece_id, composer, title, work in _names(
        pieces.filter(pl.col("composer").is_in(list(shared)))
    ):
        ours = parse_title(composer, title, work)
        matches = [
            (match, other_id)
            for other_id, theirs in shared[composer]
            if (match := _match(composer, ours, theirs))
        ]
        if matches:
            match, other_id = max(matches, key=lambda pair: pair[0].certainty)
            reason = "doubtful work" if match.certainty is Certainty.DOUBTFUL else "same work"
            yield piece_id, reason, f"{match.rule}: {match.detail}", other_id


def _match(composer: str, ours: Title, theirs: Title) -> Match | None:
    if doubtful_mozart_sonatas(composer, ours, theirs):
        return _MOZART
    return match_titles(ours, theirs)


def _by_bare_title(pieces: pl.DataFrame, others: pl.DataFrame) -> _Found:
    """Where one side names no composer, only the very same, telling title counts."""
    if all(map(composer_key, {*pieces["composer"].unique(), *others["composer"].unique()})):
        return
    titled = pl.col("title").is_not_null()
    everyone, anonymous = {}, {}
    for other_id, composer, title, _ in _names(others.filter(titled).reverse()):
        if (parsed := parse_title(None, title)).names:
            everyone[parsed.plain] = other_id
            if not composer_key(composer):
                anonymous[parsed.plain] = other_id
    for piece_id, composer, title, _ in _names(pieces.filter(titled)):
        shelf = anonymous if composer_key(composer) else everyone
        if shelf and (match_id := shelf.get(parse_title(None, title).plain)):
            yield piece_id, "doubtful work", "title: the same, by an unknown composer", match_id


def _by_long_name(pieces: pl.DataFrame, others: pl.DataFrame) -> _Found:
    """A transcription is filed under its arranger, but keeps the song's name."""
    theirs = {name: other_id for other_id, name in _long_names(others.reverse())}
    for piece_id, name in _long_names(pieces):
        if name in theirs:
            yield piece_id, "doubtful work", f"possible arrangement: {' '.join(name)}", theirs[name]


def _long_names(pieces: pl.DataFrame) -> Iterator[tuple[str, tuple[str, ...]]]:
    for piece_id, composer, title, work in _names(pieces.drop_nulls("title")):
        for phrase in parse_title(composer, title).phrases:
            if len(phrase) >= _LONG_NAME and (
                work == title or phrase not in parse_title(composer, work).phrases
            ):
                yield piece_id, phrase


# A piece is searched for in each role above it.
_fingerprint = lru_cache(maxsize=2**15)(content.fingerprint)


class _ChordSearch:
    """Searches the chords of one role, and remembers: the verification asks it all again."""

    def __init__(self, chords: tuple[str, ...], threshold: float) -> None:
        self._references = [_fingerprint(text) for text in chords]
        self._threshold = threshold
        self._best: dict[str, tuple[int, float, int] | None] = {}

    def best(self, queries: list[str]) -> Iterator[tuple[int, int, float, int]]:
        """The best match of each query that has one, as a row of `find_matches`."""
        new = [text for text in queries if text not in self._best]
        prints = [_fingerprint(text) for text in new]
        pairs = content.match_fingerprints(prints, self._references, self._threshold)
        self._best |= dict.fromkeys(new)
        for ours, *found in pairs.sort("similarity", -pl.col("reference")).iter_rows():
            self._best[new[ours]] = tuple(found)
        return ((i, *match) for i, text in enumerate(queries) if (match := self._best[text]))


_chord_search = lru_cache(maxsize=3)(_ChordSearch)


def _by_content(pieces: pl.DataFrame, others: pl.DataFrame, threshold: float) -> _Found:
    search = _chord_search(tuple(others["chords"]), threshold)
    with tqdm(
        total=len(pieces), desc="Comparing chords", unit="piece", delay=5, mininterval=2
    ) as progress:
        for block in pieces.iter_slices(_BLOCK):
            for ours, theirs, similarity, semitones in search.best(block["chords"].to_list()):
                moved = f", {semitones} semitones higher" if semitones else ""
                detail = f"similarity {similarity:.2f}{moved}"
                yield block["piece_id"][ours], "same chords", detail, others["piece_id"][theirs]
            progress.update(len(block))


def _by_composer(pieces: pl.DataFrame, shelves: _Shelves) -> _Found:
    shared = shelves.shared_with(pieces)
    for piece_id, composer, _, _ in _names(pieces.filter(pl.col("composer").is_in(list(shared)))):
        yield piece_id, "same composer", composer, shared[composer][0][0]
