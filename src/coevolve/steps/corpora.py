"""From corpora and collections to pieces with their roles."""

import heritage_data
from coevolve.core._shared.writing import write_table
from coevolve.core.errors import StudyError
from coevolve.core.step import Run, step

_CODE = ["heritage_data"]


def _corpus(name: str) -> list[str]:
    return [f"build/corpora/{name}.parquet", f"build/corpora/{name}.problems.csv"]


@step(code=_CODE, reads=["data/corpus.parquet"], writes=_corpus("bundled"))
def bundled(run: Run) -> None:
    """Open the bundled corpus."""
    run.say(heritage_data.ingest_corpus("bundled", run.path(run.writes[0]), run.path(run.reads[0])))


@step(code=_CODE, each="downloads", arguments=["${item}"], writes=_corpus("${item}"), cached=True)
def download(run: Run) -> None:
    """Fetch and read a public corpus."""
    run.say(heritage_data.ingest_corpus(run.item, run.path(run.writes[0])))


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
    out, other = run.path(run.writes[0]), run.path(run.reads[0])
    run.say(heritage_data.ingest_corpus(run.arguments[0], out, without=[other]))


@step(
    code=_CODE,
    each="collections",
    arguments=["${key}"],
    reads=["${item.folder}", "${item.sheet}"],
    settings=["collect"],
    writes=[
        *_corpus("${key}"),
        *(f"build/corpora/${{key}}.{table}.parquet" for table in ("profiles", "features", "rows")),
    ],
    cached=True,
)
def collect(run: Run) -> None:
    """Read a folder of scores and its spreadsheet."""
    folder, sheet = map(run.path, run.reads)
    pieces, problems, profiles, features, rows = map(run.path, run.writes)
    found = heritage_data.read_collection(
        folder, sheet, run.settings.collect, ignore=run.workspace.own
    )
    # DVC would keep the stage's outputs, and never try the file again.
    for file, message in found.problems.filter(kind="interrupted")["file", "message"].rows():
        if run.workspace.is_checkout:
            raise StudyError(f"{folder / file}: {message} Or remove its row from {sheet}.")
    found.save(pieces, problems, profiles)
    write_table(found.features, features)
    write_table(found.rows, rows)
    run.say(found)


@step(
    code=_CODE,
    reads=["build/corpora", "annotations/composers.csv"],
    settings=["roles"],
    writes=["build/roles"],
)
def partition(run: Run) -> None:
    """Keep the target apart from what an encoder learns from."""
    # It reads no years, so that dating a work never trains or embeds again.
    composers = run.existing("annotations/composers.csv")
    parted = heritage_data.partition_corpora(
        run.path("build/corpora"), run.settings.roles, composers
    )
    parted.save(run.path("build/roles"))
    run.say(parted)
