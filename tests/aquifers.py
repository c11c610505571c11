"""Made-up well fields in each kind of aquifer."""

import math

import numpy as np
from made_up import priced
from mixed import pump

LAWS = {
    "thiem": {"radius_of_influence": 1500},
    "de glee": {"leakage_resistance": 900},
    "theis": {"storativity": 0.004, "pumping_time": 60},
    "hantush": {"storativity": 0.004, "pumping_time": 3, "leakage_resistance": 900},
    "steady": {},
}
SOUTH, WEST, NORTH = [[0, 0], [1000, 0]], [[0, 900], [0, 0]], [[0, 700], [500, 700]]
OUTLINES = [(), *([(a, SOUTH)] for a in ("river", "barrier"))]
OUTLINES += [
    [(a, SOUTH), (b, line)] for line in (WEST, NORTH) for a in ("river", "barrier") for b in ("river", "barrier")
]
AQUIFERS = [
    {"transmissivity": 700, "boundaries": [{"type": kind, "through": line} for kind, line in outline]} | law
    for law in LAWS.values()
    for outline in OUTLINES
    if law or any(kind == "river" for kind, _ in outline)
]
RIVER = {"transmissivity": 700, "boundaries": [{"type": "river", "through": SOUTH}]}


def bank(aquifer, seed=0, count=3, curves=False, **more):
    """Wells within x and y of 50 to 650, each with a pipe of its own to the tank."""
    random = np.random.default_rng(seed)
    wells = [
        {"id": f"W{k}", "x": 50 + 600 * (k + random.uniform(0.1, 0.9)) / count, "y": random.uniform(50, 650)}
        | {"elevation": 100, "static_depth": random.uniform(4, 9), "radius": 0.2}
        | ({"pump": "P"} if curves else {"flow": random.uniform(30, 70), "efficiency": 0.7})
        for k in range(count)
    ]
    line = {"to": "R", "length": 400, "material": "steel", "diameter": 150, "existing": True}
    pipes = [{"id": f"P{well['id']}", "from": well["id"]} | line for well in wells]
    parts = {"wells": wells, "pipes": pipes, "reservoirs": [{"id": "R", "elevation": 115, "level": 4}]}
    return priced(**parts | {"aquifer": aquifer, "pumps": {"P": pump(55, 32)}} | more)


def turned(case, degrees, shift=(500_000, 5_400_000)):
    """The same field elsewhere on the map."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))

    def place(x, y):
        return [shift[0] + cos * x - sin * y, shift[1] + sin * x + cos * y]

    lines = [each | {"through": [place(*point) for point in each["through"]]} for each in case["aquifer"]["boundaries"]]
    tables = {
        table: [row | dict(zip("xy", place(row["x"], row["y"]))) for row in case[table]]
        for table in ("wells", "control_points")
    }
    return case | tables | {"aquifer": case["aquifer"] | {"boundaries": lines}}
