from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stylestate.commands._options import INPUT, OUTPUT, filter_options

if TYPE_CHECKING:
    from stylestate.states import Trajectories


@click.command("filter")
@click.argument("observations", type=INPUT)
@filter_options
@click.option("--out", required=True, type=OUTPUT, help="The states.")
@click.option("--coverage", type=OUTPUT, help="What stands behind each state, and its variance.")
@click.option("--annual", type=OUTPUT, help="Annual means and within-year variances.")
@click.option("--summary", type=OUTPUT, help="Q and R0 as used, and the likeliest (JSON).")
def command(
    observations: Path,
    out: Path,
    coverage: Path | None,
    annual: Path | None,
    summary: Path | None,
    **settings: Any,
) -> None:
    """Kalman-filter each group's OBSERVATIONS into states on the grid."""
    from stylestate._shared.writing import check_outputs
    from stylestate.states import filter_states
    from stylestate.tables.stored import read_observations

    check_outputs([observations], [out, coverage, annual, summary])
    trajectories = filter_states(read_observations(observations), **settings)
    write_trajectories(trajectories, out, coverage, annual, summary)


def write_trajectories(
    trajectories: "Trajectories",
    out: Path,
    coverage: Path | None,
    annual: Path | None,
    summary: Path | None,
) -> None:
    from stylestate._shared.writing import write_table
    from stylestate.tables.write import write_summary

    write_table(trajectories.states, out)
    if coverage:
        write_table(trajectories.coverage, coverage)
    if annual:
        write_table(trajectories.annual, annual)
    facts = trajectories.summary
    if summary:
        write_summary(facts, summary)
    click.echo(
        f"{facts['states']} states at Q = {facts['Q']:.3g} and R0 = {facts['R0']:.3g}; "
        f"{facts['states_without_new_pieces']} of them rest on no new piece."
    )
    if (likeliest := facts["maximum_likelihood"]) and not facts["estimated"]:
        click.echo(
            f"The likeliest values up to {facts['train_end']} are Q = {likeliest['Q']:.3g} and "
            f"R0 = {likeliest['R0']:.3g} (--estimate uses them)."
        )
