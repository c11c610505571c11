"""Small made-up cases that mix all that a signed design needs, and a check of their designs in EPANET."""

import copy
from itertools import pairwise

import numpy as np
from mixed import pump

import wellfield
from wellfield.networks.epanet.toolkit import opened
from wellfield.solvers.results.commands import in_state, simulated
from wellfield.solvers.results.epanet_writer import export_epanet

FEATURES = (
    "curves", "candidates", "out", "drought", "fire", "tower", "station", "twin", "few", "riser", "optional", "day", "laid",
)  # fmt: skip
CLASSES = {26: 61, 17: 102, 11: 163}
SIZES = [
    {"name": f"{outer} SDR{ratio}", "diameter": round(outer * (1 - 2 / ratio), 1), "max_pressure": rating}
    | {"cost": round(50 + outer**2 / ratio / 30)}
    for outer in (110, 160, 200, 250)
    for ratio, rating in CLASSES.items()
]
NEAR = 0.02  # m of head, or m³/h, by which EPANET may differ.


def _wells(random, has, demand):
    wells = []
    for k in range(3):
        well = {"id": f"W{k}", "x": -300 * k, "y": 100 * (k % 2), "elevation": 100, "max_drawdown": 14}
        well |= {"static_depth": random.uniform(12, 22), "specific_capacity": random.uniform(6, 11)}
        well |= {"pump": ["S", "L"]} if has["curves"] else {"flow": {"max": 0.8 * demand}, "efficiency": 0.7}
        if has["candidates"] and k:
            well |= {"candidate": True, "drilling_cost": random.uniform(2e4, 6e4)}
        if has["riser"]:
            well |= {"submergence": 3, "screen_depth": 45, "riser": {"material": "PE"}}
        wells.append(well)
    return wells


def signable(seed, **forced):
    """Wells, a rising main over a dip, a tank, and a main over a hill and a valley to a town. Returns the case and its features."""
    random = np.random.default_rng(seed)
    has = dict(zip(FEATURES, (random.random(len(FEATURES)) < 0.45).tolist())) | forced
    demand, ground = random.uniform(60, 100), random.uniform(108, 114)
    town = ground + random.uniform(5, 25) if has["station"] else ground - random.uniform(45, 70)
    hill = max(ground, town) + 4 if has["station"] else ground - random.uniform(1, 6)
    tank = {"id": "R", "x": 900, "y": 0, "elevation": ground, "level": 4, "volume_cost": 150, "reserve": 120}
    if has["tower"]:
        tank |= {"level": {"min": 2, "max": 20}, "height_cost": random.uniform(1500, 6000)}
    main = {"id": "main", "from": "Out" if has["station"] else "R", "to": "T", "material": "PE", "length": 3000}
    main["profile"] = [
        [0, ground],
        [random.uniform(400, 900), hill],
        [2000, town - random.uniform(10, 45)],
        [3000, town],
    ]
    if has["twin"]:
        main |= {"lines": 2, "cross_connection_cost": 5000, "cross_connections": {"max": 6}}
    rising = {"id": "rising", "from": "W0", "to": "R", "material": "PE"}
    rising["profile"] = [[0, 100], [400, random.uniform(45, 95)], [900, ground]]
    collector = [{"id": f"P{k}", "from": f"W{k}", "to": f"W{k - 1}", "material": "PE"} for k in (1, 2)]
    old = {"id": "old", "from": "T", "to": "U", "material": "PE", "length": 800, "diameter": 90, "existing": True}
    beside = {"id": "beside", "from": "T", "to": "U", "material": "PE", "length": 800, "candidate": True}
    case = {
        "economics": {"capital_charge": 0.08, "energy_price": 0.15, "hours_per_year": 8000, "washout_cost": 900},
        "limits": {"max_velocity": 2.5, "burial_depth": 1.2} | ({"max_sizes": 3} if has["few"] else {}),
        "materials": {"PE": {"headloss": {"law": "hazen-williams", "c": 135}, "sizes": SIZES}},
        "pumps": {"S": pump(45, 48), "L": pump(85, 56), "B": pump(60, 66), "C": pump(130, 75)},
        "layout": {"material": "PE"},
        "wells": _wells(random, has, demand),
        "reservoirs": [tank],
        "junctions": [
            {"id": "T", "elevation": town, "demand": 0.8 * demand, "min_pressure": 25},
            {"id": "U", "elevation": town - 5, "demand": 0.2 * demand, "min_pressure": 20},
        ],
        "stations": [],
        "pipes": [main, old],
        "conditions": {},
    }
    if has["optional"]:
        case["pipes"].append(beside)
    if not has["laid"]:
        case["pipes"] += [rising, *collector]
    if has["station"]:
        with_curves = {"pump": ["B", "C"], "count": {"max": 3}, "standby": 1}
        pumps = with_curves if has["curves"] else {"efficiency": 0.75, "building_cost": 4e4}
        case["junctions"].append({"id": "Out", "at": "R"})
        case["stations"].append({"id": "S", "from": "R", "to": "Out"} | pumps)
    if has["out"] or has["twin"]:
        case["reliability"] = {"emergency_supply": random.choice([0.7, 0.9]), "failed_wells": int(has["out"])}
    if has["drought"]:
        case["conditions"]["drought"] = {"wells.*.static_depth": {"scale": 1.4}, "junctions.*.demand": {"scale": 1.1}}
    if has["fire"]:
        case["conditions"]["fire"] = {"duration": 2, "junctions.U.demand": 35, "junctions.U.min_pressure": 10}
    return copy.deepcopy(case | ({"demand_profile": [0.7, 1.3, 1.0]} if has["day"] else {})), has


