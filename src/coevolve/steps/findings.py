"""What the dated style profiles say about composers and features, in all centuries."""

from coevolve.step import Run, step, within


@step(
    code=["stylestate"],
    reads=[
        "annotations",
        *within("build", "all_profiles.parquet all_dated.parquet profiles.parquet dated.parquet"),
    ],
    settings=["roles", "window", "groups", "inference"],
    writes=within("results", "precedents.parquet precedents.csv precedents changes"),
)
def findings(run: Run) -> None:
    """Find each composer's precedents, and the features that changed."""
    _precedents(run)
    _changes(run)


def _precedents(run: Run) -> None:
    folder = run.path("results/precedents")
    among_others = run["roles.reference"] not in ("", run["roles.target"])
    run.call(
        "stylestate precedents",
        run.path("build/all_profiles.parquet"),
        run.path("build/all_dated.parquet"),
        links=run.existing("annotations/links.csv"),
        composers=run.existing("annotations/composers.csv"),
        targets=run.path("build/dated.parquet") if among_others else None,
        seed=run["inference.seed"],
        out=folder,
    )
    for name in ("precedents.parquet", "precedents.csv"):
        (folder / name).replace(run.path(f"results/{name}"))


def _changes(run: Run) -> None:
    with run.optional("results/changes"):
        run.call(
            "stylestate changes",
            run.path("build/profiles.parquet"),
            run.path("build/dated.parquet"),
            **run.options("window", "groups", "inference") | {"train_end": None, "draws": None},
            out=run.path("results/changes"),
        )
