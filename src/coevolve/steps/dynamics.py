"""From dated vectors to the groups' states, their matrices, and how far to believe those."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

import opdyn
import stylestate
from coevolve.core import files
from coevolve.core._shared.writing import write_table
from coevolve.core.settings import PROFILES, Settings
from coevolve.core.step import Run, step, within
from coevolve.core.workspace import LEFT_OUT

if TYPE_CHECKING:
    from stylestate.observations import Observations
    from stylestate.projection import Projection
    from stylestate.resampling.replicates import Replicates

_CODE = ["stylestate", "opdyn"]
_KEY_INVARIANT, _DATED = "build/key_invariant/embeddings.parquet", "build/dated.parquet"
_OBSERVATIONS = "build/observations.parquet"
_PROJECTING = ["embedding.vectors", "window", "groups", "pca", "space", "inference"]
# The same study with the key taken out, with nothing fitted on the held-out years, and on profiles.
_VARIANTS = ("key_invariant", "strict", "profile")


def projection_of(vectors: Path, dated: Path | pl.DataFrame, settings: Settings) -> "Projection":
    groups, space = settings.groups, settings.space
    return stylestate.project(
        vectors,
        dated,
        window=stylestate.Window(**asdict(settings.window)),
        groups=groups.group or stylestate.settings.Groups.group,
        rest=groups.rest,
        top=groups.top,
        by=groups.by,
        components=settings.pca.components,
        pca=space.pca,
        scale=space.scale,
        strict=space.strict,
        unit=space.unit,
    )


def design_of(projection: "Projection", settings: Settings) -> dict[str, Any]:
    """What the edge test and its power rest on."""
    return {
        "data": opdyn.read_panel(projection.means),
        "observations": projection.observations.table,
        "cluster_by": ["composer", "work_id"],
        "train_end": settings.window.train_end,
        "seed": settings.inference.seed,
    }


def panel_of(states: pl.DataFrame) -> "opdyn.Panel":
    # Every column of the states is a dimension, even one that looks like a count or a code.
    return opdyn.read_panel(states, values="*")


@step(
    code=_CODE,
    reads=["${embedding.vectors}", _DATED],
    settings=_PROJECTING,
    writes=[
        *within("build", "observations.parquet means.csv"),
        *within("results", "dimensions.csv excluded.csv projection.json edge_tests"),
    ],
)
def project(run: Run) -> None:
    """Put the pieces into groups and components, and test the edges between the groups."""
    settings = run.settings
    observations, means, dimensions, excluded, summary, tests = map(run.path, run.writes)
    projection = projection_of(run.path(settings.embedding.vectors), run.path(_DATED), settings)
    projection.save(observations, dimensions, means, excluded, summary)
    run.say(projection)
    design = design_of(projection, settings)
    opdyn.analyse_edges(**design, level=settings.inference.level).save(tests)


@step(
    code=_CODE,
    reads=["${embedding.vectors}", _DATED],
    settings=_PROJECTING,
    writes=["results/power.csv"],
    aside=True,
)
def power(run: Run) -> None:
    """Find the least weight that the edge test would detect."""
    # Projecting again is quick, and lets this run beside the test itself.
    projection = projection_of(run.path(run.reads[0]), run.path(_DATED), run.settings)
    write_table(opdyn.power(**design_of(projection, run.settings)), run.path(run.writes[0]))


@step(
    code=_CODE,
    reads=["${embedding.vectors}", _KEY_INVARIANT, PROFILES, _DATED],
    settings=_PROJECTING,
    writes=["build/variants"],
    aside=True,
)
def variants(run: Run) -> None:
    """Project again on the training years alone, and on any other vectors."""
    settings = run.settings

    def variant(name: str, vectors: Path, latent: bool | None, **changes: Any) -> None:
        folder = run.path(f"build/variants/{name}")
        projection = projection_of(
            vectors, run.path(_DATED), run.with_changes(space=replace(settings.space, **changes))
        )
        projection.save(
            folder / "observations.parquet",
            folder / "dimensions.csv",
            folder / "means.csv",
            summary=folder / "projection.json",
        )
        if name != "strict":
            design, level = design_of(projection, settings), settings.inference.level
            opdyn.analyse_edges(**design, level=level, latent=latent).save(folder / "edge_tests")

    variant("strict", vectors := run.path(settings.embedding.vectors), None, strict=True)
    if key_invariant := run.existing(_KEY_INVARIANT):
        variant("key_invariant", key_invariant, None)
    if vectors != run.path(PROFILES):
        with run.optional("build/variants/profile"):
            variant("profile", run.path(PROFILES), False, pca=True)


@step(
    code=_CODE,
    reads=[_OBSERVATIONS, "results/dimensions.csv"],
    settings=["kalman", "window.train_end", "sensitivity"],
    writes=[
        *within("results", "states.csv coverage.csv annual.csv filter.json influence.csv"),
        *within("results", "susceptibility.csv errors.csv skill.csv forecasts.csv metrics.json"),
        *within("results", "dimension_sweep.csv windows.csv first_dimension.csv"),
    ],
)
def fit(run: Run) -> None:
    """Filter the states, and fit the matrices."""
    settings, results = run.settings, run.path("results/states.csv").parent
    observations = stylestate.read_observations(run.path(_OBSERVATIONS))
    filtered = stylestate.filter_states(observations, **asdict(settings.kalman))
    filtered.save(*map(run.path, run.writes[:4]))
    run.say(filtered)
    states, end = panel_of(filtered.states), settings.window.train_end
    weights, split = run.path("results/dimensions.csv"), settings.sensitivity.split
    counts = filtered.coverage.select("time", "agent", count="works")
    opdyn.compare(states, end, dimension_weights=weights, counts=counts).save(results)
    opdyn.sensitivity(
        states, end, split=None if split == "" else split, dimension_weights=weights
    ).save(results)


@step(
    code=_CODE,
    reads=["build/variants"],
    settings=["kalman", "window.train_end"],
    writes=[f"results/{name}" for name in _VARIANTS],
    aside=True,
)
def fit_variants(run: Run) -> None:
    """Filter and fit the other projections."""
    for name in _VARIANTS:
        _fit_variant(run.settings, run.path(f"build/variants/{name}"), run.path(f"results/{name}"))


def _fit_variant(settings: Settings, projected: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("dimensions.csv", "projection.json", "edge_tests", LEFT_OUT):
        if (projected / name).exists():
            files.copy(projected / name, folder / name)
    if (file := projected / "observations.parquet").exists():
        filtered = stylestate.filter_states(
            stylestate.read_observations(file), **asdict(settings.kalman)
        )
        filtered.save(folder / "states.csv")
        states, weights = panel_of(filtered.states), folder / "dimensions.csv"
        opdyn.compare(states, settings.window.train_end, dimension_weights=weights).save(
            folder / "fit"
        )


@step(
    code=_CODE,
    reads=[_OBSERVATIONS, *within("results", "states.csv influence.csv dimensions.csv edge_tests")],
    settings=["kalman", "resample", "window.train_end", "inference"],
    writes=[
        *within("build", "replicates.parquet replicate_weights.parquet"),
        *within("results", "resample.json edges.csv sensitivity.csv movers.csv"),
    ],
)
def resample(run: Run) -> None:
    """Fit the matrices again to resampled corpora, and to corpora with no influence."""
    pieces, states, influence, dimensions, tests = map(run.path, run.reads)
    replicates, weights, summary, edges, sensitivity, movers = map(run.path, run.writes)
    observations, latent = stylestate.read_observations(pieces), tests / "latent.csv"
    made = _replicates(run, observations)
    run.say(made)
    with ThreadPoolExecutor(1) as writer:
        saved = writer.submit(made.save, replicates, summary)
        found = opdyn.edge_ranges(
            _as_panel(made, states),
            influence,
            tests=tests / "tests.csv",
            latent=latent if b"\n" in latent.read_bytes().strip() else None,
            dimension_weights=dimensions,
            train_end=run.settings.window.train_end,
            level=run.settings.inference.level,
            fdr=run.settings.inference.fdr,
            jobs=2,
        )
        write_table(found.weights, weights)
        write_table(found.edges, edges)
        write_table(found.sensitivity, sensitivity)
        write_table(stylestate.find_movers(found.weights, influence, observations, top=3), movers)
        saved.result()


def _replicates(run: Run, observations: "Observations") -> "Replicates":
    from joblib import parallel_config

    wanted = run.settings.resample
    with parallel_config("threading"):  # No process that could outlive the study.
        return stylestate.resample(
            observations,
            kinds=wanted.kind or stylestate.settings.KINDS,
            replicates=wanted.replicates,
            year_replicates=wanted.year_replicates,
            cluster=wanted.cluster,
            sweep=wanted.sweep or stylestate.settings.Resample.sweep,
            refit=(run.workspace / wanted.refit) if wanted.refit else None,
            seed=wanted.seed,
            jobs=wanted.jobs or -1,
            cache=run.workspace.cache / "null.npz" if run.workspace.is_checkout else None,
            **asdict(run.settings.kalman),
        )


def _as_panel(made: "Replicates", states: Path) -> "opdyn.Panel":
    """From the arrays, which is far quicker than from their long table."""
    names = tuple(f"{kind}/{label}" for kind, labels in made.labels.items() for label in labels)
    grid = opdyn.read_panel(states, values="*")
    return replace(grid, values=np.concatenate(list(made.states.values())), runs=names)
