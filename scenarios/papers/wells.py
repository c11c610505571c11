"""The paper on the operating point of several wells."""

import math

import numpy as np

from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.papers.evidence import Evidence, PaperCheck, variant
from wellfield.solvers import closed_forms as forms
from wellfield.solvers.results.commands import simulated, switched_off


def operating_point() -> Evidence:
    curve, main = (172.42, 2305.7, -833143.0), 33.94 * 500
    data = [
        (38.7, 3, 281.3 * (66 + 30)),
        (40, 0.6, 1500 * (83 + 40)),
        (43.7, 0.8, 281.3 * 66 + 33.94 * 150),
        (41.8, 1.6, 281.3 * (61 + 10)),
    ]
    wells = [(depth + 50, capacity / 3600, resistance) for depth, capacity, resistance in data]
    checks, slip = [], "the printed pair does not satisfy the paper's own equations"
    runs = [
        ("four wells", [0, 1, 2, 3], [9.46, 6.4, 7.29, 8.66], None),
        ("wells 1 and 3", [0, 2], [10.35, 8.12], [10.39, 8.25]),
    ]
    for name, running, printed, on_chart in runs:
        given = [curve] * len(running), [wells[k] for k in running], main
        operation = simulated(switched_off(variant("four-wells"), [f"W{k + 1}" for k in range(4) if k not in running]))
        for j, (k, solved, drawn) in enumerate(
            zip(running, forms.well_flows(*given), forms.graphical_operating_point(*given)[1])
        ):
            model = float(operation.well_flow[k, 0]) * 1000
            checks.append(
                PaperCheck(
                    f"Q{k + 1}, L/s: {name}",
                    solved * 1000,
                    model,
                    1e-5,
                    printed[j],
                    reading=0.005,
                    misprint=slip if on_chart else "",
                )
            )
            read_off = "read off a chart, and like the pair computed, too high"
            checks.append(
                PaperCheck(
                    f"Q{k + 1}, L/s: {name}, graphically",
                    drawn * 1000,
                    model,
                    1e-5,
                    on_chart[j] if on_chart else math.nan,
                    reading=0.05,
                    misprint=read_off,
                )
            )

    def reduced_curve(lift: float, capacity: float, resistance: float) -> list[float]:
        """A well's flow against each loss in the main."""
        return [forms.graphical_operating_point([curve], [(lift + h, capacity, resistance)], 0.0)[1][0] for h in losses]

    losses = np.linspace(0, 84, 85)
    reduced = np.array([reduced_curve(*well) for well in wells]) * 1000
    chart = Chart("Operating point of four wells", "Flow, L/s", "Head over the reservoir's level, m")
    chart.lines = {f"reduced curve {k + 1}": (flows, losses) for k, flows in enumerate(reduced)}
    chart.lines["their sum"] = reduced.sum(axis=0), losses
    chart.lines["main"] = np.linspace(0, 38, 39), main * np.linspace(0, 0.038, 39) ** 2
    peak = simulated(variant("four-wells")).peak
    chart.marks["model"] = [peak.flow[4, 0] * 1000], [peak.friction_loss[4, 0]]
    return checks, [chart]
