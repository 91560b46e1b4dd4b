import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import false_discovery_control, linregress

import opdyn
from opdyn.inference import dynamics
from opdyn.inference.edge_fit import EdgeModel
from opdyn.inference.inputs import check_means
from opdyn.inference.nesting import Observations, effective_counts, level_variances
from opdyn.inference.regression import Regression
from opdyn.inference.series import Series

CROSS = ~np.eye(5, dtype=bool)


def false_positives(draw, corpora=10):
    found = [opdyn.edge_pvalues(*draw(seed)) for seed in range(corpora)]
    return (np.array(found)[:, CROSS] <= 0.05).mean()


@pytest.mark.parametrize("spread", [0.05, 1.0])
def test_finds_a_planted_edge_and_its_direction(spread, noisy_means, one_edge):
    means, counts = noisy_means(one_edge, dimensions=60, spread=spread, trend=0.05)
    adjusted = opdyn.edge_pvalues(means, counts=counts, seed=0, adjust=True)
    assert np.isnan(adjusted.diagonal()).all()
    assert adjusted[0, 1] <= 0.05 < adjusted[1, 0]


def walkers(seed, times=30, agents=4, dimensions=1, weight=0.0, centring=0.0):
    """Random walks, but that agent 0 takes `weight` from agent 1."""
    x = np.random.default_rng(seed).normal(size=(times, agents, dimensions))
    x[0] *= 3
    for t in range(1, times):
        x[t] += (1 - centring) * x[t - 1]
        x[t, 0] += weight * (x[t - 1, 1] - x[t - 1, 0])
    return x


def passing(table):
    return table.filter(table["p_adjusted"] <= 0.05).select("target", "source").rows()


def test_with_ample_data_the_weight_is_right_and_its_reverse_is_ruled_out(noisy_means, one_edge):
    table = opdyn.edge_table(*noisy_means(one_edge, dimensions=1000, rate=3, trend=0.05))
    assert passing(table) == [("0", "1")]
    assert table["weight"][0] == pytest.approx(0.3, abs=0.04)
    assert table["high"][1:].max() < 0.1


@pytest.mark.parametrize("level", [0.5, 0.9])
def test_weight_interval_and_pvalue_agree(level):
    x = walkers(0, 15, 6, weight=0.4)
    table = opdyn.edge_table(x, level=level)
    assert table.columns == ["target", "source", "weight", "low", "high", "p_value", "p_adjusted"]
    weight, low, high, p_value, _ = table[:, 2:].to_numpy().T
    assert ((low >= 0) & (low <= weight) & (weight <= high) & (high <= 1) & (low < high)).all()
    assert (low > 0).any()
    assert ((low > 0) == (p_value < (1 - level) / 2)).all()
    np.testing.assert_allclose(opdyn.edge_pvalues(x)[~np.eye(6, dtype=bool)], p_value)


def test_where_the_data_say_little_the_interval_is_wide():
    few, many = (opdyn.edge_table(walkers(0, 6, dimensions=size))["high"] for size in (1, 200))
    assert few.median() > 0.3
    assert many.max() < 0.05


def test_without_rivals_an_estimate_is_that_of_least_squares():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(2000, 2))
    x -= x.mean(0)
    y = 0.05 * x[:, 0] - x[:, 1] / 100 + rng.normal(size=2000)
    y -= y.mean()
    # The rival would like a negative coefficient, and so stays at 0.
    x[:, 1] *= -np.sign(x[:, 1] @ y)
    found = Regression(x.T @ x, x.T @ y, y @ y, 1999).estimate(0, [1], 0.9)
    line = linregress(x[:, 0], y, alternative="greater")
    ends = line.slope + np.array([-1.645, 1.645]) * line.stderr
    np.testing.assert_allclose(found, [line.slope, *ends, line.pvalue], rtol=0.01)


