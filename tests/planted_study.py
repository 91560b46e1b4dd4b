"""A made-up study with a planted precedent and a planted change, up to its report."""

import numpy as np
import polars as pl

import stylestate
from coevolve.core import files, params
from coevolve.core.workspace import Workspace
from coevolve.report.write import write_report

TEACHER, PUPIL, HEIR = "Dvořák, Antonín", "Suk, Josef", "</script><b>O'Neill & #1, Ann"
TITLE = '<img src=x onerror="x()"> $5_a$\x0b'
COUNTRIES = ["France", "<i>Exile", "Norway"]
RISING, SHARED = "rhythm: <u>dotted figures", "harmony: bare fifths"
REASON = "Too few <b>years</b> for matrices."


def write_planted_study(root):
    rng = np.random.default_rng(0)
    names = [f"Name{place}, Ida" for place in range(45)]
    names[3], names[22], names[40] = TEACHER, PUPIL, HEIR
    features = [RISING, SHARED, *(f"melody: figure {place}" for place in range(28))]
    styles = rng.normal(size=(len(names), len(features)))
    styles[3, 1] = 6
    styles[22] = styles[3]
    styles[40] = styles[3] + rng.normal(size=len(features))
    styles[:, 0] = 0.3 * styles[:, 0] + np.linspace(0, 4, 45) + 2 * (np.arange(45) % 3 == 0)
    rows = [
        (f"{place}-{n}", name, f"{TITLE} {n}", 1850 + 2 * place + n, COUNTRIES[place % 3])
        for place, name in enumerate(names)
        for n in range(4)
    ]
    dated = pl.DataFrame(rows, ["piece_id", "composer", "title", "year", "country"], orient="row")
    empty = dict.fromkeys(["date_kind", "year_source", "confidence", "left_out"], pl.lit(None, str))
    dated = dated.with_columns(
        work_id="piece_id",
        work_title="title",
        year_start="year",
        year_end="year",
        model_labelled=False,
        **empty,
    )
    values = styles.repeat(4, axis=0) + 0.3 * rng.normal(size=(len(dated), len(features)))
    profiles = dated.select("piece_id").hstack(pl.DataFrame(values, features, orient="row"))

    build, results = root / "build", root / "results"
    files.write_text(root / "params.yaml", "")
    files.write_text(results / "left_out.txt", REASON)
    files.write_text(build / "corpora/mine.problems.csv", "file,sheet_row,kind,kept,message\n")
    dated.write_parquet(build / "dated.parquet")
    dated.write_parquet(build / "all_dated.parquet")
    profiles.write_parquet(build / "profiles.parquet")
    links = pl.DataFrame({"source": [TEACHER], "target": [PUPIL], "kind": ["teacher"]})
    stylestate.find_precedents(profiles, dated, links=links, resamples=10).save(
        results / "precedents"
    )
    (results / "precedents/precedents.csv").replace(results / "precedents.csv")
    window = stylestate.Window(1850, 1940, 10)
    stylestate.find_changes(profiles, dated, window=window, groups=COUNTRIES).save(
        results / "changes"
    )
    return report_again(root)


def planted_settings(**sections):
    roles = {"target": "mine", "pretrain": [], "validate": []}
    return params.build(
        params.check({"roles": roles, **sections}, str), {"collections": {"mine": {}}}
    )


def report_again(root):
    write_report(Workspace.checkout(root), planted_settings())
    return root / "results" / "report.html"
