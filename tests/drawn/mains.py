"""The collector, the reservoir, the station, and the mains of the town."""

import math

from drawn.boreholes import equipment
from drawn.site import FIELD_LEVEL, RIDGE, TOWN


def _build(dice):
    """Whether a pipe is to be sized, has its size given, or exists."""
    return dice.rarely(
        "build",
        0.3,
        {"material": "new"},
        {"material": "new", "diameter": {"min": 95, "max": 260}},
        {"material": "new", "diameter": 200},
        {"material": "new", "diameter": 200, "split": {"diameter": 150, "length": 80}},
        {"material": "old", "diameter": 180, "unit_cost": 95},
        {"material": "old", "diameter": 180, "existing": True},
        {"material": "old", "diameter": 160, "existing": True, "max_pressure": 120},
        {"resistance": 12, "diameter": 180, "existing": True, "wave_speed": 800},
    )


def _pipe(site, case, name, start, end, may_turn=True):
    dice = site.dice.of(name)
    pipe = {"id": name, "from": start, "to": end} | _build(dice)
    pipe |= dice.some(0.08, minor_loss=(1, 12), loss_factor=(1.05, 1.3), burial_depth=(0.8, 2.5))
    pipe |= dice.some(0.04, max_velocity=(1.2, 2.5), min_velocity=(0.1, 0.3), max_gradient=(6, 25))
    pipe |= dice.some(0.04, wave_speed=(300, 900), note="Made up")
    law = case["materials"][pipe["material"]]["headloss"]["law"] if "material" in pipe else None
    if roughness := {"hazen-williams": 115, "darcy-weisbach": 0.5}.get(law):
        pipe |= dice.some(0.08, roughness=roughness)
    if may_turn and dice.has("drawn backwards", 0.1):
        return pipe | {"from": end, "to": start}
    return pipe | dice.some(0.05, check_valve=True)


def _lines(dice, pipe):
    if not dice.has("lines", 0.2):
        return {}
    lines = {"lines": dice.pick("lines", 2, 2, 3, {"min": 1, "max": 3})}
    if pipe.get("existing"):
        lines |= dice.some(0.5, existing_lines=1)
    if "resistance" in pipe:
        lines |= {"unit_cost": 110}
    return (
        lines
        | dice.some(0.8, cross_connection_cost=(1000, 8000))
        | dice.some(0.6, cross_connections=dice.pick("joints", 0, 2, {"max": 4}))
        | dice.some(0.3, trench_factor=(0.7, 0.95), cross_connection_loss=(1.02, 1.15))
    )


def _alignment(dice, pipe, ends, levels):
    """A typed length, a surveyed profile over a crest and a dip, or a bend. `levels` are those of the ends, by id."""
    length, (first, last) = dice.between("length", 1100, 1800), (levels[pipe[end]] for end in ("from", "to"))
    crest, dip = max(first, last) + dice.between("crest", -6, 3), min(first, last) - dice.between("dip", 2, 30)
    inner = (dip, crest) if first < last else (crest, dip)
    profile = [[0, first], [0.25 * length, inner[0]], [0.7 * length, inner[1]], [length, last]]
    surveyed = {"length": length, "profile": profile}
    in_part = {"profile": profile[:2]}
    return dice.rarely("way", 0.4, {}, {"length": length}, surveyed, surveyed, in_part, {"via": [[sum(ends) / 2, 640]]})


def _route(dice, site):
    length, top = 2400, site.ridge_level
    surveyed = [[0, FIELD_LEVEL], [700, top - 5], [1200, top + 3], [1700, top - 8], [length, site.town_level]]
    formula = {
        "start": FIELD_LEVEL,
        "alpha": 0.03,
        "beta": (site.town_level - FIELD_LEVEL - 72) / length**2,
        "power": 2,
    }
    route = {"upstream": "rising", "downstream": "main", "length": length}
    route["profile"] = dice.rarely("formula", 0.3, surveyed, formula)
    route |= dice.some(0.4, site_cost=[[0, 20_000], [1000, 45_000]], excluded=[[800, 1100]])
    return {"id": "R", "route": route} | dice.some(0.7, position=dice.pick("position", 1200, {"min": 500, "max": 1500}))


def _reservoir(site):
    dice = site.dice.of("R")
    tank = _route(dice, site) if site.has_route else site.place("R", RIDGE, 350, moves=0.15)
    tower = dice.values(level={"min": 2, "max": 25}, height_cost=(800, 5000))
    shaped = {"level": 3, "tank": dice.values(surface=(250, 600), max_level=7) | dice.some(0.6, min_level=0.5)}
    plain = dice.rarely("kind", 0.35, {"level": 4}, tower, tower, {"level": 4, "volume": 16 * site.demand})
    tank |= dice.slow.rarely("tank", 0.15, plain, shaped)
    tank |= dice.some(0.3, volume_cost=(80, 300), reserve=(60, 200)) | dice.some(0.15, site_cost=30_000, storage=True)
    is_fixed = isinstance(tank.get("x"), int) and isinstance(tank["level"], int)
    if is_fixed:
        tank |= dice.some(0.15, existing=True)
    return tank | ({"inflow": site.demand} if not site.has_town or dice.has("inflow", 0.2) else {})


