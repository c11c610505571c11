import re
import runpy
import shlex
from pathlib import Path

import pytest
from made_up import total

import wellfield

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"(?:^`([\w.-]+)`\n)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def follow(page, run):
    """Do as a page says: save its named files, and run its commands and code. Returns the commands' outcomes."""
    outcomes, names = {}, {}
    for file, language, text in BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
            outcomes[text] = None
        for line in text.splitlines() if language == "sh" else ():
            outcomes[line] = outcome = run(*shlex.split(line)[1:])
            assert outcome.exit_code == 0, (line, outcome.stderr)
    return outcomes


@pytest.mark.parametrize(
    "page", ["data", "commands", "studies", "python", "signing", "aquifers", "day", "surge", "bounds", "routes"]
)
def test_a_page_works_as_written(page, run):
    assert follow(f"docs/{page}.md", run)


def test_the_tutorial_takes_one_design_through_every_command(run):
    outcomes = follow("docs/tutorial.md", run)
    result, failures = wellfield.load_result("results"), wellfield.load_result("failures").failures
    assert result.conditions["borne"].all()
    assert all("over its rating" in words or "pump_window" in words for words in result.warnings)
    assert 0 < result.candidates["drilled"].sum() < 25
    assert result.wells["pump"].notna().all()
    assert result.pipes.at["Main", "lines"] >= 2
    assert result.reservoirs.at["Tank", "regulating_volume_m3"] > 0
    assert result.baselines.at["hand method", "saving"] > 0
    assert result.epanet_difference["flow_share"] < 1e-3
    assert outcomes["wellfield simulate results/design.yaml --year 10"].stderr.count("warning") == len(result.warnings)
    assert total(wellfield.simulate("results/design.yaml")) == pytest.approx(total(result))
    assert failures.at["Main", "meets_requirement"]
    assert failures["single_point"].any()
    assert set(wellfield.load_result("study").scenarios["status"]) == {"solved"}


def test_the_reference_is_that_of_the_schema():
    generated = runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]()
    assert (ROOT / "docs" / "reference.md").read_text(encoding="utf-8") == generated["reference.md"], (
        "run docs/generate.py"
    )


def test_links_lead_somewhere_and_public_names_are_documented():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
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
    order = ["closed_forms", "nlp", "simulation", "search", "results"]
    for file in (ROOT / "solvers").glob("*/**/*.py"):
        folder, source = file.relative_to(ROOT / "solvers").parts[0], file.read_text(encoding="utf-8")
        imported = set(re.findall(r"from wellfield\.solvers(?:\.| import )(\w+)", source))
        assert imported <= set(order[: order.index(folder) + 1]), file
        if folder == "nlp":
            assert set(re.findall(r"from wellfield\.(?!solvers\.nlp)([\w.]+)", source)) <= {"networks.errors"}, file
    assert "import wellfield" not in (formulas := (ROOT / "solvers" / "closed_forms.py").read_text(encoding="utf-8"))
    assert "from wellfield" not in formulas
