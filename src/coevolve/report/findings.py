"""The findings in plain words, each generated from the numbers."""

from dataclasses import dataclass

import polars as pl

from coevolve.report.study import Study
from coevolve.report.words import counted, edge_name, listed, number, span

# A group whose pieces come this much from one composer says more of the person than of the place.
_DOMINANT_SHARE = 0.4
_THIN_WORKS = 3


@dataclass(frozen=True)
class Finding:
    headline: str
    text: str
    section: str  # the id of the section that holds the evidence


def findings(study: Study) -> list[Finding]:
    found = [
        _collapse(study),
        _dependencies(study),
        _key(study),
        _forecasts(study),
        _thin_evidence(study),
        Finding(
            "None of this proves a cause.",
            "A weight says that one group's harmony helps to describe another's next step in this "
            "corpus. A shared teacher, a genre, a fashion or the accident of which scores were "
            "digitised can do the same. Only historical sources can show who listened to whom.",
            "influence",
        ),
    ]
    return [finding for finding in found if finding]


def supported(tests: pl.DataFrame, fdr: float) -> list[str]:
    passed = tests.filter(pl.col("p_adjusted") <= fdr).sort("p_adjusted", maintain_order=True)
    return [edge_name(*pair) for pair in passed.select("target", "source").rows()]


def _collapse(study: Study) -> Finding | None:
    representation = study.projection["representation"]
    if not representation["collapsed"]:
        return None
    return Finding(
        "The representation has collapsed, so nothing below should be read as history.",
        f"The pieces hardly differ in it: {'; '.join(representation['reasons'])}.",
        "trajectories",
    )


def _dependencies(study: Study) -> Finding:
    edges, fdr = study.cross_edges, study.params["inference"]["fdr"]
    passed = supported(edges, fdr)
    test = f"the test at a false-discovery rate of {fdr:.0%}"
    if passed:
        verb = "stands" if len(passed) == 1 else "stand"
        headline = f"{len(passed)} of {len(edges)} dependencies {verb} out from noise."
        text = f"Passing {test}: {listed(passed)}."
        if rest := len(edges) - len(passed):
            text += f" The other {rest} cannot be told from no influence."
        if len(edges) == 2:
            text += " With only two groups, the test cannot tell which follows which."
        if fragile := _passing_only_if_unlike(study, passed):
            text += f" Not passing once two groups may be alike from the start: {listed(fragile)}."
    else:
        headline = "No dependency between groups stands out from noise."
        text = (
            f"None of the {len(edges)} edges survives {test}. That does not show that there was "
            "no influence: where groups differ little and works are few, the test misses most "
            "real influence."
        )
    weighed = edges.drop_nulls("weight").sort("weight", descending=True, maintain_order=True)
    if len(weighed):
        top = weighed.row(0, named=True)
        text += (
            f" The largest weight is {edge_name(top['target'], top['source'])}, "
            f"{number(top['weight'])}; with no influence at all, the same method gives that edge "
            f"{span(top['null_low'], top['null_high'])}."
        )
    if above := len(edges.filter(pl.col("weight") > pl.col("null_high"), ~pl.col("significant"))):
        by_chance = len(edges) * (1 - study.params["inference"]["level"]) / 2
        text += (
            f" Above such a range, yet not passing the test: {counted(above, 'weight')}, where "
            f"chance alone gives {by_chance:.2g} on average."
        )
    if unknown := len(edges) - len(weighed):
        text += f" The data leave {counted(unknown, 'weight')} undetermined."
    return Finding(headline, text, "influence")


def _passing_only_if_unlike(study: Study, passed: list[str]) -> list[str]:
    tests = study.results.table("edge_tests/tests.csv").with_columns(p_adjusted="p_adjusted_alike")
    robust = supported(tests, study.params["inference"]["fdr"])
    return [edge for edge in passed if edge not in robust]


def _key(study: Study) -> Finding | None:
    if not study.uses_encoder:
        return None
    chosen = study.results.table("encoders.csv").filter("selected").row(0, named=True)
    tests = study.results.table("key_invariant/edge_tests/tests.csv")
    passed = supported(tests, study.params["inference"]["fdr"])
    outcome = (
        f"these edges pass the test: {listed(passed)}" if passed else "no edge passes the test"
    )
    return Finding(
        f"The key of a piece explains {chosen['key_share']:.0%} of its embedding.",
        "That is the share of variance among the validation pieces, and key is not style. With "
        f"every piece moved to a common tonic first, {outcome}.",
        "robustness",
    )


def _forecasts(study: Study) -> Finding:
    errors = study.results.table("errors.csv").filter(evaluation="equal")
    degroot = errors.filter(model="degroot", weighting="equal").row(0, named=True)
    skill, over_mean = degroot["skill"], degroot["skill_own_mean"]
    years = listed(study.held_out_years)
    if skill is None:
        return Finding(
            "The forecasts cannot be scored.",
            f"No state changes in {years}, so there is nothing to forecast.",
            "forecasts",
        )
    text = (
        f"For {years}, DeGroot's error is {_relative(skill)} that of assuming that nothing "
        f"changes, and {_relative(over_mean)} that of each group's earlier mean."
    )
    if skill > 0:
        text += (
            " This is no evidence of influence: averaging noisy states gives such a gain by itself."
        )
    verb = "beat" if skill > 0 else "do not beat"
    return Finding(f"The forecasts {verb} persistence.", text, "forecasts")


def _relative(skill: float | None) -> str:
    if skill is None:
        return "not comparable with"
    return f"{abs(skill):.1%} {'below' if skill > 0 else 'above'}"


def _thin_evidence(study: Study) -> Finding:
    coverage, pieces = study.coverage, study.in_window
    thin = coverage.filter(pl.col("works") < _THIN_WORKS)
    sentences = []
    empty = coverage.filter(works=0).group_by("agent", maintain_order=True).agg("time")
    if len(empty):
        gaps = "; ".join(f"{agent} in {listed(times)}" for agent, times in empty.rows())
        sentences.append(f"With no new work, the earlier state is carried forward: {gaps}.")
    for agent in study.agents:
        composers = pieces.filter(agent=agent)["composer"].drop_nulls().sort()
        if len(composers):
            name, count = composers.value_counts(sort=True).row(0)
            if (share := count / len(composers)) >= _DOMINANT_SHARE:
                sentences.append(f"{share:.0%} of the pieces of {agent} are by {_by_name(name)}.")
    if unsourced := pieces["model_labelled"].sum():
        sentences.append(
            f"{unsourced / len(pieces):.0%} of the pieces have a model-labelled year, which no "
            "opened source confirms."
        )
    if len(thin):
        headline = (
            f"The evidence is thin in {len(thin)} of {len(coverage)} states, which rest on fewer "
            f"than {_THIN_WORKS} new works."
        )
    else:
        headline = f"Every state rests on at least {_THIN_WORKS} new works."
    return Finding(headline, " ".join(sentences), "corpus")


def _by_name(composer: str) -> str:
    surname, _, given = composer.partition(", ")
    return f"{given} {surname}".strip()