def _on_the_way(site, case, start):
    """A farm, a booster, a valve or a sump between the wells and the rising main. Returns where that main starts."""
    dice = site.dice.of("on the way")
    kind = dice.rarely("any", 0.25, None, "farm", "farm", "booster", "valve", "sump")
    if kind is None:
        return start
    works = site.place("Works", 690, 350)
    case["pipes"].append(_pipe(site, case, "to Works", start, "Works"))
    if kind == "farm":
        case["junctions"].append(works | {"demand": round(0.15 * site.demand, 1), "min_pressure": 15})
        return "Works"
    case["reservoirs" if kind == "sump" else "junctions"].append(works | ({"level": 2} if kind == "sump" else {}))
    case["junctions"].append({"id": "Gauge", "at": "Works"})
    link = {"id": kind, "from": "Works", "to": "Gauge"}
    if kind == "valve":
        most = 1.4 * site.rate * len(site.well_names)
        settings = {"type": "PSV", "pressure": 35}, {"type": "FCV", "flow": most}, {"type": "TCV", "minor_loss": 9}
        case["valves"].append(link | {"diameter": 150} | dice.pick("setting", *settings))
    else:
        lifts = ({"head": 8}, {}) if kind == "booster" else ({"pump": "whole", "speed": {"min": 0.6, "max": 1.2}},)
        case["stations"].append(link | {"efficiency": 0.8} | dice.pick("lift", *lifts))
    return "Gauge"


def _collector(site, case, heads):
    """`heads` names the node from which each well's water leaves."""
    pipes = []
    for k, name in enumerate(site.well_names[1:], 1):
        nearer = site.dice.pick(f"{name} joins", *site.well_names[:k])
        end = "R" if site.dice.has(f"{name} has its own main", 0.1) and not site.has_route else heads[nearer]
        pipes.append(_pipe(site, case, f"from {name}", heads[name], end))
    if len(pipes) > 1 and site.dice.slow.has("ring of wells", 0.2):
        pipes.append(_pipe(site, case, "link", "W1", "W2"))
    if len(pipes) > 1 and site.dice.has("optional link", 0.08) and not site.has_route:
        pipes.append({"id": "short cut", "from": "W2", "to": "R", "material": "new", "candidate": True})
    start = _on_the_way(site, case, heads["W0"])
    rising, dice = _pipe(site, case, "rising", start, "R"), site.dice.of("rising")
    rising |= _lines(dice, rising) | dice.some(0.08, throttle=dice.pick("throttle", 0, 800))
    levels = {start: FIELD_LEVEL, "R": site.ridge_level}
    return [*pipes, rising | ({} if site.has_route else _alignment(dice, rising, (600, RIDGE), levels))]


def _station(site):
    dice, head = site.dice.of("S"), site.town_level - site.ridge_level + 45
    duty = dice.pick(
        "duty",
        {},
        {},
        {"head": head} | dice.some(0.3, variable_head=True),
        {"pump": "whole"},
        {"pump": "half", "count": 2},
        {"pump": ["half", "whole"], "count": {"max": 3}},
    )
    station = {"id": "S", "from": "R", "to": "Out"} | duty | equipment(dice, site, "pump" in duty)
    station |= dice.some(0.3, standby=1, building_cost=(20_000, 60_000)) | dice.some(0.2, note="Made up", active=True)
    return station | ({"existing": True} | dice.some(0.3, existing_pumps=1) if dice.has("existing", 0.2) else {})


def _valve(site):
    dice = site.dice.of("V")
    setting = dice.pick(
        "type",
        {"type": "PRV"} | dice.values(pressure=(26, 45)),
        {"type": "PRV"} | dice.values(pressure=(26, 45)),
        {"type": "PSV"} | dice.values(pressure=(10, 30)),
        {"type": "PBV"} | dice.values(pressure=(1, 6)),
        {"type": "FCV", "flow": site.demand * dice.between("flow", 1.0, 3.0)},
        {"type": "TCV"} | dice.values(minor_loss=(5, 40)),
        {"type": "GPV", "curve": [[0, 0], [site.demand, 2], [3 * site.demand, 14]]},
    )
    valve = {"id": "V", "from": "Gate", "to": "T", "diameter": 150} | dice.some(0.2, minor_loss=2, note="Made up")
    return valve | dice.some(0.1, active=True) | setting


def _consumers(site):
    shares = {"T": 0.6, "U": 0.25, "X": 0.15} if site.dice.has("three consumers", 0.4) else {"T": 0.7, "U": 0.3}
    places = {"T": (TOWN, 350), "U": (2850, 600), "X": (2850, 100)}
    return [
        site.place(name, *places[name], moves=0.02)
        | {"demand": round(share * site.demand, 2)}
        | site.dice.of(name).some(0.7, min_pressure=(18, 32))
        | site.dice.of(name).some(0.08, max_pressure=(65, 95))
        for name, share in shares.items()
    ]


