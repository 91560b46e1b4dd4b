"""What is asked of each representation: masked chords, retrieval, and how much key it holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from sklearn.feature_extraction.text import TfidfVectorizer

from chordrep.chords.keys import Transposer
from chordrep.chords.vocabulary import Ids
from chordrep.embedding.backends import chunks
from chordrep.embedding.encoder import Checkpoint
from chordrep.evaluation.metrics import (
    Array,
    Estimate,
    cosine,
    retrieval_scores,
    statistic_interval,
    token_scores,
    variance_share,
)
from chordrep.evaluation.validation import Validation
from chordrep.recipe import PAPER
from chordrep.training.masking import corrupt

_MASKED_BATCH = 64

Embed = Callable[[Sequence[Ids]], Array]


@dataclass
class Scores:
    """`queries` maps a metric to each query's score and work; `shares` are whole-set figures."""

    queries: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    shares: dict[str, Estimate] = field(default_factory=dict)

    def add(self, prefix: str, scores: dict[str, Array], works: Array, *names: str) -> None:
        if len(works):
            self.queries |= {f"{prefix}_{name}": (scores[name], works) for name in names}


def tfidf(pieces: Sequence[Ids]) -> Array:
    """TF-IDF of chord 1- to 3-grams, fitted on the pieces themselves.

    The rows are coordinates in the span of the pieces, which keeps every inner product and is far
    narrower than a column an n-gram.
    """
    vectorizer = TfidfVectorizer(ngram_range=(1, 3), token_pattern=r"\S+")
    sparse = vectorizer.fit_transform(" ".join(map(str, ids)) for ids in pieces)
    values, vectors = np.linalg.eigh((sparse @ sparse.T).toarray())
    return vectors * np.sqrt(values.clip(min=0))


def score_vectors(
    embed: Embed,
    pieces: Sequence[Ids],
    validation: Validation,
    transposer: Transposer | None,
    seed: int,
) -> Scores:
    """Retrieval and key measures; with a transposer, also those of the key-invariant setting."""
    scores, works, keys = Scores(), validation.works, validation.keys
    if transposer and not (keys != "").any():
        keys = np.array([transposer.key(ids) for ids in pieces])
    keyed = np.flatnonzero(keys != "")

    def score_whole(prefix: str, vectors: Array) -> None:
        similarity, itself = cosine(vectors, vectors), np.eye(len(vectors), dtype=bool)
        queries, found = retrieval_scores(similarity, validation.same_work, itself)
        scores.add(f"{prefix}same_work", found, works[queries], "r1", "r10", "mrr", "map10")
        queries, found = retrieval_scores(
            similarity, validation.same_composer, validation.same_work
        )
        scores.add(f"{prefix}composer", found, works[queries], "r1", "mrr", "map10")
        if len(keyed):
            scores.shares[f"{prefix}key_share"] = statistic_interval(
                lambda rows: variance_share(vectors[keyed[rows]], keys[keyed[rows]]),
                works[keyed],
                seed=seed,
            )

    score_whole("", embed(pieces))
    if len(long := validation.halvable):
        firsts = [pieces[index][: len(pieces[index]) // 2] for index in long]
        seconds = [pieces[index][len(pieces[index]) // 2 :] for index in long]
        first, second = np.split(embed(firsts + seconds), 2)
        _, found = retrieval_scores(cosine(first, second), np.eye(len(long), dtype=bool))
        scores.add("split_half", found, works[long], "r1", "r10", "mrr")
    if transposer:
        score_whole("invariant_", embed([transposer.canonical(ids) for ids in pieces]))
    return scores


def score_checkpoint(checkpoint: Checkpoint, validation: Validation, seed: int) -> Scores:
    pieces = checkpoint.encode(validation.chords, validation.places)
    transposer = checkpoint.transposer if checkpoint.table else None
    scores = score_vectors(
        lambda ids: checkpoint.embed(ids, "chunks"), pieces, validation, transposer, seed
    )
    if checkpoint.predicts_chords:
        found, works = _score_masked(checkpoint, pieces, validation.works, seed)
        scores.add("mlm", found, works, "loss", "top1", "top10", "mrr")
    return scores


def _score_masked(
    checkpoint: Checkpoint, pieces: Sequence[Ids], works: Array, seed: int
) -> tuple[dict[str, Array], Array]:
    """Mask as in training. Models with one vocabulary and length get the same masks."""
    rng = np.random.default_rng(seed)
    parts = [
        (corrupt(chunk, checkpoint.vocabulary, PAPER.mask_rate, rng), work)
        for ids, work in zip(pieces, works, strict=True)
        for chunk in chunks(ids, checkpoint.limit)
    ]
    parts.sort(key=lambda part: len(part[0].ids))
    found = []
    for start in range(0, len(parts), _MASKED_BATCH):
        ids, positions, labels = zip(
            *(view for view, _ in parts[start : start + _MASKED_BATCH]), strict=True
        )
        logits = checkpoint.backend.logits(ids, positions)
        found.append(token_scores(logits, np.concatenate(labels)))
    return (
        {name: np.concatenate([batch[name] for batch in found]) for name in found[0]},
        np.repeat([work for _, work in parts], [len(view.labels) for view, _ in parts]),
    )
