import numpy as np
import polars as pl
import pytest
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

import opdyn
from opdyn.inference.em import Parameters, Structure, em_step, fit_latent
from opdyn.inference.inputs import check_means
from opdyn.inference.series import Series

MODELS = [opdyn.LatentDeGroot, opdyn.LatentFriedkinJohnsen]


def joint_gaussian(effective, variances, start, means, counts):
    """The log-likelihood and E[x + c | means], from one covariance matrix and no recursion."""
    start_variance, state_variance, noise_variance, trend_variance = variances
    times, agents, _ = means.shape
    shocks = np.eye(times * agents).reshape(times, agents, -1)
    maps = [shocks[0]]
    for t in range(1, times):
        maps.append(effective @ maps[-1] + np.diag(1 - effective.sum(1)) @ maps[0] + shocks[t])
    maps = np.concatenate(maps)
    sizes = np.repeat([start_variance] + [state_variance] * (times - 1), agents)
    time = np.repeat(np.arange(times), agents)
    signal = (maps * sizes) @ maps.T + trend_variance * np.minimum.outer(time, time)
    seen = counts.ravel() > 0
    covariance = signal[seen][:, seen] + np.diag(noise_variance / counts.ravel()[seen])
    centred = means.reshape(len(time), -1)[seen] - start
    likelihood = multivariate_normal(cov=covariance).logpdf(centred.T).sum()
    states = start + signal[:, seen] @ np.linalg.solve(covariance, centred)
    return likelihood, states.reshape(means.shape)


def fitted_values(model):
    effective = model.susceptibility_[:, None] * model.influence_
    names = ("start", "state", "noise", "trend")
    return effective, [getattr(model, f"{name}_variance_") for name in names], model.start_mean_


@pytest.mark.filterwarnings("ignore::opdyn.IdentificationWarning")
@pytest.mark.parametrize("common_trend", [False, True])
@pytest.mark.parametrize("kind", MODELS)
def test_likelihood_and_states_equal_the_joint_gaussian(kind, common_trend, noisy_means, one_edge):
    means, counts = noisy_means(0.9 * one_edge, rate=2, spread=0.2, trend=0.03)
    counts[0, 1] = counts[4] = 0
    model = kind(common_trend=common_trend).fit(means, counts=counts)
    likelihood, states = joint_gaussian(*fitted_values(model), means, counts)
    assert model.log_likelihood_ == pytest.approx(likelihood, abs=1e-6)
    np.testing.assert_allclose(model.states_, states, atol=1e-8)


def test_a_general_optimiser_finds_no_better_fit(noisy_means):
    truth = np.array([[0.7, 0.3], [0.1, 0.9]])
    means, counts = noisy_means(truth, times=8, dimensions=30, spread=0.2, trend=0.03)
    model = opdyn.LatentDeGroot(tol=1e-8).fit(means, counts=counts)

    def loss(x):
        effective = np.array([[1 - x[0], x[0]], [x[1], 1 - x[1]]])
        return -joint_gaussian(effective, np.exp(x[2:]), model.start_mean_, means, counts)[0]

    best = minimize(loss, [0.5, 0.5, -3, -6, -4, -6], bounds=[(0, 1)] * 2 + [(-12, 0)] * 4)
    assert model.log_likelihood_ == pytest.approx(-best.fun, abs=1e-3)
    np.testing.assert_allclose(model.influence_[[0, 1], [1, 0]], best.x[:2], atol=2e-3)


@pytest.mark.parametrize("anchored", [False, True])
def test_no_em_step_lowers_the_likelihood(anchored, noisy_means, one_edge):
    means, counts = noisy_means(one_edge, rate=2, trend=0.02)
    weights = np.random.default_rng(0).dirichlet(np.ones(5 + anchored), (1, 5))
    parameters = Parameters(weights, np.full((1, 4), -3.0), np.zeros((1, 1, 1, 23)))
    everyone = np.ones((5, 5), bool)
    structure = Structure(counts[None], np.array([23.0]), everyone[0], everyone, anchored, True)
    path = []
    for _ in range(40):
        parameters, likelihood = em_step(structure, parameters, np.nan_to_num(means)[None, None])
        path.append(likelihood[0])
    assert np.diff(path).min() > 0


def test_recovers_weights_and_variances_under_a_common_trend(noisy_means, one_edge):
    means, counts = noisy_means(one_edge, dimensions=600, trend=0.05)
    model = opdyn.LatentDeGroot().fit(means, counts=counts)
    np.testing.assert_allclose(model.influence_, one_edge, atol=0.05)
    np.testing.assert_allclose(np.sqrt(fitted_values(model)[1][1:]), [0.025, 0.14, 0.05], rtol=0.1)
    blind = opdyn.LatentDeGroot(common_trend=False).fit(means, counts=counts)
    assert np.abs(blind.influence_ - one_edge).max() > 0.1