def test_a_walk_does_not_seem_to_return():
    """Dickey and Fuller's case, in which the plain t test rejects about twice too often."""
    steps = np.random.default_rng(0).normal(size=(1500, 30))
    earlier = np.tri(30, k=-1)
    plain, corrected = [], []
    for y in steps:
        gap = -(earlier @ y)[:, None]
        regression = Regression(gap.T @ gap, gap.T @ y, y @ y, 30)
        plain.append(regression.estimate(0, [], None).p_value)
        corrected.append(regression._replace(echo=gap.T @ earlier @ gap).estimate(0, [], None)[3])
    assert np.mean(np.array(corrected) <= 0.05) < 0.065 < np.mean(np.array(plain) <= 0.05)


def test_a_rival_without_effect_does_not_hide_an_edge():
    gram = np.array([[100, -1e-3], [-1e-3, 1e-7]])
    regression = Regression(gram, gram @ [0.5, 1000], 80, 60, echo=gram / 5)
    assert regression.estimate(0, [1], 0.9).p_value < 0.001


def test_a_common_drift_is_not_a_leader():
    drifting = (walkers(seed, 12) + 2 * np.arange(12)[:, None, None] for seed in range(10))
    models = (EdgeModel(Series.for_test(check_means(x)), CROSS[:4, :4]) for x in drifting)
    assert sum(model._usual[:, :4].all(0).any() for model in models) <= 2


def test_the_filter_whitens_the_models_own_draws():
    rng = np.random.default_rng(0)
    counts = rng.integers(1, 5, (8, 4))
    members = np.eye(5)[rng.integers(0, 5, (8, 4))]
    series = Series.of(check_means(walkers(0, 8), counts).with_clusters([members]))
    parameters = dynamics.Parameters.first_guess(series)._replace(
        pulls=rng.uniform(0, 0.2, (4, 5)),
        variances=np.tile(rng.uniform(0.2, 1, 7), (4, 1)),
        common=np.array([0.5, 0.2, 0.3]),
        scales=np.ones((1, 20_000)),
    )
    drawn = replace(series, values=dynamics.draw(series, parameters, 20_000, rng))
    surprises = dynamics.kalman_filter(drawn, parameters, np.ones((1, 4, 8))).surprises
    # The first time places the common level, of which the filter knows nothing.
    later = surprises[0, :, 1:].reshape(28, -1)
    np.testing.assert_allclose(np.cov(later), np.eye(28), atol=0.04)


def test_drifting_to_the_middle_is_not_influence():
    assert passing(opdyn.edge_table(walkers(0, 10, 6, 200, centring=0.3))) == []
    assert passing(opdyn.edge_table(walkers(0, 10, 6, 200, 0.2, centring=0.3))) == [("0", "1")]


def test_a_leader_whom_all_follow_is_not_a_common_trend():
    x = np.random.default_rng(0).normal(size=(4, 8, 60))
    x[0] *= 3
    for t in range(1, 4):
        x[t] += 0.7 * x[t - 1] + 0.3 * x[t - 1, 2]
    assert passing(opdyn.edge_table(x)) == [(target, "2") for target in "0134567"]


def test_many_short_trajectories_with_gaps_and_uneven_waves():
    runs = np.array([walkers(seed, 5, weight=0.3) for seed in range(60)])
    runs[:, 2] = runs[np.random.default_rng(0).random(runs.shape) < 0.05] = np.nan
    table = opdyn.edge_table(runs)
    assert passing(table) == [("0", "1")]
    assert table["weight"][0] == pytest.approx(0.3, abs=0.07)


def test_a_long_trajectory_is_taken_in_pieces():
    table = opdyn.edge_table(walkers(0, 410, 3, weight=0.3))
    assert passing(table) == [("0", "1")]
    assert table["weight"][0] == pytest.approx(0.3, abs=0.07)


def test_a_mask_leaves_only_its_ties():
    table = opdyn.edge_table(
        walkers(0, 12, dimensions=9, weight=0.3), mask={("0", "1"), ("2", "3")}
    )
    assert table.select("target", "source").rows() == [("0", "1"), ("2", "3")]
    assert table["p_adjusted"][0] == pytest.approx(2 * table["p_value"][0])
    assert passing(table) == [("0", "1")]


