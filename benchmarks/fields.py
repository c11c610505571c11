"""Seeded, made-up systems of any size for the benchmarks."""

from itertools import pairwise

import numpy as np

ECONOMICS = {"currency": "EUR", "capital_charge": 0.06, "energy_price": 0.18, "hours_per_year": 7500}
STEEL = {
    "headloss": {"law": "power", "k": 0.001735, "flow_exponent": 2, "diameter_exponent": 5.3},
    "cost": {"a": 40, "b": 1400, "exponent": 1.6},
    "upkeep": 0.02,
}
HAZEN = {"headloss": {"law": "hazen-williams", "c": 120}}


def _wells(count: int, random: np.random.Generator) -> list[dict]:
    return [
        {
            "id": f"W{k}",
            "elevation": random.uniform(95, 105),
            "static_depth": random.uniform(15, 30),
            "specific_capacity": random.uniform(4, 11),
            "flow": random.uniform(20, 80),
            "efficiency": random.uniform(0.5, 0.75),
        }
        for k in range(count)
    ]


def collector(count: int, sizes: str | None = None) -> dict:
    """Wells on a random tree, with every diameter to decide."""
    random = np.random.default_rng(count)
    pipes = [
        {
            "id": f"P{k}",
            "from": f"W{k}",
            "to": f"W{random.integers(k)}" if k else "R",
            "length": random.uniform(100, 600),
            "material": "steel",
        }
        for k in range(count)
    ]
    material = STEEL | ({"sizes": sizes} if sizes else {})
    tank = {"id": "R", "elevation": 108, "level": 4}
    return {
        "economics": ECONOMICS,
        "materials": {"steel": material},
        "wells": _wells(count, random),
        "reservoirs": [tank],
        "pipes": pipes,
    }


def sites(count: int) -> dict:
    """Wells scattered over a square, and no pipes."""
    random, side = np.random.default_rng(count), 400 * count**0.5
    wells = [well | {"x": random.uniform(0, side), "y": random.uniform(0, side)} for well in _wells(count, random)]
    tank = {"id": "R", "x": 1.05 * side, "y": side / 2, "elevation": 108, "level": 4}
    return {
        "economics": ECONOMICS,
        "materials": {"steel": STEEL},
        "layout": {"material": "steel"},
        "wells": wells,
        "reservoirs": [tank],
    }


def pumped_field(count: int, choose: bool = False, drives: bool = False) -> dict:
    """Wells with pump curves on a built collector of rows of five."""
    random = np.random.default_rng(count)
    pumps = {
        f"P{flow}": {
            "head": [[flow, 62]],
            "efficiency": [[0, 0.1], [flow / 2, 0.55], [flow, 0.72], [1.5 * flow, 0.55]],
            "price": 70 * flow,
        }
        for flow in (30, 45, 60, 80, 100)
    }
    wells, pipes = _wells(count, random), []
    for k, well in enumerate(wells):
        del well["flow"], well["efficiency"]
        well |= {"pump": list(pumps) if choose else list(pumps)[k % 5], "max_drawdown": 20}
        if drives and k % 2:
            well |= {"speed": {"min": 0.7, "max": 1}}
        carried = 1 + k % 5 if k % 5 < 4 else k + 1
        to = "R" if k == count - 1 else f"W{k + 1}" if k % 5 < 4 else f"W{min(k + 5, count - 1)}"
        pipes.append(
            {
                "id": f"P{k}",
                "from": f"W{k}",
                "to": to,
                "length": 300,
                "diameter": round(150 * carried**0.5),
                "material": "old",
                "existing": True,
            }
        )
    tank = {"id": "R", "elevation": 115, "level": 4, "inflow": 65 * count}
    return {
        "economics": ECONOMICS,
        "materials": {"old": HAZEN},
        "pumps": pumps,
        "wells": wells,
        "reservoirs": [tank],
        "pipes": pipes,
    }