def test_recovers_susceptibility(noisy_means):
    influence = np.array([[0.5, 0.5, 0], [0, 0.6, 0.4], [0.7, 0, 0.3]])
    susceptibility = np.array([0.5, 0.8, 1.0])
    means, counts = noisy_means(susceptibility[:, None] * influence, dimensions=600, spread=0.2)
    model = opdyn.LatentFriedkinJohnsen().fit(means, counts=counts)
    np.testing.assert_allclose(model.susceptibility_, susceptibility, atol=0.04)
    np.testing.assert_allclose(model.influence_, influence, atol=0.06)


def test_a_batch_gives_what_single_fits_give(noisy_means, one_edge):
    counts = noisy_means(one_edge, rate=3)[1]
    drawn = [noisy_means(one_edge, seed)[0] for seed in range(3)]
    laid = [Series.of(check_means(means, counts)) for means in drawn]
    together = fit_latent(laid[0], np.array([own.values for own in laid]), np.ones((5, 5), bool))
    for effective, means in zip(together.effective, drawn, strict=True):
        alone = opdyn.LatentDeGroot().fit(means, counts=counts)
        np.testing.assert_allclose(effective, alone.influence_, atol=1e-6)


def test_units_and_the_order_of_agents_do_not_matter(noisy_means, one_edge):
    means, counts = noisy_means(one_edge)
    order = [3, 0, 4, 1, 2]
    plain = opdyn.LatentDeGroot().fit(means, counts=counts)
    moved = opdyn.LatentDeGroot().fit(1e6 * means[:, order] - 5, counts=7 * counts[:, order])
    np.testing.assert_allclose(moved.influence_, plain.influence_[order][:, order], atol=1e-4)
    assert moved.noise_variance_ == pytest.approx(7e12 * plain.noise_variance_, rel=1e-3)


@pytest.mark.parametrize("kind", MODELS)
def test_noiseless_trajectories_give_their_matrix(kind):
    rng = np.random.default_rng(0)
    influence = 0.6 * np.eye(4) + 0.4 * rng.dirichlet(np.ones(4), 4)
    start = rng.normal(size=(4, 10))
    means = np.array([np.linalg.matrix_power(influence, t) @ start for t in range(8)])
    model = kind(common_trend=False).fit(means)
    np.testing.assert_allclose(model.influence_, influence, atol=1e-3)


@pytest.mark.filterwarnings("ignore::opdyn.IdentificationWarning")
@pytest.mark.parametrize("kind", MODELS)
def test_forecasts_from_the_smoothed_state_and_survives_saving(
    kind, noisy_means, one_edge, tmp_path
):
    means, counts = noisy_means(0.8 * one_edge, spread=0.2, trend=0.05)
    counts[-1, 0] = 0
    model = kind().fit(means, counts=counts)
    effective = fitted_values(model)[0]
    own = model.states_ - model.trend_[:, None]
    expected = effective @ own[-1] + (1 - effective.sum(1))[:, None] * own[0] + model.trend_[-1]
    model.save(tmp_path / "model.json")
    np.testing.assert_allclose(opdyn.load(tmp_path / "model.json").forecast()[0], expected)


def test_a_table_brings_its_names_and_counts(noisy_means, one_edge):
    means, counts = noisy_means(one_edge, dimensions=4, rate=2)
    table = pl.DataFrame({"time": np.repeat(range(11), 5), "agent": list("abcde") * 11})
    table = table.with_columns(count=counts.ravel()).hstack(pl.from_numpy(means.reshape(55, 4)))
    model = opdyn.LatentDeGroot().fit(table.filter(pl.col("count") > 0).sort("agent"))
    assert model.agents_ == tuple("abcde")
    expected = opdyn.LatentDeGroot().fit(means, counts=counts).influence_
    np.testing.assert_allclose(model.influence_, expected, atol=1e-6)


@pytest.mark.parametrize("kind", MODELS)
def test_agents_that_never_differ_have_no_weights(kind):
    path = np.random.default_rng(0).normal(size=(6, 1, 3))
    with pytest.warns(opdyn.IdentificationWarning):
        model = kind().fit(np.repeat(path, 3, axis=1))
    assert model.to_frame()["weight"].is_null().all()


def test_an_agent_seen_only_at_the_start_has_no_weights(noisy_means, one_edge):
    means, counts = noisy_means(one_edge)
    counts[1:, 3] = 0
    with pytest.warns(opdyn.IdentificationWarning, match="rows of 3"):
        model = opdyn.LatentDeGroot().fit(means, counts=counts)
    assert model.identified_.all(axis=1).tolist() == [True, True, True, False, True]


def test_a_susceptibility_that_could_be_zero_gives_no_weights(noisy_means, one_edge):
    one_edge[4] = 0
    means, counts = noisy_means(one_edge, seed=1)
    with pytest.warns(opdyn.IdentificationWarning, match="rows of 4"):
        model = opdyn.LatentFriedkinJohnsen().fit(means, counts=counts)
    assert 0 < model.susceptibility_[4] < 0.2
    assert model.identified_.all(axis=1).tolist() == [True, True, True, True, False]


