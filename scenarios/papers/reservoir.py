"""The paper on the best position of a reservoir on its route."""

from typing import Any

import numpy as np

from wellfield.scenarios.charts.chart import Chart
from wellfield.scenarios.papers.evidence import Evidence, PaperCheck, designed, variant
from wellfield.solvers import closed_forms as forms
from wellfield.solvers.design.job import Design

_PROFILES = {"convex": (0.0, 7.2e-6, 2.0), "straight": (0.018, 0.0, 1.0), "concave": (0.0, 0.9, 0.5)}
_FIGURE_2 = [(36, 48, 0.5, 0.65), (34, 42, 0.5, 0.65), (36, 48, 0.55, 0.6), (34, 42, 0.55, 0.6)]


def _route_terms(profile: str, prices: tuple[float, ...], papers_own: bool, printed_s: bool = False) -> dict[str, Any]:
    """The paper spreads its 7 million m³ over 31.6 million seconds, and takes χ as 0.00272."""
    flow = 7e6 / 31.6e6 if papers_own else 799.087 / 3600
    first, second = (0.0513, 0.0131) if printed_s else (forms.parallel_resistance([s, s]) for s in (0.2062, 0.06222))
    terms = {
        "length": 2500.0,
        "profile": _PROFILES[profile],
        "flow": flow,
        "charge": 0.173,
        "costs": prices[:2],
        "efficiencies": prices[2:],
    }
    terms |= {
        "resistances": (first * 1.065, second * 2.14),
        "power_price": 0.02 * (7e6 / 3600 / flow if papers_own else 8760),
    }
    if papers_own:
        terms["chi"] = 0.00272
    return terms


def _route_model(profile: str, prices: tuple[float, ...], position: float | None = None) -> Design:
    changes: dict[str, Any] = {
        "reservoirs.R.route.profile": dict(zip(("alpha", "beta", "power"), _PROFILES[profile])),
        "reservoirs.R.position": position,
    }
    changes |= {"pipes.first-lift.unit_cost": prices[0] / 2, "pipes.second-lift.unit_cost": prices[1] / 2}
    return designed(
        variant("route", changes | {"wells.field.efficiency": prices[2], "stations.S2.efficiency": prices[3]})
    )


def reservoir_position() -> Evidence:
    worked, heads = _FIGURE_2[3], (12 + 4.5, 20 + 1.5)

    def cost(
        x: float, profile: str, prices: tuple[float, ...] = worked, papers_own: bool = False, printed_s: bool = False
    ) -> float:
        return forms.reservoir_cost(x, heads=heads, **_route_terms(profile, prices, papers_own, printed_s))

    line = _route_model("straight", worked, 0.0).operation.peak
    checks = [
        PaperCheck(
            "β of the convex profile × 10⁶",
            45 / 2500**2 * 1e6,
            printed=72,
            reading=0.05,
            misprint="only 7.2 makes all three profiles rise 45 m (the text says 38 m)",
            has_model=False,
        ),
        PaperCheck(
            "s₂ of two lines",
            forms.parallel_resistance([0.06222] * 2),
            float(line.friction_loss[1, 0] / line.flow[1, 0] ** 2) / 2500 / 2.14,
            1e-9,
            0.0131,
            reading=5e-5,
            misprint="0.06222/4 is 0.015555",
        ),
    ]
    charts = {
        name: Chart(f"Cost against position, {name} ground", "Position, m", "Annual cost, RUB") for name in _PROFILES
    }
    for prices in _FIGURE_2:
        for name, chart in charts.items():
            design, grid = _route_model(name, prices), np.linspace(0, 2500, 101).tolist()
            at, words = design.operation.system.geometry.positions["R"], "c₁ {}, c₂ {}, η₁ {}, η₂ {}".format(*prices)
            exact, paper = (forms.reservoir_position(**_route_terms(name, prices, own)) for own in (False, True))
            checks.append(PaperCheck(f"best x, m: {name}; {words}", exact, at, 0.1, recomputed=paper))
            chart.lines[words] = grid, [cost(x, name, prices) for x in grid]
            chart.marks[f"model: {words}"] = [at], [design.cost]
            if (name, prices) == ("convex", worked):
                flat = f"the optimum is flat: 435 m costs {cost(435, name, worked, True) / cost(paper, name, worked, True) - 1:.2%} more"
                with_printed = forms.reservoir_position(**_route_terms(name, prices, True, True))
                why = f"(15) to (17) lose a sign, ζ and α's factor, and s₂ is wrong; {with_printed:.1f} m with the printed s₁ and s₂; {flat}"
                checks.append(PaperCheck("best x of the worked example, m", exact, at, 0.1, 435, paper, 0.5, why))
    for x, name, printed in ((0.0, "Z(0)", 58_750), (2500.0, "Z(L)", 75_400)):
        why = f"a slip in the arithmetic; {cost(x, 'straight', worked, True, True):,.0f} with the printed s₁ and s₂. The conclusion, x = 0, stands"
        checks.append(
            PaperCheck(
                f"{name} on straight ground, RUB",
                cost(x, "straight"),
                _route_model("straight", worked, x).cost,
                0.01,
                printed,
                cost(x, "straight", worked, True),
                50,
                why,
            )
        )
    return checks, list(charts.values())
