"""What fitted models do: forecasts, long-run behaviour, baselines and library conventions."""

import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from statsmodels.tsa.api import VAR as StatsmodelsVAR

import opdyn
from opdyn import VAR, DeGroot, FriedkinJohnsen, Persistence, StateDependentDeGroot

# The left eigenvector is (1/3, 2/3), and the second eigenvalue 1/4.
TEXTBOOK = [[1 / 2, 1 / 2], [1 / 4, 3 / 4]]


def test_textbook_consensus():
    model = DeGroot.from_weights(TEXTBOOK)
    assert_allclose(model.social_power(), [1 / 3, 2 / 3])
    assert_allclose(model.equilibrium([3.0, 0.0]), [1, 1])
    assert model.convergence_rate() == pytest.approx(1 / 4)
    assert "half-life 0.5 steps" in str(model)


def test_separate_camps_and_cycles():
    camps = DeGroot.from_weights([[1, 0, 0], [0.1, 0.6, 0.3], [0, 0, 1]])
    assert_allclose(camps.equilibrium([0.0, 9.0, 4.0]), [0, 3, 4])
    assert camps.convergence_rate() == pytest.approx(0.6)
    with pytest.warns(opdyn.OpdynWarning, match="cycle"):
        assert_allclose(DeGroot.from_weights([[0, 1], [1, 0]]).equilibrium([0, 1]), [0.5, 0.5])


def test_friedkin_johnsen_equilibrium_has_its_closed_form(plant):
    weights, shares, states = plant(anchored=True)
    control = np.linalg.solve(np.eye(4) - shares[:, None] * weights, np.diag(1 - shares))
    model = FriedkinJohnsen().fit(states)
    assert_allclose(model.equilibrium(), control @ states[0], atol=1e-7)
    assert_allclose(model.social_power(), control.mean(0), atol=1e-7)


def test_forecasts_continue_the_training_data_with_its_anchors(plant):
    states = plant(anchored=True)[2]
    model = FriedkinJohnsen().fit(states[:8])
    assert_allclose(model.forecast(4), states[8:], atol=1e-8)
    assert_allclose(model.forecast(2, states[8:10]), states[10:], atol=1e-8)
    assert_allclose(model.predict(states[8:])[:-1], states[9:], atol=1e-8)
    assert_allclose(model.simulate(steps=11), states, atol=1e-8)
    assert model.score(states[6:]) == pytest.approx(1, abs=1e-5)
    assert Persistence().fit(states).score(states) == 0


def test_a_missing_value_spoils_only_those_who_listen():
    model = DeGroot.from_weights([[1, 0], [0.5, 0.5]])
    assert_allclose(model.predict([[2.0, np.nan]]), [[2, np.nan]])


def test_simulated_noise_is_seeded_and_of_the_stated_size():
    model = DeGroot.from_weights(TEXTBOOK)
    path = model.simulate([0, 1], 2000, noise=0.3, seed=1)
    assert_allclose(path[:9], model.simulate([0, 1], 8, noise=0.3, seed=1))
    assert (path[1:] - model.predict(path)[:-1]).std() == pytest.approx(0.3, rel=0.05)


@pytest.mark.parametrize("library", [pl, pd])
def test_frames_keep_their_names(plant, long_rows, library):
    weights, _, states = plant()
    header, *rows = long_rows(states)
    frame = library.DataFrame(dict(zip(header, map(list, zip(*rows, strict=True)), strict=True)))
    model = DeGroot(dimension_weights={"pc3": 1, "pc1": 2, "pc2": 1}).fit(frame)
    assert model.agents_ == ("Ann", "Björn", "Chloé", "NA")
    assert_allclose(model.influence_, weights, atol=1e-8)
    ahead = model.forecast(2, frame[::-1])
    assert isinstance(ahead, library.DataFrame) and list(ahead.columns) == header
    assert list(ahead["time"]) == [2050] * 4 + [2055] * 4
    assert_allclose(list(ahead["pc2"])[:4], (weights @ states[-1])[:, 1], atol=1e-8)


def test_var_matches_statsmodels(plant):
    states = plant(3, 1, 40, noise=0.1)[2][..., 0]
    for intercept, trend in ((True, "c"), (False, "n")):
        reference = StatsmodelsVAR(states).fit(1, trend=trend)
        model = VAR(intercept=intercept).fit(states)
        assert_allclose(model.coef_, reference.coefs[0], atol=1e-9)
        assert_allclose(model.forecast(3), reference.forecast(states[-1:], 3), atol=1e-9)
    with pytest.warns(opdyn.IdentificationWarning, match="VAR"):
        VAR().fit(states[:3])


