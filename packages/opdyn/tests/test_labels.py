"""Arguments with labels are matched by label, or refused."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GridSearchCV

import opdyn
from opdyn import DeGroot, FriedkinJohnsen, OpdynError
from opdyn.api.inputs import read_means

NAMES, YEARS = list("abcd"), list(range(2000, 2012))
STATES = np.random.default_rng(0).normal(size=(12, 4, 2)).cumsum(0)
LONG = pd.DataFrame(STATES.reshape(-1, 2), columns=["tax", "eu"]).assign(
    year=np.repeat(YEARS, 4), agent=NAMES * 12
)
W = pd.DataFrame(np.random.default_rng(1).dirichlet(np.ones(4), 4), NAMES, NAMES)
COUNTS = pd.DataFrame(np.arange(48.0).reshape(12, 4), YEARS, NAMES)
STACKED = W.rename_axis(index="target", columns="source").stack()


@pytest.mark.parametrize(
    "weights",
    [
        pd.Series({"eu": 0.01, "tax": 1}),
        pd.Series([1, 0.01]),
        pd.DataFrame({"weight": {"eu": 0.01, "tax": 1}}),
        pl.DataFrame({"dimension": ["eu", "tax"], "weight": [0.01, 1]}),
        pl.DataFrame({"eu": 0.01, "tax": 1.0}),
    ],
)
def test_dimension_weights(weights):
    expected = DeGroot(dimension_weights=[1, 0.01]).fit(STATES).influence_
    assert_allclose(DeGroot(dimension_weights=weights).fit(LONG).influence_, expected)


@pytest.mark.parametrize(
    "counts",
    [
        COUNTS.iloc[::-1, ::-1],
        COUNTS.iloc[:, ::-1].reset_index(drop=True),
        COUNTS.iloc[::-1, ::-1].T,
        COUNTS.rename_axis(index="year", columns="agent").stack().iloc[::-1],
        pl.DataFrame(
            {"year": YEARS, **{name: COUNTS[name].to_list() for name in "dcba"}}
        ).reverse(),
        {name: COUNTS[name] for name in "dcba"},
        pd.DataFrame(COUNTS.to_numpy()),
        pl.DataFrame(COUNTS.to_numpy()),
    ],
)
def test_counts(counts):
    assert_array_equal(read_means(LONG, counts)[1], COUNTS)


def test_counts_reach_the_comparison_by_label():
    first, second = (
        opdyn.compare(LONG, counts=counts, models=["degroot"], origins=0).skill
        for counts in ((COUNTS % 4 == 0).to_numpy(), (COUNTS % 4 == 0).iloc[::-1, ::-1])
    )
    assert first.equals(second)
    assert_array_equal(read_means(STATES, COUNTS)[1], COUNTS)


@pytest.mark.parametrize(
    "matrix",
    [
        W.iloc[::-1, [1, 0, 3, 2]],
        W.iloc[::-1, ::-1].reset_index(drop=True),
        pl.DataFrame({"target": NAMES, **{name: W[name].to_list() for name in "dcba"}}),
        STACKED.swaplevel().iloc[::-1],
        STACKED.rename("weight").reset_index().iloc[::-1],
    ],
)
def test_matrices(matrix):
    assert_allclose(DeGroot.from_weights(matrix, agents=NAMES).influence_, W)
    model = DeGroot.from_weights(matrix)
    assert_allclose(model.influence_, W.loc[list(model.agents_), list(model.agents_)])
    assert_allclose(DeGroot(fixed=matrix).fit(LONG).influence_, W)


def test_susceptibilities_states_and_couplings():
    shares = pd.Series([0.9, 0.8, 0.7, 0.6], NAMES)
    assert_allclose(FriedkinJohnsen.from_weights(W, shares[::-1]).susceptibility_, shares)
    numbered = DeGroot.from_weights(W.to_numpy(), agents=[7, 8, 9, 10])
    assert_allclose(numbered.simulate(shares.set_axis([7, 8, 9, 10])[::-1], 1)[0], shares)
    coupling = pd.DataFrame([[0.9, 0.1], [0.3, 0.7]], ["tax", "eu"], ["tax", "eu"])
    assert_allclose(DeGroot(coupling=coupling.iloc[::-1, ::-1]).fit(LONG).coupling_, coupling)
    backwards = LONG.sort_values(["year", "agent"], ascending=[True, False])
    ahead = DeGroot.from_weights(W).forecast(1, backwards.drop(columns="eu"))
    assert_allclose(ahead.set_index("agent").loc[NAMES, "tax"], W @ STATES[-1, :, 0])


@pytest.mark.parametrize(
    "call",
    [
        lambda: DeGroot(dimension_weights=pd.Series({"tax": 1, "trade": 2})).fit(LONG),
        lambda: DeGroot(mask=W.rename(index={"a": "z"}, columns={"a": "z"})).fit(LONG),
        lambda: DeGroot.from_weights(W.rename(columns={"a": "z"})),
        lambda: DeGroot.from_weights(W, agents=list("wxyz")),
        lambda: read_means(LONG, COUNTS.rename(columns={"a": "z"})),
        lambda: read_means(LONG, COUNTS.rename(columns={"a": "z"}).reset_index(drop=True)),
        lambda: read_means(LONG, COUNTS.set_axis(range(2001, 2013))),
    ],
)
def test_labels_that_do_not_match_are_refused(call):
    with pytest.raises(OpdynError, match=r"needs an entry for each|no counts for the times 2000"):
        call()


def test_a_search_splits_by_time_in_any_order_of_rows():
    def scores(data, cv):
        search = GridSearchCV(DeGroot(), {"shrinkage": [0.1, 10]}, cv=cv, error_score="raise")
        return search.fit(data).cv_results_["mean_test_score"]

    by_hand = [
        np.mean(
            [DeGroot(shrinkage=s).fit(STATES[: t + 1]).score(STATES[t : t + 4]) for t in (5, 8)]
        )
        for s in (0.1, 10)
    ]
    by_agent = LONG.sort_values(["agent", "year"])
    for data in (STATES, by_agent, pl.DataFrame(by_agent.to_dict("list"))):
        assert_allclose(scores(data, opdyn.TimeSplit(2)), by_hand)
    with pytest.raises(OpdynError, match=r"cv=opdyn\.TimeSplit"):
        scores(by_agent, 2)
