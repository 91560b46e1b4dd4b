"""The last step: everything on one page."""

from coevolve.step import Run, step, within
from coevolve.steps.dynamics import fit, project
from coevolve.steps.findings import findings

_MADE = [name for each in (findings, project, fit) for name in each.writes]


@step(
    code=["heritage-data", "coevolve.report"],
    reads=[
        "params.yaml",
        "annotations",
        *within(
            "build", "corpora roles sequences checkpoint encoder dated.parquet all_dated.parquet"
        ),
        *within("build", "profiles.parquet observations.parquet replicate_weights.parquet"),
        *within("results", "encoders.csv midi"),
        *(name for name in _MADE if name.startswith("results/")),
    ],
    writes=within("results", "report.html figures tables"),
)
def report(run: Run) -> None:
    """Write the report."""
    from coevolve.report.write import write_report  # The other steps need not import it.

    write_report(run.workspace, run.settings)