def homophily_step(weights, beta, state):
    distances = ((state[:, None] - state[None]) ** 2).sum(-1)
    faded = weights * np.exp(-beta * distances)
    return faded / faded.sum(1, keepdims=True) @ state


def test_state_dependent_model_recovers_beta_and_nests_degroot(plant):
    weights, _, linear_states = plant()
    runs = np.zeros((6, 4, 4, 2))
    runs[:, 0] = np.random.default_rng(2).random((6, 4, 2))
    for run in runs:
        for t in range(3):
            run[t + 1] = homophily_step(weights, 2.0, run[t])
    model = StateDependentDeGroot().fit(runs)
    assert model.beta_ == pytest.approx(2, rel=0.01)
    assert_allclose(model.influence_, weights, atol=2e-3)
    assert_allclose(model.influence_at(runs[0, 0]) @ runs[0, 0], runs[0, 1], atol=1e-3)
    assert_allclose(model.equilibrium(), model.simulate(steps=400)[:, -1], atol=1e-8)
    nested = StateDependentDeGroot().fit(linear_states)
    assert nested.beta_ == 0
    assert_allclose(nested.influence_, weights, atol=1e-7)


def test_state_dependent_fit_is_as_good_as_a_general_optimiser(plant):
    states = plant(3, 2, 15, noise=0.15)[2]

    def loss(flat):
        weights = flat.reshape(3, 3)
        steps = np.array([homophily_step(weights, 1.5, state) for state in states[:-1]])
        return ((steps - states[1:]) ** 2).sum() + 0.1 * ((weights - np.eye(3)) ** 2).sum()

    bounds = [(1e-9, 1)] * 9
    bounds[1] = (0.2, 0.2)
    sums = {"type": "eq", "fun": lambda flat: flat.reshape(3, 3).sum(1) - 1}
    best = minimize(loss, np.full(9, 1 / 3), bounds=bounds, constraints=sums, tol=1e-12)
    model = StateDependentDeGroot(beta=1.5, fixed={(0, 1): 0.2}, shrinkage=0.1).fit(states)
    assert loss(model.influence_.ravel()) == pytest.approx(best.fun, rel=1e-6)


@pytest.mark.parametrize(
    "kind", [DeGroot, FriedkinJohnsen, StateDependentDeGroot, VAR, Persistence]
)
def test_scikit_learn_conventions(plant, kind):
    model = kind()
    with pytest.raises(opdyn.NotFittedError):
        model.predict(np.eye(4))
    assert model.fit(plant(noise=0.1)[2]) is model
    assert clone(model).get_params() == model.get_params()
    assert not hasattr(clone(model), "agents_")
    with pytest.raises(opdyn.OpdynError, match="no parameter colour"):
        model.set_params(colour=1)


def test_grid_search_chooses_shrinkage(plant):
    search = GridSearchCV(DeGroot(), {"shrinkage": [0.0, 1e6]}, cv=TimeSeriesSplit(3))
    assert search.fit(plant(times=60, noise=0.1)[2]).best_params_ == {"shrinkage": 0.0}


def test_graphml_edges_run_from_source_to_target(tmp_path):
    DeGroot.from_weights(TEXTBOOK, agents=["a<b", "Zoë"]).to_graphml(tmp_path / "g.graphml")
    graph = nx.read_graphml(tmp_path / "g.graphml")
    assert graph["a<b"]["Zoë"]["weight"] == 0.25
    assert graph.nodes["Zoë"]["social_power"] == pytest.approx(2 / 3)


def test_heavy_libraries_load_only_when_used():
    script = """
import sys, opdyn
from opdyn.cli import main
main(["--help"], standalone_mode=False)
assert "numpy" not in sys.modules
opdyn.FriedkinJohnsen(fixed={(0, 1): 0.1}).fit([[0, 1], [0.1, 0.6], [0.2, 0.5], [0.2, 0.3]])
assert not {"cvxpy", "polars", "matplotlib", "networkx", "torch"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_var_prints_its_signed_coefficients():
    matrix = np.array([[0.5, -0.25], [0.75, 0.125]])
    states = np.array([np.linalg.matrix_power(matrix, t) @ [1.0, 2.0] for t in range(6)])
    lines = str(opdyn.VAR(intercept=False).fit(states)).splitlines()
    assert [line.split()[1:] for line in lines[2:]] == [["0.500", "-0.250"], ["0.750", "0.125"]]
