"""The last step: everything on one page."""

from coevolve.core.step import EVERY_SETTING, Run, step, within
from coevolve.steps.dynamics import fit, fit_variants, power, project, resample
from coevolve.steps.findings import findings

_MADE = [
    name for each in (findings, project, power, fit, resample, fit_variants) for name in each.writes
]


@step(
    code=["heritage_data", "stylestate", "opdyn", "coevolve/steps", "coevolve/report"],
    reads=[
        "params.yaml",
        "annotations",
        "data",
        *within(
            "build", "corpora roles sequences checkpoint encoder dated.parquet all_dated.parquet"
        ),
        *within("build", "profiles.parquet observations.parquet replicate_weights.parquet"),
        *within("results", "encoders.csv midi"),
        *(name for name in _MADE if name.startswith("results/")),
    ],
    settings=[EVERY_SETTING],
    writes=within("results", "report.html figures tables"),
)
def report(run: Run) -> None:
    """Write the report."""
    from coevolve.report.write import write_report  # The other steps need not import it.

    run.say(write_report(run.workspace, run.settings))
