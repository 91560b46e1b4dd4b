"""From corpora and collections to pieces with their roles, style profiles and years."""

import tempfile
from pathlib import Path

import click
import polars as pl

import heritage_data
from coevolve import files
from coevolve.settings import as_list
from coevolve.step import Run, step

_CODE = ["heritage-data"]
_FACETS = ("harmony", "melody", "rhythm", "texture")
# Marks the ids of a reference corpus, which must not meet those of the target.
_REFERENCE = "reference:"


def _corpus(name: str) -> list[str]:
    return [f"build/corpora/{name}.parquet", f"build/corpora/{name}.problems.csv"]


def _pieces(run: Run, name: str) -> Path:
    return run.path(f"build/corpora/{name}.parquet")


@step(code=_CODE, reads=["data"], writes=_corpus("bundled"))
def bundled(run: Run) -> None:
    """Open the bundled corpus."""
    source = {"from": run.path("data/corpus.parquet")}
    run.call("heritage-data ingest", "bundled", **source, out=_pieces(run, "bundled"))


@step(code=_CODE, each="downloads", arguments=["${item}"], writes=_corpus("${item}"), cached=True)
def download(run: Run) -> None:
    """Fetch and read a public corpus."""
    run.call("heritage-data ingest", run.item, out=_pieces(run, run.item))


@step(
    code=_CODE,
    each="supplements",
    arguments=["${key}"],
    reads=["build/corpora/${item}.parquet"],
    writes=_corpus("${key}"),
    cached=True,
)
def supplement(run: Run) -> None:
    """Fetch a public corpus, less the tunes of another."""
    [name] = run.arguments
    run.call("heritage-data ingest", name, without=_pieces(run, run.item), out=_pieces(run, name))


@step(
    code=_CODE,
    each="collections",
    arguments=["${key}"],
    reads=["${item.folder}", "${item.sheet}"],
    settings=["collect"],
    writes=[*_corpus("${key}"), "build/corpora/${key}.profiles.parquet"],
    cached=True,
)
def collect(run: Run) -> None:
    """Read a folder of scores and its spreadsheet."""
    [name] = run.arguments
    run.call(
        "heritage-data collect",
        run.path(run.item["folder"]),
        **run.options("collect"),
        sheet=run.path(run.item["sheet"]),
        profiles=run.path(f"build/corpora/{name}.profiles.parquet"),
        out=_pieces(run, name),
    )


@step(
    code=_CODE,
    reads=["build/corpora", "annotations/composers.csv"],
    settings=["roles"],
    writes=["build/roles"],
)
def partition(run: Run) -> None:
    """Keep the target apart from what an encoder learns from."""
    # It reads no years, so that dating a work never trains or embeds again.
    run.call(
        "heritage-data partition",
        run.path("build/corpora"),
        **run.options("roles") | {"reference": None},
        composers=run.existing("annotations/composers.csv"),
        out=run.path("build/roles"),
    )


def _compared(run: Run) -> dict[str, str]:
    """The corpora whose composers are compared, and what goes before each one's ids."""
    target, reference = run["roles.target"], run["roles.reference"]
    if reference and not _pieces(run, reference).exists():
        raise click.ClickException(
            f"roles.reference is {reference!r}, which is no corpus. Write bundled, or the name of "
            "a download or a collection."
        )
    return {target: ""} | ({reference: _REFERENCE} if reference not in ("", target) else {})


def _write_with_target(run: Run, table: pl.DataFrame, whole: str, target: str) -> None:
    wanted = pl.read_parquet(
        run.path("build/roles/target.parquet"), columns=["piece_id"], glob=False
    )
    part = wanted.join(table, on="piece_id", maintain_order="left")
    for name, frame in ((whole, table), (target, part)):
        with files.replacing(run.path(name)) as scratch:
            frame.write_parquet(scratch)


@step(
    code=_CODE,
    reads=["data", "build/corpora", "build/roles"],
    settings=["roles", "embedding"],
    writes=["build/profiles.parquet", "build/all_profiles.parquet"],
)
def profile(run: Run) -> None:
    """Gather the style profiles, on the features that every piece has."""
    facets = as_list(run["embedding.facets"])
    table = pl.concat(
        _profiles(run, name).with_columns(piece_id=prefix + pl.col("piece_id"))
        for name, prefix in _compared(run).items()
    )
    shared = [column.name for column in table.drop("piece_id") if not column.has_nulls()]
    features = [name for name in shared if name.partition(":")[0] in facets]
    if not features or set(facets) - set(_FACETS):
        present = dict.fromkeys(name.partition(":")[0] for name in shared)
        raise click.ClickException(
            f"The setting embedding.facets is {facets}. Choose from those that every piece has: "
            f"{', '.join(present)}."
        )
    click.echo(f"{len(table):,} pieces are compared on {len(features)} features.")
    table = table.select("piece_id", *features)
    _write_with_target(run, table, "build/all_profiles.parquet", "build/profiles.parquet")


def _profiles(run: Run, name: str) -> pl.DataFrame:
    own = f"build/corpora/{name}.profiles.parquet"
    if from_notes := run.existing("data/profiles.parquet" if name == "bundled" else own):
        return heritage_data.read_profiles(from_notes)
    with tempfile.TemporaryDirectory() as scratch:
        from_chords = Path(scratch, "profiles.parquet")
        run.call("heritage-data profile", _pieces(run, name), out=from_chords)
        return heritage_data.read_profiles(from_chords)


@step(
    code=_CODE,
    reads=["annotations", "data", "build/corpora", "build/roles"],
    settings=["roles", "dating"],
    writes=["build/dated.parquet", "build/all_dated.parquet"],
)
def date(run: Run) -> None:
    """Give each piece its year and country."""
    annotations, whole = run.existing("annotations"), run.path("build/all_dated.parquet")
    if run.existing("annotations/works.csv"):
        run.call("heritage-data check", annotations, corpus=run.existing("data/corpus.parquet"))
    options = run.options("dating") | {"annotations": annotations, "standard_names": True}
    tables = []
    for name, prefix in _compared(run).items():
        run.call("heritage-data date", _pieces(run, name), **options, out=whole)
        ids = (prefix + pl.col("piece_id", "work_id")).name.keep()
        tables.append(pl.read_parquet(whole.read_bytes()).with_columns(ids))
    table = pl.concat(tables, how="diagonal_relaxed")
    _write_with_target(run, table, "build/all_dated.parquet", "build/dated.parquet")
