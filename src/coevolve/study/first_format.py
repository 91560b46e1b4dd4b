"""A study folder of format 1 has no record of its files, so they are known by their names."""

import json
from contextlib import suppress
from pathlib import Path

from coevolve.core.params import Given
from coevolve.core.step import within
from coevolve.core.workspace import LEFT_OUT

MARK = "# The settings of this study."
_MEMORY = "build/params.json"
_TESTS = within("edge_tests", "tests.csv latent.csv noise.csv")
_FIT = "influence.csv susceptibility.csv errors.csv skill.csv forecasts.csv metrics.json"
_PROJECTED = f"dimensions.csv projection.json {LEFT_OUT} {' '.join(_TESTS)}"
_VARIANTS = ("key_invariant", "strict", "profile")
_ROLES = "target.parquet pretrain.parquet adapt.parquet validate.parquet summary.csv"
_FIGURES = (
    "changes components composers edges explained-variance first-component forecasts heat-maps "
    "history network stability-equal stability-q stability-variance weights-against-null works"
)
_TABLES = (
    "changes confounds coverage edge-tests edge-tests-profile edges encoders encoders-masked "
    "encoders-style errors-equal errors-variance groups links partition power precedents problems "
    "sensitivity skill susceptibility"
)
_STEPS = (
    "collect@collection bundled partition export select embed profile date findings project fit"
)
_BUILT = [
    *within("build", "params.json dated.parquet all_dated.parquet profiles.parquet means.csv"),
    *within("build", "all_profiles.parquet observations.parquet replicates.parquet"),
    *within(
        "build", "replicate_weights.parquet embeddings.parquet key_invariant/embeddings.parquet"
    ),
    *within("build/corpora", "bundled.parquet bundled.problems.csv collection.parquet"),
    *within("build/corpora", "collection.problems.csv collection.profiles.parquet"),
    *within("build/data", "corpus.parquet profiles.parquet"),
    *within("build/annotations", "README.md works.csv composers.csv migrations.csv links.csv"),
    *within("build/roles", f"{_ROLES} removals.csv"),
    *within("build/sequences", f"{_ROLES} chord_table.csv dropped.csv rewrites.csv"),
    *within("build/stamps", f"{_STEPS} report"),
    *(
        n
        for v in _VARIANTS
        for n in within(f"build/variants/{v}", f"{_PROJECTED} observations.parquet means.csv")
    ),
]
_RESULTS = [
    *within(".", f"params.yaml {_FIT} encoders.csv precedents.parquet precedents.csv power.csv"),
    *within(".", "dimensions.csv excluded.csv projection.json states.csv coverage.csv annual.csv"),
    *within(".", "filter.json dimension_sweep.csv windows.csv first_dimension.csv resample.json"),
    *within(".", "edges.csv sensitivity.csv movers.csv"),
    *_TESTS,
    *within("precedents", "precedent_check.csv precedent_composers.csv precedent_confounds.csv"),
    *within("precedents", "precedent_excluded.csv precedent_features.parquet precedents.json"),
    *within("precedents", "precedent_links.csv precedent_works.parquet"),
    *within("changes", f"changes.csv changes.json change_courses.parquet {LEFT_OUT}"),
    *within("changes", "change_works.parquet change_excluded.csv"),
    *(name for variant in _VARIANTS for name in within(variant, f"{_PROJECTED} states.csv")),
    *(name for variant in _VARIANTS for name in within(f"{variant}/fit", _FIT)),
]
_REPORT = [
    "report.html",
    *(f"figures/{name}.svg" for name in _FIGURES.split()),
    *(f"tables/{name}.{ending}" for name in _TABLES.split() for ending in ("csv", "tex")),
]


def own_files(out: Path) -> list[str]:
    """Empty unless a study of that format has run in `out`."""
    params = out / "params.yaml"
    designed = memory(out)[0] is not None or (
        params.is_file() and MARK.encode() in params.read_bytes()
    )
    if not designed and not (out / _MEMORY).is_file():
        return []
    names = [*_BUILT, *_checkpoint(out, "build/checkpoint"), *_checkpoint(out, "build/encoder")]
    if designed:
        names += _RESULTS
        names += [LEFT_OUT] * (not (out / "influence.csv").exists())
        # A run that failed before its report did not write the one that is there.
        names += _REPORT * (
            (out / "build/stamps/report").is_file() or not (out / "build/stamps").exists()
        )
    return [name.removeprefix("./") for name in names if (out / name).is_file()]


def memory(out: Path) -> tuple[Given | None, Given]:
    """The settings as they were written to params.yaml, and the user's edits among them."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        kept = json.loads((out / _MEMORY).read_bytes())
        return kept["written"], kept["edits"]
    return None, {}


def _checkpoint(out: Path, folder: str) -> list[str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        listed = json.loads((out / folder / "chordrep.json").read_bytes())["files"]
        return [f"{folder}/{Path(name).name}" for name in ("chordrep.json", *listed)]
    return []
