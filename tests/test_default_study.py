"""The default study on the real corpus, with a small encoder."""

import json
import shutil

import polars as pl
import pytest
from ruamel.yaml import YAML

import coevolve
from coevolve.report.words import person
from coevolve.steps import STEPS
from tests.browser import opened
from tests.checkout import Checkout

GROUPS = ["Russia", "France", "Germany", "Austria", "Others"]
ENCODER_STEPS = ("partition", "export", "pretrain", "adapt", "select", "embed")
OUTPUTS = ("build", "results")
RESULTS = ("states.csv", "influence.csv", "edges.csv", "errors.csv", "movers.csv", "encoders.csv")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    checkout = Checkout(tmp_path_factory.mktemp("default"))
    checkout.dvc("repro")
    checkout.commit()
    for name in OUTPUTS:
        shutil.copytree(checkout.root / name, checkout.root.parent / name)
    return checkout


@pytest.fixture
def study(finished):
    """The finished study, put back as it was after the test."""
    yield finished
    if finished.run("git", "status", "--porcelain").stdout:
        finished.run("git", "reset", "--hard")
        for name in OUTPUTS:
            shutil.rmtree(finished.root / name)
            shutil.copytree(finished.root.parent / name, finished.root / name)


def results(checkout):
    return {name: (checkout.root / "results" / name).read_bytes() for name in RESULTS}


def test_it_rests_on_enough_real_pieces_and_gives_stochastic_matrices(study):
    pieces = study.table("build/observations.parquet").filter(pl.col("year").is_between(1875, 1940))
    assert pieces["piece_id"].n_unique() >= 800
    states = study.table("results/states.csv")
    assert states.shape == (14 * 5, 2 + 23)
    assert states["agent"].unique(maintain_order=True).to_list() == GROUPS
    weights = study.table("results/influence.csv").drop_nulls()
    rows = weights.group_by("model", "weighting", "target").agg(pl.col("weight").sum())
    assert rows["weight"].to_list() == pytest.approx([1] * len(rows))
    assert weights["weight"].min() >= 0


def test_the_roles_share_no_work_and_no_composer(study):
    roles = [study.table(f"build/roles/{r}.parquet") for r in ("target", "pretrain", "validate")]
    for column in ("work_id", "composer"):
        sets = [set(role[column]) for role in roles]
        assert all(sets)
        assert len(set.union(*sets)) == sum(map(len, sets))


def test_every_edge_has_an_interval_a_null_range_and_an_adjusted_p_value(study):
    edges = study.table("results/edges.csv").filter(
        pl.col("target") != pl.col("source"), model="degroot", weighting="equal"
    )
    columns = ["weight", "interval_low", "interval_high", "null_low", "null_high", "p_adjusted"]
    assert edges.select(columns).drop_nulls().height == 20


def test_a_second_run_does_nothing(study):
    assert study.dvc("repro") == []


def test_a_forced_stage_runs_every_step_and_gives_the_same_lock(study):
    assert study.steps("repro", "--force", "--single-item", "vectors") == [
        "select",
        "embed",
        "profile",
        "date",
    ]
    assert not study.run("git", "status", "--porcelain").stdout


def test_the_checkout_opens_as_a_study(study):
    found = coevolve.open_study(study.root)
    assert found.influence.equals(study.table("results/influence.csv"))
    assert found.pieces["file"].equals(found.features["file"]) and len(found.pieces) == 10_948
    counted = found.pieces.filter(pl.col("left_out").is_null())
    assert (
        len(counted)
        == study.table("build/observations.parquet").filter(pl.col("year") <= 1940).height
    )
    assert set(counted["group"]) == set(GROUPS)


def test_an_experiment_on_q_changes_the_matrices_and_trains_nothing(study):
    before = results(study)
    ran = study.steps("exp", "run", "-S", "kalman.Q=0.001", "--name", "double-q")
    assert ran == ["fit_variants", "fit", "resample", "report"]
    assert results(study)["influence.csv"] != before["influence.csv"]
    shown = pl.read_csv(study.run("dvc", "exp", "show", "--csv").stdout.encode())
    assert shown.filter(Experiment="double-q")["kalman.Q"].to_list() == [0.001]
    assert any(
        shown[name].drop_nulls().n_unique() > 1 for name in shown.columns if "France" in name
    )
    assert "double-q" in study.run("stylestate", "compare", "HEAD", "double-q").stdout


