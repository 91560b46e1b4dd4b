"""What the dated style profiles say about composers and features, in all centuries."""

import stylestate
from coevolve.core.settings import PROFILES
from coevolve.core.step import Run, step, within


@step(
    code=["stylestate"],
    reads=[
        "annotations",
        *within("build", "all_profiles.parquet all_dated.parquet profiles.parquet dated.parquet"),
    ],
    settings=["roles", "window", "groups", "inference"],
    writes=within("results", "precedents.parquet precedents.csv precedents changes"),
    aside=True,
)
def findings(run: Run) -> None:
    """Find each composer's precedents, and the features that changed."""
    _precedents(run)
    with run.optional("results/changes"):
        _changes(run)


def _precedents(run: Run) -> None:
    roles, folder = run.settings.roles, run.path("results/precedents")
    found = stylestate.find_precedents(
        run.path("build/all_profiles.parquet"),
        run.path("build/all_dated.parquet"),
        links=run.existing("annotations/links.csv"),
        composers=run.existing("annotations/composers.csv"),
        targets=None if roles.reference in ("", roles.target) else run.path("build/dated.parquet"),
        seed=run.settings.inference.seed,
    )
    found.save(folder)
    for name in ("precedents.parquet", "precedents.csv"):
        (folder / name).replace(run.path(f"results/{name}"))
    run.say(found)


def _changes(run: Run) -> None:
    years, groups, inference = run.settings.window, run.settings.groups, run.settings.inference
    found = stylestate.find_changes(
        run.path(PROFILES),
        run.path("build/dated.parquet"),
        window=stylestate.Window(years.start, years.end, years.step),
        groups=groups.group or stylestate.settings.Groups.group,
        rest=groups.rest,
        top=groups.top,
        by=groups.by,
        fdr=inference.fdr,
        level=inference.level,
        seed=inference.seed,
    )
    found.save(run.path("results/changes"))
    run.say(found)
