"""Made-up cases, as the dicts that a case file would hold."""

import copy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies

import wellfield

seeds = strategies.integers(0, 10**6)

ECONOMICS = {"currency": "EUR", "capital_charge": 0.06, "energy_price": 0.18, "hours_per_year": 7500}
POWER = {"law": "power", "k": 0.001735, "flow_exponent": 2, "diameter_exponent": 5.3}
STEEL = {"headloss": POWER, "cost": {"a": 40, "b": 1400, "exponent": 1.6}, "upkeep": 0.02}
SIZES = [{"diameter": d, "cost": cost} for d, cost in ((141, 84), (220.4, 147), (312.8, 258), (440.6, 470))]
LAWS = [POWER, {"law": "hazen-williams", "c": 120}, {"law": "darcy-weisbach", "roughness": 0.1}, {"law": "shevelev"}]
FORMULA = {"k": 0.001735, "m": 5.3, "b": 1400, "alpha": 1.6, "charge": 0.08, "power_price": 1350}


def example(name, /, **changes):
    return wellfield.example(name).to_dict() | changes


def public_data(name):
    """A file of the public benchmarks, which are kept outside the project."""
    path = Path(__file__).parents[2] / "shared" / name
    if not path.exists():
        pytest.skip("the public data are not beside the project")
    return path


def total(result):
    return result.annual_cost["total"]


def warnings_but_of_waste(result):
    """Without those of overflows and of what throttles cost, which a design that keeps every limit may well have."""
    return [words for words in result.warnings if "overflows by" not in words and "which wastes" not in words]


def priced(**parts):
    return copy.deepcopy({"economics": ECONOMICS, "materials": {"steel": STEEL}} | parts)


def wells(count, random):
    bounds = {
        "elevation": (95, 105),
        "static_depth": (15, 30),
        "specific_capacity": (4, 11),
        "flow": (30, 130),
        "efficiency": (0.5, 0.75),
    }
    return [
        {"id": f"W{k}"} | {key: round(random.uniform(*ends), 2) for key, ends in bounds.items()} for k in range(count)
    ]


def tree(seed, count=6, sizes=None):
    random = np.random.default_rng(seed)
    pipes = [
        {
            "id": f"P{k}",
            "from": f"W{k}",
            "to": f"W{random.integers(k)}" if k else "R",
            "length": round(random.uniform(200, 1500)),
            "material": "steel",
        }
        for k in range(count)
    ]
    case = priced(wells=wells(count, random), reservoirs=[{"id": "R", "elevation": 108, "level": 4}], pipes=pipes)
    if sizes:
        case["materials"]["steel"] |= {"sizes": sizes}
    return case


def sites(seed, count):
    random = np.random.default_rng(seed)
    placed = [
        well | {"x": round(random.uniform(0, 2000)), "y": round(random.uniform(0, 1500))}
        for well in wells(count, random)
    ]
    tank = {"id": "R", "x": round(random.uniform(0, 3000)), "y": 400, "elevation": 108, "level": 4}
    return priced(layout={"material": "steel"}, wells=placed, reservoirs=[tank])


def looped(seed, law=None):
    """Pumped wells, some idle or too weak, on a network with loops, dead ends and one or two reservoirs."""
    random = np.random.default_rng(seed)
    count = int(random.integers(4, 12))
    junctions = [
        {"id": f"J{k}", "elevation": random.uniform(0, 20), "demand": random.choice([0, random.uniform(0, 40)])}
        for k in range(count)
    ]
    tanks = [{"id": f"R{k}", "elevation": random.uniform(45, 55)} for k in range(random.integers(1, 3))]
    pumps, boreholes = {}, []
    for k in range(random.integers(2, 6)):
        pumps[f"pump{k}"] = {
            "head": [random.uniform(65, 150), random.choice([0, random.uniform(0, 1500)]), -random.uniform(1e5, 8e5)],
            "efficiency": 0.7,
        }
        well = {
            "id": f"W{k}",
            "x": 200 * k,
            "y": random.uniform(0, 100),
            "elevation": 5,
            "static_depth": random.uniform(10, 35),
            "pump": f"pump{k}",
        }
        well |= {
            "specific_capacity": random.uniform(1, 10),
            "well_loss": random.choice([0, 5000]),
            "active": bool(random.random() > 0.2),
        }
        boreholes.append(well | {"riser": {"length": 60, "diameter": 100, "material": "m"}})
    ends = [(f"J{k}", f"J{random.integers(k)}") for k in range(1, count)]
    ends += [tuple(f"J{k}" for k in random.choice(count, 2, replace=False)) for _ in range(random.integers(1, 5))]
    ends += [(node["id"], f"J{random.integers(count)}") for node in tanks + boreholes]
    pipes = [
        {
            "id": f"P{k}",
            "from": a,
            "to": b,
            "length": random.uniform(50, 900),
            "diameter": random.choice([125, 150, 200, 300]),
            "material": "m",
            "minor_loss": random.choice([0, 3]),
        }
        for k, (a, b) in enumerate(ends)
    ]
    case = {"limits": {"min_pressure": -500}, "materials": {"m": {"headloss": law or LAWS[seed % 4]}}, "pumps": pumps}
    if seed % 3 == 0:
        case |= {"aquifer": {"transmissivity": 150, "radius_of_influence": 700}}
    return case | {"wells": boreholes, "junctions": junctions, "reservoirs": tanks, "pipes": pipes}


def pumped_row(seed, count, pumps=("P40", "P60", "P90")):
    """Wells in a row on a built collector, each with a pump, or a list of them to choose from."""
    random = np.random.default_rng(seed)
    boreholes = [
        {
            "id": f"W{k}",
            "elevation": 100,
            "static_depth": random.uniform(14, 24),
            "specific_capacity": random.uniform(3, 10),
            "pump": list(pumps) if len(pumps) > 1 else pumps[0],
        }
        for k in range(count)
    ]
    pipes = [
        {
            "id": f"P{k}",
            "from": f"W{k}",
            "to": f"W{k + 1}" if k + 1 < count else "R",
            "length": 400,
            "diameter": 130 * (k + 1) ** 0.5,
            "material": "steel",
            "existing": True,
        }
        for k in range(count)
    ]
    return priced(
        pumps=example("pumps")["pumps"],
        wells=boreholes,
        pipes=pipes,
        reservoirs=[{"id": "R", "elevation": 126, "inflow": 62 * count}],
    )
