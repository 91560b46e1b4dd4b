"""From pieces to shuffled batches of examples. The stream depends on the seed alone."""

import math
from collections.abc import Iterable, Iterator
from itertools import count, islice

import numpy as np

from chordrep.chords.vocabulary import Ids, Vocabulary
from chordrep.network.packing import ALIGNMENT
from chordrep.recipe import Recipe
from chordrep.training.corpus import Corpus

SHUFFLE_BUFFER = 50_000

# A span of a piece, and the span that the contrastive loss pairs it with.
Example = tuple[Ids, Ids]


def _span_length(span: int, limit: int, rng: np.random.Generator) -> int:
    if not span:
        return limit
    extra = rng.geometric(1 / max(1, (span + 2) / ALIGNMENT - 1))
    return min(limit, ALIGNMENT * (1 + int(extra)) - 2)


def cut(ids: Ids, span: int, limit: int, rng: np.random.Generator) -> list[Ids]:
    """Cut a piece into consecutive spans: of `limit` chords, or of about `span` on average.

    Random lengths keep a few long spans, so that far positions are trained too. With the boundary
    tokens they are multiples of the alignment and need no filler.
    """
    spans, start = [], 0
    while start < len(ids):
        length = _span_length(span, limit, rng)
        if len(ids) - start <= min(limit, length + ALIGNMENT):
            length = limit  # no stub at the end
        spans.append(ids[start : start + length])
        start += length
    return spans


def pair_up(spans: list[Ids], pair: str, rng: np.random.Generator) -> list[Example]:
    if pair == "dropout" or len(spans[0]) == 1:
        return [(span, span) for span in spans]
    if len(spans) == 1:
        first, second = np.array_split(spans[0], 2)
        return [(first, second)]
    ring = rng.permutation(len(spans))
    return [(spans[a], spans[b]) for a, b in zip(ring, np.roll(ring, 1), strict=True)]


def crops(spans: list[Ids], recipe: Recipe, limit: int, rng: np.random.Generator) -> list[Example]:
    """Pair each span with another stretch of the piece, which mostly overlaps it.

    Overlap rewards a vector for keeping particular progressions, which pairs that never overlap
    wear away. The length is drawn afresh, or it would give the partner away.
    """
    piece, pairs, end = np.concatenate(spans), [], 0
    for own in spans:
        shared, end = end + rng.integers(len(own)), end + len(own)
        if rng.random() >= recipe.overlap:
            shared = rng.integers(len(piece))
        longest = math.ceil(len(piece) * rng.uniform(0.5, 1))
        length = min(_span_length(recipe.span, limit, rng), longest)
        start = min(max(0, int(shared - rng.integers(length))), len(piece) - length)
        pairs.append((own, piece[start : start + length]))
    return pairs


def epoch_examples(
    corpus: Corpus, vocabulary: Vocabulary, recipe: Recipe, limit: int, epoch: int
) -> Iterator[Example]:
    cutting, pairing = np.random.default_rng([recipe.seed, epoch]).spawn(2)
    for chords, place in corpus.pieces("train"):
        spans = cut(vocabulary.encode(chords, place), recipe.span, limit, cutting)
        if recipe.pair == "crops":
            yield from crops(spans, recipe, limit, pairing)
        else:
            yield from pair_up(spans, recipe.pair, pairing)


def shuffled(examples: Iterable[Example], rng: np.random.Generator) -> Iterator[Example]:
    buffer: list[Example] = []
    for example in examples:
        if len(buffer) < SHUFFLE_BUFFER:
            buffer.append(example)
        else:
            slot = rng.integers(SHUFFLE_BUFFER)
            yield buffer[slot]
            buffer[slot] = example
    yield from (buffer[slot] for slot in rng.permutation(len(buffer)))


def batches(
    corpus: Corpus, vocabulary: Vocabulary, recipe: Recipe, limit: int
) -> Iterator[list[Example]]:
    """Full batches without end; one may hold the end of an epoch and the start of the next."""
    rng = np.random.default_rng(recipe.seed)
    examples = (
        example
        for epoch in count()
        for example in shuffled(epoch_examples(corpus, vocabulary, recipe, limit, epoch), rng)
    )
    while True:
        yield list(islice(examples, recipe.batch_size))
