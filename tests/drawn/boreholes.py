"""The wells, their aquifer, and the places at which its level matters."""

PLACES = {"W0": (560, 350), "W1": (300, 200), "W2": (280, 520), "W3": (30, 350)}
SOUTH, NORTH, WEST = [[0, -100], [900, -100]], [[0, 900], [900, 900]], [[-300, 0], [-300, 700]]
TRANSIENT = {"storativity": 0.01, "pumping_time": 90}


def equipment(dice, site, has_pump):
    """What wells and stations have in common."""
    unit = dice.some(0.12, loss=(0.5, 3.0)) | dice.together(0.08, inertia=(0.1, 1.0), rpm=2900)
    if not has_pump or dice.has("own efficiency", 0.1):
        by_head = [[20, 0.55], [55, 0.72], [110, 0.6]]
        unit["efficiency"] = dice.rarely("efficiency by head", 0.1, dice.between("efficiency", 0.55, 0.78), by_head)
    if has_pump:
        drive = {"min": 0.7, "max": 1.1}
        unit |= dice.rarely(
            "drive", 0.25, {}, {"speed": drive}, {"speed": drive}, {"speed": 1.05, "speed_range": drive}
        )
        unit |= dice.together(
            0.012, running=[1, 0], speeds=[1, 0.9]
        )  # These are for `schedule`, so a design refuses them.
    if site.has_surge or dice.has("vessel", 0.05):
        air = {"min": 0, "max": 4} if site.has_surge and not dice.has("given vessel", 0.3) else 1.5
        unit |= dice.values(air_vessel=air, air_vessel_cost=(3000, 9000)) | dice.some(0.3, air_vessel_loss=(500, 5000))
    return unit


def _duty(dice, site):
    """Wells of one field are mostly run alike."""
    rate = site.rate
    duties = (
        {"flow": round(rate * dice.between("share", 1.0, 1.3), 1)},
        {"flow": {"max": 1.6 * rate}},
        {"flow": {"min": 0.3 * rate, "max": 1.6 * rate}},
        {"pump": dice.pick("pump", "small", "large")},
    )
    unusual = (
        {"pump": ["small", "large"]},
        {"pump": ["small", "large"]},
        {"pump": "large", "flow": rate},
        {"pump": ["small", "large"], "flow": {"min": 0.4 * rate, "max": 1.4 * rate}},
        {"flow": rate, "flow_range": {"min": 0, "max": 1.5 * rate}},
    )
    return dice.slow.rarely("duty", 0.3, site.dice.slow.rarely("duty", 0.9, *duties), *duties, *unusual)


def _drawdown(dice, site):
    rate = site.rate
    curve = {"drawdown_curve": [[0, 0], [rate, 4], [2 * rate, 11]]}
    own = dice.rarely("drawdown", 0.1, dice.values(specific_capacity=(rate / 8, rate / 3)), curve)
    if site.has_aquifer_law and dice.has("radius", 0.3):
        own = {"radius": 0.2}
    own |= dice.some(0.15, well_loss=(1000, 8000), age=(1, 6)) | dice.some(0.2, max_drawdown=(10, 20))
    if site.dice.has("ageing", 0.3):
        own |= dice.values(ageing=(0.01, 0.05))
        own |= dice.some(0.7, cleaning=dice.values(cost=(500, 6000)) | dice.some(0.5, recovery=(0.6, 0.95)))
    return own


def _borehole(dice):
    hole = dice.some(0.1, casing=(200, 300), screen_depth=(52, 60), total_depth=(60, 80), submergence=(1, 4))
    if dice.has("riser", 0.2):
        riser = dice.rarely(
            "riser kind",
            0.6,
            {"material": "new"},
            {"material": "new", "length": 50},
            {"material": "new", "diameter": {"min": 90, "max": 160}},
            {"material": "old", "diameter": 100, "length": 50, "existing": True},
            {"resistance": 150, "diameter": 100, "length": 48, "unit_cost": 70},
        )
        rating = dice.of("riser").some(0.1, max_pressure=160) if "length" in riser and "diameter" in riser else {}
        hole["riser"] = riser | rating | dice.of("riser").some(0.2, max_velocity=(1.8, 3.0))
        hole |= {} if "length" in riser else {"submergence": 2}
    return hole


