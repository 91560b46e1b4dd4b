"""Metrics against worked examples, scikit-learn and SciPy."""

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics
from sklearn.linear_model import LinearRegression

from chordrep.evaluation.metrics import (
    cosine,
    mean_interval,
    retrieval_scores,
    statistic_interval,
    token_scores,
    variance_share,
)
from chordrep.evaluation.protocols import score_vectors, tfidf
from chordrep.evaluation.validation import Validation


def test_token_scores_match_scikit_learn():
    rng = np.random.default_rng(0)
    logits, labels, classes = rng.normal(size=(200, 30)), rng.integers(30, size=200), range(30)
    found = {name: values.mean() for name, values in token_scores(logits, labels).items()}
    probabilities = np.exp(logits) / np.exp(logits).sum(axis=1, keepdims=True)
    assert found == pytest.approx(
        {
            "loss": metrics.log_loss(labels, probabilities, labels=classes),
            "top1": metrics.top_k_accuracy_score(labels, logits, k=1, labels=classes),
            "top10": metrics.top_k_accuracy_score(labels, logits, k=10, labels=classes),
            "mrr": metrics.label_ranking_average_precision_score(np.eye(30)[labels], logits),
        }
    )


def test_retrieval_on_a_worked_example():
    similarity = np.tile(-np.arange(14.0), (4, 1))  # candidate i has rank i + 1
    relevant = np.zeros((4, 14), dtype=bool)
    relevant[0, [1, 4, 12]] = True
    relevant[1, 11] = True
    relevant[3, :12] = True
    queries, scores = retrieval_scores(similarity, relevant)
    assert queries.tolist() == [0, 1, 3]
    assert scores["r1"].tolist() == [False, False, True]
    assert scores["r10"].tolist() == [True, False, True]
    assert scores["mrr"] == pytest.approx([1 / 2, 1 / 12, 1])
    assert scores["map10"] == pytest.approx([(1 / 2 + 2 / 5) / 3, 0, 1])


def test_average_precision_matches_scikit_learn_within_the_cutoff():
    rng = np.random.default_rng(0)
    similarity, relevant = rng.normal(size=(50, 10)), rng.random((50, 10)) < 0.3
    queries, scores = retrieval_scores(similarity, relevant)
    assert scores["map10"] == pytest.approx(
        [metrics.average_precision_score(relevant[q], similarity[q]) for q in queries]
    )


def test_a_constant_embedding_ranks_last():
    _, scores = retrieval_scores(cosine(np.ones((5, 3)), np.ones((5, 3))), np.eye(5, dtype=bool))
    assert scores["mrr"] == pytest.approx([1 / 5] * 5)


def test_protocols_exclude_the_query_and_for_composers_its_whole_work():
    angles = np.radians([0, 10, 25, 70])
    pieces = [np.array([index, index]) for index in range(4)]
    works, composers = np.array(list("aabc")), np.array(list("xxyx"))
    validation = Validation([["C", "G"]] * 4, [""] * 4, works, composers, np.array([""] * 4))

    def embed(batch):
        return np.array([[np.cos(angles[ids[0]]), np.sin(angles[ids[0]])] for ids in batch])

    scores = score_vectors(embed, pieces, validation, None, seed=0).queries
    assert scores["same_work_mrr"][0].tolist() == [1, 1]
    assert scores["composer_mrr"][0].tolist() == [0.5, 0.5, 0.5]
    assert scores["split_half_mrr"][0].tolist() == [1, 1, 1, 1]


def test_tfidf_cosine_on_a_worked_example():
    # "1 2" has the terms 1, 2 and 1-2; "1 3" shares only 1, whose idf is 1.
    rare = 1 + np.log(3 / 2)
    vectors = tfidf([np.array([1, 2]), np.array([1, 3])])
    assert cosine(vectors, vectors)[0, 1] == pytest.approx(1 / (1 + 2 * rare**2))


def test_variance_share_is_adjusted_r_squared_and_zero_by_chance():
    rng = np.random.default_rng(0)
    labels, noise = rng.integers(24, size=300), rng.normal(size=(300, 40))
    vectors, design = noise + rng.normal(size=(24, 40))[labels], np.eye(24)[labels]
    fitted = LinearRegression(fit_intercept=False).fit(design, vectors).predict(design)
    r2 = metrics.r2_score(vectors, fitted, multioutput="variance_weighted")
    assert variance_share(vectors, labels) == pytest.approx(1 - (1 - r2) * 299 / 276)
    assert variance_share(noise, labels) == pytest.approx(0, abs=0.01)


def test_intervals_resample_works_not_queries():
    scores = np.random.default_rng(0).normal(size=100)
    expected = stats.bootstrap((scores,), np.mean, method="percentile", rng=0).confidence_interval
    copies, works = np.repeat(scores, 9), np.repeat(np.arange(100), 9)
    assert mean_interval(copies, works)[1:] == pytest.approx(expected, abs=0.03)
    normal = statistic_interval(lambda rows: copies[rows].mean(), works)
    assert normal[1:] == pytest.approx(expected, abs=0.03)


def test_enharmonic_keys_are_one_key(tmp_path):
    path = tmp_path / "pieces.csv"
    path.write_text("chords,key\nC,F# minor\nC,Gb minor\nC,Bb major\nC,B major\nC,\n")
    assert Validation.read(path).keys.tolist() == ["6 minor", "6 minor", "10 major", "11 major", ""]
