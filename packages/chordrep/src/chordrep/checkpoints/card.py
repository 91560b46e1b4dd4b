"""The model card of a checkpoint, written from its training record."""

from collections.abc import Sequence
from typing import Any

import polars as pl

_MASKED_MODEL = """\
---
library_name: transformers
pipeline_tag: fill-mask
tags: [music, chords, harmony]
widget:
- text: C G [MASK] F
---
"""
_SKIP_GRAM = """\
---
tags: [music, chords, harmony]
---
"""
_USE = """\
# Chord encoder: {model}

A {kind} over chord sequences, with {parameters:,} parameters and {tokens:,} tokens. Each chord is
one token, spelled like `C`, `Fsmin`, `Bb7` or `G/B`.

```python
import chordrep

vectors = chordrep.load("path/to/this/folder").embed(["C G Amin F"])
```
"""
_LIMITS = """\
## Limits

Chord names are absolute, so a vector reflects a piece's key; `key_invariant=True` removes that.
The model sees no rhythm, melody or voicing. The licence of its training data applies to it.
"""
_SCORES = """\
## Scores

These are on {pieces} validation pieces, on which the model in bold was also selected. They were
measured before the weights were rounded to 16 bits. Brackets are 95% intervals from resampling
works, and `encoders.csv` has every figure.
"""
_MEASURES = {
    "same_work_mrr": "Same-work MRR",
    "split_half_mrr": "Split-half MRR",
    "mlm_top1": "Masked chords, top-1",
    "key_share": "Share of key",
}
_LEADS = {"tfidf": "TF-IDF", "untrained": "its untrained self"}
_RETRIEVAL = ("same_work_mrr", "split_half_mrr")
RELEASE_COLUMNS = [
    name + end
    for name in (*_MEASURES, *(f"{name}_over_{other}" for name in _RETRIEVAL for other in _LEADS))
    for end in ("", "_low", "_high")
]


def model_card(record: dict[str, Any], sections: Sequence[str] = ()) -> str:
    masked = record["model"] != "chord2vec"
    kind = "masked language model" if masked else "skip-gram model of pitch classes"
    parts = [_MASKED_MODEL if masked else _SKIP_GRAM, _USE.format(kind=kind, **record)]
    if masked:
        parts.append("It also loads with `AutoTokenizer` and `AutoModelForMaskedLM`.\n")
    parts.append("## Training\n")
    if not record["runs"]:
        parts.append("None: these are the random weights that training starts from.\n")
    for number, run in enumerate(record["runs"], start=1):
        recipe = run["recipe"]
        idle = {"epochs" if recipe.get("steps") else "steps", "window" if masked else ""}
        settings = ", ".join(f"{name} {recipe[name]}" for name in sorted(recipe.keys() - idle))
        losses = "".join(
            f", {split} loss {loss:.3f}" for split, loss in sorted(run["held_out_loss"].items())
        )
        parts.append(
            f"{number}. {run['steps']:,} steps in {run['precision']} on `{run['data']}` "
            f"({run['pieces']:,} pieces, {run['chords']:,} chords){losses}. Settings: {settings}.\n"
        )
    return "\n".join([*parts, *sections, _LIMITS])


def release_sections(pieces: pl.DataFrame, composers: int, scores: pl.DataFrame) -> list[str]:
    """The training pieces by source, and the table that `chordrep select` wrote."""
    rows = scores.to_dicts()
    best = next(row for row in rows if row["selected"])
    sources = pieces.group_by("source").len().sort("len", "source", descending=[True, False])
    measured = [
        [
            ("**{model}, {variant}**" if row is best else "{model}, {variant}").format(**row),
            *(_estimate(row, name) for name in _MEASURES),
        ]
        for row in rows
    ]
    leads = [
        [label, *(_estimate(best, f"{name}_over_{other}", "+") for name in _RETRIEVAL)]
        for other, label in _LEADS.items()
    ]
    return [
        f"`composers.txt` lists the {composers:,} composers of these pieces.\n",
        _table(["Source", "Pieces"], [[s or "not stated", f"{n:,}"] for s, n in sources.rows()]),
        _SCORES.format(pieces=best["pieces"]),
        _table(["Model", *_MEASURES.values()], measured),
        _table(["Its lead over", *(_MEASURES[name] for name in _RETRIEVAL)], leads),
    ]


def _estimate(row: dict[str, Any], name: str, sign: str = "") -> str:
    numbers = [row[name + end] for end in ("", "_low", "_high")]
    return "" if None in numbers else "{} [{}, {}]".format(*(f"{n:{sign}.3f}" for n in numbers))


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)
