"""Made-up systems with a day: a case with wells and a tank, and an EPANET file with a booster."""

from itertools import pairwise

import numpy as np

PIPE = {"material": "PE", "existing": True}


def wells_and_tank(seed, periods=6, count=2):
    """Wells on curves that interfere, under a tariff that may go below zero."""
    random = np.random.default_rng(seed)
    curves = {"head": [[0, 66], [60, 50], [85, 33]], "efficiency": [[30, 0.55], [60, 0.72], [85, 0.6]]}
    wells = [
        {"id": f"W{k}", "x": 200 * k, "y": 0, "elevation": 100, "pump": "P"}
        | {"static_depth": round(random.uniform(16, 25), 1), "specific_capacity": round(random.uniform(5, 10), 1)}
        for k in range(count)
    ]
    tank = {"surface": round(random.uniform(120, 260)), "min_level": 0.5, "max_level": 5}
    factors = random.uniform(0.5, 1.5, periods // 2)
    ends = [*(well["id"] for well in wells), "R", "Town"]
    return {
        "economics": {"tariff": random.uniform(-0.03, 0.3, periods).round(3).tolist(), "hours_per_year": 8760},
        "demand_profile": (factors / factors.mean()).tolist(),
        "aquifer": {"transmissivity": 400, "radius_of_influence": 800},
        "materials": {"PE": {"headloss": {"law": "hazen-williams", "c": 135}}},
        "pumps": {"P": curves},
        "wells": wells,
        "reservoirs": [{"id": "R", "elevation": 116, "level": 2.5, "tank": tank}],
        "junctions": [{"id": "Town", "elevation": 80, "demand": round(random.uniform(20, 35)) * count}],
        "pipes": [
            {"id": f"P{k}", "from": start, "to": end, "length": 500, "diameter": 200} | PIPE
            for k, (start, end) in enumerate(pairwise(ends))
        ],
    }


def at_set_rates(rates, tariff, demand, **reservoir):
    """Wells that each lift exactly 40 m at 50 %, whatever the level, when `reservoir` has no tank."""
    return {
        "economics": {"tariff": tariff, "hours_per_year": 8760},
        "wells": [
            {"id": f"W{k}", "elevation": 100, "static_depth": 20, "flow": rate, "efficiency": 0.5}
            for k, rate in enumerate(rates)
        ],
        "reservoirs": [{"id": "R", "elevation": 118, "level": 2} | reservoir],
        "junctions": [{"id": "Town", "elevation": 80, "demand": demand}],
        "pipes": [
            {"id": f"P{start}", "from": start, "to": end, "length": 1, "resistance": 1e-6}
            for start, end in [*((f"W{k}", "R") for k in range(len(rates))), ("R", "Town")]
        ],
    }


BOOSTED = """[TITLE]
Made-up town with an upper zone
[JUNCTIONS]
Out 10 0
Low 20 25 Use
Lift 20 0
High 55 8 Use
Farm 15 2
[RESERVOIRS]
Source 5
[TANKS]
T1 50 3 0.5 6 22 0
T2 85 2 0.5 5 13 0
[PIPES]
A Out Low 900 300 130
B Low T1 600 300 130
C Lift High 700 200 130
D High T2 300 200 130
E Low Farm 500 100 130
Spare Out Farm 900 100 130
[PUMPS]
Main Source Out HEAD Big ;the old one
Booster Low Lift HEAD Small PATTERN Timer
[CURVES]
Big 65 54
Small 20 40
[PATTERNS]
Use 0.5 0.6 1.4 1.2 1.5 0.8
Price 0.5 0.5 1.5 1 2 1
Timer 0 0 1 0 1 1
[CONTROLS]
LINK Main OPEN IF NODE T1 BELOW 2
[RULES]
RULE 1
IF TANK T1 LEVEL ABOVE 4.5
THEN PUMP Main STATUS IS CLOSED
AND PIPE Spare STATUS IS CLOSED
PRIORITY 1
[ENERGY]
GLOBAL PRICE 0.15
GLOBAL PATTERN Price
PUMP Booster PRICE 0.2
[TIMES]
DURATION 48
PATTERN TIMESTEP 4:00
START CLOCKTIME 6 am
[OPTIONS]
UNITS LPS
[END]
"""
