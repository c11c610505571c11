"""The five papers' worked figures, each beside its closed form and the general model.

The papers' inputs are restated here rather than read from the cases, so that the two sides share nothing.
"""

import math
from typing import Any

import numpy as np

from wellfield.networks.loading import load
from wellfield.scenarios.chart import Chart
from wellfield.scenarios.evidence import Check, Evidence, designed, variant
from wellfield.scenarios.failures import reliability_result
from wellfield.solvers import closed_forms as forms
from wellfield.solvers.answers import simulated, switched_off
from wellfield.solvers.design import Design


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
        load_, paper_load = (forms.collector_load(*wells, **load_terms, chi=chi) * 1e6 for chi in (forms.CHI, 0.00273))
        exact, paper = (forms.collector_diameter(*wells, **terms, chi=chi) * 1000 for chi in (forms.CHI, 0.00273))
        model = smooth.continuous_diameters["pipes", f"P{i}"] * 1000
        slip = "its line prints 45 and 75 for the flows 54 and 72" * (i == 2)
        checks.append(
            Check(
                f"G{i} × 10⁶",
                load_,
                slope * (model / 1000) ** 7 * 1e6,
                1e-4 * load_,
                printed_load,
                paper_load,
                0.005 * paper_load,
                slip,
                "within slide-rule rounding; χ is printed as 0.00273",
            )
        )
        coarse = "read off a chart that is nearly flat at small diameters"
        checks.append(
            Check(
                f"d{i} from chart 1, mm",
                exact,
                model,
                1e-5 * exact,
                chart_1,
                paper,
                0.025 * paper,
                coarse,
                "within chart reading",
            )
        )
        checks.append(
            Check(
                f"d{i} from chart 2, mm",
                exact,
                model,
                1e-5 * exact,
                chart_2,
                paper,
                0.025 * paper,
                note="within chart reading",
            )
        )
        pairs = [[(d, 60 * d**1.7) for d in pair] for pair in zip(catalogue, catalogue[1:])]
        mix = sum(wells[0]) / sum(q / eta for q, eta in zip(*wells))
        limits = [forms.limiting_flow(a, b, **load_terms, charge=0.166, efficiency=mix) for a, b in pairs]
        by_limits = float(catalogue[np.searchsorted(limits, sum(wells[0]))]) * 1000
        checks.append(
            Check(
                f"size {i}, mm",
                by_limits,
                float(sized.operation.variants("pipes", "diameter")[i - 1, 0]) * 1000,
                1e-6,
                size,
                reading=1e-6,
                note="by limiting flows",
            )
        )
        first.lines[f"G{i}"], first.marks[f"model d{i}"] = ([100, 320], [load_] * 2), ([model], [load_])
        second.lines[f"G{i}/d⁷"], second.marks[f"model d{i}"] = (grid * 1000, load_ / 1e6 / grid**7), ([model], [slope])
    return checks, [first, second]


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
    return terms | ({"chi": 0.00272} if papers_own else {})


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

    def cost(x: float, profile: str, prices: tuple[float, ...] = worked, *constants: bool) -> float:
        return forms.reservoir_cost(x, heads=heads, **_route_terms(profile, prices, *(constants or (False,))))

    line = _route_model("straight", worked, 0.0).operation.peak
    checks = [
        Check(
            "β of the convex profile × 10⁶",
            45 / 2500**2 * 1e6,
            printed=72,
            reading=0.05,
            misprint="only 7.2 makes all three profiles rise 45 m (the text says 38 m)",
            has_model=False,
        ),
        Check(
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
            checks.append(Check(f"best x, m: {name}; {words}", exact, at, 0.1, recomputed=paper))
            chart.lines[words], chart.marks[f"model: {words}"] = (
                (grid, [cost(x, name, prices) for x in grid]),
                ([at], [design.cost]),
            )
            if (name, prices) == ("convex", worked):
                flat = f"the optimum is flat: 435 m costs {cost(435, name, worked, True) / cost(paper, name, worked, True) - 1:.2%} more"
                with_printed = forms.reservoir_position(**_route_terms(name, prices, True, True))
                why = f"(15) to (17) lose a sign, ζ and α's factor, and s₂ is wrong; {with_printed:.1f} m with the printed s₁ and s₂; {flat}"
                checks.append(Check("best x of the worked example, m", exact, at, 0.1, 435, paper, 0.5, why))
    for x, name, printed in ((0.0, "Z(0)", 58_750), (2500.0, "Z(L)", 75_400)):
        why = f"a slip in the arithmetic; {cost(x, 'straight', worked, True, True):,.0f} with the printed s₁ and s₂. The verdict, x = 0, stands"
        checks.append(
            Check(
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
                Check(
                    f"Q{k + 1}, L/s: {name}",
                    solved * 1000,
                    model,
                    1e-5,
                    printed[j],
                    reading=0.005,
                    misprint=slip * bool(on_chart),
                )
            )
            read_off = "read off a chart, and like the pair computed, too high"
            checks.append(
                Check(
                    f"Q{k + 1}, L/s: {name}, graphically",
                    drawn * 1000,
                    model,
                    1e-5,
                    on_chart[j] if on_chart else math.nan,
                    reading=0.05,
                    misprint=read_off,
                )
            )
    chart, losses = (
        Chart("Operating point of four wells", "Flow, L/s", "Head over the reservoir's level, m"),
        np.linspace(0, 84, 85),
    )
    reduced = (
        np.array(
            [
                [forms.graphical_operating_point([curve], [(lift + h, q, s)], 0.0)[1][0] for h in losses]
                for lift, q, s in wells
            ]
        )
        * 1000
    )
    chart.lines = {f"reduced curve {k + 1}": (flows, losses) for k, flows in enumerate(reduced)} | {
        "their sum": (reduced.sum(axis=0), losses)
    }
    chart.lines["main"] = np.linspace(0, 38, 39), main * np.linspace(0, 0.038, 39) ** 2
    peak = simulated(variant("four-wells")).peak
    chart.marks["model"] = [peak.flow[4, 0] * 1000], [peak.friction_loss[4, 0]]
    return checks, [chart]


def branch_angle() -> Evidence:
    def model_angle(overrides: dict[str, Any]) -> float:
        return math.degrees(
            math.atan2(
                600, designed(variant("branch-angle", overrides)).operation.system.geometry.places["tee"][0] - 1000
            )
        )

    prices = {"a": 40.0, "b": 1400.0, "alpha": 1.6}
    given = {"economics.energy_price": 0} | {
        f"pipes.{name}.diameter": d for name, d in (("trunk", 300), ("transit", 250), ("branch", 150))
    }
    checks = [
        Check(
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
        Check(
            "θ with energy and the best diameters, °", forms.branch_angle_for_weights(*weights), model_angle({}), 0.01
        )
    )

    flows_, losses, angles = (
        (205 / 3600, 107 / 3600, 98 / 3600),
        (1.5, 1.5, 0.5),
        np.radians(np.arange(20, 89.9, 0.001)),
    )

    def capital(flow: float, loss: float, length: np.ndarray) -> np.ndarray:
        return length * (40 + 1400 * (0.001735 * flow**2 * length / loss) ** (1.6 / 5.3))

    along, longer = 600 / np.tan(angles), 600 / np.sin(angles) - 600
    saving = (
        capital(flows_[0], losses[0], along)
        - capital(flows_[1], losses[1], along)
        - capital(flows_[2], losses[2], longer)
    )
    root = forms.branch_angle_for_losses(flows_, losses, 600, k=0.001735, m=5.3, **prices)
    note = "the printed exponents are garbled; derived again from (10). In the model's place stands a direct maximisation of (10)"
    checks.append(
        Check("θ for given head losses, °", root, float(np.degrees(angles[saving.argmax()])), 0.01, note=note)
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


def _main(lines: int, demand: float, pumped: bool, requirement: dict[str, Any] | None, links: int | None = None) -> Any:
    document = variant(
        "twin-main", {"pipes.main.lines": lines, "junctions.town.demand": demand, "pipes.main.cross_connections": links}
    ).to_dict()
    if not pumped:
        document |= {
            "stations": [],
            "junctions": document["junctions"][1:],
            "reservoirs": [{"id": "R", "elevation": 160}],
        }
        document["pipes"][0]["from"] = "R"
    return load(document | {"reliability": requirement})


def reliable_mains() -> Evidence:
    line, checks = 0.001735 / 0.4**5.3 * 8000, []
    shut_off, slope = forms.pump_curve_from_two_points((0.1, 85), (0.2, 70))
    fitted = simulated(variant("twin-main", {"pumps.D800.head": [[360, 85], [720, 70]]})).system.curves["D800"]
    checks.append(Check("H₀ through two points (22), m", shut_off, fitted.head(0.0), 1e-6))
    open_end = _main(2, 0, True, None).to_dict()
    open_end |= {
        "junctions": open_end["junctions"][:1],
        "reservoirs": [*open_end["reservoirs"], {"id": "town", "elevation": 130}],
    }
    delivered = forms.delivered_flow(shut_off - 30, line_resistance=line, lines=2, pump_resistance=slope, pumps=2)
    checks.append(
        Check(
            "flow of two pumps into two lines (11), m³/h",
            delivered * 3600,
            float(simulated(load(open_end)).peak.flow[0, 0]) * 3600,
            1e-4,
        )
    )
    variants = [
        ("two lines (20)", 2, 1150, True, {}),
        ("3 lines, 2 out in a section (19)", 3, 1400, True, {"failed_lines": 2}),
    ]
    variants += [
        ("3 lines, 1 out in 3 sections (15)", 3, 1500, True, {"failed_sections": 3}),
        ("two lines by gravity (21)", 2, 900, False, {}),
    ]
    for name, lines, demand, pumped, pattern in variants:
        share = 0.95 if "failed_sections" in pattern else 0.85
        ratio = forms.emergency_ratio(
            60 if pumped else 30,
            share * demand / 3600,
            line_resistance=line,
            pump_resistance=slope * pumped,
            pumps=2,
            loss_factor=1.05,
        )
        needed = forms.cross_connections(ratio, lines, **pattern)
        built = designed(_main(lines, demand, pumped, {"emergency_supply": share, **pattern})).operation.variants(
            "pipes", "cross_connections"
        )
        checks.append(
            Check(
                f"cross-connections: {name}",
                math.ceil(needed),
                float(built[0, 0]),
                note=f"N = {ratio:.4f}, z = {needed:.3f} before rounding up",
            )
        )
    # The model's supply with 2 cross-connections gives an N, for which the formula must ask for just those 2.
    supply = float(
        reliability_result(
            _main(3, 1400, True, {"emergency_supply": 1, "failed_lines": 2}, 2), lambda _: None
        ).failures.at["main", "supply_m3h"]
    )
    ratio = forms.emergency_ratio(
        60, supply / 3600, line_resistance=line, pump_resistance=slope, pumps=2, loss_factor=1.05
    )
    checks.append(
        Check(
            "z by (19) for the supply that the model gives with 2",
            forms.cross_connections(ratio, 3, failed_lines=2),
            2.0,
            1e-4,
        )
    )
    as_printed = 9 * (1 - 0.4) / (2**2 * (0.4 * 9 - 1))
    why = "(19) has (n − 1)² for (n − e)², which is unsafe for e > 1. Also, (13) has z + 1 + e for z + 1 − e, (18) has Q for Q², and (7) drops a square"
    checks.append(
        Check(
            "z by (19) for n = 3, e = 2, N = 0.4",
            forms.cross_connections(0.4, 3, failed_lines=2),
            printed=as_printed,
            reading=0.005,
            misprint=why,
            has_model=False,
        )
    )
    return checks, []
