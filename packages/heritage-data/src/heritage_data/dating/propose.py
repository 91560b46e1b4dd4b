"""Propose a date for each work from the evidence, and add it where nobody has given one."""

import csv
import io
from pathlib import Path

import polars as pl
from tqdm import tqdm

from heritage_data._shared.writing import atomic_path, guard_formulas, write_table
from heritage_data.dating.annotations import COLUMNS, DATE_KINDS, Annotations, Life, Lives, Row
from heritage_data.dating.evidence import Evidence, Record
from heritage_data.dating.years import YearRange, parse_year
from heritage_data.errors import HeritageDataError
from heritage_data.identity.works import Certainty

# Sources this many years apart still agree: one may give a work's start and the other its end.
TOLERANCE = 2
_SCHEMA = pl.Schema(
    dict.fromkeys((*COLUMNS["works"], "status", "current_year", "matched"), pl.String())
)


def propose(pieces: pl.DataFrame, evidence: Evidence, annotations: Annotations) -> pl.DataFrame:
    """A row for each work: the columns of works.csv, then status, current_year and matched."""
    works = pieces.unique("work_id", keep="first", maintain_order=True).sort("work_id")
    current = {row["work_id"]: row for row in annotations.works.iter_rows(named=True)}
    lives = Lives(annotations.composers)
    rows = []
    for work in tqdm(works.rows(named=True), desc="Matching", unit="work", delay=5, mininterval=2):
        composer, title = work["composer"], work["work_title"] or work["title"]
        proposal = _weigh(evidence.about(composer, title), lives.life(composer))
        listed = current.get(work["work_id"])
        rows.append(
            {"work_id": work["work_id"], "composer": composer, "title": title}
            | proposal
            | {"status": _status(proposal, listed), "current_year": listed and listed["year"]}
        )
    return pl.DataFrame(rows, _SCHEMA)


def append_new(proposals: pl.DataFrame, path: Path) -> int:
    """Add the proposals with status "new" to works.csv, leaving every byte of it as it is."""
    new = proposals.filter(status="new").select(COLUMNS["works"])
    if not path.exists():
        write_table(new, path)
    elif len(new):
        old = path.read_bytes()
        try:
            header = next(csv.reader(io.StringIO(old.decode("utf-8-sig"), newline=None)), [])
        except UnicodeError:
            header = []
        if not set(new.columns) <= set(header):
            raise HeritageDataError(
                f"{path} was left as it is: rows can be added only to a comma-separated UTF-8 file "
                f"that starts with {','.join(new.columns)}. Copy them from the proposals instead."
            )
        ending = "\r\n" if b"\r\n" in old else "\n"
        cells = (pl.col(c) if c in new.columns else pl.lit(None, pl.String) for c in header)
        ordered = new.select(cell.alias(str(i)) for i, cell in enumerate(cells))
        added = guard_formulas(ordered).write_csv(include_header=False, line_terminator=ending)
        with atomic_path(path) as scratch:
            scratch.write_bytes(old + (("" if old.endswith(b"\n") else ending) + added).encode())
    return len(new)


def _weigh(found: list[tuple[Certainty, Record]], life: Life) -> Row:
    # A posthumous print says little about when a work was written.
    possible = [pair for pair in found if not life.excludes(pair[1].years, None)]
    notes = [f"outside the composer's life: {_cite(r)}" for c, r in found if (c, r) not in possible]
    if not possible:
        return {"notes": "; ".join(notes) or None}
    possible.sort(key=lambda p: (-p[0], DATE_KINDS.index(p[1].kind), p[1].years.end, p[1].title))
    certainty, best = possible[0]
    others = [record for _, record in possible[1:]]
    agreeing = [record for record in others if _close(record.years, best.years)]
    # Print follows composition, so a later print is no conflict.
    printed_later = [
        record
        for record in others
        if record.kind == "publication" != best.kind and record.years.end > best.years.end
    ]
    conflicts = [record for record in others if record not in (*agreeing, *printed_later)]
    confirmed = any(record.origin != best.origin for record in agreeing)
    notes += [f"conflict: {_cite(record)}" for record in conflicts]
    notes += [f"also {_cite(record)}" for record in others if record not in conflicts]
    if (
        conflicts
        or best.years.bound
        or (best.kind == "publication" and certainty < Certainty.CERTAIN)
    ):
        confidence = "low"
    elif confirmed and not best.years.approximate:
        confidence = "high"
    else:
        confidence = "medium"
    return {
        "year": str(best.years),
        "date_kind": best.kind,
        "source": f"{best.source} {best.url}".strip(),
        "confidence": confidence,
        "notes": "; ".join(dict.fromkeys(notes)) or None,
        "matched": best.title,
    }


def _status(proposal: Row, listed: Row | None) -> str:
    proposed = parse_year(proposal.get("year"))
    if proposed is None:
        return "no evidence"
    if listed is None:
        return "new"
    current = parse_year(listed["year"])
    return "agrees" if current and _close(current, proposed) else "differs"


def _close(a: YearRange, b: YearRange) -> bool:
    return a.start <= b.end + TOLERANCE and b.start <= a.end + TOLERANCE


def _cite(record: Record) -> str:
    return f"{record.years} ({record.kind}, {record.source})"