@pytest.mark.filterwarnings("ignore::opdyn.IdentificationWarning")
@pytest.mark.parametrize("kind", MODELS)
def test_trajectories_with_single_gaps_sum_their_joint_gaussians(kind, noisy_means, one_edge):
    drawn = [noisy_means(0.8 * one_edge, seed, 6, dimensions=7, spread=0.3) for seed in range(2)]
    means, counts = map(np.array, zip(*drawn, strict=True))
    means[0, 2, 1, 3] = means[1, 4, 0, :2] = np.nan
    model = kind().fit(means, counts=counts)
    effective, variances, start = fitted_values(model)
    total = 0
    for run, dimension in np.ndindex(2, 7):
        own = means[run, :, :, dimension, None]
        seen = counts[run] * ~np.isnan(own[..., 0])
        likelihood, states = joint_gaussian(effective, variances, start[run, dimension], own, seen)
        np.testing.assert_allclose(model.states_[run, :, :, dimension], states[..., 0], atol=1e-8)
        total += likelihood
    assert model.log_likelihood_ == pytest.approx(total, abs=1e-6)


@pytest.mark.filterwarnings("ignore::opdyn.IdentificationWarning")
@pytest.mark.parametrize("kind", MODELS)
def test_when_a_trajectory_takes_place_does_not_matter(kind, noisy_means, one_edge):
    runs = np.array([noisy_means(0.8 * one_edge, seed, 5, spread=0.3)[0] for seed in range(2)])
    apart = np.full((2, 12, 5, 23), np.nan)
    apart[0, :5], apart[1, 7:] = runs
    together, moved = kind().fit(runs), kind().fit(apart)
    np.testing.assert_allclose(moved.influence_, together.influence_)
    np.testing.assert_allclose(moved.states_[1, 7:], together.states_[1])
    np.testing.assert_allclose(moved.forecast(), together.forecast())


def test_a_mask_holds_and_survives_saving(noisy_means, one_edge, tmp_path):
    means, counts = noisy_means(one_edge, dimensions=100)
    opdyn.LatentDeGroot(mask={("0", "1")}).fit(means, counts=counts).save(tmp_path / "model.json")
    model = opdyn.load(tmp_path / "model.json")
    assert (model.influence_[one_edge == 0] == 0).all()
    assert model.influence_[0, 1] == pytest.approx(0.3, abs=0.06)


def test_identical_sources_are_not_identified_unless_a_mask_parts_them(noisy_means, one_edge):
    means = noisy_means(one_edge, dimensions=100)[0][:, [0, 1, 2, 3, 4, 1]]
    with pytest.warns(opdyn.IdentificationWarning, match="identical"):
        model = opdyn.LatentDeGroot().fit(means)
    assert model.identified_[0].tolist() == [True, False, True, True, True, False]
    np.testing.assert_allclose(model.influence_.sum(1), 1)
    parted = opdyn.LatentDeGroot(mask={("0", "5")}).fit(means)
    assert parted.influence_[0, 5] == pytest.approx(0.3, abs=0.06)


def test_one_who_never_moves_can_be_followed():
    rng = np.random.default_rng(0)
    states = rng.normal(size=(12, 3, 80))
    states[:, 1] = states[0, 1]
    for t in range(1, 12):
        states[t, [0, 2]] += states[t - 1, [0, 2]]
        states[t, 0] += 0.3 * (states[0, 1] - states[t - 1, 0])
    states[:, [0, 2]] += rng.normal(0, 0.5, (12, 2, 80))
    model = opdyn.LatentDeGroot().fit(states)
    np.testing.assert_allclose(model.influence_, [[0.7, 0.3, 0], [0, 1, 0], [0, 0, 1]], atol=0.05)
    assert model.noise_variance_**0.5 == pytest.approx(0.5, rel=0.15)


def test_says_when_it_stopped_early(noisy_means, one_edge):
    means, counts = noisy_means(one_edge)
    with pytest.warns(opdyn.OpdynWarning, match="did not converge"):
        assert not opdyn.LatentDeGroot(max_iter=2).fit(means, counts=counts).converged_


@pytest.mark.parametrize(
    ("means", "counts", "message"),
    [
        (np.ones((2, 3, 1)), None, "At least 3 times"),
        (np.ones((4, 3, 1)), np.ones((3, 4)), r"shape \(time, agent\) = \(4, 3\)"),
        (np.ones((4, 3, 1)), -np.eye(4, 3), "count of agent 0 at time 0 is -1"),
        (np.full((4, 3, 1), np.nan), np.ones((4, 3)), "lacks a value"),
        (np.ones((4, 3, 1)), np.zeros((4, 3)), "Nothing was observed"),
        (np.ones((4, 3, 1)), np.tile([1, 0, 1], (4, 1)), "agent 1 is 0"),
        (np.ones((2, 4, 3, 1)), np.ones((3, 4, 3)), r"\(trajectory, time, agent\) = \(2, 4, 3\)"),
    ],
)
def test_bad_input_is_named(means, counts, message):
    with pytest.raises(opdyn.OpdynError, match=message):
        opdyn.LatentDeGroot().fit(means, counts=counts)
