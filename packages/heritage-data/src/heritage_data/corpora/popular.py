"""The pop and jazz corpora: Billboard, POP909, the Real Book and OpenEWLD."""

from collections.abc import Iterable, Mapping
from itertools import groupby, pairwise
from pathlib import Path, PurePosixPath
from typing import Any

from heritage_data.corpora.corpus import Corpus, slug, tidy
from heritage_data.notation.tokens import parse_token
from heritage_data.sources.file_names import in_order, upstream_name
from heritage_data.tables import read_table

# The share of root movements that two settings of one title must have in common.
SAME_TUNE = 0.5


def _add(corpus: Corpus, name: str, folder: Path, file: Path, **columns: str | None) -> None:
    piece_id, path = f"{corpus.name}/{name}", upstream_name(file, folder)
    if reading := corpus.load(piece_id, path, file):
        title = columns.pop("title", None) or tidy(reading.header.get("title"))
        corpus.add(piece_id, path, reading, title=title, work_title=title, **columns)


def read_billboard(corpus: Corpus, folders: Mapping[str, Path]) -> None:
    (folder,) = folders.values()
    index = read_table(folder / "billboard-2.0-index.csv", ["id", "chart_date", "title", "artist"])
    songs = {row["id"].zfill(4): row for row in index.drop_nulls("id").iter_rows(named=True)}
    for file in corpus.progress(in_order(folder.glob("*/*/full.lab"))):
        song = songs.get(file.parent.name, {})
        _add(
            corpus,
            file.parent.name,
            folder,
            file,
            title=song.get("title"),
            artist=song.get("artist"),
            chart_date=song.get("chart_date"),
        )


def read_pop909(corpus: Corpus, folders: Mapping[str, Path]) -> None:
    (folder,) = folders.values()
    index = read_table(folder / "POP909" / "index.xlsx", ["song_id", "name", "artist"])
    songs = {r["song_id"].zfill(3): r for r in index.drop_nulls("song_id").iter_rows(named=True)}
    for file in corpus.progress(in_order(folder.glob("POP909/*/chord_midi.txt"))):
        song = songs.get(file.parent.name, {})
        _add(
            corpus,
            file.parent.name,
            folder,
            file,
            title=song.get("name"),
            artist=song.get("artist"),
        )


def read_real_book(corpus: Corpus, folders: Mapping[str, Path]) -> None:
    (folder,) = folders.values()
    numbered = {file.stem.rpartition("_")[2].zfill(4): file for file in folder.rglob("*.jams")}
    for number, file in corpus.progress(sorted(numbered.items())):
        _add(corpus, number, folder, file)


def read_openewld(corpus: Corpus, folders: Mapping[str, Path]) -> None:
    (folder,) = folders.values()
    for file in corpus.progress(in_order(folder.glob("dataset/*/*/*.mxl"))):
        path = PurePosixPath(upstream_name(file, folder))
        authors, title = (tidy(part.replace("_", " ")) for part in path.parts[1:3])
        # The folder names composers and lyricists alike, so they are not the `composer`.
        _add(
            corpus, f"{slug(authors)}/{slug(path.stem)}", folder, file, title=title, artist=authors
        )


def drop_duplicates(corpus: Corpus, elsewhere: Iterable[Mapping[str, Any]] = ()) -> None:
    """Keep the first setting of each tune, and none of a tune that is `elsewhere`.

    Two pieces are one tune if they have one title, and either one artist or, in some key, half
    of their root movements in common.
    """
    by_title: dict[str, list[Mapping[str, Any]]] = {}
    for row in elsewhere:
        by_title.setdefault(_title_key(row["title"]), []).append(row)
    rows, corpus.rows = corpus.rows, []
    for row in rows:
        key = _title_key(row["title"])
        namesakes = by_title.setdefault(key, []) if key else []
        twin = next((other for other in namesakes if _same_tune(row, other)), None)
        if twin:
            reason = f"the same tune as {twin['piece_id']}: {twin['title']}"
            corpus.report(row["piece_id"], row["path"], "duplicate", reason)
        else:
            namesakes.append(row)
            corpus.rows.append(row)


def _title_key(title: str | None) -> str:
    words = slug((title or "").replace("&", " and ")).split("-")
    return "".join(word for word in words if word not in ("the", "a"))


def _same_tune(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    if first.get("artist") and _title_key(first["artist"]) == _title_key(second.get("artist")):
        return True
    ours, theirs = _movements(first["chords"]), _movements(second["chords"])
    shared = max(
        len({((a + step) % 12, (b + step) % 12) for a, b in ours} & theirs) for step in range(12)
    )
    return shared > 0 and 2 * shared >= SAME_TUNE * (len(ours) + len(theirs))


def _movements(chords: str) -> set[tuple[int, int]]:
    roots = (token.root for token in map(parse_token, chords.split()) if token)
    return set(pairwise(root for root, _ in groupby(roots)))
