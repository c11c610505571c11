"""Made-up designs that run on level switches."""

import copy

PE = {"PE": {"headloss": {"law": "hazen-williams", "c": 135}}}


def pump(flow, head):
    return {
        "head": [[0, 1.33 * head], [flow, head], [1.4 * flow, 0.66 * head]],
        "efficiency": [[0, 0.1], [flow / 2, 0.54], [flow, 0.71], [1.4 * flow, 0.6]],
    }


def pipe(start, end, length, diameter=220):
    return {"id": f"{start}-{end}", "from": start, "to": end, "length": length, "diameter": diameter, "material": "PE"}


def switch(tank, start, stop):
    return {"tank": tank, "start": start, "stop": stop}


def by_hand(**well):
    """A well gives 100 m³/h at any head, and a village draws 40 from a tank of 60 m². The pipes lose nothing.

    So the level rises by 1 m/h with the well on, and falls by 2/3 m/h with it off.
    """
    given = {"id": "W", "elevation": 100, "static_depth": 20, "flow": 100, "efficiency": 0.7}
    ideal = {"length": 100, "diameter": 200, "resistance": 0}
    return {
        "economics": {"energy_price": 0.2, "hours_per_year": 8760},
        "wells": [{key: value for key, value in (given | {"control": switch("R", 1, 4)} | well).items() if value}],
        "reservoirs": [{"id": "R", "elevation": 120, "level": 2.5, "tank": {"surface": 60, "max_level": 5}}],
        "junctions": [{"id": "Village", "elevation": 90, "demand": 40}],
        "pipes": [{"id": "Up", "from": "W", "to": "R"} | ideal, {"id": "Down", "from": "R", "to": "Village"} | ideal],
    }


def two_tanks(demand=100, surface=90, lift=40, band=1.5):
    """Two wells fill a ground tank, from which a station of two pumps fills a town's tower."""
    well = {"elevation": 100, "specific_capacity": 8, "pump": "Deep"}
    return {
        "economics": {"tariff": [0.1, 0.2, 0.3, 0.2], "hours_per_year": 8760},
        "demand_profile": [0.4, 0.5, 1.4, 1.2, 1.4, 1.1],
        "materials": copy.deepcopy(PE),
        "pumps": {"Deep": pump(0.9 * demand, 55), "Lift": pump(0.9 * demand, lift + 5)},
        "wells": [
            {"id": "W1", "static_depth": 22, "control": switch("Low", 2.6, 2.6 + band)} | well,
            {"id": "W2", "static_depth": 17, "control": switch("Low", 1.6, 1.6 + band)} | well,
        ],
        "reservoirs": [
            {"id": "Low", "elevation": 117, "level": 3, "tank": {"surface": surface, "min_level": 0.2, "max_level": 5}},
            {"id": "Tower", "elevation": 117 + lift, "level": 3, "tank": {"surface": surface, "max_level": 5}},
        ],
        "stations": [
            {"id": "S", "from": "Low", "to": "Outlet", "pump": "Lift", "count": 2}
            | {"control": switch("Tower", [2.5, 1.5], [2.5 + band, 1.5 + band])}
        ],
        "junctions": [{"id": "Outlet", "elevation": 117}, {"id": "Town", "elevation": 87 + lift, "demand": demand}],
        "pipes": [
            pipe("W1", "W2", 700),
            pipe("W2", "Low", 800),
            pipe("Outlet", "Tower", 900),
            pipe("Tower", "Town", 500),
        ],
    }


def edited(case, **rows):
    """A copy in which the elements of these ids have some keys changed. None removes a key."""
    case = copy.deepcopy(case)
    for table in ("wells", "stations", "reservoirs", "junctions", "pipes"):
        for row in case.get(table, ()):
            row |= rows.get(row["id"], {})
            for key in [key for key, value in row.items() if value is None]:
                del row[key]
    return case
