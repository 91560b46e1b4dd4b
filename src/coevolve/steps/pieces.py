"""Each piece's style profile, year and country."""

from pathlib import Path

import polars as pl

import heritage_data
from coevolve.core._shared.writing import write_table
from coevolve.core.datastore import Datastore
from coevolve.core.errors import StudyError
from coevolve.core.settings import PROFILES
from coevolve.core.step import Run, step

_CODE = ["heritage_data"]
# Marks the ids of a reference corpus, which must not meet those of the target.
_REFERENCE = "reference:"


def _pieces(run: Run, name: str) -> Path:
    return run.path(f"build/corpora/{name}.parquet")


def _ids(file: Path) -> pl.DataFrame:
    return pl.read_parquet(file, columns=["piece_id"], glob=False)


def _compared(run: Run) -> dict[str, str]:
    """The corpora whose composers are compared, and what goes before each one's ids."""
    target, reference = run.settings.roles.target, run.settings.roles.reference
    if reference and not _pieces(run, reference).exists():
        raise StudyError(
            f"roles.reference is {reference!r}, which is no corpus. Write bundled, or the name of "
            "a download or a collection."
        )
    return {target: ""} | ({reference: _REFERENCE} if reference not in ("", target) else {})


def _write_with_target(run: Run, table: pl.DataFrame, whole: str, target: str) -> None:
    write_table(table, run.path(whole))
    wanted = _ids(run.path("build/roles/target.parquet"))
    write_table(wanted.join(table, on="piece_id", maintain_order="left"), run.path(target))


@step(
    code=_CODE,
    reads=["data", "build/corpora", "build/roles"],
    settings=["roles", "embedding"],
    writes=[PROFILES, "build/all_profiles.parquet"],
)
def profile(run: Run) -> None:
    """Gather the style profiles, on the features that every piece has."""
    facets = run.settings.embedding.facets
    table = pl.concat(
        _profiles(run, name).with_columns(piece_id=prefix + pl.col("piece_id"))
        for name, prefix in _compared(run).items()
    )
    shared = [column.name for column in table.drop("piece_id") if not column.has_nulls()]
    features = [name for name in shared if name.partition(":")[0] in facets]
    if not features:
        present = dict.fromkeys(name.partition(":")[0] for name in shared)
        raise StudyError(
            f"The setting embedding.facets is {list(facets)}. Choose from those that every piece "
            f"has: {', '.join(present)}."
        )
    run.say(f"{len(table):,} pieces are compared on {len(features)} features.")
    _write_with_target(
        run, table.select("piece_id", *features), "build/all_profiles.parquet", PROFILES
    )


def _profiles(run: Run, name: str) -> pl.DataFrame:
    own = f"build/corpora/{name}.profiles.parquet"
    if from_notes := run.existing("data/profiles.parquet" if name == "bundled" else own):
        table = heritage_data.read_profiles(from_notes)
        # DVC may leave the file of another version of the corpus behind.
        if table.join(_ids(_pieces(run, name)), "piece_id", how="anti").is_empty():
            return table
    return heritage_data.profile_chords(_pieces(run, name))


@step(
    code=_CODE,
    reads=[
        "annotations",
        "data/corpus.parquet",
        "datastore/versions.json",
        "build/corpora",
        "build/roles",
    ],
    settings=["roles", "dating"],
    writes=["build/dated.parquet", "build/all_dated.parquet"],
)
def date(run: Run) -> None:
    """Give each piece its year and country."""
    annotations, dating = run.existing("annotations"), run.settings.dating
    if annotations and run.existing("annotations/works.csv"):
        heritage_data.check_annotations(annotations, _annotated_corpora(run))
    tables = []
    for name, prefix in _compared(run).items():
        dated = heritage_data.date_pieces(
            _pieces(run, name), annotations, dating, only=dating.only or None, standard_names=True
        )
        run.say(dated)
        tables.append(
            dated.pieces.with_columns((prefix + pl.col("piece_id", "work_id")).name.keep())
        )
    table = pl.concat(tables, how="diagonal_relaxed")
    _write_with_target(run, table, "build/all_dated.parquet", "build/dated.parquet")


def _annotated_corpora(run: Run) -> list[Path]:
    """The annotations follow the newest corpus, and serve the earlier ones too."""
    store = Datastore(run.path("datastore/versions.json").parent)
    newest = [
        store.stored(contents)["corpus.parquet"] for contents in store.versions("corpus").values()
    ][-1:]
    return [*newest, *filter(None, [run.existing("data/corpus.parquet")])]
