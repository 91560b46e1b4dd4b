import os
import subprocess
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from stylestate import filter_states, project
from stylestate.tracing.compare import state_changes, weight_changes


def git(*arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    done = subprocess.run(["git", *identity, *arguments], check=True, capture_output=True)
    return done.stdout.decode().strip()


def commit():
    git("add", "-A")
    git("commit", "-m", "Save the study")
    return git("rev-parse", "HEAD")


@pytest.fixture
def study(corpus, fit_weights, tmp_path, monkeypatch):
    """A committed study. Calling it sets works' years and makes the results again."""
    for name in [name for name in os.environ if name.startswith("GIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setenv("GIT_CEILING_DIRECTORIES", str(tmp_path))
    for folder in ("annotations", "results"):
        (tmp_path / "study" / folder).mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "study")
    git("init")

    def reproduce(Q=0.0005, **years):
        dated = corpus[1].drop("year_start", "year_end")
        dated = dated.with_columns(
            year=pl.col("work_id").replace_strict(years, default=pl.col("year"))
        )
        works = dated.select("work_id", "composer", title="work_title", year="year")
        works.unique(maintain_order=True).write_csv("annotations/works.csv")
        states = filter_states(project(corpus[0], dated, components=4).observations, Q=Q).states
        states.write_csv("results/states.csv")
        fit_weights(states).write_csv("results/influence.csv")
        return states

    reproduce(w019=1901)
    commit()
    return reproduce


def test_one_edited_year_is_found_with_what_it_moved(study, cli, fit_weights):
    before, after = study(w019=1901), study(w019=1912)
    output = cli("compare", "--out", "changes")
    assert "w019 (Composer 01: Suite 19)  year: 1901 -> 1912" in output
    assert pl.read_csv("changes/annotation_changes.csv").rows() == [
        ("works.csv", "w019", "Composer 01", "Suite 19", "changed", "year", 1901, 1912)
    ]
    moved = pl.read_csv("changes/state_changes.csv")
    assert set(moved["agent"]) == {"France"}
    assert moved["time"].min() == 1905
    distances = np.linalg.norm(after[:, 2:].to_numpy() - before[:, 2:].to_numpy(), axis=1)
    np.testing.assert_allclose(moved["distance"], np.sort(distances)[::-1][: moved.height])
    shifts = (fit_weights(after)["weight"] - fit_weights(before)["weight"]).to_list()
    found = pl.read_csv("changes/weight_changes.csv")["change"]
    np.testing.assert_allclose(found, sorted(shifts, key=abs, reverse=True))


def test_revisions_are_compared_from_any_folder_whatever_the_workspace_holds(
    study, cli, monkeypatch
):
    study(w019=1912)
    commit()
    study(w020=1899)
    monkeypatch.chdir("results")
    output = cli("compare", "HEAD~1", "HEAD")
    assert "Annotations: 1 change\n" in output
    assert "w020" not in output


def test_experiments_are_found_by_name(study, cli):
    def experiment(name, Q):
        base = git("rev-parse", "HEAD")
        study(Q=Q, w019=1901)
        git("update-ref", f"refs/exps/{base[:2]}/{base[2:]}/{name}", commit())
        git("reset", "--hard", base)

    experiment("fast", 0.01)
    output = cli("compare", "HEAD", "fast")
    assert "Annotations: no change" in output
    assert "Weights: 25 changes" in output
    assert "dvc params diff" in output
    assert "experiments here: fast" in cli("compare", "fsat", code=1)

    git("commit", "--allow-empty", "-m", "Go on")
    experiment("fast", 0.02)
    study(Q=0.02, w019=1901)
    assert "States: no change" in cli("compare", "fast")
    git("commit", "--allow-empty", "-m", "Go further")
    assert "Several experiments" in cli("compare", "fast", code=1)


def test_a_spreadsheet_s_way_of_saving_is_no_change(study, cli):
    works = pl.read_csv("annotations/works.csv").reverse().select(pl.all().name.to_uppercase())
    text = works.write_csv(separator=";", line_terminator="\r\n")
    Path("annotations/works.csv").write_bytes(text.encode("utf-16"))
    assert cli("compare").count("no change") == 3


def test_added_and_removed_rows_and_stale_results(study, cli):
    pl.read_csv("annotations/works.csv")[1:].write_csv("annotations/works.csv")
    Path("annotations/migrations.csv").write_text("composer,year,country\n=A1,1920,France\n")
    Path("annotations/links.csv").write_text("source,target,kind\nA,B,teacher\n")
    Path("annotations/aliases.csv").write_text("name,means\nX,Y\n")
    output = cli("compare", "--out", "changes")
    assert "dvc repro" in output
    assert pl.read_csv("changes/annotation_changes.csv").select("key", "change").rows() == [
        ("X", "added"),
        ("A B", "added"),
        ("'=A1 1920", "added"),
        ("w000", "removed"),
    ]


def test_missing_tables_and_repositories_are_explained(study, cli):
    Path("results/states.csv").unlink()
    assert "workspace has no results/states.csv" in cli("compare")
    elsewhere = ["--influence", "a.csv", "--annotations", "b"]
    assert "Nothing to compare" in cli("compare", *elsewhere, code=1)
    assert "not in a git repository" in cli("compare", "--repo", "..", code=1)


def test_a_reversed_component_and_a_new_grid_year_are_not_movement(observations):
    old, notes = filter_states(observations).states, []
    new = old.with_columns(pc2=1 - pl.col("pc2")).drop("pc5")
    changes = state_changes(old.filter(pl.col("time") < 1940), new, notes)
    assert changes.select("time", "change").unique().rows() == [(1940, "added")]
    assert "5 and 4 dimensions" in notes[0]
    assert "pc2 around" in notes[1]


def test_a_weight_that_is_no_longer_identified_is_a_change():
    edges = {"model": "fj", "weighting": "equal", "target": "A", "source": ["A", "B", "C"]}
    old, new = (pl.DataFrame(edges | {"weight": w}) for w in ([0.5, 0.5, None], [0.5, None, None]))
    assert weight_changes(old, new).select("source", "old", "new").rows() == [("B", 0.5, None)]
