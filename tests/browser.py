"""Opens a report in headless Chromium, and holds it to working offline without errors."""

import os
import shutil
from contextlib import contextmanager

import pytest

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@contextmanager
def opened(report, width=1200):
    browser_path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    if browser_path is None:
        pytest.skip("No Chromium on PATH. Install it, or set CHROMIUM to its executable.")
    from playwright.sync_api import sync_playwright

    errors, requests = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path, args=_OFFLINE)
        page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report.as_uri())
        yield page
        browser.close()
    assert errors == []
    assert {url for url in requests if not url.startswith("data:")} == {report.as_uri()}
