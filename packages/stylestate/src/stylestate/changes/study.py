"""Every table about changes over time, from the dated works of a window."""

from dataclasses import asdict
from typing import Any

import numpy as np
import polars as pl
from scipy import special

from stylestate.changes.courses import course
from stylestate.changes.permutation import LEAST_COMPOSERS, Result, Sample, adjust, run_tests
from stylestate.confounds import remove_confounds
from stylestate.kalman import Floats, Ints
from stylestate.window import Window
from stylestate.works import Works, group_means, reliability, standardised

EVERYONE = "All"
EXAMPLES = 3
_TEST = {"feature": pl.String, "kind": pl.String, "group": pl.String}
_CHANGES = (
    _TEST
    | {"composers": pl.Int64}
    | dict.fromkeys(["effect", "low", "high", "p_value", "p_adjusted"], pl.Float64)
)
_COURSES = {"feature": pl.String, "group": pl.String, "time": pl.Int64, "composers": pl.Int64} | (
    dict.fromkeys(["value", "low", "high"], pl.Float64)
)
_EXAMPLES = _TEST | {"side": pl.String, "rank": pl.Int64, "work": pl.Int64, "value": pl.Float64}


def change_tables(
    works: Works,
    groups: Ints,
    names: list[str],
    window: Window,
    *,
    fdr: float,
    level: float,
    seed: int,
) -> tuple[dict[str, pl.DataFrame], dict[str, Any]]:
    """The tables of `Changes` by name, and its summary. `groups` places composers in `names`."""
    values = remove_confounds(works).values
    years = works.table["year"].to_numpy().astype(np.float64)
    means = group_means(works.composers, values)
    varies = np.flatnonzero(standardised(means).any(axis=0))
    sample = Sample(
        means[:, varies],
        group_means(works.composers, years[:, None])[:, 0],
        groups,
        reliability(np.bincount(works.composers)),
    )
    results = run_tests(sample, seed)
    features = pl.Series(works.features).gather(varies)
    tests = _tests(results, sample, features, names, window.end - window.start, fdr, level)
    sizes = np.bincount(groups, minlength=len(names)).tolist()
    supported = tests.filter("supported")
    summary = {
        "window": {key: value for key, value in asdict(window).items() if key != "train_end"},
        "pieces": int(works.table["pieces"].sum()),
        "works": works.table.height,
        "composers": len(groups),
        "groups": [{"group": n, "composers": size} for n, size in zip(names, sizes, strict=True)],
        "features": len(features),
        "trends": supported.filter(kind="trend").height,
        "differences": supported.filter(pl.col("kind") != "trend").height,
        "fdr": fdr,
        "level": level,
        "seed": seed,
        "notes": _notes(results, sample, names),
    }
    courses = _courses(works, values, groups, names, window, level, seed)
    examples = _examples(works, values, groups, names, supported)
    return {"tests": tests, "courses": courses, "works": examples}, summary


def _tests(
    results: list[Result],
    sample: Sample,
    features: pl.Series,
    names: list[str],
    span: int,
    fdr: float,
    level: float,
) -> pl.DataFrame:
    """Trends are one family of tests, and all the differences between groups another."""
    frames = [pl.DataFrame(schema=_CHANGES).drop("p_adjusted")]
    for result in results:
        scale = (1 if result.kind == "level" else span) / sample.values.std(axis=0)
        margins = special.stdtrit(result.freedom, (1 + level) / 2) * result.errors
        inside = (sample.groups == result.group) | (result.group < 0)
        columns = {
            "feature": features,
            "kind": result.kind,
            "group": [*names, EVERYONE][result.group],
            "composers": int(inside.sum()),
            "effect": result.effects * scale,
            "low": (result.effects - margins) * scale,
            "high": (result.effects + margins) * scale,
            "p_value": result.p_values,
        }
        frames.append(pl.DataFrame(columns, frames[0].schema))
    tests = pl.concat(frames)
    p_values, trends = tests["p_value"].to_numpy(), (tests["kind"] == "trend").to_numpy()
    adjusted = np.empty(tests.height)
    for family in (trends, ~trends):
        adjusted[family] = adjust(p_values[family])
    # The test is of ranks. A finding also needs the mean to show it, or it could not be stated.
    shown = pl.col("low") * pl.col("high") > 0
    tests = tests.with_columns(p_adjusted=adjusted).with_columns(
        supported=(pl.col("p_adjusted") <= fdr) & shown
    )
    trend = pl.col("effect").filter("supported", kind="trend").first().over("feature")
    lead = pl.when("supported", kind="level").then(pl.col("effect") / trend * span)
    return (
        tests.with_columns(lead_years=lead.round().cast(pl.Int64))
        .sort(pl.col("kind") != "trend", "p_value", -pl.col("effect").abs(), maintain_order=True)
        .with_columns(
            pl.col("effect", "low", "high").round(3),
            pl.col("p_value", "p_adjusted").round_sig_figs(3),
        )
    )


