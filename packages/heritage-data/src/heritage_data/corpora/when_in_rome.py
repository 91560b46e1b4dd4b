"""When in Rome: RomanText analyses under Corpus/genre/composer/set/piece."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from heritage_data.corpora.corpus import Corpus, slug, tidy
from heritage_data.sources.file_names import in_order, upstream_name

_GENRES = {"Quartets": "String Quartet", "Piano_Sonatas": "Piano Sonata", "Chamber_Other": "Sonata"}
# The BWV number of each book's first prelude and fugue.
_WELL_TEMPERED = {"The Well-Tempered Clavier I": 846, "The Well-Tempered Clavier II": 870}


def read_when_in_rome(corpus: Corpus, folders: Mapping[str, Path]) -> None:
    """One analysis a piece: the main one, or else the first alternative that can be read."""
    (folder,) = folders.values()
    analyses: dict[Path, list[Path]] = {}
    for file in in_order(folder.glob("Corpus/**/analysis*")):
        analyses.setdefault(file.parent, []).append(file)
    for place, files in corpus.progress(list(analyses.items())):
        parts = upstream_name(place, folder / "Corpus").split("/")
        piece_id = "/".join(["when-in-rome", *filter(None, map(slug, parts[1:]))])
        for file in sorted(files, key=lambda file: file.stem != "analysis"):
            path = upstream_name(file, folder)
            if reading := corpus.load(piece_id, path, file):
                genre, composer, group, *rest = [*parts, "", ""]
                composer = _words(composer)
                header = {**reading.header, **_remote(place / "remote.json")}
                work, title = _titles(genre, _words(group), _words(" ".join(rest)), header)
                corpus.add(
                    piece_id,
                    path,
                    reading,
                    work_id=f"when-in-rome/{slug(composer)}/{slug(work)}",
                    composer=composer,
                    title=title,
                    work_title=work,
                    analyst=reading.header.get("analyst"),
                )
                break


def _remote(path: Path) -> dict[str, Any]:
    """The catalogue numbers that stand beside some analyses."""
    try:
        entries = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return entries if isinstance(entries, dict) else {}


def _words(name: str) -> str:
    """A folder's name as text: `Op018_No1` gives `Op. 18 No. 1`."""
    text = tidy(re.sub(r"_|(?<=\d)(?=No|\()", " ", name))
    text = re.sub(r"\b(Op|No|K|S|Z)\.? ?0*(\d)", r"\1. \2", text)
    return re.sub(r"\b(BWV|WoO) ?0*(\d)", r"\1 \2", text)


def _titles(genre: str, group: str, piece: str, header: Mapping[str, Any]) -> tuple[str, str]:
    """The titles of the work and of the piece."""
    piece = piece.lstrip("0") or piece
    named = tidy(header.get("title"))
    if not group:
        title = f"Variations, {piece}" if "ariation" in named else piece
        return title, title
    if genre in _GENRES:
        work = f"{_GENRES[genre]}, {group}"
        return work, f"{work}: movement {piece}"
    if group == "Chorales":
        catalogue = f", BWV {header['bwv']}" if header.get("bwv") else ""
        title = f"Chorale No. {piece}{catalogue}: {named}".removesuffix(": ")
        return title, title
    if group in _WELL_TEMPERED and (match := re.fullmatch(r"(\d+)( fugue)?", piece)):
        number = _WELL_TEMPERED[group] + int(match[1]) - 1
        work = f"{group}: Prelude and Fugue No. {match[1]}, BWV {number}"
        return work, f"{work}: {'Fugue' if match[2] else 'Prelude'}"
    if group == "Mazurkas":
        opus = header.get("Opus")
        if isinstance(opus, list) and len(opus) == 2 and all(opus):
            return f"Mazurkas, Op. {opus[0]}", f"Mazurkas, Op. {opus[0]} No. {opus[1]}"
        title = f"Mazurka, {piece.replace('BI', 'B. ')}"
        return title, title
    if match := re.fullmatch(r"((?:Op|S)\. \d+) (?:No\. )?(\d+) ?(.*)", piece):
        work = group if match[1] in group else f"{group}, {match[1]}"
        return work, f"{work} No. {match[2]}: {match[3]}".removesuffix(": ")
    if match := re.fullmatch(r"(\d+[a-z]?)(?: (.+))?", piece):
        if genre == "Orchestral":
            return group, f"{group}: movement {piece}"
        name = match[2] or (named if group.startswith("Madrigals") else "")
        return group, f"{group} No. {match[1]}: {name}".removesuffix(": ")
    return group, f"{group}: {piece}"