def _standing(dice, site, name):
    """Whether it is there already, is to be drilled, may be, or stands by."""
    is_last = name == site.well_names[-1]
    if is_last and site.wells_may_fail and dice.has("standby", 0.4):
        return {"standby": True}
    if is_last and len(site.well_names) > 2 and dice.has("idle", 0.15):
        return {"active": False}
    if site.dice.has("candidates", 0.25) and not dice.has("certain", 0.25):
        return dice.values(candidate=True, drilling_cost=(10_000, 60_000))
    if dice.has("existing", 0.2):
        return {"existing": True} | dice.some(0.2, existing_pumps=0)
    return dice.some(0.3, drilling_cost=(10_000, 60_000))


def _well(site, name):
    dice = site.dice.of(name)
    well = site.place(name, *PLACES[name], moves=0.06) | dice.values(static_depth=(10.0, 22.0))
    if dice.has("artesian", 0.03):
        well |= {"static_depth": -3}
    duty = _duty(dice, site)
    well |= duty | equipment(dice, site, "pump" in duty) | _drawdown(dice, site) | _borehole(dice)
    return well | _standing(dice, site, name) | dice.some(0.05, min_pressure=(2, 12), max_pressure=(45, 90))


def _as_in_epanet(site, well):
    """The well's node is its water level, and a station lifts from it to a junction at the wellhead."""
    name = well["id"]
    of_the_pump = "pump flow flow_range speed speed_range efficiency riser air_vessel inertia standby min_pressure"
    source = {key: value for key, value in well.items() if key not in [*of_the_pump.split(), "candidate"]}
    station = {"id": f"{name} pump", "from": name, "to": f"{name} head", "pump": "large"}
    return source | {"pumped_by": [station["id"]]}, station, {"id": station["to"], "at": name}


def field(site):
    """The tables of wells, and of the stations and junctions that belong to them."""
    wells = [_well(site, name) for name in site.well_names]
    if not site.dice.slow.has("pumped_by", 0.12):
        return wells, [], []
    wells[0], station, wellhead = _as_in_epanet(site, wells[0])
    return wells, [station], [wellhead]


def _law(dice):
    leaky = {"leakage_resistance": 800}
    river, barrier = ({"type": kind, "through": SOUTH} for kind in ("river", "barrier"))
    sides = ([river], [barrier], [river, {"type": "barrier", "through": NORTH}], [barrier, {"type": "river", "through": WEST}])  # fmt: skip
    law = dice.pick("law", {"radius_of_influence": 900}, leaky, TRANSIENT, TRANSIENT | leaky, {"boundaries": [river]})
    law = dice.some(0.3, boundaries=dice.pick("sides", *sides)) | law
    return law | dice.values(transmissivity=(500, 1500)) | dice.some(0.25, saturated_thickness=(35, 70))


def aquifer(site):
    """With its control points."""
    dice, names = site.dice.of("aquifer"), site.well_names
    found = _law(dice) if site.has_aquifer_law else {}
    pairs = [{"well": name, "by": "W0", "coefficient": dice.between(name, 10, 90)} for name in names[1:]]
    pairs = pairs if dice.has("interference", 0.1) else []
    points = []
    if site.has_aquifer_law and dice.has("marsh", 0.4):
        points.append({"id": "Marsh", "x": 150, "y": 20} | dice.values(max_drawdown=(0.8, 4.0), note="Protected"))
    if dice.has("pit", 0.06) and not site.has_pumping_hours:
        pairs += [{"well": "Pit", "by": name, "coefficient": dice.between(f"pit {name}", 40, 80)} for name in names]
        points.append({"id": "Pit", "min_drawdown": round(60 * site.demand / 3600, 2)})
    if pairs:
        found |= {"interference": pairs}
    return {"aquifer": found, "control_points": points} if found else {}
