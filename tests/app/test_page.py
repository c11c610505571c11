"""`wellfield serve`, as its user meets it: a process of its own, and Chromium."""

import http.client
import json
import re
import signal
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.parse import quote, urlsplit

import psutil
import pytest
import yaml
from browsing import HOSTILE, watched
from made_up import example, total
from playwright.sync_api import expect

import wellfield
from wellfield.networks.files import caps

# Made up, with two headers that nothing could guess.
BOREHOLES = """Borehole;Easting;Northing;Elevation (m);SWL (m bgl);Ergiebigkeit;Zeta
B1;0;0;100;20;60;7,5
B2;600;150;101;22;45;6
B3;300;700;99;18;80;9
"""
SLOW = 60_000  # ms, for a search on a busy machine.


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "secret.csv").write_text("id,elevation,static_depth,flow\nSECRET,1,2,3\n")
    command = [sys.executable, "-c", "from wellfield.cli import main; main()", "serve", "--no-browser"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.address, process.folder = process.stdout.readline().strip(), folder
        yield process
        process.send_signal(signal.SIGTERM)
        assert "Traceback" not in process.communicate(timeout=30)[1]
    assert [path.name for path in folder.iterdir()] == ["secret.csv"]


@pytest.fixture
def page(browser, server):
    with watched(browser, server.address) as opened:
        opened.goto(server.address)
        yield opened


def wait_until_idle(page):
    expect(page.locator("body")).not_to_have_class(re.compile("waiting"), timeout=SLOW)


def drop(page, **files):
    """Keywords are names, with an underscore for the dot."""
    made = "files => { const held = new DataTransfer(); files.forEach(([name, text]) => held.items.add(new File([text], name))); return held; }"
    held = page.evaluate_handle(made, [[name.replace("_", "."), text] for name, text in files.items()])
    page.dispatch_event("#drop", "drop", {"dataTransfer": held})
    wait_until_idle(page)


def choose(page, name):
    page.select_option("#examples", name)
    wait_until_idle(page)


def press(page, words):
    page.get_by_role("button", name=words, exact=True).click()
    wait_until_idle(page)


def design(page, words):
    press(page, words)
    expect(page.locator("#running")).to_be_hidden(timeout=SLOW)
    wait_until_idle(page)


def cost(page):
    return float(re.match(r"[\d,]+", page.locator("#answer dd").first.inner_text())[0].replace(",", ""))


def saved(page, words, folder):
    with page.expect_download() as download:
        press(page, words)
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def middle_of(page, trace, number=0):
    where = """([name, k]) => { const plan = document.getElementById("plan"), trace = plan.data.find(each => each.name === name);
      plan.scrollIntoView({block: "center"}); const box = plan.querySelector(".nsewdrag").getBoundingClientRect();
      return [box.left + plan._fullLayout.xaxis.l2p(trace.x[k]), box.top + plan._fullLayout.yaxis.l2p(trace.y[k])]; }"""
    return page.evaluate(where, [trace, number])


def drag_tank(page, across):
    page.mouse.move(*(start := middle_of(page, "reservoir")))
    page.mouse.down()
    page.mouse.move(start[0] + across, start[1], steps=3)
    page.mouse.up()
    wait_until_idle(page)


def retype(page, what, value):
    page.fill(f"#controls [name={what}]", value)
    page.keyboard.press("Enter")
    wait_until_idle(page)


def test_from_a_dropped_spreadsheet_to_a_downloaded_report(page, tmp_path):
    drop(page, boreholes_csv=BOREHOLES)
    assert page.locator(".unmatched td:first-child").all_inner_texts() == ["Ergiebigkeit", "Zeta"]
    page.get_by_label("Key of Ergiebigkeit").select_option("flow")
    page.get_by_label("Key of Zeta").select_option("specific_capacity")
    page.get_by_label("Key of a default").select_option("efficiency")
    page.get_by_label("Its value").fill("0.7")
    press(page, "Read again")
    press(page, "Make the case")
    design(page, "Lay out")
    laid_out = cost(page)
    assert total(wellfield.layout(saved(page, "Case", tmp_path))) == pytest.approx(laid_out, abs=0.5)
    assert f"{laid_out:,.0f}" in saved(page, "Report", tmp_path).read_text(encoding="utf-8")
    press(page, "Keep")

    page.mouse.click(*middle_of(page, "well", 1))
    wait_until_idle(page)
    drag_tank(page, 60)
    retype(page, "energy_price", "0.3")
    retype(page, "fall", "5")
    again = wellfield.simulate(saved(page, "Case", tmp_path))
    assert total(again) == pytest.approx(cost(page), abs=0.5)
    edited = wellfield.load(tmp_path / "case.yaml")
    assert [(well.active, well.static_depth) for well in edited.wells] == [(True, 25), (False, 27), (True, 23)]
    assert (edited.economics.energy_price, edited.reservoirs[0].x > 350) == (0.3, True)
    with zipfile.ZipFile(saved(page, "Results", tmp_path)) as results:
        assert json.loads(results.read("results/result.json"))["annual_cost"] == again.annual_cost
    press(page, "Keep")
    assert "well B2" in page.locator("#comparison .table-decisions").inner_text()


def test_bad_input_shows_the_commands_message_and_keeps_the_last_good_state(page, run):
    choose(page, "four-wells")
    good, text = page.locator("#answer").inner_text(), yaml.safe_dump(example("four-wells") | {"yaer": 3})
    Path("bad.yaml").write_text(text)
    drop(page, bad_yaml=text)
    assert page.locator("#error").inner_text() == run("simulate", "bad.yaml").stderr.strip()
    retype(page, "year", "soon")
    assert "year" in page.locator("#error").inner_text()
    assert (page.locator("#answer").inner_text(), page.input_value("[name=year]")) == (good, "0")


def test_a_standby_well_that_is_put_back_is_a_standby_again(page):
    case = example("four-wells")
    case["wells"][0]["standby"] = True
    drop(page, case_json=json.dumps(case))
    before = page.locator("#details").inner_text()
    page.click("#switches summary")
    for is_as_before in (False, True):
        page.locator("#wells input").first.click()
        wait_until_idle(page)
        assert (page.locator("#details").inner_text() == before) is is_as_before


def test_an_uploaded_case_names_only_files_uploaded_with_it(page, server):
    for name in (str(server.folder / "secret.csv"), "secret.csv", "../" * 9 + str(server.folder / "secret.csv")):
        drop(page, case_json=json.dumps({"name": "mine", "wells": name}))
        assert "only files that were uploaded with it" in page.locator("#error").inner_text()
        assert "SECRET" not in page.content()
    drop(page, case_json=json.dumps({"network": str(server.folder / "secret.csv")}))
    assert "only files that were uploaded with it" in page.locator("#error").inner_text()
    drop(page, case_json=json.dumps({"name": "mine", "wells": "tables/wells.csv"}))
    drop(page, wells_csv="id,x,y,elevation,static_depth,flow\nW,0,0,1,2,3\n")
    assert (page.locator("#name").inner_text(), page.locator("#error").is_visible()) == ("mine", False)


def test_ids_and_names_stay_text(page):
    drop(page, case_json=json.dumps(example("four-wells", name=HOSTILE)).replace("W1", HOSTILE))
    page.get_by_label("Name of the run").fill(HOSTILE)
    press(page, "Keep")
    page.mouse.move(*middle_of(page, "well"))
    expect(page.locator("#plan .hovertext")).to_contain_text(HOSTILE)
    assert page.locator("#name").inner_text() == HOSTILE
    assert HOSTILE in page.locator(".annotation-text").all_text_contents()
    drop(page, wells_csv=f"id,elevation,static_depth,{HOSTILE}\nW,1,2,3\n")
    assert page.locator(".unmatched td").first.inner_text() == HOSTILE
    assert page.locator("img").count() == 0


def test_a_search_is_drawn_as_it_goes_and_may_be_stopped_or_die(page, server):
    choose(page, "to-sign")
    press(page, "Optimise")
    (worker,) = [child for child in psutil.Process(server.pid).children() if "spawn_main" in " ".join(child.cmdline())]
    worker.kill()
    expect(page.locator("#error")).to_contain_text("ended unexpectedly", timeout=SLOW)
    page.click("#optimize")
    expect(page.locator("#status")).to_contain_text("the best so far", timeout=SLOW)
    so_far = cost(page)
    design(page, "Stop, and keep the best")
    assert cost(page) <= so_far
    assert "interrupted" in page.locator("#warnings").inner_text()
    ground = page.locator("#overview").inner_text()
    drag_tank(page, -40)
    assert "Sump is moved" in page.locator("#changes").inner_text()
    assert page.locator("#overview").inner_text() != ground


def request(server, path, method="GET", body=None, **headers):
    place = urlsplit(server.address)
    connection = http.client.HTTPConnection(place.netloc, timeout=30)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request(method, path if path.startswith("/") else place.path + path, body, headers)
    response = connection.getresponse()
    return response.status, response.read().decode()


def test_it_listens_on_this_machine_only_and_refuses_strangers(server, browser):
    place = urlsplit(server.address)
    assert {each.laddr.ip for each in psutil.Process(server.pid).net_connections() if each.status == "LISTEN"} == {
        "127.0.0.1"
    }
    assert request(server, "state", Origin=f"http://{place.netloc}")[0] == 200
    for path in ("/", "/state", "/plotly.js", f"{place.path[:-2]}/state", f"/x{place.path}"):
        assert request(server, path)[0] == 403
    for headers in ({"Host": f"localhost:{place.port}"}, {"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}):
        assert request(server, "state", **headers)[0] == request(server, "do/undo", "POST", **headers)[0] == 403
    with watched(browser, f"http://{place.netloc}") as page:
        page.goto(f"http://{place.netloc}/")
        assert "token is missing" in page.content()


@pytest.mark.parametrize("name", ["../up.csv", "a\\b.csv", "", "..", "nul.csv", "x" * 300])
def test_an_upload_needs_a_plain_name(server, name):
    status, words = request(server, f"upload?name={quote(name, safe='')}", "PUT", b"id")
    assert (status, "will not do as the name" in words) == (400, True)


def test_requests_have_limits_and_must_make_sense(server):
    status, words = request(server, "upload?name=big.csv", "PUT", Content_Length=str(caps.FILE_BYTES + 1))
    assert (status, "big.csv: is larger than the limit of 200 MB" in words) == (400, True)
    for path, body in (
        ("do/close", "{}"),
        ("do/edit", "[1]"),
        ("do/edit", '{"what": "x"}'),
        ("do/start", '{"command": "save"}'),
    ):
        assert request(server, path, "POST", body)[0] == 400
    assert request(server, "download/..%2Fsecret.csv")[0] in (400, 404)


def test_a_port_that_is_taken_is_named(server, run):
    outcome = run("serve", "--no-browser", "--port", str(urlsplit(server.address).port))
    assert (outcome.exit_code, "cannot be used" in outcome.stderr) == (2, True)