def test_an_experiment_in_a_copy_runs_its_own_code_and_borrows_what_is_made(study):
    code = study.root / "src/coevolve/report/write.py"
    code.write_text(code.read_text() + "\nprint('It ran from', __file__)\n")
    output = study.run("dvc", "exp", "run", "--temp").stdout.splitlines()
    [place] = [line for line in output if line.startswith("It ran from")]
    assert "/.dvc/tmp/exps/" in place
    assert {step.name for step in STEPS.values() if step.purpose in output} == {"report"}


def test_an_edited_year_is_traced_to_the_matrices(study, tmp_path):
    path = study.root / "annotations" / "works.csv"
    works = pl.read_csv(path, infer_schema=False)
    dated = study.table("build/observations.parquet").filter(
        agent="France", composer="Debussy, Claude"
    )
    edited = works.filter(pl.col("work_id").is_in(dated["work_id"].to_list()), year="1903").row(0)[
        0
    ]
    year = pl.when(work_id=edited).then(pl.lit("1893")).otherwise("year")
    works.with_columns(year=year).write_csv(path)

    assert not set(study.steps("repro")) & set(ENCODER_STEPS)
    study.run("stylestate", "compare", "--out", str(tmp_path))
    changes = pl.read_csv(tmp_path / "annotation_changes.csv")
    assert changes.select("key", "column", "old", "new").rows() == [(edited, "year", 1903, 1893)]
    moved = pl.read_csv(tmp_path / "state_changes.csv")
    assert (set(moved["agent"]), moved["time"].min()) == ({"France"}, 1895)
    assert pl.read_csv(tmp_path / "weight_changes.csv")["change"].abs().max() > 1e-6


def test_dvc_shows_the_matrices_and_errors(study):
    plots = json.loads(study.run("dvc", "plots", "show", "--json").stdout)["data"]
    assert {"influence", "errors"} <= {name.rpartition(":")[2] for name in plots}
    assert "France" in study.run("dvc", "metrics", "show", "--json").stdout


def test_a_killed_pipeline_ends_with_the_same_results(study):
    before = results(study)
    for step in ("fit", "report"):
        (study.root / "build/stamps" / step).unlink()
    for name in ("states.csv", "report.html"):
        (study.root / "results" / name).unlink()
    assert study.kill_in({"report"}) == "report"
    assert "report" in study.dvc("repro", "--no-run-cache")
    assert results(study) == before


@pytest.mark.slow
def test_killing_each_stage_of_a_run_from_scratch_changes_nothing(study, tmp_path):
    again = Checkout(tmp_path)
    waiting = set(YAML().load(study.root / "dvc.lock")["stages"])
    while waiting:
        waiting.remove(again.kill_in(waiting))
    again.dvc("repro")
    assert results(again) == results(study)
    assert again.dvc("repro") == []


def test_a_reader_can_click_a_weight_and_find_a_work(study):
    edge = study.table("results/edges.csv").filter(
        model="degroot", weighting="equal", target="France", source="Russia"
    )
    with opened(study.root / "results" / "report.html") as page:
        page.get_by_label("Russia into France").first.click()
        card = page.locator("#card").inner_text()
        assert "Russia → France" in card
        for column in ("weight", "interval_high", "null_high"):
            assert f"{edge[column].item():.3f}" in card
        assert page.locator("#card-movers tr").count() > 0
        page.keyboard.press("Escape")

        page.get_by_label("Find a work").fill("dvorak silhouettes")
        found = page.locator("#search-results li").first.inner_text()
        assert "Dvořák" in found
        assert "Source of the year" in found

        page.get_by_label("Find a composer").fill("ravel")
        page.keyboard.press("Enter")
        first = study.table("results/precedents.csv").filter(target="Ravel, Maurice", rank=1)
        assert page.locator(".precedents a").first.inner_text() == person(first["source"].item())

        for name, folder in (("edge-tests", ""), ("edge-tests-profile", "profile/")):
            tested = study.table(f"results/{folder}edge_tests/tests.csv")
            edge = tested.filter(target="France", source="Russia").row(0, named=True)
            row = page.locator(f"#table-{name} tr", has_text="Russia → France").text_content()
            assert "{weight:.3f}{low:.3f}{high:.3f}".format(**edge) in row
        assert "trained on music by none of the" in page.locator("#encoder").inner_text()


def test_the_report_fits_a_phone(study):
    with opened(study.root / "results" / "report.html", width=375) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
