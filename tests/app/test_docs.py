import re
import runpy
import shlex
from pathlib import Path

import pytest
from jobs import assert_fit_to_sign

import wellfield
from wellfield.cli import app

ROOT = Path(__file__).parents[2]
BRIEFLY = ["--effort", "0.02"]  # The quick tier tests a page's commands. The slow tier runs its searches in full.
BLOCK = re.compile(r"(?:^`([\w.-]+)`\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def follow(page, run, search_flags=BRIEFLY):
    """Do as a page says: save its named files, and run its commands and code. Returns the commands' outcomes."""
    outcomes, names = {}, {}
    for file, language, text in BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
            outcomes[text] = None
        if language != "sh":
            continue
        for line in text.splitlines():
            words = shlex.split(line)[1:]
            if words[0] in ("optimize", "layout"):
                words += search_flags
            outcomes[line] = outcome = run(*words)
            assert outcome.exit_code == 0, (line, outcome.stderr)
    return outcomes


@pytest.mark.parametrize(
    "page", ["data", "commands", "studies", "python", "signing", "aquifers", "day", "surge", "bounds", "routes"]
)
def test_a_page_works_as_written(page, run):
    assert follow(f"docs/{page}.md", run)


@pytest.mark.slow
@pytest.mark.parametrize("page", ["data", "commands", "signing", "aquifers", "surge", "bounds", "routes"])
def test_a_page_works_with_its_searches_in_full(page, run):
    assert follow(f"docs/{page}.md", run, search_flags=[])


def test_the_tutorial_takes_the_village_to_a_design_that_is_fit_to_sign(run):
    follow("docs/tutorial.md", run)
    result = assert_fit_to_sign("results")
    assert list(result.wells["state"]).count("standby") == 1
    assert (result.wells["riser_length_m"] >= result.wells["pump_depth_m"] - 1e-4).all()
    assert 3 <= result.reservoirs.at["Tower", "tower_height_m"] <= 20
    assert result.baselines.at["hand method", "saving"] > 0
    assert set(wellfield.load_result("what-if").scenarios["status"]) == {"solved"}


def test_every_command_is_in_the_help_and_among_the_tasks(run):
    groups, tasks = (
        run("--help").stdout.partition("Start:")[2],
        (ROOT / "docs" / "tasks.md").read_text(encoding="utf-8"),
    )
    commands = re.findall(r"^  (\w+) ", groups, re.MULTILINE)
    assert len(commands) == len(app.registered_commands)
    assert not [name for name in commands if f"`{name}" not in tasks]


def test_the_reference_is_that_of_the_schema():
    generated = runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]()
    assert (ROOT / "docs" / "reference.md").read_text(encoding="utf-8") == generated["reference.md"], (
        "run docs/generate.py"
    )


def anchors_of(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_links_lead_somewhere_and_public_names_are_documented():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            assert not anchor or anchor in anchors_of(target), (page.name, file, anchor)
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert not [name for name in wellfield.__all__ if f"`{name}`" not in text or not getattr(wellfield, name)]
    assert not [name for name in wellfield.closed_forms.__all__ if f"`{name}`" not in text]


def test_imports_go_one_way():
    order = ["networks", "model", "solvers", "scenarios"]
    for rank, folder in enumerate(order):
        for file in (ROOT / folder).rglob("*.py"):
            source = file.read_text(encoding="utf-8")
            assert set(re.findall(r"(?:from|import) wellfield\.?(\w*)", source)) <= set(order[: rank + 1]), file
            assert rank or not re.search("(from|import) pyomo", source), file


def test_imports_within_the_solvers_go_one_way():
    order = ["closed_forms", "nlp", "simulation", "operation", "bounds", "design", "results"]
    for file in (ROOT / "solvers").glob("*/**/*.py"):
        folder, source = file.relative_to(ROOT / "solvers").parts[0], file.read_text(encoding="utf-8")
        imported = set(re.findall(r"from wellfield\.solvers(?:\.| import )(\w+)", source))
        assert imported <= set(order[: order.index(folder) + 1]), file
        if folder == "nlp":
            assert set(re.findall(r"from wellfield\.(?!solvers\.nlp)([\w.]+)", source)) <= {"networks.errors"}, file
    assert "import wellfield" not in (formulas := (ROOT / "solvers" / "closed_forms.py").read_text(encoding="utf-8"))
    assert "from wellfield" not in formulas
