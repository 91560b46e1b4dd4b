"""From dated vectors to the groups' states, their matrices, and how far to believe those."""

from pathlib import Path
from typing import Any

from coevolve import files
from coevolve.step import Run, step, within
from coevolve.tools import announced
from coevolve.workspace import LEFT_OUT

_CODE = ["stylestate", "opdyn"]
_KEY_INVARIANT, _PROFILES = "build/key_invariant/embeddings.parquet", "build/profiles.parquet"
# The same study with the key taken out, with nothing fitted on the held-out years, and on profiles.
_VARIANTS = ("key_invariant", "strict", "profile")


@step(
    code=_CODE,
    reads=["${embedding.vectors}", _KEY_INVARIANT, _PROFILES, "build/dated.parquet"],
    settings=["embedding.vectors", "window", "groups", "pca", "space", "inference"],
    writes=[
        *within("build", "observations.parquet means.csv variants"),
        *within("results", "dimensions.csv excluded.csv projection.json edge_tests power.csv"),
    ],
)
def project(run: Run) -> None:
    """Put the pieces into groups and components, and test the edges between the groups."""
    run.together(_project_as_set, _project_other_vectors)


def _project_as_set(run: Run) -> None:
    vectors = run.path(run["embedding.vectors"])
    _project(run, vectors, "build", "results", excluded=run.path("results/excluded.csv"))
    with announced("Testing the edges"):
        _test(run, "opdyn test-edges", "build", out=run.path("results/edge_tests"))
        _test(run, "opdyn power", "build", level=None, out=run.path("results/power.csv"))
    with announced("The same on the training years alone"):
        _project(run, vectors, "build/variants/strict", "build/variants/strict", strict=True)


def _project_other_vectors(run: Run) -> None:
    if key_invariant := run.existing(_KEY_INVARIANT):
        folder = "build/variants/key_invariant"
        with announced("The same with the key taken out"):
            _project(run, key_invariant, folder, folder)
            _test(run, "opdyn test-edges", folder, out=run.path(f"{folder}/edge_tests"))
    if run.path(run["embedding.vectors"]) != run.path(_PROFILES):
        with run.optional(folder := "build/variants/profile"), announced("The same on profiles"):
            _project(run, run.path(_PROFILES), folder, folder, pca=True)
            tests = run.path(f"{folder}/edge_tests")
            _test(run, "opdyn test-edges", folder, latent=False, out=tests)


def _project(run: Run, vectors: Path, build: str, results: str, **options: Any) -> None:
    run.call(
        "stylestate project",
        vectors,
        run.path("build/dated.parquet"),
        **run.options("window", "groups", "pca", "space") | options,
        out=run.path(f"{build}/observations.parquet"),
        means=run.path(f"{build}/means.csv"),
        dimensions=run.path(f"{results}/dimensions.csv"),
        summary=run.path(f"{results}/projection.json"),
    )


def _test(run: Run, command: str, build: str, **options: Any) -> None:
    run.call(
        command,
        run.path(f"{build}/means.csv"),
        **run.options("inference") | {"fdr": None, "draws": None} | options,
        observations=run.path(f"{build}/observations.parquet"),
        cluster=["composer", "work_id"],
        train_end=run["window.train_end"],
    )


@step(
    code=_CODE,
    reads=[
        *within("build", "observations.parquet variants"),
        *within("results", "dimensions.csv edge_tests"),
    ],
    settings=["kalman", "window.train_end", "sensitivity", "resample", "inference"],
    writes=[
        *within("build", "replicates.parquet replicate_weights.parquet"),
        *within("results", "states.csv coverage.csv annual.csv filter.json influence.csv"),
        *within("results", "susceptibility.csv errors.csv skill.csv forecasts.csv metrics.json"),
        *within("results", "dimension_sweep.csv windows.csv first_dimension.csv resample.json"),
        *within("results", "edges.csv sensitivity.csv movers.csv key_invariant strict profile"),
    ],
)
def fit(run: Run) -> None:
    """Filter the states, fit the matrices, and fit them again to resampled corpora."""
    run.together(_fit_states, _resample)
    with announced("Fitting the resampled corpora"):
        _fit_replicates(run)


def _fit_states(run: Run) -> None:
    observations, results = run.path("build/observations.parquet"), run.workspace.results
    states, coverage = results / "states.csv", results / "coverage.csv"
    run.call(
        "stylestate filter",
        observations,
        **run.options("kalman"),
        out=states,
        coverage=coverage,
        annual=results / "annual.csv",
        summary=results / "filter.json",
    )
    options = _fitting(run, results) | {"plots": False, "out": results}
    with announced("Fitting the matrices"):
        run.call("opdyn compare", states, **options, counts=coverage, count_column="works")
        run.call("opdyn sensitivity", states, **options, split=run["sensitivity.split"])
    with announced("Fitting the variants"):
        for name in _VARIANTS:
            _fit_variant(run, run.path(f"build/variants/{name}"), run.path(f"results/{name}"))


def _fitting(run: Run, folder: Path) -> dict[str, Any]:
    options = {"dimension_weights": folder / "dimensions.csv", "train_end": run["window.train_end"]}
    # Every column of the states is a dimension, even one that looks like a count or a code.
    return options | {"value": "*"}


def _resample(run: Run) -> None:
    run.call(
        "stylestate resample",
        run.path("build/observations.parquet"),
        **run.options("kalman", "resample"),
        summary=run.path("results/resample.json"),
        out=run.path("build/replicates.parquet"),
    )


def _fit_replicates(run: Run) -> None:
    results, observations = run.workspace.results, run.path("build/observations.parquet")
    weights, influence = run.path("build/replicate_weights.parquet"), results / "influence.csv"
    run.call(
        "opdyn edges",
        run.path("build/replicates.parquet"),
        **_fitting(run, results) | run.options("inference") | {"draws": None, "seed": None},
        influence=influence,
        tests=results / "edge_tests",
        jobs=2,
        weights_out=weights,
        sensitivity_out=results / "sensitivity.csv",
        out=results / "edges.csv",
    )
    options = {"influence": influence, "observations": observations, "top": 3}
    run.call("stylestate trace", weights, **options, out=results / "movers.csv")


def _fit_variant(run: Run, projected: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("dimensions.csv", "projection.json", "edge_tests", LEFT_OUT):
        if (projected / name).exists():
            files.copy(projected / name, folder / name)
    if (observations := projected / "observations.parquet").exists():
        states = folder / "states.csv"
        run.call("stylestate filter", observations, **run.options("kalman"), out=states)
        run.call("opdyn compare", states, **_fitting(run, folder), plots=False, out=folder / "fit")