def _courses(
    works: Works,
    values: Floats,
    groups: Ints,
    names: list[str],
    window: Window,
    level: float,
    seed: int,
) -> pl.DataFrame:
    rng = np.random.default_rng(seed)
    years, features = works.table["year"].to_numpy(), pl.Series(works.features)
    members = {EVERYONE: np.ones(len(years), bool)}
    members |= {name: groups[works.composers] == place for place, name in enumerate(names)}
    frames = [pl.DataFrame(schema=_COURSES)]
    for name, own in members.items():
        counts, figures = course(
            values[own], years[own], works.composers[own], window.grid, 2 * window.step, level, rng
        )
        feature, time = np.nonzero(~np.isnan(figures[0].T))
        columns = [features.gather(feature), name, window.grid[time], counts[time]]
        cells = dict(zip(_COURSES, [*columns, *figures[:, time, feature]], strict=True))
        if len(time):
            frames.append(pl.DataFrame(cells, _COURSES))
    return pl.concat(frames).fill_nan(None).with_columns(pl.col(pl.Float64).round_sig_figs(5))


def _examples(
    works: Works, values: Floats, groups: Ints, names: list[str], supported: pl.DataFrame
) -> pl.DataFrame:
    """For each finding, the highest works on its high side and the lowest on its low side, each
    by another composer."""
    years, columns = works.table["year"].to_numpy(), {n: i for i, n in enumerate(works.features)}
    rows = []
    for (kind, group), findings in supported.group_by("kind", "group", maintain_order=True):
        inside = np.ones(len(years), bool)
        if kind != "trend":
            inside = groups[works.composers] == names.index(group)
        late = years > (years[inside].min() + years[inside].max()) / 2
        sides = (inside, ~inside) if kind == "level" else (inside & late, inside & ~late)
        for feature, effect in findings["feature", "effect"].rows():
            column = values[:, columns[feature]]
            high, low = sides if effect > 0 else sides[::-1]
            for side, among, sign in (("high", high, -1), ("low", low, 1)):
                order = np.flatnonzero(among)[np.argsort(sign * column[among], kind="stable")]
                firsts = np.sort(np.unique(works.composers[order], return_index=True)[1])
                rows += [
                    (feature, kind, group, side, rank, work, column[work])
                    for rank, work in enumerate(order[firsts[:EXAMPLES]].tolist(), 1)
                ]
    table = pl.DataFrame(rows, _EXAMPLES, orient="row")
    about = works.table["work_id", "composer", "title", "year"][table["work"]]
    return table.drop("work", "value").hstack([*about, table["value"].round_sig_figs(5)])


def _notes(results: list[Result], sample: Sample, names: list[str]) -> list[str]:
    count = len(sample.groups)
    if count < LEAST_COMPOSERS:
        return [
            f"No change was tested: that takes {LEAST_COMPOSERS} composers, and the window holds "
            f"works by {count}."
        ]
    if not sample.values.shape[1]:
        return ["No change was tested, since the composers do not differ in any feature."]
    if not np.ptp(sample.years):
        return ["No change was tested, since the composers' works all centre on the same year."]
    notes = []
    if not any(result.kind == "trend" for result in results):
        notes.append("No trend was tested, since no group has composers of different years.")
    if len(np.unique(sample.groups)) == 1:
        return [*notes, "There is one group, so no difference between groups was tested."]
    tested = {result.group for result in results}
    if untested := [name for place, name in enumerate(names) if place not in tested]:
        notes.append(
            f"No difference was tested for {', '.join(untested)}: that takes {LEAST_COMPOSERS} "
            "composers inside a group and as many outside it, in the same years."
        )
    return notes