def filling_two_tanks(count: int, drives: bool = False) -> dict:
    """Interfering wells on one collector, which fills two tanks for a town, under a tariff of three prices."""
    case = pumped_field(count, drives=drives)
    for k, well in enumerate(case["wells"]):
        well |= {"x": 300 * (k % 5), "y": 300 * (k // 5)}
    old = {"material": "old", "existing": True}
    shape = {"surface": 30 * count, "min_level": 0.5, "max_level": 6}
    case["reservoirs"] = [{"id": name, "elevation": 115, "level": 3, "tank": shape} for name in ("R", "S")]
    case["junctions"] = [{"id": name, "elevation": 70, "demand": 22 * count} for name in ("East", "West")]
    case["pipes"] += [
        {"id": name, "from": start, "to": end, "length": length, "diameter": 110 * count**0.5} | old
        for name, start, end, length in (
            ("ToS", f"W{count - 1}", "S", 900),
            ("FromR", "R", "East", 1500),
            ("FromS", "S", "West", 1200),
            ("Across", "East", "West", 4000),
        )
    ]
    prices = [0.08] * 6 + [0.15] * 11 + [0.27] * 4 + [0.15] * 2 + [0.08]
    economics = {key: value for key, value in ECONOMICS.items() if key != "energy_price"}
    return case | {
        "economics": economics | {"tariff": prices, "demand_charge": 60},
        "aquifer": {"transmissivity": 1500, "radius_of_influence": 1500},
        "demand_profile": [0.5, 0.4, 0.6, 1.3, 1.4, 1.1, 1.1, 1.0, 1.2, 1.5, 1.2, 0.7],
    }


def on_level_switches(count: int, tanks: str = "RS") -> dict:
    """The wells that fill two tanks, or R alone. Each has a switch of its own, at staggered levels, on the tanks in turn."""
    case = filling_two_tanks(count)
    if tanks == "R":
        case["reservoirs"] = case["reservoirs"][:1]
        case["pipes"] = [pipe for pipe in case["pipes"] if pipe["id"] != "ToS"]
        next(pipe for pipe in case["pipes"] if pipe["id"] == "FromS")["from"] = "R"
    for k, well in enumerate(case["wells"]):
        start = 4 - 3 * k / count
        well["control"] = {"tank": tanks[k % len(tanks)], "start": start, "stop": start + 1.5}
    return case


def with_rates_open(case: dict) -> dict:
    """Each well may give up to half as much again as its rate, and the reservoir needs the sum of the rates."""
    wells = [well | {"flow": {"min": 0, "max": 1.5 * well["flow"]}, "max_drawdown": 14} for well in case["wells"]]
    tank = case["reservoirs"][0] | {"inflow": sum(well["flow"] for well in case["wells"])}
    return case | {"wells": wells, "reservoirs": [tank], "limits": {"max_velocity": 3}}


def with_load_cases(case: dict, emergency_supply: float) -> dict:
    """With any one well out, a drought, and a day of greater demand."""
    more = "junctions.*.demand" if case.get("junctions") else "reservoirs.*.inflow"
    conditions = {"drought": {"wells.*.static_depth": {"scale": 1.3}}, "peak day": {more: {"scale": 1.1}}}
    reliability = case.get("reliability", {}) | {"emergency_supply": emergency_supply, "failed_wells": 1}
    return case | {"conditions": conditions, "reliability": reliability}


RIVER = {"type": "river", "through": [[0, 0], [1000, 0]]}


def on_the_bank(case: dict, aquifer: dict) -> dict:
    """The wells in rows of 25, 200 m apart, north of the x axis."""
    places = ({"x": 200 * (k % 25), "y": 100 + 200 * (k // 25)} for k in range(len(case["wells"])))
    return case | {"wells": [well | place for well, place in zip(case["wells"], places)], "aquifer": aquifer}


def clogging(count: int, recovery: float) -> dict:
    """Wells on pump curves that interfere and age."""
    random, case = np.random.default_rng(count), pumped_field(count)
    for well in case["wells"]:
        well |= {"ageing": random.uniform(0.04, 0.1), "age": random.uniform(0, 4), "max_drawdown": 24}
        well["cleaning"] = {"cost": random.uniform(6e3, 15e3), "recovery": recovery}
    case["reservoirs"][0]["inflow"] = None
    case["economics"] = ECONOMICS | {"discount_rate": 0.04}
    return on_the_bank(case, {"transmissivity": 2500, "boundaries": [RIVER]})


PLASTIC = {
    "headloss": {"law": "hazen-williams", "c": 140},
    "cost": {"a": 45, "b": 150, "exponent": 1, "per_kg": 4.5},
    "sizes": "PE100",
}


def with_a_long_main(count: int) -> dict:
    """Wells on a random tree of polyethylene, and a main of 6 km up to the reservoir."""
    case = collector(count)
    case["junctions"] = [{"id": "Foot", "elevation": 104}]
    case["pipes"][0]["to"] = "Foot"
    case["pipes"].append(
        {"id": "Main", "from": "Foot", "to": "R", "length": 6000, "profile": [[0, 104], [5500, 112], [6000, 140]]}
    )
    pipes = [pipe | {"material": "PE"} for pipe in case["pipes"]]
    return case | {
        "materials": {"PE": PLASTIC},
        "pipes": pipes,
        "reservoirs": [{"id": "R", "elevation": 140, "level": 4}],
    }


def main_with_branches(count: int) -> dict:
    """A gravity main with a dead-end branch at each tee, and a valve before the consumer at its end."""
    tees = ["R", *(f"T{k}" for k in range(count)), "Inlet"]
    pipes = [(a, b, 600, 400) for a, b in pairwise(tees)] + [(tee, f"End{tee}", 300, 200) for tee in tees[1:-1]]
    return {
        "materials": {"old": HAZEN},
        "reservoirs": [{"id": "R", "elevation": 150}],
        "junctions": [{"id": end, "elevation": 0} for _, end, _, _ in pipes]
        + [{"id": "Town", "elevation": 0, "demand": 250}],
        "valves": [{"id": "V", "from": "Inlet", "to": "Town", "type": "TCV", "diameter": 400}],
        "pipes": [
            {"id": f"P{k}", "from": start, "to": end, "length": length, "diameter": bore, "material": "old"}
            for k, (start, end, length, bore) in enumerate(pipes)
        ],
    }


def on_roads(count: int, segments: int, is_open: bool) -> dict:
    """Wells beside a crooked grid of roads that is 10 km square, among 100 zones of expensive ground."""
    random, side = np.random.default_rng(count), round((segments / 2) ** 0.5) + 1
    corners = (
        (np.stack(np.mgrid[:side, :side], axis=-1) + random.uniform(-0.3, 0.3, (side, side, 2))) * 1e4 / (side - 1)
    )
    roads = [
        {"line": line.tolist(), "factor": random.choice([1, 1.2, 1.6])} for line in (*corners, *corners.swapaxes(0, 1))
    ]
    ring = np.exp(2j * np.pi * np.arange(12) / 12)
    outlines = (complex(*random.uniform(0, 1e4, 2)) + ring * random.uniform(150, 450, 12) for _ in range(100))
    zones = [{"area": np.column_stack([z.real, z.imag]).tolist(), "factor": random.uniform(3, 6)} for z in outlines]
    places = corners.reshape(-1, 2)[random.choice(side * side, count + 1, replace=False)] + random.uniform(
        -9, 9, (count + 1, 2)
    )
    case, ground = sites(count), {"open_ground": 2.5} if is_open else {"open_ground": "forbidden", "access": 15}
    for node, (x, y) in zip((*case["wells"], *case["reservoirs"]), places.tolist()):
        node |= {"x": x, "y": y}
    return case | {"layout": case["layout"] | {"corridors": roads, "zones": zones} | ground}


def town(side: int) -> dict:
    """A square grid of streets, fed from two corners."""
    random = np.random.default_rng(side)
    cells = [(i, j) for i in range(side) for j in range(side)]
    ends = [(f"J{i}-{j}", f"J{a}-{b}") for i, j in cells for a, b in ((i + 1, j), (i, j + 1)) if max(a, b) < side]
    pipes = [
        {"from": a, "to": b, "length": random.uniform(80, 200), "diameter": random.choice([150, 200, 250, 300])}
        for a, b in ends
    ]
    pipes += [
        {"from": tank, "to": f"J{k}-{k}", "length": 200, "diameter": 600} for tank, k in (("A", 0), ("B", side - 1))
    ]
    return {
        "materials": {"old": HAZEN},
        "junctions": [
            {"id": f"J{i}-{j}", "elevation": random.uniform(0, 10), "demand": random.uniform(0, 2)} for i, j in cells
        ],
        "reservoirs": [{"id": "A", "elevation": 70}, {"id": "B", "elevation": 69}],
        "pipes": [pipe | {"id": f"P{k}", "material": "old"} for k, pipe in enumerate(pipes)],
    }
