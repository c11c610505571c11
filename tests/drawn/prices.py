"""Prices, the kinds of pipe, and the pumps on offer."""

import math

LAWS = (
    {"law": "power", "k": 0.0014, "flow_exponent": 2, "diameter_exponent": 5.3},
    {"law": "power", "k": 0.00105, "flow_exponent": 1.774, "diameter_exponent": 4.774},
    {"law": "darcy-weisbach", "roughness": 0.1},
    {"law": "darcy-weisbach", "roughness": 0.4, "viscosity": 1.3},
    {"law": "shevelev"},
)
BORES = (80, 110, 150, 200)


def economics(site):
    dice = site.dice.of("economics")
    charge = dice.together(0.25, discount_rate=(0.02, 0.08), lifetime=(20, 50))
    charge = charge or dice.values(capital_charge=(0.05, 0.12)) | dice.some(0.8, discount_rate=0.04)
    tariffs = ([0.08, 0.22], [0.06, 0.2, 0.3, 0.15], [0.1, 0.25, 0.18], [-0.02, 0.25])
    energy = dice.rarely("tariff", 0.2, dice.values(energy_price=(0.05, 0.3)), *({"tariff": each} for each in tariffs))
    return (
        charge
        | ({} if dice.has("free energy", 0.03) else energy)
        | dice.some(0.6, hours_per_year=(5000, 8760), currency="EUR")
        | dice.some(0.2, demand_charge=(30, 150), reserve_factor=(1.1, 1.4), power_factor=(0.8, 0.95))
        | dice.some(0.2, air_valve_cost=(500, 3000), washout_cost=(500, 2000))
    )


def _sizes(dice, are_priced):
    ratings = dice.rarely("ratings", 0.35, [None], [160], [60, 160], [60, 100, 160])
    has_walls, bores_differ = dice.has("walls", 0.3), not dice.has("classes of one bore", 0.3)
    for bore in BORES:
        for step, rating in enumerate(reversed(ratings)):
            wall = round(bore * (rating or 100) / 1600, 1)
            size = {"diameter": bore + 4 * step * bores_differ, "mass": round(math.pi * bore * wall / 1000, 2)}
            if rating:
                size |= {"max_pressure": rating}
            if has_walls:
                size |= {"outer_diameter": bore + 2 * wall, "wall": wall}
            size |= dice.some(0.4, name=f"{bore} class {rating}") | dice.some(0.1, wave_speed=(300, 500))
            by_law = 35 + 900 * (bore / 1000) ** 1.5 + 4 * size["mass"]
            yield size | ({"cost": round(by_law * dice.between(f"price {bore}", 0.92, 1.08), 1)} if are_priced else {})


def _material(site, name):
    dice = site.dice.of(name)
    law = dice.values(a=(20, 60), b=(600, 1400), exponent=(1.2, 1.8))
    by_weight = law | dice.values(per_kg=(2, 6))
    shipped = dice.pick("list", "PE100-PN10", "PE100-SDR17", "PVC-C900", "ductile-iron", "steel-schedule-40")
    offer = dice.rarely(
        "offer",
        0.5,
        {"sizes": list(_sizes(dice, are_priced=True))},
        {"sizes": list(_sizes(dice, are_priced=True)), "cost": law},
        {"sizes": list(_sizes(dice, are_priced=False)), "cost": by_weight},
        {"sizes": shipped, "cost": by_weight if shipped == "PVC-C900" else law},
        {"cost": law},
    )
    material = offer | {"headloss": dice.rarely("law", 0.5, {"law": "hazen-williams", "c": 130}, *LAWS)}
    material |= dice.some(0.3, upkeep=(0.005, 0.03)) | dice.some(0.15, modulus=(1.0, 3.0))
    has_speed = site.has_surge or dice.has("wave_speed", 0.5)
    return material | (dice.values(wave_speed=(300, 600)) if has_speed else {})


def materials(site):
    """`new` is what is laid. `old` is that of some pipes which exist."""
    old = {"headloss": site.dice.rarely("old law", 0.4, {"law": "hazen-williams", "c": 100}, *LAWS), "wave_speed": 900}
    return {"new": _material(site, "new"), "old": old | {"cost": {"a": 50, "b": 1200, "exponent": 1.5}}}


def _pump(dice, flow, head):
    flow, head = round(flow, 1), round(head, 1)
    points = [[0, 1.3 * head], [flow, head], [1.5 * flow, 0.55 * head]]
    shape = dice.rarely(
        "shape",
        0.4,
        {"head": points},
        {"head": points, "fit": "lines"},
        {"head": points, "fit": "power"},
        {"head": [[flow, head]]},
        {"head": [1.3 * head, 0, -0.3 * head / (flow / 3600) ** 2]},
        {"head": [[0, 1.15 * head], [0.3 * flow, 1.2 * head], *points[1:]]},
        {"power": round(9.81 * flow / 3600 * head, 2)},
    )
    curve = {"efficiency": [[0, 0.1], [flow / 2, 0.55], [flow, 0.72], [1.5 * flow, 0.6]]}
    efficiency = dice.rarely("efficiency", 0.4, curve, {"efficiency": 0.68, "best_flow": flow})
    return (
        shape
        | efficiency
        | {"price": round(2000 + flow * head)}
        | dice.some(0.1, existing=True, diameter=(140, 190))
        | dice.together(0.15, inertia=(0.1, 1.0), rpm=2900)
    )


def pumps(site):
    """Two for wells, and two for the station."""
    boost = max(site.town_level - site.ridge_level, -5) + 42
    duties = {
        "small": (site.rate, site.lift),
        "large": (1.5 * site.rate, site.lift + 8),
        "half": (0.7 * site.demand, boost),
        "whole": (1.4 * site.demand, boost + 6),
    }
    return {name: _pump(site.dice.of(name), *duty) for name, duty in duties.items()}
