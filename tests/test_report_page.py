"""The page of a study with a planted precedent and change, as a reader uses it."""

import shutil
from xml.etree import ElementTree

import polars as pl
import pytest

from coevolve.core.workspace import Workspace
from coevolve.report.encoder import describe_encoder
from coevolve.report.study import StudyFiles
from tests import planted_study as planted
from tests.browser import opened

HEIR = "Ann </script><b>O'Neill & #1"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return planted.write_planted_study(tmp_path_factory.mktemp("planted"))


@pytest.fixture(scope="module")
def window(report):
    with opened(report) as page:
        yield page


@pytest.fixture
def page(window, report):
    window.set_viewport_size({"width": 1200, "height": 900})
    window.goto("about:blank")
    window.goto(report.as_uri())
    return window


def chosen(page):
    return page.locator("#composer h3").inner_text()


def test_it_leads_with_what_was_planted_and_ends_with_the_caveats(page):
    first, links, changed, where, left_out, _ = page.locator(".finding").all_inner_texts()
    assert first.startswith("The strongest precedent is Antonín Dvořák's music for Josef Suk's.")
    assert "both are high in “bare fifths”" in first
    assert links.startswith("Too few documented teachers")
    assert "Antonín Dvořák for Josef Suk (no. 1 of" in links
    assert " of 30 features changed between 1850 and 1940" in changed
    assert "<u>dotted figures (rhythm). It rose by" in changed
    assert where.startswith("France is ahead")
    assert planted.REASON in left_out
    text = page.locator("body").inner_text()
    assert text.count("not proof of influence") == 1
    assert "dvc" not in text.lower()


def test_a_reader_searches_clicks_and_follows_with_the_mouse(page, report):
    page.get_by_label("Find a composer").fill("suk")
    page.locator("#composer-results").get_by_text("Josef Suk").click()
    assert chosen(page) == "Josef Suk"
    rows = pl.read_csv(report.with_name("precedents.csv")).filter(target=planted.PUPIL)
    rows = rows.filter(pl.col("similarity") > 0)
    bars = page.locator(".precedents .bar").all_inner_texts()
    assert list(map(float, bars)) == pytest.approx(rows["similarity"].to_list(), abs=0.0051)
    assert page.locator("#map-links path.precedent").count() == len(rows)
    assert page.locator(".shared li").first.inner_text().startswith("High: Bare fifths (harmony)")
    assert planted.TITLE[:-1] in page.locator(".closest li").first.inner_text()

    page.locator(".precedents a").first.click()
    assert chosen(page) == "Antonín Dvořák"
    assert page.locator(".followers a").all_inner_texts()[:2] == ["Josef Suk", HEIR]
    page.go_back()
    assert chosen(page) == "Josef Suk"

    page.get_by_role("link", name="Whole map").click()
    page.locator("#map").get_by_role("link", name="Ida Name30").locator("circle").click()
    assert chosen(page) == "Ida Name30"
    page.get_by_role("link", name="Josef Suk after Antonín Dvořák").click()
    assert chosen(page) == "Josef Suk"


def test_a_reader_does_the_same_with_the_keyboard(page):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    page.get_by_label("Find a composer").focus()
    page.keyboard.type("dvorak")
    press("ArrowDown", "Enter")
    assert chosen(page) == "Antonín Dvořák"
    press("Escape", "ArrowRight", "Enter")
    assert chosen(page) == "Ida Name6"  # the next in the lane
    page.get_by_label("Find a composer").fill("suk")
    press("Enter", "Tab", "Enter")
    assert chosen(page) == "Antonín Dvořák"
    assert page.locator("#map [tabindex='0']").count() == 1


def test_users_text_stays_text_and_an_address_opens_its_composer(page, report):
    page.get_by_label("Find a composer").fill("o'neill")
    page.keyboard.press("Enter")
    page.reload()
    assert chosen(page) == HEIR
    assert page.locator("i, u, img, b:not([class])").count() == 0
    figures = {file.stem: ElementTree.parse(file) for file in report.parent.glob("figures/*.svg")}
    assert HEIR in figures["composers"].getroot().itertext()
    assert "<i>Exile" in figures["changes"].getroot().itertext()


def test_on_a_phone_the_page_fits_and_a_tap_near_a_dot_shows_its_composer(page):
    page.set_viewport_size({"width": 360, "height": 700})
    dot = page.locator("#map").get_by_role("link", name="Josef Suk").locator("circle")
    dot.scroll_into_view_if_needed()
    box = dot.bounding_box()
    page.mouse.click(box["x"] - 4, box["y"])
    assert chosen(page) == "Josef Suk"
    assert 0 <= page.locator("#composer h3").bounding_box()["y"] < 700
    page.evaluate("document.querySelectorAll('details').forEach((fold) => { fold.open = true })")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_no_two_composers_overlap_on_the_map(page):
    boxes = page.evaluate(
        """[...document.querySelectorAll('#map g[data-composer]')].map((node) => {
            const { x, width } = node.getBBox();
            return [node.querySelector('circle').getAttribute('cy'), x, x + width];
        })"""
    )
    table = pl.DataFrame(boxes, {"row": str, "left": float, "right": float}, orient="row")
    gaps = table.sort("left").select(pl.col("left") - pl.col("right").shift().over("row"))
    assert len(table) == 45
    assert gaps["left"].min() > 0


def test_the_same_inputs_give_the_same_page(report):
    before = report.read_bytes()
    assert planted.report_again(report.parents[1]).read_bytes() == before


@pytest.mark.parametrize(
    ("written", "checkpoint", "words"),
    [
        (
            {"settings.json": "{}", "composers.txt": "Dvorak, Antonin\nSuk, Václav\n"},
            "",
            "uses the released encoder, and trains none. By their names, it was trained on music "
            "by 1 of the 45 composers whose pieces it embeds here: Antonín Dvořák (as Antonin",
        ),
        ({}, "some/hub-id", "ready-made from some/hub-id. Whose music it was trained on is not"),
    ],
)
def test_it_says_whose_music_the_encoder_has_seen(report, tmp_path, written, checkpoint, words):
    root = shutil.copytree(report.parents[1], tmp_path / "copy")
    (root / "results" / "encoders.csv").write_text("model,variant,selected\nx,given,true\n")
    (root / "build" / "checkpoint").mkdir()
    for name, text in written.items():
        (root / "build" / "checkpoint" / name).write_text(text, encoding="utf-8")
    settings = planted.planted_settings(encoder={"checkpoint": checkpoint})
    encoder = describe_encoder(StudyFiles(Workspace.checkout(root), settings))
    assert words in f"{encoder.origin} {encoder.seen}"
