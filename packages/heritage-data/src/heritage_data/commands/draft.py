"""`heritage-data draft`: a first spreadsheet for a folder of music."""

from pathlib import Path

import click

from heritage_data.commands._reading import reading_cache, reading_options


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="The new spreadsheet, as .xlsx or .csv.",
)
@reading_options
def command(
    folder: Path,
    out: Path,
    chord_symbols: bool,
    split_movements: bool,
    jobs: int,
    cache: bool,
    cache_folder: str,
) -> None:
    """Draft a spreadsheet for FOLDER from the files' own headers, for you to complete.

    An existing file is never overwritten. The music is read into the cache of `collect`, which
    then need not read it again.
    """
    import warnings

    from heritage_data.collection.draft import NO_COMPOSER, draft
    from heritage_data.collection.problems import describe
    from heritage_data.collection.reading import MUSIC_SUFFIXES, Request
    from heritage_data.errors import HeritageDataError, HeritageDataWarning
    from heritage_data.tables import write_for_editing

    def refuse_to_overwrite() -> None:
        if out.exists() or out.is_symlink():
            raise HeritageDataError(f"{out} exists and may hold your work. Name another file.")

    if out.suffix.lower() not in (".xlsx", ".csv"):
        raise click.BadParameter("its name must end in .xlsx or .csv.", param_hint="--out")
    refuse_to_overwrite()
    request = Request(chord_symbols, profiles=cache, split=split_movements)
    rows, problems, _ = draft(folder, request, reading_cache(cache, cache_folder), jobs)
    if rows.is_empty():
        raise HeritageDataError(
            f"{folder} holds no music. Its files must end in {' '.join(sorted(MUSIC_SUFFIXES))}."
        )
    refuse_to_overwrite()  # Reading may have taken minutes.
    write_for_editing(rows, out)
    if problems:
        message = f"{len(problems):,} file(s) or folder(s) cannot be read:\n{describe(problems)}"
        warnings.warn(message, HeritageDataWarning, stacklevel=1)
    gaps = {
        "lack a composer": (rows["composer"] == NO_COMPOSER).sum(),
        "lack a year": rows["year"].null_count(),
        "lack a country": rows["country"].null_count(),
        "hold a guess, named under notes": rows["notes"].str.contains(" is a guess ").sum(),
    }
    to_do = ", ".join(f"{count:,} {gap}" for gap, count in gaps.items() if count)
    click.echo(f"Drafted {len(rows):,} row(s) in {out}{f': {to_do}' if to_do else ''}. Check them.")
