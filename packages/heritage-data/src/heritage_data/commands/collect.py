"""`heritage-data collect`: a folder of music and its spreadsheet, as a table of pieces."""

from pathlib import Path

import click

from heritage_data.commands._reading import reading_cache, reading_options

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--sheet",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    required=True,
    help="Excel or CSV, with the columns file and composer, and best year and country.",
)
@click.option("--out", type=_FILE, required=True, help="The pieces, as .parquet.")
@click.option(
    "--problems",
    type=_FILE,
    help="The table of problems.  [default: OUT's name with .problems.csv]",
)
@click.option("--profiles", type=_FILE, help="Also write each piece's style profile, as .parquet.")
@click.option(
    "--encoding", default="", help="Of a CSV sheet, such as cp1250. Without it, detected."
)
@reading_options
@click.option(
    "--strict/--no-strict", default=False, help="Write no pieces if there is any problem."
)
def command(
    folder: Path,
    sheet: Path,
    out: Path,
    problems: Path | None,
    profiles: Path | None,
    chord_symbols: bool,
    split_movements: bool,
    encoding: str,
    jobs: int,
    cache: bool,
    cache_folder: str,
    strict: bool,
) -> None:
    """Read the scores, MIDI and chord files in FOLDER that a spreadsheet lists.

    A file that cannot be read is reported, and the rest go on.
    """
    import warnings

    from heritage_data._shared.writing import write_table
    from heritage_data.collection.collect import collect
    from heritage_data.collection.problems import describe, problem_table
    from heritage_data.errors import HeritageDataError, HeritageDataWarning
    from heritage_data.pieces import write_pieces
    from heritage_data.profile.table import write_profiles

    for option, path in (("--out", out), ("--profiles", profiles)):
        if path and path.suffix.lower() != ".parquet":
            raise click.BadParameter("its name must end in .parquet.", param_hint=option)
    problems = problems or out.with_suffix(".problems.csv")
    outputs = (out, problems, profiles) if profiles else (out, problems)
    if len({path.resolve() for path in (sheet, *outputs)}) <= len(outputs):
        raise click.UsageError("--sheet, --out, --problems and --profiles must be different files.")
    pieces, found, files_read, measured, not_music = collect(
        folder,
        sheet,
        cache_folder=reading_cache(cache, cache_folder),
        jobs=jobs,
        chord_symbols=chord_symbols,
        profiles=profiles is not None,
        split_movements=split_movements,
        encoding=encoding,
        ignore=outputs,
    )
    write_table(problem_table(found), problems)
    report = f"{len(found):,} problem(s), listed in {problems}:\n{describe(found)}" if found else ""
    if pieces.is_empty():
        raise HeritageDataError(
            f"No row of {sheet} gave a piece from {folder}. {report or 'Add a row for each file.'}"
        )
    if found and strict:
        raise HeritageDataError(f"{sheet} and {folder} have {report}")
    write_pieces(pieces, out)
    if profiles:
        write_profiles(measured, profiles)
    if found:
        warnings.warn(report, HeritageDataWarning, stacklevel=1)
    if 0 < (written := (pieces["origin"] == "written").sum()) < len(pieces):
        warnings.warn(
            f"{written:,} of {len(pieces):,} pieces have written chords, and the others estimated "
            "ones. That difference can pass for one of style: keep both kinds in every group, or "
            "use one kind.",
            HeritageDataWarning,
            stacklevel=1,
        )
    click.echo(f"Wrote {len(pieces):,} piece(s) to {out}; {files_read:,} file(s) had to be read.")
    if not_music:
        names = ", ".join(not_music[:3]) + (", ..." if len(not_music) > 3 else "")
        click.echo(f"Passed over {len(not_music):,} file(s) that are not scores or chords: {names}")
