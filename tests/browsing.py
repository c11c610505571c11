"""Chromium for the tests, and a watch on what a page does."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

HOSTILE = "</script><img src=x onerror=alert(1)><b>"


@contextmanager
def chromium():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (path := os.environ.get("CHROMIUM") or next(found, None)):
        pytest.skip("needs Chromium on the PATH, or named by CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@contextmanager
def watched(browser, home):
    """A page that must raise no error, open no dialog, and fetch nothing but from its `home`."""
    page, trouble = browser.new_page(viewport={"width": 1280, "height": 860}), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.dismiss() or "dialog"))
    page.on("request", lambda request: request.url.startswith((home, "data:", "blob:")) or trouble.append(request.url))
    yield page
    page.close()
    assert not trouble
