"""The agreement of two matrices, against SciPy and against planted truth."""

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner
from scipy import stats

from opdyn.cli import main
from opdyn.evaluation.agreement import agreement, relabellings

AGENTS = list("ABCDE")
BETWEEN = ~np.eye(5, dtype=bool)


def sticky(seed, agents=5):
    weights = np.random.default_rng(seed).dirichlet(np.ones(agents), agents)
    return 0.8 * np.eye(agents) + 0.2 * weights


def frame(matrix, agents=AGENTS, **labels):
    rows = [(agents[i], agents[j], weight) for (i, j), weight in np.ndenumerate(matrix)]
    table = pl.DataFrame(rows, ["target", "source", "weight"], orient="row").fill_nan(None)
    return table.with_columns(**{name: pl.lit(value) for name, value in labels.items()})


def agree(folder, first, second, code=0, out="out.csv"):
    first.write_csv(folder / "a.csv")
    second.write_csv(folder / "b.csv")
    arguments = ["agree", folder / "a.csv", folder / "b.csv", "--out", folder / out]
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output if code else pl.read_csv(folder / out)


def test_it_is_scipys_exact_permutation_test():
    first, second = sticky(0), sticky(1)

    def statistic(order):
        order = order.astype(int)
        return stats.pearsonr(first[BETWEEN], second[np.ix_(order, order)][BETWEEN]).statistic

    expected = stats.permutation_test(
        (np.arange(5),), statistic, permutation_type="pairings", alternative="greater"
    )
    correlation, mean, _, high, p = agreement(first, second, relabellings(5, 9999, 0), False)
    assert (correlation, p) == pytest.approx((expected.statistic, expected.pvalue))
    assert high == pytest.approx(np.quantile(expected.null_distribution, 0.95))
    assert mean == pytest.approx(0, abs=1e-12)


def test_the_diagonal_makes_unrelated_matrices_agree_and_chance_shows_it():
    correlation, _, low, _, p = agreement(sticky(0), sticky(1), relabellings(5, 9999, 0), True)
    assert correlation > 0.95 and low > 0.95 and p > 0.05


def test_random_relabellings_keep_their_level_and_find_a_copy():
    orders = relabellings(9, 39, 0)
    p = [agreement(sticky(n, 9), sticky(n + 500, 9), orders, False)[-1] for n in range(200)]
    assert 0.05 < np.mean(np.array(p) <= 0.1) < 0.16
    assert agreement(sticky(0, 9), sticky(0, 9), orders, False)[-1] == 1 / 40


def test_fits_and_agents_are_matched_by_name_and_empty_weights_passed_over(tmp_path):
    holed = sticky(0)
    holed[2] = np.nan
    first = pl.concat([frame(holed, model="degroot"), frame(sticky(1), model="fj")])
    second = pl.concat([frame(sticky(2), model="fj"), frame(sticky(0), model="degroot")]).reverse()
    found = dict(
        agree(tmp_path, first, second).filter(cells="between")["model", "correlation"].rows()
    )
    other = stats.pearsonr(sticky(1)[BETWEEN], sticky(2)[BETWEEN]).statistic
    assert found == pytest.approx({"degroot": 1, "fj": other})


def test_no_influence_between_agents_has_no_correlation(tmp_path):
    table = agree(tmp_path, frame(np.eye(5)), frame(sticky(0)))
    assert table["correlation"].is_null().to_list() == [True, False]


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize(("names", "shared"), [("ABCDX", 4), ("AWXYZ", 1), ("VWXYZ", 0)])
def test_only_shared_agents_count(tmp_path, names, shared):
    table = agree(tmp_path, frame(sticky(0)), frame(sticky(0), list(names)))
    assert table["agents"][0] == shared
    assert table["correlation"][0] == (pytest.approx(1) if shared > 2 else None)


def test_bad_tables_are_refused(tmp_path):
    good = frame(sticky(0), model="degroot")
    assert "a.csv, row 27" in agree(tmp_path, pl.concat([good, good]), good, 1)
    assert "share no model" in agree(tmp_path, good, frame(sticky(0), model="fj"), 1)
    assert "no column 'weight'" in agree(tmp_path, good.drop("weight"), good, 1)
    assert "overwritten" in agree(tmp_path, good, good, 1, out="a.csv")
