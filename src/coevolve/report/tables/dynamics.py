"""The fitted dynamics: edges, susceptibilities, errors and sensitivity."""

from collections.abc import Iterator

import polars as pl

from coevolve.report.study import StudyFiles
from coevolve.report.tables.table import Table
from coevolve.report.words import MODELS, WEIGHTINGS, edge_name

_MODEL = pl.col("model").replace(MODELS).alias("Model")
_FITTED_WITH = pl.col("weighting").replace({"none": None}).alias("Weights")
EDGE = pl.format(edge_name("{}", "{}"), "source", "target").alias("Edge")
_CHANGES = {
    "without_work": "One work left out",
    "without_composer": "One composer left out",
    "years": "Years redrawn within their ranges",
    "confident": "Without low-confidence years",
    "sourced": "Without model-labelled years",
    "Q": "Other values of Q",
}


def dynamics_tables(study: StudyFiles) -> Iterator[Table]:
    yield _edges(study)
    yield _susceptibility(study)
    errors = study.results.table("errors.csv")
    for evaluation, label in WEIGHTINGS.items():
        caption = f"Model comparison, scored with {label} on the components."
        yield errors_table(f"errors-{evaluation}", caption, errors.filter(evaluation=evaluation))
    yield _skill(study)
    yield _sensitivity(study)


def errors_table(name: str, caption: str, errors: pl.DataFrame) -> Table:
    years = {c.removeprefix("rmse_"): c for c in errors.columns if c[5:].isdigit()}
    frame = errors.select(
        _MODEL,
        _FITTED_WITH,
        pl.col("mae").alias("MAE"),
        pl.col("rmse_mean").alias("Mean RMSE"),
        *(pl.col(column).alias(f"RMSE {year}") for year, column in years.items()),
        pl.col("rmse_train").alias("Train RMSE"),
        pl.col("skill").alias("Skill"),
    )
    return Table(name, caption, frame, digits=4)


def _edges(study: StudyFiles) -> Table:
    columns = {
        "weight": "Weight",
        "interval_low": "Interval from",
        "interval_high": "Interval to",
        "null_low": "Null from",
        "null_high": "Null to",
        "latent_weight": "Latent weight",
        "p_value": "p",
        "p_adjusted": "Adjusted p",
    }
    return Table(
        "edges",
        "Every weight between groups of the paper's DeGroot, with equal weights.",
        study.cross_edges.select(EDGE, *columns).rename(columns),
    )


def _susceptibility(study: StudyFiles) -> Table:
    frame = study.results.table("susceptibility.csv").select(
        pl.col("weighting").replace(WEIGHTINGS), "susceptibility", Group="agent"
    )
    return Table(
        "susceptibility",
        "Friedkin-Johnsen susceptibility: at 1 a group follows the weights, at 0 it stays at its "
        "first state.",
        frame.pivot("weighting", index="Group"),
    )


def _skill(study: StudyFiles) -> Table:
    def scores(skill: pl.DataFrame, label: str) -> pl.DataFrame:
        chosen = skill.filter(
            pl.col("model").is_in(["degroot", "fj"]),
            weighting="equal",
            evaluation="equal",
            horizon="all",
        )
        return chosen.select(
            pl.lit(label).alias("Design"),
            _MODEL,
            pl.col("forecasts").alias("Forecasts"),
            pl.col("rmse").alias("RMSE"),
            pl.col("skill").alias("Skill, persistence"),
            pl.col("skill_own_mean").alias("Skill, group mean"),
            pl.col("skill_crowd_mean").alias("Skill, mean of all"),
        )

    skill = study.results.table("skill.csv")
    strict = study.results.table("strict/fit/skill.csv")
    designs = {
        "Held-out years": skill.filter(design="holdout", states="all"),
        "Held-out years, states with new works": skill.filter(design="holdout", states="new"),
        "Held-out years, strict": strict.filter(design="holdout", states="all"),
        "Rolling origin": skill.filter(design="rolling", states="all"),
        "Rolling origin, states with new works": skill.filter(design="rolling", states="new"),
    }
    return Table(
        "skill",
        "Forecast skill against three simple guesses, with equal weights. Above 0, the model "
        "does better than the guess.",
        pl.concat([scores(rows, label) for label, rows in designs.items()], how="vertical_relaxed"),
    )


def _sensitivity(study: StudyFiles) -> Table:
    changes = study.results.table("sensitivity.csv").filter(
        pl.col("target") != pl.col("source"), model="degroot", weighting="equal"
    )
    largest = (
        changes.sort(pl.col("largest_change").abs(), descending=True, nulls_last=True)
        .unique("kind", keep="first")
        .select("kind", "replicates", EDGE, "weight", "largest_change", "largest_change_replicate")
    )
    kinds = pl.DataFrame({"kind": list(_CHANGES), "Change": list(_CHANGES.values())})
    named = pl.col("kind").is_in(["without_work", "without_composer", "Q"])
    title = pl.coalesce("work_title", "title", "work_id")
    works = study.observations.select(
        "work_id", pl.concat_str("composer", title, separator=": ", ignore_nulls=True)
    )
    culprit = pl.col("largest_change_replicate").replace(dict(works.rows()))
    return Table(
        "sensitivity",
        "The largest move of a weight between groups under each change (DeGroot, equal weights). "
        "No refits means that the change would leave a group without a first state, or changes "
        "nothing.",
        kinds.join(largest, on="kind", how="left", maintain_order="left").select(
            "Change",
            pl.col("replicates").fill_null(0).alias("Refits"),
            "Edge",
            pl.col("weight").alias("Weight"),
            pl.col("largest_change").alias("Moves by"),
            pl.when(named).then(culprit).alias("With"),
        ),
    )