def _streets(site, case):
    """Those beyond the town's first node."""
    dice, names = site.dice, {node["id"] for node in case["junctions"]}
    pipes = [_pipe(site, case, f"to {name}", "T", name) for name in ("U", "X") if name in names]
    if dice.has("dead end", 0.06):
        case["junctions"].append(site.place("End", 2450, 50))
        pipes.append(_pipe(site, case, "to End", "T", "End"))
    if dice.has("high ground", 0.08):
        hill = site.place("Hill", 3050, 400) | {"elevation": site.town_level + 45, "demand": 0.1 * site.demand}
        case["junctions"] += [hill | {"min_pressure": 20}, {"id": "Lift", "at": "U"}]
        case["stations"].append({"id": "to Hill", "from": "U", "to": "Lift", "efficiency": 0.7})
        pipes.append(_pipe(site, case, "up", "Lift", "Hill"))
    if dice.has("shut bypass", 0.04):
        case["valves"].append({"id": "shut", "from": "T", "to": "U", "type": "TCV", "diameter": 80, "active": False})
    if "X" in names and dice.slow.has("ring", 0.5):
        ring = _pipe(site, case, "ring", "U", "X") | dice.of("ring").some(0.25, active=False)
        pipes.append(ring | ({} if ring.get("existing") else dice.of("ring").some(0.4, candidate=True)))
    if dice.slow.has("relief main", 0.1):
        pipes.append({"id": "relief", "from": "T", "to": "U", "material": "new", "candidate": True})
    if dice.slow.has("second reservoir", 0.15):
        level = site.town_level + dice.between("second level", 25, 40)
        role = dice.pick("second role", {"storage": False}, {"storage": True}, {"inflow": 0.1 * site.demand}, {})
        case["reservoirs"].append(site.place("R2", 3050, 750) | {"elevation": level, "level": 3} | role)
        pipes.append(_pipe(site, case, "to R2", "U", "R2"))
    if dice.has("spring", 0.05):
        case["junctions"].append(site.place("Spring", 2600, 750) | {"demand": -0.1 * site.demand, "max_pressure": 100})
        pipes.append(_pipe(site, case, "from Spring", "Spring", "U"))
    return pipes


def _add_town(site, case):
    case["junctions"] += _consumers(site)
    start, end, dice = "R", "T", site.dice.of("main")
    if site.has_station:
        case["stations"].append(_station(site))
        case["junctions"].append({"id": (start := "Out"), "at": "R"})
    if site.lays_town:
        return
    if site.dice.has("valve", 0.2):
        case["valves"].append(_valve(site))
        case["junctions"].append({"id": (end := "Gate"), "at": "T"})
    main = _pipe(site, case, "main", start, end)
    if not site.has_route and site.dice.slow.has("water tower", 0.12):
        case["reservoirs"].append(site.place("Tower", 2250, 350) | {"elevation": site.town_level, "level": 34})
        case["pipes"].append(_pipe(site, case, "down", "Tower", end))
        main = _pipe(site, case, "main", start, (end := "Tower"))
    levels = {start: site.ridge_level, end: site.town_level}
    main |= _lines(dice, main) | ({} if site.has_route else _alignment(dice, main, (RIDGE, TOWN), levels))
    case["pipes"] += [main, *_streets(site, case)]
    if site.dice.slow.has("a well feeds the town", 0.06) and not site.lays_collector:
        case["pipes"].append(_pipe(site, case, "bypass", site.well_names[-1] if len(site.well_names) > 1 else "R", "T"))
        case["pipes"][-1] |= {"length": 2500}
        for tank in (tank for tank in case["reservoirs"] if tank["id"] != "R2"):
            tank["storage"] = True  # With its ways in and out joined, it would be taken for a source.


def _add_sliding_node(site, case):
    """A well, a consumer or the reservoir slides between two marks."""
    nodes = {node["id"]: node for table in ("wells", "junctions", "reservoirs") for node in case[table]}
    node = nodes.get(site.dice.pick("what slides", "W1", "U", "R"), {})
    fixed = [other for other in nodes.values() if other is not node and isinstance(other.get("x"), int)]
    if isinstance(node.get("x"), int) and len(fixed) > 1 and not node.get("existing"):
        place = node.pop("x"), node.pop("y")
        fixed.sort(key=lambda other: math.dist(place, (other["x"], other["y"])))
        node["along"] = [other["id"] for other in fixed[:2]]


def add_mains(site, case):
    """To a case that has its wells and materials."""
    case["reservoirs"].append(_reservoir(site))
    heads = {well["id"]: f"{well['id']} head" if "pumped_by" in well else well["id"] for well in case["wells"]}
    if not site.lays_collector:
        case["pipes"].extend(_collector(site, case, heads))
    elif site.dice.has("the rising main is given", 0.2) and len(heads) > 1:
        case["pipes"].append(_pipe(site, case, "rising", heads["W0"], "R"))
    if site.has_town:
        _add_town(site, case)
    if site.dice.slow.has("a node slides", 0.12):
        _add_sliding_node(site, case)
