"""The rows of the validation, and how a row is evaluated."""

import math
from dataclasses import dataclass
from typing import Any

from wellfield.networks.case import Case
from wellfield.networks.loading import load
from wellfield.networks.overrides import Overrider
from wellfield.networks.shipped import example_path
from wellfield.scenarios.charts.chart import Chart
from wellfield.solvers.design.job import Design, Job
from wellfield.solvers.design.loop import optimize_case

DISAGREES = "DISAGREES"


def variant(example: str, overrides: dict[str, Any] | None = None) -> Case:
    return Overrider(load(example_path(example))).applied(overrides or {})


def designed(case: Case, continuous: bool = True) -> Design:
    return optimize_case(case, Job(continuous=continuous))


@dataclass(frozen=True)
class PaperCheck:
    """One figure.

    The model must match the closed form to `tolerance`. `recomputed` is the closed form with the paper's own rounded
    constants; the printed figure must match it to `reading`, its last digit or its chart's accuracy, unless there is
    a known `misprint`.
    """

    quantity: str
    closed_form: float
    model: float = math.nan
    tolerance: float = 0.0
    printed: float = math.nan
    recomputed: float = math.nan
    reading: float = 0.0
    misprint: str = ""
    note: str = ""
    has_model: bool = True

    def row(self, paper: str) -> dict[str, Any]:
        difference = self.model - self.closed_form
        expected_in_print = self.closed_form if math.isnan(self.recomputed) else self.recomputed
        off_print = abs(self.printed - expected_in_print) > self.reading
        fails = (self.has_model and not abs(difference) <= self.tolerance) or (off_print and not self.misprint)
        values = {name: getattr(self, name) for name in ("quantity", "printed", "recomputed", "closed_form", "model")}
        if fails:
            finding = DISAGREES
        elif off_print:
            finding = "misprint"
        else:
            finding = "agrees"
        return {
            "paper": paper,
            **values,
            "difference": difference,
            "tolerance": self.tolerance,
            "verdict": finding,
            "note": self.misprint if off_print else self.note,
        }


Evidence = tuple[list[PaperCheck], list[Chart]]
