"""The DCML corpora: one repository a collection, with `metadata.tsv` and `harmonies/`."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path

from heritage_data.corpora.corpus import Corpus, slug, tidy
from heritage_data.sources.file_names import in_order, upstream_name

# Collections whose numbers are pieces of a set (Op. 12 No. 1), not movements.
_SETS = re.compile(
    "bagatelles|lieder|mazurkas|silhouettes|lyric|tales|kinderszenen|seasons|konzerte"
)


def read_dcml_corpora(corpus: Corpus, folders: Mapping[str, Path]) -> None:
    """One piece for each harmony table. Scores that nobody has annotated are no pieces."""
    tables = []
    for name, folder in folders.items():
        metadata = _metadata(folder / "metadata.tsv")
        tables += [
            (name, folder, file, metadata) for file in in_order(folder.glob("harmonies/*.tsv"))
        ]
    seen: dict[str, str] = {}
    for name, folder, file, metadata in corpus.progress(tables):
        collection = name.rpartition("/")[2]
        stem = tidy(file.stem.removesuffix(".harmonies"))
        piece_id = f"dcml/{slug(collection)}/{slug(stem)}"
        path = f"{collection}/{upstream_name(file, folder)}"
        if piece_id in seen:
            corpus.report(piece_id, path, "duplicate", f"a second table of {seen[piece_id]}")
        elif reading := corpus.load(piece_id, path, file):
            seen[piece_id] = path
            row = metadata.get(stem) or {
                "composer": next(iter(metadata.values()), {}).get("composer", "")
            }
            composer, work_title, title = _names(collection, stem, row)
            years = dict.fromkeys(
                re.findall(r"\d{4}", f"{row.get('composed_start')} {row.get('composed_end')}")
            )
            corpus.add(
                piece_id,
                path,
                reading,
                work_id=f"dcml/{slug(collection)}/{slug(work_title)}",
                composer=composer,
                title=title,
                work_title=work_title,
                year_text="-".join(years),
                date_kind="composition_or_publication" if years else None,
                year_source=f"{name}, metadata.tsv" if years else None,
            )


def _metadata(path: Path) -> dict[str, dict[str, str]]:
    if not path.is_file():
        return {}
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as handle:
        rows = [
            {name: tidy(cell) for name, cell in row.items() if name}
            for row in csv.DictReader(handle, delimiter="\t")
        ]
    return {row.get("piece") or row.get("fname", ""): row for row in rows}


def _names(collection: str, stem: str, row: Mapping[str, str]) -> tuple[str, str, str]:
    """Composer, work title and piece title, with catalogue numbers in both titles."""
    given, _, surname = row.get("composer", "").rpartition(" ")
    composer = ", ".join(filter(None, (surname, given)))
    work, catalogue = row.get("workTitle", ""), row.get("workNumber", "")
    number, movement = row.get("movementNumber", ""), row.get("movementTitle", "")
    catalogue = re.sub(r"(?i)^op\. ?(\d+)[/-](\d+)$", r"Op. \1 No. \2", catalogue)

    # Two collections keep their titles in the file names only.
    if quartet := re.fullmatch(r"n0?(\d+)op(\d+)(?:-(\d))?_0?(\d+)", stem):
        work, number, movement = f"String Quartet No. {quartet[1]}", quartet[4], ""
        catalogue = f"Op. {quartet[2]}" + (f" No. {quartet[3]}" if quartet[3] else "")
    elif collection == "monteverdi_madrigals":
        composer = "Monteverdi, Claudio"
        if madrigal := re.fullmatch(r"(\d)-0?(\w+)", stem):
            book = f"Madrigals, Book {madrigal[1]}"
            return composer, book, ": ".join(filter(None, (f"{book}, No. {madrigal[2]}", work)))
    elif collection == "beethoven_piano_sonatas":
        work = re.sub("^Sonata", "Piano Sonata", work)

    work = work or stem.replace("_", " ").capitalize()
    if slug(catalogue).replace("-", "") not in slug(work).replace("-", ""):
        work = f"{work}, {catalogue}"
    if number and _SETS.search(collection):
        return composer, work, ": ".join(filter(None, (f"{work} No. {number}", movement)))
    part = (
        ". ".join(filter(None, (number, movement))) if movement else number and f"movement {number}"
    )
    return composer, work, ": ".join(filter(None, (work, part)))
