"""Small made-up looped cases with valves and pumps among them, and every design of each."""

from itertools import product

import numpy as np
from mixed import pump

import wellfield
from wellfield.model.system import System, Variants
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import slacks
from wellfield.solvers.simulation.operation import Operation

SIZES = {80: 55, 150: 90, 250: 170}
LAWS = [
    {"law": "hazen-williams", "c": 120},
    {"law": "darcy-weisbach", "roughness": 0.3},
    {"law": "shevelev"},
    {"law": "power", "k": 0.0015, "flow_exponent": 2, "diameter_exponent": 5.3},
]
FEATURES = (
    "well",
    "rate",
    "second tank",
    "station",
    "valve",
    "check valve",
    "fittings",
    "speed",
    "day",
    "twin",
    "spring",
)


def _valve(random):
    kind = str(random.choice(["PRV", "PSV", "FCV", "TCV", "PBV", "GPV"]))
    setting = {
        "FCV": {"flow": random.uniform(10, 80)},
        "TCV": {"minor_loss": 40},
        "PBV": {"pressure": random.uniform(1, 6)},
        "GPV": {"curve": [[0, 0], [100, 5], [400, 60]]},
    }.get(kind, {"pressure": random.uniform(25, 50)})
    return {"id": "V", "from": "b", "to": "v", "type": kind, "diameter": 150} | setting


def ringed(seed):
    """A ring of four consumers with one more pipe across it. Each feature is in about a third."""
    random = np.random.default_rng(seed)
    has = dict(zip(FEATURES, random.random(len(FEATURES)) < 0.35))
    junctions = [{"id": name, "elevation": random.uniform(0, 15), "demand": random.uniform(20, 90)} for name in "abcd"]
    case = {
        "economics": {"capital_charge": 0.08, "energy_price": random.uniform(0.05, 0.3)},
        "limits": {"min_pressure": 20} | ({"max_velocity": random.uniform(1.5, 2.5)} if has["speed"] else {}),
        "materials": {
            "M": {"headloss": LAWS[seed % 4], "sizes": [{"diameter": d, "cost": cost} for d, cost in SIZES.items()]}
        },
        "pumps": {"P": pump(random.uniform(60, 200), random.uniform(45, 75))},
        "reservoirs": [{"id": "R", "elevation": random.uniform(45, 70), "storage": False}],
    }
    ends = ["Ra", "ab", "vc" if has["valve"] else "bc", "cd", "da", "Sc" if has["second tank"] else "bd"]
    pipes = [
        {"id": a + b, "from": a, "to": b, "length": random.uniform(300, 1500), "material": "M", "throttle": 0}
        for a, b in ends
    ]
    if has["valve"]:
        case["valves"], junctions = [_valve(random)], [*junctions, {"id": "v", "elevation": 5}]
    if has["second tank"]:
        case["reservoirs"].append({"id": "S", "elevation": random.uniform(40, 60), "storage": False})
    if has["well"]:
        duty = {"flow": random.uniform(30, 150), "efficiency": 0.7} if has["rate"] else {"pump": "P"}
        case["wells"] = [{"id": "W", "elevation": 10, "static_depth": 12, "specific_capacity": 15} | duty]
        pipes.append({"id": "Wd", "from": "W", "to": "d", "length": 200, "material": "M", "diameter": 150})
    if has["station"]:
        case["reservoirs"].append({"id": "L", "elevation": 2, "storage": False})
        case["stations"] = [{"id": "booster", "from": "L", "to": "b", "pump": "P"}]
    pipes[3]["check_valve"], pipes[1]["minor_loss"] = bool(has["check valve"]), 30 * has["fittings"]
    pipes[0]["lines"], junctions[2]["demand"] = 1 + int(has["twin"]), -30 if has["spring"] else junctions[2]["demand"]
    if has["day"]:
        case |= {"demand_profile": [0.6, 1.4], "economics": {"capital_charge": 0.08, "tariff": [0.05, 0.25]}}
    return case | {"junctions": junctions, "pipes": pipes}


def costs_of_all(case):
    """Of the designs that keep the limits, from the cheapest up; and the bores of each, in mm."""
    sized = [k for k, pipe in enumerate(case["pipes"]) if "diameter" not in pipe]
    bores = np.array(list(product(SIZES, repeat=len(sized)))).T
    base = Variants(System(wellfield.load(case)), bores.shape[1])
    diameters = base.editable("pipes", "diameter")
    diameters[sized] = bores / 1000
    operation = Operation(base.having({("pipes", "diameter"): diameters}))
    kept = np.flatnonzero((slacks(margins_of(operation)) >= 0).all(axis=0) & operation.converged)
    kept = kept[np.argsort(operation.annual_cost["total"][kept])]
    return operation.annual_cost["total"][kept], 1000 * diameters[:, kept].T
