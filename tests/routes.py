"""Made-up cases in which only the ground costs: a metre of pipe is 1, and energy is free."""

PIPE = {"headloss": {"law": "hazen-williams", "c": 135}, "sizes": [{"diameter": 400, "cost": 1}]}


def well(name, x, y, **more):
    return {"id": name, "x": x, "y": y, "elevation": 0, "static_depth": 10, "flow": 10, "efficiency": 0.6} | more


def on_ground(layout, wells, tank=(0, 0), **more):
    return {
        "economics": {"capital_charge": 1},
        "materials": {"M": PIPE},
        "layout": {"material": "M"} | layout,
        "wells": [well(f"W{k}", *place) for k, place in enumerate(wells)],
        "reservoirs": [{"id": "R", "x": tank[0], "y": tank[1], "elevation": 0}],
    } | more


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]
