"""The paper on the best diameters of a collector."""

from itertools import pairwise

import numpy as np

from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.papers.evidence import Evidence, PaperCheck, designed, variant
from wellfield.solvers import closed_forms as forms


def collector_diameters() -> Evidence:
    flows, etas = np.array([54, 72, 80]) / 3600, [0.45, 0.48, 0.5]
    load_terms = {"k": 0.0017496, "m": 5.3, "power_price": 1.2 * 18.6 / 0.85 + 0.0065 * 8000}
    terms, slope = load_terms | {"b": 60.0, "alpha": 1.7, "charge": 0.166}, 1.7 * 60 * 0.166
    smooth, sized = (designed(variant("three-wells"), continuous) for continuous in (True, False))
    catalogue, grid = np.array([0.1, 0.15, 0.2, 0.25, 0.3, 0.4]), np.linspace(0.1, 0.32, 80)
    first = Chart(
        "Collector, first chart: F(d) against each G",
        "Diameter, mm",
        "F and G × 10⁶",
        {"F(d)": (grid * 1000, slope * grid**7 * 1e6)},
        log_y=True,
    )
    second = Chart(
        "Collector, second chart: each G/d⁷ against a constant",
        "Diameter, mm",
        "G/d⁷",
        {"α·b·(E + p)": ([100, 320], [slope] * 2)},
        log_y=True,
    )
    checks = []
    for i, (printed_load, chart_1, chart_2, size) in enumerate(
        [(53.3, 154, 162, 150), (651, 230, 232, 250), (2780, 294, 286, 300)], 1
    ):
        wells = flows[:i].tolist(), etas[:i]
        exact_load, paper_load = (
            forms.collector_load(wells[0], wells[1], **load_terms, chi=chi) * 1e6 for chi in (forms.CHI, 0.00273)
        )
        exact, paper = (
            forms.collector_diameter(wells[0], wells[1], **terms, chi=chi) * 1000 for chi in (forms.CHI, 0.00273)
        )
        model = smooth.continuous_diameters["pipes", f"P{i}"] * 1000
        slip = "its line prints 45 and 75 for the flows 54 and 72" if i == 2 else ""
        checks.append(
            PaperCheck(
                f"G{i} × 10⁶",
                exact_load,
                slope * (model / 1000) ** 7 * 1e6,
                tolerance=1e-4 * exact_load,
                printed=printed_load,
                recomputed=paper_load,
                reading=0.005 * paper_load,
                misprint=slip,
                note="within slide-rule rounding; χ is printed as 0.00273",
            )
        )
        coarse = "read off a chart that is nearly flat at small diameters"
        for number, printed, misprint in ((1, chart_1, coarse), (2, chart_2, "")):
            checks.append(
                PaperCheck(
                    f"d{i} from chart {number}, mm",
                    exact,
                    model,
                    tolerance=1e-5 * exact,
                    printed=printed,
                    recomputed=paper,
                    reading=0.025 * paper,
                    misprint=misprint,
                    note="within chart reading",
                )
            )
        pairs = [[(d, 60 * d**1.7) for d in pair] for pair in pairwise(catalogue)]
        mix = sum(wells[0]) / sum(q / eta for q, eta in zip(*wells))
        limits = [forms.limiting_flow(a, b, **load_terms, charge=0.166, efficiency=mix) for a, b in pairs]
        by_limits = float(catalogue[np.searchsorted(limits, sum(wells[0]))]) * 1000
        checks.append(
            PaperCheck(
                f"size {i}, mm",
                by_limits,
                float(sized.operation.variants("pipes", "diameter")[i - 1, 0]) * 1000,
                tolerance=1e-6,
                printed=size,
                reading=1e-6,
                note="by limiting flows",
            )
        )
        first.lines[f"G{i}"], first.marks[f"model d{i}"] = ([100, 320], [exact_load] * 2), ([model], [exact_load])
        second.lines[f"G{i}/d⁷"], second.marks[f"model d{i}"] = (
            (grid * 1000, exact_load / 1e6 / grid**7),
            ([model], [slope]),
        )
    return checks, [first, second]