def test_identical_sources_share_an_upper_end_and_get_no_weight():
    x = walkers(0, 12, dimensions=9, weight=0.3)
    with pytest.warns(opdyn.IdentificationWarning, match="agents 1, 4 repeat"):
        twins = opdyn.edge_table(x[:, [0, 1, 2, 3, 1]]).filter(target="0")
    assert twins["weight"].is_null().to_list() == [True, False, False, True]
    assert twins["low"][0] == 0
    np.testing.assert_allclose(twins["high"], opdyn.edge_table(x)["high"][[0, 1, 2, 0]])


def test_one_who_never_moves_follows_nobody_and_can_be_followed():
    x = walkers(0, 12, dimensions=30)
    x[:, 1] = x[0, 1]
    for t, shock in enumerate(np.random.default_rng(1).normal(size=(11, 30)), 1):
        x[t, 0] = 0.7 * x[t - 1, 0] + 0.3 * x[0, 1] + shock
    table = opdyn.edge_table(x)
    assert passing(table) == [("0", "1")]
    assert table.filter(target="1")["p_value"].to_list() == [1, 1, 1]


def test_copies_of_a_dimension_are_not_new_evidence(noisy_means):
    def draw(seed):
        means, counts = noisy_means(np.eye(5), seed, dimensions=6)
        return np.tile(means, 8), counts

    assert false_positives(draw) < 0.075


def test_units_and_the_order_of_agents_leave_it_unchanged(noisy_means, one_edge):
    means, counts = noisy_means(one_edge, rate=2)
    rng = np.random.default_rng(1)
    order = rng.permutation(5)
    moved = (means[:, order] + rng.normal(size=23)) * 10 ** rng.uniform(-6, 6, 23)
    np.testing.assert_allclose(
        opdyn.edge_pvalues(moved, 3 * counts[:, order]),
        opdyn.edge_pvalues(means, counts)[order][:, order],
        atol=1e-4,
    )


def test_a_huge_common_trend_hides_nothing(noisy_means, one_edge):
    means, counts = noisy_means(one_edge, dimensions=60)
    means += np.random.default_rng(1).normal(0, 10, (11, 1, 60))
    assert passing(opdyn.edge_table(means, counts)) == [("0", "1")]


def test_a_listed_cluster_that_spans_two_agents_is_not_influence(noisy_means):
    means, counts = noisy_means(np.eye(5), dimensions=60)
    # One cluster makes up each agent, until agent 1's migrates to agent 0.
    labels = np.tile(np.arange(5), (11, 1))
    labels[5:, 0], labels[7:, 1] = 1, 5
    means += np.random.default_rng(9).normal(0, 0.1, (6, 60))[labels]
    members = np.eye(6)[labels] * counts[..., None]
    assert opdyn.edge_pvalues(means, counts)[0, 1] <= 0.01
    assert opdyn.edge_pvalues(means, counts, clusters=[members])[0, 1] > 0.05


def test_agents_alike_from_the_start_pass_for_influence_unless_allowed(noisy_means):
    plain, strict = [], []
    for seed in range(4):
        means, counts = noisy_means(np.eye(5), seed, dimensions=200, rate=3, spread=0)
        means += np.random.default_rng(10 + seed).normal(0, 0.1, (4, 200))[[0, 0, 1, 2, 3]]
        plain += [*opdyn.edge_pvalues(means, counts)[[0, 1], [1, 0]]]
        strict += [*opdyn.edge_pvalues(means, counts, allow_likeness=True)[[0, 1], [1, 0]]]
    assert np.median(plain) < 0.01
    assert np.median(strict) > 0.05


def test_allowing_likeness_still_finds_a_clear_edge(noisy_means, one_edge):
    means, counts = noisy_means(one_edge, dimensions=100)
    assert opdyn.edge_pvalues(means, counts, allow_likeness=True)[0, 1] <= 0.01


