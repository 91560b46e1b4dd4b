"""A folder and an untidy spreadsheet become the target through params.yaml alone."""

import csv
from xml.etree import ElementTree

import pytest

from tests.browser import opened
from tests.checkout import QUICK, Checkout
from tests.sample_collection import GROUPS, TITLES, YEARS, write_collection


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    checkout = Checkout(tmp_path_factory.mktemp("own"), settings=QUICK)
    (checkout.root / "my music").mkdir()
    write_collection(checkout.root / "my music")
    checkout.set(
        {
            "collections": {"mine": {"folder": "my music/scores", "sheet": "my music/list.csv"}},
            "roles.target": "mine",
            "roles.alive_from": 0,
            "groups.group": GROUPS[:2],
            "groups.rest": GROUPS[2],
            "window": {"start": 1900, "end": 1960, "step": 4, "train_end": 1948},
            "pca.components": 0.9,
        }
    )
    checkout.dvc("repro")
    return checkout.root / "results"


def test_the_report_covers_the_collection_and_names_the_damaged_score(results):
    with opened(results / "report.html") as page:
        assert f"{len(YEARS) * 6} pieces" in page.locator(".lead").inner_text()
        assert "1900–1960" in page.locator("h1").inner_text()
        assert "torn.mid" in page.locator("#table-problems").inner_text()


def test_titles_and_groups_stay_text_on_the_page(results):
    with opened(results / "report.html") as page:
        for title in TITLES:
            page.get_by_label("Find a work").fill(title)
            assert title in page.locator("#search-results li").first.inner_text()
        page.get_by_label(f"{GROUPS[1]} into Sweden").first.click()
        assert page.locator("#card-title").inner_text() == f"{GROUPS[1]} → Sweden"
        assert page.locator("b:not([class]), i, img[src=x]").count() == 0


def test_groups_stay_text_in_figures_and_tables(results):
    figure = ElementTree.parse(results / "figures" / "first-component.svg")
    assert GROUPS[1] in "".join(figure.getroot().itertext())
    with (results / "tables" / "groups.csv").open(encoding="utf-8-sig") as file:
        assert [row["Group"] for row in csv.DictReader(file)] == [*GROUPS[:2], "'=Diaspora"]
    latex = (results / "tables" / "groups.tex").read_text(encoding="utf-8")
    assert r"\textless{}i\textgreater{}Exile \$a\_b\$" in latex
