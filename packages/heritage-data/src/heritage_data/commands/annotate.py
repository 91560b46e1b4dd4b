from pathlib import Path

import click

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("pieces", type=_FILE)
@click.option(
    "--evidence",
    type=_FILE,
    multiple=True,
    required=True,
    help="A table with composer, title and year, and optionally catalogue, kind, source and url. "
    "Repeatable.",
)
@click.option(
    "--annotations",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    required=True,
    help="The folder of works.csv and composers.csv.",
)
@click.option("--apply/--no-apply", default=False, help="Add the works that works.csv lacks to it.")
@click.option("--out", type=_FILE, required=True, help="The table of proposals.")
def command(
    pieces: Path, evidence: tuple[Path, ...], annotations: Path, apply: bool, out: Path
) -> None:
    """Propose a date for each work in the table PIECES.

    Matches the works to the evidence, cross-checks its sources, and compares the result with
    works.csv. A row of works.csv is never changed.
    """
    from heritage_data._shared.writing import write_table
    from heritage_data.dating.annotations import COLUMNS, read_annotations
    from heritage_data.dating.evidence import read_evidence
    from heritage_data.dating.propose import append_new, propose
    from heritage_data.errors import HeritageDataError
    from heritage_data.pieces import read_pieces

    inputs = (pieces, *evidence, *(annotations / f"{name}.csv" for name in COLUMNS))
    if any(out.resolve() == path.resolve() for path in inputs):
        raise HeritageDataError(
            f"--out would overwrite {out}. Name another file; --apply adds rows to works.csv."
        )
    table = read_pieces(pieces, ["work_id", "composer", "title", "work_title"])
    proposals = propose(table, read_evidence(evidence), read_annotations(annotations))
    write_table(proposals, out)
    counts = proposals["status"].value_counts().sort("status").rows()
    click.echo(f"{len(proposals)} works" + "".join(f"; {s}: {n}" for s, n in counts), err=True)
    if apply:
        added = append_new(proposals, annotations / "works.csv")
        click.echo(f"Added {added} row(s) to {annotations / 'works.csv'}.", err=True)