def _in_epanet(case):
    """Heads, and flows in m³/h, at the peak."""
    operation = simulated(wellfield.load(case))
    export = export_epanet(operation)
    with opened(export.text) as toolkit:
        toolkit.solve_start()
        heads = dict(zip(toolkit.ids("node"), toolkit.values("node", "HEAD")))
        flows = dict(zip(toolkit.ids("link"), np.array(toolkit.values("link", "FLOW")) * export.units.flow * 3600))
    return heads, flows


def _in_pieces(case, name, section_out=None):
    """The case with one pipe cut at every point of its profile, its change of size and its cross-connections.

    Each line of each piece is a pipe of its own. Returns the case, and the pipe's level at each cut.
    """
    case = copy.deepcopy(case)
    pipe = next(pipe for pipe in case["pipes"] if pipe["id"] == name)
    along, ground = np.transpose(pipe["profile"])
    split, length = pipe.get("split", {"length": 0, "diameter": pipe["diameter"]}), along[-1]
    joints = np.linspace(0, length, pipe.get("cross_connections", 0) + 2)
    cuts = np.unique(np.round([*along, *joints, length - split["length"]], 6))
    nodes = [pipe["from"], *(f"{name}{k}" for k in range(1, len(cuts) - 1)), pipe["to"]]
    levels = np.interp(cuts, along, ground)
    case["junctions"] += [{"id": node, "elevation": level} for node, level in zip(nodes[1:-1], levels[1:-1])]
    case["pipes"].remove(pipe)
    for k, (start, end) in enumerate(pairwise(cuts)):
        is_out = np.searchsorted(joints, (start + end) / 2) - 1 == section_out
        bore = split["diameter"] if start > length - split["length"] - 1e-5 else pipe["diameter"]
        piece = {"id": f"{name}-{k}", "from": nodes[k], "to": nodes[k + 1], "length": end - start, "diameter": bore}
        piece |= {"material": "PE", "lines": pipe.get("lines", 1) - int(is_out)}
        case["pipes"].append(piece | ({"throttle": pipe["throttle"]} if "throttle" in pipe and end == cuts[-1] else {}))
    return case, dict(zip(nodes, levels - case["limits"]["burial_depth"]))


