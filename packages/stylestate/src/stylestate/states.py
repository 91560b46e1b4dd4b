"""Every group's filtered trajectory, with what stands behind it."""

import warnings
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import polars as pl

from stylestate._shared.results import Result, keeps_warnings
from stylestate._shared.writing import StrPath, write_table
from stylestate.errors import StylestateError, StylestateWarning
from stylestate.kalman import check_noise, filter_totals, totals_by_step
from stylestate.means import annual_observations, grid_coverage
from stylestate.noise import estimate_noise, log_likelihood
from stylestate.observations import Observations, grid_frame, value_frame
from stylestate.settings import Kalman
from stylestate.tables.write import write_summary


@dataclass(frozen=True)
class Trajectories(Result):
    states: pl.DataFrame
    """`time, agent`, then a column a dimension."""
    coverage: pl.DataFrame
    """The pieces, works and composers behind each state, and its posterior variance."""
    annual: pl.DataFrame
    """The means that the filter saw, with their within-year variances."""
    summary: dict[str, Any]

    def save(
        self,
        states: StrPath,
        coverage: StrPath | None = None,
        annual: StrPath | None = None,
        summary: StrPath | None = None,
    ) -> None:
        write_table(self.states, states)
        if coverage:
            write_table(self.coverage, coverage)
        if annual:
            write_table(self.annual, annual)
        if summary:
            write_summary(self.summary, summary)

    def __str__(self) -> str:
        facts = self.summary
        text = (
            f"{facts['states']} states at Q = {facts['Q']:.3g} and R0 = {facts['R0']:.3g}; "
            f"{facts['states_without_new_pieces']} of them rest on no new piece."
        )
        if (likeliest := facts["maximum_likelihood"]) and not facts["estimated"]:
            text += (
                f"\nThe likeliest values up to {facts['train_end']} are Q = {likeliest['Q']:.3g} "
                f"and R0 = {likeliest['R0']:.3g} (--estimate uses them)."
            )
        return text


@keeps_warnings
def filter_states(
    observations: Observations,
    *,
    Q: float = Kalman.Q,
    R0: float = Kalman.R0,
    bin_years: int = Kalman.bin_years,
    estimate: bool = Kalman.estimate,
) -> Trajectories:
    """Filter each group's observations, and take the states on the window's grid.

    Args:
        observations: from `project` or `read_observations`.
        Q: the variance that a state gains, added once a step.
        R0: the variance of one observation.
        bin_years: the filter steps once in this many years.
        estimate: replace Q and R0 by their maximum-likelihood values on the training years.

    Returns:
        The frames `states` (`time, agent`, then a column a dimension), `coverage` (what each state
        rests on) and `annual` (the means that the filter saw), with a `summary` and `warnings`.

    Example:
        >>> import polars as pl, stylestate
        >>> vectors = pl.DataFrame({"piece_id": list("abcd"), "x": [0.0, 0.2, 1.0, 0.8]})
        >>> dated = vectors.select("piece_id").with_columns(
        ...     year=pl.Series([1875, 1900] * 2), country=pl.Series(["A", "A", "B", "B"])
        ... )
        >>> found = stylestate.project(vectors, dated, groups=["A", "B"], rest="", pca=False)
        >>> states = stylestate.filter_states(found.observations, Q=0).states
        >>> states.filter(time=1900)["x"].round(3).to_list()  # With Q = 0 a state is the mean.
        [0.1, 0.9]
    """
    Q, R0 = choose_noise(observations, Q, R0, bin_years, estimate)
    window = observations.window
    steps, at = window.bins(observations.years, bin_years), window.bins(window.grid, bin_years)
    values, weights, agents = observations.values, observations.weights, observations.agent_numbers
    masks = (agents == number for number in range(len(observations.agents)))
    filtered = [
        filter_totals(*totals_by_step(steps[own], values[own], weights[own]), at, Q, R0)
        for own in masks
    ]
    states, variances = (np.stack(part, axis=1) for part in zip(*filtered, strict=True))
    coverage = grid_coverage(observations).with_columns(variance=variances.ravel())
    annual = annual_observations(observations, R0, bin_years)
    try:
        likeliest = asdict(estimate_noise(observations, bin_years=bin_years))
    except StylestateError:
        likeliest = None
    return Trajectories(
        grid_frame(observations).hstack(value_frame(states, observations.dimensions)),
        coverage,
        annual,
        {
            "Q": Q,
            "R0": R0,
            "estimated": estimate,
            "bin_years": bin_years,
            "train_end": window.train_end,
            "log_likelihood": log_likelihood(observations, Q, R0, bin_years),
            "maximum_likelihood": likeliest,
            "mean_within_variance": annual["within_variance"].mean(),
            "states": coverage.height,
            "states_without_new_pieces": int((coverage["pieces"] == 0).sum()),
        },
    )


def choose_noise(
    observations: Observations, Q: float, R0: float, bin_years: int, estimate: bool
) -> tuple[float, float]:
    if not estimate:
        check_noise(Q, R0)
        return Q, R0
    found = estimate_noise(observations, bin_years=bin_years)
    if found.at_limit:
        meaning = "show no drift" if found.Q < found.R0 else "show no noise about the state"
        warnings.warn(
            f"The training years {meaning}: the likeliest Q is {found.Q:.3g} and R0 "
            f"{found.R0:.3g}, at the limit of the search.",
            StylestateWarning,
            stacklevel=3,
        )
    return found.Q, found.R0
