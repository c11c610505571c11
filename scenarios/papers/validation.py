"""Paper, closed form and model side by side."""

import math

import pandas as pd

from wellfield.networks.errors import WellfieldError
from wellfield.scenarios.papers import branch, collector, mains, reservoir, wells
from wellfield.scenarios.papers.evidence import DISAGREES, PaperCheck
from wellfield.solvers.nlp.budget import Progress
from wellfield.solvers.results.result import Result

_PAPERS = {
    "collector diameters": collector.collector_diameters,
    "reservoir position": reservoir.reservoir_position,
    "operating point": wells.operating_point,
    "branch angle": branch.branch_angle,
    "reliable mains": mains.reliable_mains,
}


def validation_result(tell: Progress) -> Result:
    rows, charts = [], []
    for name, examine in _PAPERS.items():
        tell(f"checking {name}")
        try:
            checks, drawn = examine()
        except WellfieldError as error:
            checks, drawn = [PaperCheck("the model could not solve this paper's cases", math.nan, note=str(error))], []
        rows += [check.row(name) for check in checks]
        charts += drawn
    table = pd.DataFrame(rows)
    counts = {
        "disagreements": int((table["verdict"] == DISAGREES).sum()),
        "misprints": int((table["verdict"] == "misprint").sum()),
    }
    status = "disagrees" if counts["disagreements"] else "agrees"
    return Result(
        "validate", status, [], {"name": "The five papers", **counts}, {"checks": table}, None, {"charts": charts}
    )
