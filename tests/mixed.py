"""Small made-up cases that mix every kind of decision, and their least cost by simulating everything."""

import copy
from itertools import product

import numpy as np

import wellfield
from wellfield.model.system import System, Variants
from wellfield.solvers.simulation.limits import margins_of
from wellfield.solvers.simulation.margins import slacks
from wellfield.solvers.simulation.operation import Operation

SIZES = {123.4: 94, 176.2: 128, 220.4: 165}
CHARGE = 0.08
TANK_AREA = (500, 1500)


def pump(flow, head):
    return {
        "head": [[0, 1.33 * head], [flow, head], [1.4 * flow, 0.66 * head]],
        "efficiency": [[0, 0.1], [flow / 2, 0.54], [flow, 0.71], [1.4 * flow, 0.6]],
        "price": 2000 + flow * head,
    }


def mixed(seed):
    """Wells on an old collector, a main to a tank, and a gravity main to a town. Each feature is in about half."""
    random = np.random.default_rng(seed)
    has = dict(zip(("candidates", "lists", "site", "valve", "drive", "crest"), random.random(6) < 0.55))
    count, head, slope = int(random.integers(2, 4)), random.uniform(52, 68), random.uniform(0.008, 0.016)
    wells = [
        {"id": f"W{k}", "x": -300 * k, "y": 0, "elevation": 100, "static_depth": random.uniform(12, 24)}
        | {"specific_capacity": random.uniform(5, 11), "pump": ["S", "L"] if has["lists"] else "SL"[k % 2]}
        | ({"candidate": True, "drilling_cost": random.uniform(2e4, 7e4)} if has["candidates"] else {})
        | ({"speed": {"min": 0.75, "max": 1}} if has["drive"] and k == 0 else {})
        for k in range(count)
    ]
    demand, (west, east) = random.uniform(25, 48) * count, TANK_AREA
    tank = {"id": "R", "level": 4, "y": 0, "x": {"min": west, "max": east} if has["site"] else 1000}
    pipes = [
        {"id": f"P{k}", "from": f"W{k}", "to": f"W{k - 1}", "material": "PE", "diameter": 176.2, "existing": True}
        for k in range(1, count)
    ]
    main = {"id": "main", "from": "W0", "to": "R", "material": "PE"}
    if has["crest"] and not has["site"]:
        main["profile"] = [[0, 100], [400, 104 + 1000 * slope + random.uniform(0, 10)], [1000, 100 + 1000 * slope]]
    pipes += [
        main,
        {"id": "down", "from": "R", "to": "A", "material": "PE", "length": random.uniform(800, 2000)},
        {"id": "town", "from": "B", "to": "T", "material": "PE", "length": random.uniform(300, 700)},
    ]
    valve = {"id": "V", "from": "A", "to": "B", "type": "PRV", "diameter": 150}
    return {
        "economics": {"capital_charge": CHARGE, "energy_price": 0.15, "hours_per_year": 8000},
        "materials": {
            "PE": {
                "headloss": {"law": "hazen-williams", "c": 135},
                "sizes": [{"diameter": bore, "cost": cost} for bore, cost in SIZES.items()],
            }
        },
        "pumps": {"S": pump(40, head), "L": pump(80, head + 4)},
        "terrain": [[x, y, 100 + slope * max(x, 0)] for x in (-1000, 0, 2000) for y in (-100, 100)],
        "wells": wells,
        "reservoirs": [tank],
        "valves": [valve | ({"pressure": random.uniform(18, 32)} if has["valve"] else {})],
        "junctions": [
            {"id": "A", "elevation": 75},
            {"id": "B", "elevation": 75},
            {"id": "T", "elevation": 62, "demand": demand, "min_pressure": 25},
        ],
        "pipes": pipes,
    }


def _simulated(system, columns, throttle, speed):
    """The cost of each variant, infinite where it breaks a limit; and by how much its wells exceed the demand."""
    base = Variants(system, len(throttle)).having(columns)
    throttles, speeds = base.editable("pipes", "throttle"), base.editable("wells", "speed")
    throttles[-3], speeds[0] = throttle, speed
    operation = Operation(base.having({("pipes", "throttle"): throttles, ("wells", "speed"): speeds}))
    keeps_limits = (slacks(margins_of(operation)) >= -1e-6).all(axis=0) & operation.converged
    surplus = operation.well_flow.sum(axis=0) - system.case.junctions[-1].demand
    return np.where(keeps_limits, operation.annual_cost["total"], np.inf), surplus


def _cheapest_at(case, x):
    case = copy.deepcopy(case)
    case["reservoirs"][0]["x"] = x
    wells, names, options = case["wells"], list(case["pumps"]), []
    for well in wells:
        listed = [names.index(name) for name in np.atleast_1d(well["pump"])]
        drilling = well.pop("drilling_cost", 0)
        prices = [case["pumps"][names[k]]["price"] for k in listed]
        idle = (listed[0], 0, 0 if well.pop("candidate", False) else min(prices))
        options.append([idle, *((k, 1, drilling + price) for k, price in zip(listed, prices))])
        well["pump"] = names[0]
    for each in case["pumps"].values():
        each["price"] = 0
    system = System(wellfield.load(case))
    drive = wells[0].get("speed")
    speeds = np.linspace(drive["min"], drive["max"], 11) if drive else [1.0]
    bores = [size["diameter"] / 1000 for size in case["materials"]["PE"]["sizes"]]
    trials = list(product(product(*options), product(bores, repeat=3), speeds))
    picked = np.array([trial[0] for trial in trials]).T
    diameters = Variants(system, len(trials)).editable("pipes", "diameter")
    diameters[-3:] = np.array([trial[1] for trial in trials]).T
    columns = {("wells", "pump"): picked[0], ("wells", "active"): picked[1], ("pipes", "diameter"): diameters}
    speed, least = np.array([trial[2] for trial in trials]), np.full(len(trials), np.inf)
    low, high = np.zeros(len(trials)), np.full(len(trials), 1000.0)
    for root in [low, *[None] * 13]:  # No throttle, and then towards the one that leaves just the demand.
        root = (low + high) / 2 if root is None else root
        cost, surplus = _simulated(system, columns, root**2, speed)
        least, low, high = np.minimum(least, cost), np.where(surplus > 0, root, low), np.where(surplus > 0, high, root)
    return (least + CHARGE * picked[2].sum(axis=0)).min()


def cheapest_of_all(case, sites=5):
    """Of every set of wells, pumps and sizes, with a grid of sites, speeds and throttles. Infinite if none works."""
    x = case["reservoirs"][0]["x"]
    return min(
        _cheapest_at(case, at) for at in (np.linspace(*TANK_AREA, sites).tolist() if isinstance(x, dict) else [x])
    )
