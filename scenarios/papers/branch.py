"""The paper on the best angle of a branch."""

import math
from typing import Any

import numpy as np

from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.papers.evidence import Evidence, PaperCheck, designed, variant
from wellfield.solvers import closed_forms as forms


def branch_angle() -> Evidence:
    def model_angle(overrides: dict[str, Any]) -> float:
        tee = designed(variant("branch-angle", overrides)).operation.system.geometry.places["tee"]
        return math.degrees(math.atan2(600, tee[0] - 1000))

    prices = {"a": 40.0, "b": 1400.0, "alpha": 1.6}
    given = {"economics.energy_price": 0} | {
        f"pipes.{name}.diameter": d for name, d in (("trunk", 300), ("transit", 250), ("branch", 150))
    }
    checks = [
        PaperCheck(
            "θ for given diameters, formula (9), °",
            forms.branch_angle(0.3, 0.25, 0.15, **prices),
            model_angle(given),
            0.01,
        )
    ]
    weights, terms = [], {"k": 0.001735, "m": 5.3, "power_price": 0.18 * 7500}
    for flows, etas in (([107 / 3600, 98 / 3600], [0.65, 0.52]), ([107 / 3600], [0.65]), ([98 / 3600], [0.52])):
        d = forms.collector_diameter(flows, etas, **terms, b=1400, alpha=1.6, charge=0.08)
        weights.append(0.08 * (40 + 1400 * d**1.6) + forms.collector_load(flows, etas, **terms) / 5.3 / d**5.3)
    checks.append(
        PaperCheck(
            "θ with energy and the best diameters, °", forms.branch_angle_for_weights(*weights), model_angle({}), 0.01
        )
    )

    pipe_flows, losses = (
        (205 / 3600, 107 / 3600, 98 / 3600),
        (1.5, 1.5, 0.5),
    )  # Of the trunk, the transit and the branch.
    angles = np.radians(np.arange(20, 89.9, 0.001))

    def capital(flow: float, loss: float, length: np.ndarray) -> np.ndarray:
        return length * (40 + 1400 * (0.001735 * flow**2 * length / loss) ** (1.6 / 5.3))

    along, longer = 600 / np.tan(angles), 600 / np.sin(angles) - 600
    saving = (
        capital(pipe_flows[0], losses[0], along)
        - capital(pipe_flows[1], losses[1], along)
        - capital(pipe_flows[2], losses[2], longer)
    )
    root = forms.branch_angle_for_losses(pipe_flows, losses, 600, k=0.001735, m=5.3, **prices)
    note = "the printed exponents are garbled; derived again from (10). In the model's place stands a direct maximisation of (10)"
    checks.append(
        PaperCheck("θ for given head losses, °", root, float(np.degrees(angles[saving.argmax()])), 0.01, note=note)
    )
    fixed = 1400 * (0.3**1.6 - 0.25**1.6) * along - (40 + 1400 * 0.15**1.6) * longer
    chart = Chart("Saving against the branch's angle", "Angle, °", "Capital saved on a right angle, EUR")
    shown = slice(15_000, None, 500)
    chart.lines = {
        "given diameters": (np.degrees(angles)[shown], fixed[shown]),
        "given head losses": (np.degrees(angles)[shown], saving[shown]),
    }
    chart.marks = {
        "model": ([checks[0].model], [np.interp(checks[0].model, np.degrees(angles), fixed)]),
        "root": ([root], [saving.max()]),
    }
    return checks, [chart]
