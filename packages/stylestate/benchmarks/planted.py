"""Does a planted predecessor come first, and do shuffled groups stay silent?

    python planted.py VECTORS DATED [RUNS] [SHUFFLED_RUNS]

Every work keeps its real composer and years. For the first question its vector is simulated, with
the real trend and the real spread between and within composers. For the second it stays as it is.
"""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl
from scipy import linalg

from stylestate.changes.grouping import group_composers
from stylestate.changes.permutation import Sample, adjust, run_tests
from stylestate.confounds import remove_confounds, time_basis
from stylestate.kalman import Floats
from stylestate.precedents.model import Model
from stylestate.precedents.space import style_space
from stylestate.precedents.timeline import Timeline
from stylestate.settings import Groups
from stylestate.tables.read import read_table
from stylestate.tables.works import read_pieces
from stylestate.window import Window
from stylestate.works import Works, group_means, reliability

WEIGHT = 0.5
REACH = 60  # Years between the two composers, at most.
PERIOD = 20


def components(works: Works) -> tuple[Floats, Floats, Floats]:
    """Each work's trend, the real deviations of works from their composers' means, and a root of
    the covariance between composers."""
    values, composers = remove_confounds(works).values, works.composers
    sizes = np.bincount(composers)
    basis, roots = time_basis(works.middles), np.sqrt(reliability(sizes) / sizes)[composers, None]
    trend = basis @ np.linalg.lstsq(basis * roots, values * roots)[0]
    means = group_means(composers, values - trend)
    several = sizes[composers] > 1
    deviations = (values - trend - means[composers])[several]
    deviations /= np.sqrt(1 - 1 / sizes[composers][several, None])
    within = deviations.T @ deviations / len(deviations)
    weights = reliability(sizes) / reliability(sizes).sum()
    between = (means.T * weights) @ means - within * (weights / sizes).sum()

    metric = within + 0.05 * np.trace(within) / len(within) * np.eye(len(within))
    ratios, axes = linalg.eigh(between, metric)
    # Chance makes some variances negative and others too large. Their sum is right, so keep it.
    kept = np.maximum(ratios, 0)
    return trend, deviations, (metric @ axes * np.sqrt(kept * ratios.sum() / kept.sum())).T


def simulations(works: Works, runs: int) -> Iterator[tuple[Floats, pl.DataFrame]]:
    """Vectors, and the cases in them: a sixth of the composers take half of a predecessor's style
    and half of their period's, a sixth keep half of their own instead, and the rest take none."""
    trend, deviations, root = components(works)
    composers, timeline = works.composers, Timeline.of(works)
    years = group_means(composers, works.middles[:, None])[:, 0]
    targets, debuts = np.unique(timeline.targets, return_index=True)
    for run in range(runs):
        rng = np.random.default_rng(run)
        styles = trend + (rng.normal(size=(len(years), len(root))) @ root)[composers]
        roles = rng.integers(6, size=len(years))
        cases = []
        for target, debut in zip(targets.tolist(), debuts, strict=True):
            earlier = (timeline.latest[debut] >= 0) & (years[target] - years <= REACH)
            sources = np.flatnonzero(earlier & (roles > 1))
            if roles[target] > 1:
                cases.append(("nothing planted", target, None))
            elif len(sources):
                source, own = int(rng.choice(sources)), composers == target
                rest = styles[own] if roles[target] else trend[own]
                styles[own] = WEIGHT * styles[composers == source].mean(0) + (1 - WEIGHT) * rest
                cases.append(("own style" if roles[target] else "period", target, source))
        signs = rng.choice([-1, 1], (len(styles), 1))
        noise = signs * deviations[rng.integers(len(deviations), size=len(styles))]
        schema = {"rest": pl.String, "target": pl.Int64, "source": pl.Int64}
        yield styles + noise, pl.DataFrame(cases, schema, orient="row")


def outcomes(works: Works, values: Floats, cases: pl.DataFrame) -> pl.DataFrame:
    fit = Model(Timeline.of(works), style_space(values, works.composers)).fit()
    targets, sources = cases["target"].to_numpy(), cases["source"].fill_null(-2).to_numpy()
    planted, weights = fit.closest[targets] == sources[:, None], fit.weights[targets]
    sizes = np.bincount(works.composers)
    return cases.with_columns(
        works=np.where(sources < 0, sizes[targets], np.minimum(sizes[targets], sizes[sources])),
        first=planted[:, 0],
        in_first_ten=planted.any(axis=1),
        its_weight=(weights * planted).sum(axis=1),
        other_weights=(weights * ~planted).sum(axis=1),
    )


def shuffled_groups(works: Works, groups: np.ndarray, runs: int) -> int:
    """The runs with any difference at a false-discovery rate of 5%."""
    real = Sample(
        group_means(works.composers, remove_confounds(works).values),
        group_means(works.composers, works.table["year"].to_numpy()[:, None])[:, 0],
        groups,
        reliability(np.bincount(works.composers)),
    )
    periods, reported = real.years // PERIOD, 0
    for run in range(runs):
        rng, shuffled = np.random.default_rng([1, run]), groups.copy()
        for period in np.unique(periods):
            shuffled[periods == period] = rng.permutation(groups[periods == period])
        results = run_tests(replace(real, groups=shuffled), run)
        p_values = np.concatenate([r.p_values for r in results if r.kind != "trend"])
        reported += bool(adjust(p_values).min() <= 0.05)
    return reported


def main(vectors: str, dated: str, runs: str = "10", shuffled_runs: str = "400") -> None:
    warnings.simplefilter("ignore")
    pieces, matrix, features = read_pieces(
        read_table(vectors, ["piece_id"]), read_table(dated, ["piece_id"])
    )
    pieces = pieces.filter(pl.col("reason").is_null())
    works = Works.of(pieces, matrix, features)
    found = pl.concat(outcomes(works, *made) for made in simulations(works, int(runs)))
    for least in (1, 2, 3, 5):
        print(f"Both composers have at least {least} works:")
        rows = found.filter(pl.col("works") >= least).drop("target", "source", "works")
        print(rows.group_by("rest").agg(pl.len(), pl.all().mean().round(3)).sort("rest"))

    pieces, names, _ = group_composers(pieces, Window(), Groups.group, "Others", 0)
    works = Works.of(pieces.drop_nulls("group"), matrix, features)
    group_of = dict(pieces["composer", "group"].rows())
    groups = np.array([names.index(group_of[name]) for name in works.names])
    reported = shuffled_groups(works, groups, int(shuffled_runs))
    print(f"{reported} of {shuffled_runs} runs with shuffled groups report a difference.")


if __name__ == "__main__":
    main(*sys.argv[1:])
