"""Whether one group follows another."""

import polars as pl

from coevolve.report.findings.finding import Finding, Point, sentences
from coevolve.report.study import StudyFiles
from coevolve.report.words import counted, edge_name, listed, number, person, span


def edge_finding(study: StudyFiles) -> Finding:
    fdr, tested = study.params["inference"]["fdr"], study.edge_tests
    passed = {name: names for name, tests in tested.items() if (names := _supported(tests))}
    keyless = study.tests_in("key_invariant/edge_tests") if study.uses_encoder else None
    if all(tests["p_adjusted"].is_null().all() for tests in tested.values()):
        headline = "No edge between groups could be tested."
    elif not passed and keyless is not None and (names := _supported(keyless)):
        headline = (
            f"No edge between groups is supported by {' or '.join(tested)}, but {listed(names)} "
            f"{'is' if len(names) == 1 else 'are'} once the key is taken out."
        )
    elif not passed:
        headline = f"No group can be shown to follow another, by {' or '.join(tested)}."
    else:
        count = len({edge for names in passed.values() for edge in names})
        headline = (
            f"{counted(count, 'edge')} between groups {'is' if count == 1 else 'are'} supported"
        )
        headline += f", by {next(iter(passed))} alone." if len(passed) < len(tested) else "."
    text = sentences(
        "An edge A → B says that B's style moves towards A's from one step to the next, and its "
        f"weight is the share of the gap that B closes. Edges are tested on "
        f"{study.window['start']}–{study.train_end}, at a false-discovery rate of {fdr:.0%}.",
        _collapse(study),
    )
    points = [Point(f"By {name}", _verdicts(tests, fdr)) for name, tests in tested.items()]
    if keyless is not None:
        check = "As a check, by the embedding with the key taken out"
        points.append(Point(check, _verdicts(keyless, fdr)))
    if leaning := _leaning(study):
        points.append(Point("Whose music it rests on", leaning))
    if power := detectable(study):
        points.append(Point("What could have been found", power))
    return Finding(headline, text, "edges", points)


def _supported(tests: pl.DataFrame) -> list[str]:
    passed = tests.filter("supported").sort("p_adjusted", maintain_order=True)
    return [edge_name(*pair) for pair in passed.select("target", "source").rows()]


def _leaning(study: StudyFiles) -> str:
    """For each supported edge, the composer without whom the paper's weight falls furthest."""
    if not study.results.has("movers.csv"):
        return ""
    falls = study.results.table("movers.csv").filter(
        pl.col("change") < 0, model="degroot", weighting="equal", left_out="composer"
    )
    supported = study.edge_tests[study.vectors].filter("supported")
    edge = ["target", "source"]
    falls = falls.join(supported, edge, how="semi").sort("change", *edge)
    return sentences(
        *(
            f"Without {person(row['name'])}, the paper's weight for "
            f"{edge_name(row['target'], row['source'])} falls from {number(row['weight'])} to "
            f"{number(row['weight_without'])}."
            for row in falls.unique(edge, keep="first", maintain_order=True).to_dicts()
        )
    )


def _collapse(study: StudyFiles) -> str:
    representation = study.projection["representation"]
    if not representation["collapsed"]:
        return ""
    return (
        f"The pieces hardly differ in {study.vectors} ({'; '.join(representation['reasons'])}), so "
        "its edges and matrices should not be read as history."
    )


def _estimates(edges: pl.DataFrame) -> str:
    return listed(
        f"{edge_name(target, source)}, {number(weight)} ({span(low, high)})"
        for target, source, weight, low, high in edges[
            "target", "source", "weight", "low", "high"
        ].rows()
    )


def _verdicts(tests: pl.DataFrame, fdr: float) -> str:
    tested = tests.drop_nulls("p_adjusted").sort("p_value", maintain_order=True)
    untested = len(tests) - len(tested)
    rest = f"{counted(untested, 'edge')} could not be tested." if untested else ""
    passed, of = tested.filter("supported"), f"of {counted(len(tested), 'edge')} tested"
    if tested.is_empty():
        return rest
    if passed.is_empty():
        return sentences(f"None {of} is supported. The nearest is {_estimates(tested[:1])}.", rest)
    fragile = _supported(passed.filter(pl.col("p_adjusted_alike").fill_null(1) > fdr))
    return sentences(
        f"Supported, {len(passed)} {of}: {_estimates(passed)}.",
        "With only two groups, the test cannot tell which follows which." * (len(tests) == 2),
        f"Not so if two groups may be alike from the start: {listed(fragile)}." if fragile else "",
        rest,
    )


def detectable(study: StudyFiles) -> str:
    """How large an edge the test could find with the study's years, works and noise."""
    if not study.results.has("power.csv") or (power := study.results.table("power.csv")).is_empty():
        return ""
    weight, chance = power["detectable_weight"][0], power["power_at_0.3"][0]
    needs = (
        "not even a weight of 1 would"
        if weight is None
        else f"a typical edge needs a weight of {number(weight)} to"
    )
    return sentences(
        f"With these years and works, and by {study.vectors}, {needs} be found four times in five "
        "when tested alone.",
        "" if chance is None else f"A weight of 0.3 would be found in {chance:.0%} of cases.",
        "An edge that is not supported may still exist.",
    )
