"""`heritage-data bundle`: rebuild the bundled corpus from its score sources."""

from pathlib import Path

import click


@click.command()
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help="The corpus, a .parquet file. What is not in it is listed in NAME-omitted.csv beside it.",
)
@click.option(
    "--profiles",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A .parquet file for the style profile of each piece.",
)
@click.option(
    "--source",
    "sources",
    multiple=True,
    default=["scores", "slices"],
    help="A score source, such as craigsapp/joplin, or a group of them. Repeatable.",
)
@click.option(
    "--rules",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A table of further identifications, applied after the package's own.",
)
@click.option("--jobs", type=click.IntRange(min=1), default=1, help="Files to read at once.")
def command(
    out: Path, profiles: Path | None, sources: tuple[str, ...], rules: Path | None, jobs: int
) -> None:
    """Rebuild the bundled corpus: one row of estimated chords for each distinct piece.

    Sources come from the cache, from HERITAGE_DATA_MIRROR or from GitHub.
    """
    for option, path in (("--out", out), ("--profiles", profiles)):
        if path and path.suffix.lower() != ".parquet":
            raise click.BadParameter(f"{path} does not end in .parquet.", param_hint=option)
    if profiles and profiles.resolve() == out.resolve():
        raise click.BadParameter("it is the corpus. Name another file.", param_hint="--profiles")

    from heritage_data._shared.writing import write_table
    from heritage_data.bundle.build import build_corpus
    from heritage_data.bundle.entries import check_source
    from heritage_data.bundle.identify import read_rules
    from heritage_data.profile.table import write_profiles
    from heritage_data.sources.fetch import fetch_source
    from heritage_data.sources.registry import resolve

    chosen = {source.name: source for name in sources for source in resolve(name)}
    for name in chosen:
        check_source(name)
    all_rules = read_rules() + (read_rules(rules) if rules else [])
    folders = {name: fetch_source(source) for name, source in chosen.items()}
    corpus, omitted, measured = build_corpus(folders, all_rules, jobs)
    omitted_path = out.with_name(f"{out.stem}-omitted.csv")
    write_table(omitted, omitted_path)
    write_table(corpus, out)
    if profiles:
        write_profiles(measured, profiles)
    click.echo(
        f"{out}: {len(corpus)} pieces in {corpus['work_id'].n_unique()} works by "
        f"{corpus['composer'].n_unique()} composers.\n"
        f"{omitted_path}: {len(omitted)} files or movements merged or left out."
    )
