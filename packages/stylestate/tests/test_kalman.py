import numpy as np
import pytest
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

import stylestate
from stylestate import StylestateError, kalman_filter

GRID = np.arange(1875, 1941, 5)


def pieces(seed, count=60):
    rng = np.random.default_rng(seed)
    years = np.append(rng.integers(1850, 1950, count), 1870)
    return years, rng.random((len(years), 3))


def statsmodels_filter(years, values, grid, Q, R0):
    """One dimension, year by year. The first mean is the prior, as the paper starts."""
    calendar = np.arange(years.min(), max(years.max(), grid.max()) + 1)
    counts = np.array([(years == year).sum() for year in calendar])
    means = np.array([values[years == y].mean() if y in years else np.nan for y in calendar])
    model = KalmanFilter(k_endog=1, k_states=1, tolerance=0)
    model.bind(np.append(np.nan, means[1:]))
    model["design"] = model["transition"] = model["selection"] = [[1.0]]
    model["state_cov"] = [[Q]]
    model["obs_cov"] = (R0 / np.maximum(counts, 1)).reshape(1, 1, -1)
    model.initialize_known(means[:1], np.array([[R0 / counts[0]]]))
    result = model.filter()
    at = grid - calendar[0]
    return result.filtered_state[0, at], result.filtered_state_cov[0, 0, at]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("Q", "R0"), [(0.0005, 0.01), (0.0, 0.3), (0.2, 0.001)])
def test_states_equal_those_of_statsmodels(seed, Q, R0):
    years, values = pieces(seed)
    expected = [statsmodels_filter(years, column, GRID, Q, R0)[0] for column in values.T]
    found = kalman_filter(years, values, grid=GRID, Q=Q, R0=R0)
    np.testing.assert_allclose(found, np.transpose(expected), atol=1e-12)


def test_tables_hold_the_states_and_variances_of_statsmodels(observations):
    result = stylestate.filter_states(observations)
    for agent in observations.agents:
        own = observations.table.filter(agent=agent)
        states, variances = statsmodels_filter(
            own["year"].to_numpy(), own["pc2"].to_numpy(), GRID, 0.0005, 0.01
        )
        np.testing.assert_allclose(result.states.filter(agent=agent)["pc2"], states, atol=1e-12)
        np.testing.assert_allclose(result.coverage.filter(agent=agent)["variance"], variances)


@pytest.mark.parametrize("seed", range(4))
def test_no_later_piece_changes_a_state(seed):
    years, values = pieces(seed)
    whole = kalman_filter(years, values, grid=GRID)
    for place, year in enumerate(GRID):
        past = years <= year
        without_future = kalman_filter(years[past], values[past], grid=GRID)
        other_future = kalman_filter(years, np.where(past[:, None], values, 99), grid=GRID)
        np.testing.assert_array_equal(without_future[: place + 1], whole[: place + 1])
        np.testing.assert_array_equal(other_future[: place + 1], whole[: place + 1])


def test_a_piece_of_the_grid_year_counts_and_one_of_the_next_does_not():
    states = kalman_filter([1870, 1875, 1876], [0.0, 1.0, 50.0], grid=[1875])
    assert states[0, 0] == pytest.approx(0.0125 / 0.0225)


def test_a_weight_of_two_is_the_piece_twice_in_any_order():
    years, values = pieces(1)
    weights = np.arange(len(years)) % 3 + 1
    order = np.random.default_rng(0).permutation(np.repeat(np.arange(len(years)), weights))
    np.testing.assert_allclose(
        kalman_filter(years, values, grid=GRID, weights=weights),
        kalman_filter(years[order], values[order], grid=GRID),
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"years": [1880, 1890]}, "first piece dates from 1880"),
        ({"years": [1870.5, 1890]}, "1870.5; give whole years"),
        ({"years": [], "values": []}, "at least one"),
        ({"values": [[1.0], [np.nan]]}, "nan in row 1"),
        ({"values": [[1.0]]}, "one row for each of the 2"),
        ({"values": ["a", "b"]}, "array of numbers"),
        ({"weights": [1, -1]}, "weights"),
        ({"Q": -1}, "Q is -1"),
        ({"R0": 0}, "R0 is 0"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"years": [1870, 1890], "values": [[0.1], [0.2]], "grid": GRID} | change
    with pytest.raises(StylestateError, match=message):
        kalman_filter(**arguments)
