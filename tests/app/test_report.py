import json
import re

import pytest
from browsing import HOSTILE, watched
from made_up import example, tree
from tiers import slow

import wellfield


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report."""

    def opened(result):
        wellfield.save(result, tmp_path)
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("body[data-drawn]")
        assert page.locator(".chart .main-svg .trace").count() >= page.locator(".chart").count() > 0
        return page

    with watched(browser, "file:") as page:
        yield opened


def test_a_design_opens_with_its_answer_sorts_and_prints_on_either_paper(show):
    page = show(wellfield.optimize(example("hills")))
    assert "564,978 EUR/year" in page.locator("#answer dd").first.inner_text()
    headings = " | ".join(page.locator("h2").all_inner_texts())
    assert re.search(
        "Schematic.*grade line.*against the position.*cost by part.*Binding limits.*Bill of pipes.*Assumptions",
        headings,
    )
    for order in (["outlet", "town"], ["R", "field"]):
        page.locator("#nodes th", has_text="pressure").click()
        assert page.locator("#nodes td:first-child").all_inner_texts()[-2:][::-1] == order
    for paper, size in (("A4", (595, 842)), ("Letter", (612, 792))):
        box = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", page.pdf(format=paper, prefer_css_page_size=True))
        assert (float(box[1]), float(box[2])) == pytest.approx(size, abs=1.5)
    assert page.evaluate("[...document.querySelectorAll('table')].every(table => table.offsetWidth <= 960)")


def test_users_text_stays_text(show):
    case = json.loads(
        json.dumps(example("four-wells", name=HOSTILE)).replace("W1", HOSTILE).replace("ECV8-25-100", HOSTILE)
    )
    page = show(wellfield.reliability(case))
    assert page.locator("h1").inner_text() == HOSTILE
    assert HOSTILE in page.locator(".annotation-text").all_text_contents()
    assert page.locator("img").count() == 0
    assert page.get_by_text("Operating point, by adding the reduced curves").count() == 1


@pytest.mark.parametrize(
    ("make", "heading"),
    [
        (lambda: wellfield.optimize(tree(0, 160)), "Schematic"),
        slow(lambda: wellfield.optimize(tree(0, 400)), "Schematic"),
        (lambda: wellfield.forecast(example("four-wells"), demand=100), "Each well's flow"),
        (
            lambda: wellfield.study(
                {
                    "case": tree(1, 3),
                    "run": "optimize",
                    "sweep": {"economics.energy_price": [0.1, 0.3]},
                    "sample": {"count": 3, "vary": {"wells.*.flow": {"uniform": [40, 90]}}},
                    "designs": 2,
                }
            ),
            "What matters most",
        ),
    ],
    ids=["large", "larger", "forecast", "study"],
)
def test_other_reports_draw(show, make, heading):
    assert heading in show(make()).locator("h2").all_inner_texts()