def test_adjusts_as_scipy_does(noisy_means, one_edge):
    table = opdyn.edge_table(*noisy_means(one_edge))
    np.testing.assert_allclose(table["p_adjusted"], false_discovery_control(table["p_value"]))


def test_edges_of_an_unseen_agent_get_no_pvalue(noisy_means, one_edge):
    means, counts = noisy_means(one_edge)
    counts[:, 4] = counts[0] = 0
    with pytest.warns(opdyn.OpdynWarning, match="8 of 20 edges cannot be tested"):
        pvalues = opdyn.edge_pvalues(means, counts)
    without = opdyn.edge_pvalues(means[1:, :4], counts[1:, :4])
    np.testing.assert_allclose(pvalues[:4, :4], without)


def test_agents_that_never_differ_or_never_meet_get_no_pvalue():
    values = np.random.default_rng(0).normal(size=(3, 3, 4))
    for means, counts in [(np.ones((3, 3, 4)), None), (values, np.eye(3))]:
        with pytest.warns(opdyn.OpdynWarning, match="6 of 6 edges"):
            assert np.isnan(opdyn.edge_pvalues(means, counts)).all()


def test_agents_that_never_move_show_no_influence():
    means = np.tile(np.random.default_rng(0).normal(size=(5, 23)), (11, 1, 1))
    assert opdyn.edge_pvalues(means)[CROSS].min() > 0.05


def test_two_agents_draw_a_warning(noisy_means):
    with pytest.warns(opdyn.OpdynWarning, match="not who follows whom"):
        pvalues = opdyn.edge_pvalues(*noisy_means(np.eye(2)), draws=99)
    assert pvalues[0, 1] > 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 0}, "draws must be"),
        ({"seed": -1}, "seed must be"),
        ({"clusters": np.ones((4, 3, 2))}, "Pass a list"),
        ({"clusters": [np.zeros((4, 3, 2))]}, "lists 0 observations"),
        ({"clusters": [-np.ones((4, 3, 2))]}, "not negative"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(opdyn.OpdynError, match=message):
        opdyn.edge_pvalues(np.ones((4, 3, 2)), **options)


def test_a_level_in_percent_is_refused():
    with pytest.raises(opdyn.OpdynError, match=r"such as 0\.9, not 90"):
        opdyn.edge_table(walkers(0), level=90)


def test_a_very_long_run_says_so_and_an_impossible_one_is_refused():
    crowd = walkers(0, 70, 600)
    for start in (opdyn.edge_table, opdyn.LatentDeGroot().fit):
        # As an error, the warning ends the run before it has begun.
        as_error = warnings.catch_warnings(action="error")
        with as_error, pytest.raises(opdyn.OpdynWarning, match=r"about \d+ (minutes|hours)"):
            start(crowd)
    gaps = np.random.default_rng(0).random((30, 300, 200)) < 0.01
    with pytest.raises(opdyn.OpdynError, match=r"would need about \d+ GB"):
        opdyn.edge_table(np.where(gaps, np.nan, walkers(0, 30, 300, 200)))


def test_level_variances_recover_planted_ones():
    rng = np.random.default_rng(0)
    inner = rng.integers(0, 900, 3000)
    outer = inner // 5
    values = 100 * rng.normal(size=(12, 20))[outer % 12] + rng.normal(size=(3000, 20))
    values += 3 * rng.normal(size=(180, 20))[outer] + 2 * rng.normal(size=(900, 20))[inner]
    observations = Observations((4, 3), outer % 12, [outer, inner], np.ones(3000), values)
    np.testing.assert_allclose(level_variances(observations), [9, 4, 1], rtol=0.1)


def test_effective_count_is_kishs_for_equal_clusters():
    labels = np.repeat(np.arange(4), 5)
    observations = Observations((1, 2), np.zeros(20, int), [labels], np.ones(20), np.ones((20, 1)))
    counts = effective_counts(observations, np.array([1.0, 3.0]))
    np.testing.assert_allclose(counts, [[20 / (1 + (5 - 1) * 0.25), 0]])