def _rating(pipe):
    return next((size["max_pressure"] for size in SIZES if abs(size["diameter"] - pipe["diameter"]) < 1e-6), np.inf)


def _faults(case, section_out=None, is_static=False):
    """What EPANET's run of a load case, given as a finished case, breaks."""
    whole, levels = {pipe["id"]: pipe for pipe in case["pipes"]}, {}
    case = {key: value for key, value in case.items() if key not in ("conditions", "reliability")}
    case["wells"] = [
        well | {"standby": False, "active": well.get("active", not well.get("standby"))} for well in case["wells"]
    ]
    for name in (name for name, pipe in whole.items() if "profile" in pipe):
        case, levels[name] = _in_pieces(case, name, section_out if name == "main" else None)
    heads, flows = _in_epanet(case)
    for name, points in levels.items():
        for node, level in points.items():
            if not (-np.inf if is_static else -NEAR) <= heads[node] - level <= _rating(whole[name]) + NEAR:
                yield f"{name}: {heads[node] - level:.2f} m at {node}"
    consumers = [] if is_static else case["junctions"]
    for node in consumers:
        if "min_pressure" in node and heads[node["id"]] - node["elevation"] < node["min_pressure"] - NEAR:
            yield f"{node['id']}: {heads[node['id']] - node['elevation']:.2f} m"
    for well in (well for well in case["wells"] if well["active"] and section_out is None):
        drawdown = flows[f"{well['id']}~pump"] / well["specific_capacity"]
        if drawdown > well["max_drawdown"] + NEAR:
            yield f"{well['id']}: {drawdown:.2f} m of drawdown"
        if "riser" in well and well["static_depth"] + drawdown + 3 > min(well["riser"]["length"], 45) + NEAR:
            yield f"{well['id']}: its pump is not under water"
    mean_demand = sum(node.get("demand", 0) for node in case["junctions"])
    pumped = sum(flows[f"{well['id']}~pump"] for well in case["wells"])
    if section_out is None and pumped < mean_demand - NEAR:
        yield f"the wells give {pumped:.1f} of {mean_demand:.1f}"


def faults_in_epanet(design):
    """Every limit that the design breaks in EPANET: running, in each condition and failure, and under static pressure."""
    case = design.to_dict()
    found = [f"normal: {fault}" for fault in _faults(case)]
    wells = [well["id"] for well in case["wells"] if well.get("active", True) and not well.get("standby")]
    load_cases = list(case.get("conditions", ()))
    if case.get("reliability", {}).get("failed_wells"):
        load_cases += [f"{name} out" for name in wells]
    for name in load_cases:
        faults = _faults(in_state(design, name).case.to_dict())
        found += [f"{name}: {fault}" for fault in faults if not (name == "fire" and "wells give" in fault)]
    main = next(pipe for pipe in case["pipes"] if pipe["id"] == "main")
    repairable_sections = main.get("cross_connections", 0) + 1 if main.get("lines", 1) > 1 else 0
    for section in range(repairable_sections):
        less = [
            node | {"demand": node.get("demand", 0) * case["reliability"]["emergency_supply"]}
            for node in case["junctions"]
        ]
        in_repair = case | {"junctions": less}
        if "stations" in case:  # During a repair all of a station's pumps run, at its `speed`.
            in_repair["stations"] = [station | {"running": [], "speeds": []} for station in case["stations"]]
        found += [f"section {section + 1} out: {fault}" for fault in _faults(in_repair, section)]
    still = {"wells": [well | {"active": False, "standby": False} for well in case["wells"]]}
    still["junctions"] = [node | {"demand": 0} for node in case["junctions"]]
    through = {"id": "through", "from": "R", "to": "Out", "material": "PE", "length": 1, "diameter": 200}
    if "stations" in case:
        still |= {"stations": [], "pipes": [*case["pipes"], through]}
    return found + [f"rest: {fault}" for fault in _faults(case | still, is_static=True)]
