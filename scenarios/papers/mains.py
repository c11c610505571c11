"""The paper on reliable mains."""

import math
from typing import Any

from wellfield.networks.loading import load
from wellfield.scenarios.failures import reliability_result
from wellfield.scenarios.papers.evidence import Evidence, PaperCheck, designed, variant
from wellfield.solvers import closed_forms as forms
from wellfield.solvers.results.commands import simulated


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
    checks.append(PaperCheck("H₀ through two points (22), m", shut_off, fitted.head(0.0), 1e-6))
    open_end = _main(2, 0, True, None).to_dict()
    open_end |= {
        "junctions": open_end["junctions"][:1],
        "reservoirs": [*open_end["reservoirs"], {"id": "town", "elevation": 130}],
    }
    delivered = forms.delivered_flow(shut_off - 30, line_resistance=line, lines=2, pump_resistance=slope, pumps=2)
    checks.append(
        PaperCheck(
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
            pump_resistance=slope if pumped else 0.0,
            pumps=2,
            loss_factor=1.05,
        )
        needed = forms.cross_connections(ratio, lines, **pattern)
        built = designed(_main(lines, demand, pumped, {"emergency_supply": share, **pattern})).operation.variants(
            "pipes", "cross_connections"
        )
        checks.append(
            PaperCheck(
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
        PaperCheck(
            "z by (19) for the supply that the model gives with 2",
            forms.cross_connections(ratio, 3, failed_lines=2),
            2.0,
            1e-4,
        )
    )
    as_printed = 9 * (1 - 0.4) / (2**2 * (0.4 * 9 - 1))
    why = (
        "(19) has (n − 1)² for (n − e)², which is unsafe for e > 1. "
        "Also, (13) has z + 1 + e for z + 1 − e, (18) has Q for Q², and (7) drops a square"
    )
    checks.append(
        PaperCheck(
            "z by (19) for n = 3, e = 2, N = 0.4",
            forms.cross_connections(0.4, 3, failed_lines=2),
            printed=as_printed,
            reading=0.005,
            misprint=why,
            has_model=False,
        )
    )
    return checks, []
