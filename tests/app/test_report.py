import json
import os
import re
import shutil

import pytest
from made_up import example, tree
from playwright.sync_api import sync_playwright

import wellfield


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not path:
        pytest.skip("needs Chromium on the PATH, or named by CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report, and afterwards checks that it raised no error and fetched nothing."""
    page, trouble = browser.new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.dismiss() or "dialog"))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request.url)
    )

    def opened(result):
        wellfield.save(result, tmp_path)
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("body[data-drawn]")
        assert page.locator(".chart .main-svg .trace").count() >= page.locator(".chart").count() > 0
        return page

    yield opened
    page.close()
    assert not trouble


def test_a_design_opens_with_its_answer_sorts_and_prints_on_a4(show):
    page = show(wellfield.optimize(example("hills")))
    assert "564,978 EUR/year" in page.locator("#answer dd").first.inner_text()
    headings = " | ".join(page.locator("h2").all_inner_texts())
    assert re.search(
        "Schematic.*grade line.*against the position.*cost by part.*Limits that bind.*Bill of pipes.*Assumptions",
        headings,
    )
    for order in (["outlet", "town"], ["R", "field"]):
        page.locator("#nodes th", has_text="pressure").click()
        assert page.locator("#nodes td:first-child").all_inner_texts()[-2:][::-1] == order
    box = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", page.pdf(prefer_css_page_size=True))
    assert (float(box[1]), float(box[2])) == pytest.approx((595, 842), abs=1)
    assert page.evaluate("[...document.querySelectorAll('table')].every(table => table.offsetWidth <= 960)")


def test_users_text_stays_text(show):
    hostile = "</script><img src=x onerror=alert(1)><b>"
    case = json.loads(
        json.dumps(example("four-wells", name=hostile)).replace("W1", hostile).replace("ECV8-25-100", hostile)
    )
    page = show(wellfield.reliability(case))
    assert page.locator("h1").inner_text() == hostile
    assert hostile in page.locator(".annotation-text").all_text_contents()
    assert page.locator("img").count() == 0
    assert page.get_by_text("Operating point, by adding the reduced curves").count() == 1


@pytest.mark.parametrize(
    ("make", "heading"),
    [
        (lambda: wellfield.optimize(tree(0, 400)), "Schematic"),
        (lambda: wellfield.forecast(example("four-wells"), demand=100), "Each well's flow"),
        (
            lambda: wellfield.study(
                {
                    "case": tree(1, 3),
                    "run": "optimize",
                    "sweep": {"economics.energy_price": [0.1, 0.3]},
                    "sample": {"count": 5, "vary": {"wells.*.flow": {"uniform": [40, 90]}}},
                }
            ),
            "What matters most",
        ),
    ],
    ids=["large", "forecast", "study"],
)
def test_other_reports_draw(show, make, heading):
    assert heading in show(make()).locator("h2").all_inner_texts()
