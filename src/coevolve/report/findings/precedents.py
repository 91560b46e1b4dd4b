"""Whose music came before whose, and how that agrees with documented links."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from coevolve.report.findings.finding import Finding, Point, sentences
from coevolve.report.precedents import Precedents
from coevolve.report.words import (
    counted,
    feature_words,
    listed,
    number,
    person,
    short_names,
    span,
    titled,
)

_PAIRS, _FEATURES, _BEST_KNOWN, _LINKS = 3, 3, 8, 3
_FIRST_TEN = 10
_SEVERAL_WORKS = 3
_BASELINES = ("same country", "nearness in time", "number of works")


def precedent_findings(precedents: Precedents) -> Iterator[Finding]:
    yield _strongest(precedents)
    if len(precedents.check):
        yield _against_history(precedents)


def _strongest(precedents: Precedents) -> Finding:
    summary, closest = precedents.summary, precedents.strongest.to_dicts()
    # One song that resembles another is too little to lead a report with.
    firm = [p for p in closest if min(p["target_works"], p["source_works"]) >= _SEVERAL_WORKS]
    pairs = (firm or closest)[:_PAIRS]
    if not pairs:
        unlike = "No composer's works are closer to an earlier composer's than to their period's."
        text = sentences(unlike * bool(summary["pairs"]), *summary["notes"][:1])
        return Finding("No precedent was found.", text)
    points = [
        Point(
            f"{person(pair['target'])} after {person(pair['source'])}",
            _evidence(precedents, pair),
            pair["target"],
        )
        for pair in pairs
    ]
    if len(firsts := precedents.best_known) > _PAIRS:
        known = firsts.head(_BEST_KNOWN)["target", "source"].rows()
        names = short_names(precedents.composers["composer"])
        text = "; ".join(f"{names[target]} after {names[source]}" for target, source in known)
        points.append(Point("The first precedents of those with the most works", f"{text}."))
    which = "" if pairs[0] == closest[0] else " that rests on several works"
    thin = f"Pairs with under {_SEVERAL_WORKS} works on either side are left to the map."
    return Finding(
        f"The strongest precedent{which} is {person(pairs[0]['source'])}'s music for "
        f"{person(pairs[0]['target'])}'s.",
        sentences(
            "A precedent is a composer whose earlier works resemble another's beyond what the "
            "period shares. Where careers overlap, each can be one for the other's later works. "
            f"The comparison covers {counted(summary['pairs'], 'pair')} among "
            f"{counted(summary['composers'], 'composer')}.",
            thin * (pairs != closest[: len(pairs)]),
            *(note for note in summary["notes"] if note.startswith("With only")),
        ),
        "precedents",
        points,
    )


def _evidence(precedents: Precedents, pair: dict[str, Any]) -> str:
    both = {side: pair[side] for side in ("target", "source")}
    text = (
        f"Similarity {number(pair['similarity'])}, from {counted(pair['target_works'], 'work')} "
        f"against {counted(pair['source_works'], 'earlier one')}"
    )
    # Where there are hardly more than ten to choose from, staying among the first ten says nothing.
    if precedents.summary["composers"] > 2 * _FIRST_TEN and pair["similarity_survives"] is not None:
        text += f"; among the first ten in {pair['similarity_survives']:.0%} of resamples"
    shared = precedents.features.filter(**both).head(_FEATURES)
    leanings = [
        f"{word} in {listed(map(feature_words, names))}"
        for word, sign in (("high", 1), ("low", -1))
        if len(names := shared.filter(sign * pl.col("target_deviation") > 0)["feature"])
    ]
    closest = [
        f"The closest works are {titled(row['target_title'], row['target_year'])} and "
        f"{titled(row['source_title'], row['source_year'])}."
        for row in precedents.works.filter(**both).head(1).to_dicts()
    ]
    features = f"Compared with the period, both are {', and '.join(leanings)}." if leanings else ""
    return sentences(f"{text}.", features, *closest)


def _against_history(precedents: Precedents) -> Finding:
    summary, check = precedents.summary, precedents.check.filter(pupils=precedents.pupils)
    rows = {(row["held_fixed"], row["score"]): row for row in check.to_dicts()}
    fixed = "country and time" if ("country and time", "similarity") in rows else "nothing"
    main = rows[fixed, "similarity"]
    source, target = ("teacher", "pupil") if precedents.only_teachers else ("source", "follower")
    rivals = "other predecessors" + ", with country and time held fixed" * (fixed != "nothing")
    if main["low"] is None:
        headline = f"Too few documented {source}s are here to check the precedents."
    elif main["low"] > 0.5:
        headline = f"By the music alone, documented {source}s rank above chance."
    elif main["high"] < 0.5:
        headline = f"By the music alone, documented {source}s rank below chance."
    else:
        headline = f"By the music alone, documented {source}s do not rank clearly above chance."
    who = f"{counted(main['links'], 'link')} to {counted(main['targets'], target)}"
    if precedents.pupils == "held out":
        who += f" born from {summary['held_out_from']} on, who had no part in choosing the method"
    text = (
        f"On average a {source} outranks {main['auc']:.0%} of the {target}'s {rivals}: an AUC of "
        f"{_auc(main, summary['level'])}, where chance gives 0.50. This rests on {who}."
    )

    def baselines(held_fixed: str, scores: tuple[str, ...]) -> str:
        return listed(f"{score} {number(rows[held_fixed, score]['auc'])}" for score in scores)

    versus = f"With nothing held fixed, they give: {baselines('nothing', _BASELINES)}"
    if fixed != "nothing":
        versus += (
            f", beside the music's {number(rows['nothing', 'similarity']['auc'])}. With country "
            f"and time held fixed: {baselines(fixed, _BASELINES[1:])}"
        )
    if strictest := rows.get(("country, time and works", "similarity")):
        versus += (
            ". With the number of works held fixed too, the music gives "
            f"{_auc(strictest, summary['level'])}"
        )
    points = [Point("Baselines that hear no music", f"{versus}."), *_placings(precedents)]
    return Finding(headline, text, "history", points)


def _auc(row: dict[str, Any], level: float) -> str:
    interval = f" ({level:.0%} interval {span(row['low'], row['high'])})"
    return number(row["auc"]) + interval * (row["low"] is not None)


def _placings(precedents: Precedents) -> Iterator[Point]:
    links = precedents.links.unique(["target", "source"], maintain_order=True)
    if precedents.pupils != "all":
        links = links.filter(pupils=precedents.pupils)
    places = [
        f"{person(row['source'])} for {person(row['target'])} (no. {row['rank']} of "
        f"{row['candidates']})"
        for row in links.sort(pl.col("rank") / pl.col("candidates"), maintain_order=True).to_dicts()
    ]
    worst = f" The worst placed is {places[-1]}." if len(places) > _LINKS else ""
    yield Point("Best placed", f"{'; '.join(places[:_LINKS])}.{worst}")
