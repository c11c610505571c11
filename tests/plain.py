"""Plain made-up cases in one material, with the formula to check them by hand."""

BORES = {96.8: 81, 141.0: 105, 176.2: 128, 220.4: 165, 277.6: 221}
PE = {"headloss": {"law": "hazen-williams", "c": 135}, "sizes": [{"diameter": d, "cost": c} for d, c in BORES.items()]}
PRICES = {"economics": {"capital_charge": 0.08, "energy_price": 0.15, "hours_per_year": 8000}, "materials": {"PE": PE}}


def loss(flow, bore, length):
    """Hazen-Williams, from m³/h and mm."""
    return 10.66683 * length * (flow / 3600 / 135) ** 1.852 / (bore / 1000) ** 4.871


def pipe(name, start, end, length=1000, **more):
    return {"id": name, "from": start, "to": end, "length": length, "material": "PE"} | more


def town(**more):
    junctions = [
        {"id": name, "elevation": 105, "demand": demand, "min_pressure": 30} for name, demand in (("A", 50), ("B", 20))
    ]
    pipes = [pipe("P1", "R", "A", 1600), pipe("P2", "A", "B", 900)]
    return PRICES | {"reservoirs": [{"id": "R", "elevation": 150}], "junctions": junctions, "pipes": pipes} | more


def field(wells, inflow, **more):
    wells = [{"elevation": 100, "static_depth": 18, "specific_capacity": 8, "efficiency": 0.7} | well for well in wells]
    pipes = [pipe(f"P{well['id']}", well["id"], "R", 400, diameter=176.2, existing=True) for well in wells]
    return (
        PRICES
        | {"wells": wells, "pipes": pipes, "reservoirs": [{"id": "R", "elevation": 120, "inflow": inflow}]}
        | more
    )
