"""The limits, the daily profiles, and the load cases that a design must pass."""


def limits(site, case):
    dice = site.dice.of("limits")
    has_idle_wells = site.wells_may_fail or any(well.get("candidate") or "active" in well for well in case["wells"])
    return (
        ({"max_velocity": 3} if has_idle_wells else {})  # The manual asks for one there.
        | dice.some(0.4, max_velocity=(1.6, 3.0))
        | dice.some(0.1, burial_depth=(0.8, 2.0), max_gradient=(12, 35), min_spacing=(150, 330))
        | dice.some(0.07, min_pressure=(-2, 2), max_pressure=(80, 130), min_velocity=(0.05, 0.25))
        | dice.some(0.1 if "sizes" in case["materials"]["new"] else 0.02, max_sizes=(2, 3))
        | dice.some(0.07, pump_window={"min": 0.4, "max": 1.45})
    )


def day(site, case):
    dice = site.dice
    profile = dice.pick("demands", [0.7, 1.3], [0.6, 1.3, 1.1], [0.5, 1.2, 1.4, 0.9])
    hours = dice.slow.rarely("decide", 0.6, dice.pick("hours", [1, 1, 1, 0], [0, 1, 1, 1]), "decide")
    lists = dice.some(0.3, demand_profile=profile) | ({"pumping_profile": hours} if site.has_pumping_hours else {})
    goes_by_the_hour = lists.get("pumping_profile") == "decide" or "tank" in case["reservoirs"][0]
    return lists | ({"demand_profile": profile} if goes_by_the_hour else {})  # Fewer periods are quicker.


def reliability(site, case):
    dice = site.dice.of("reliability")
    lines = [pipe["lines"] for pipe in case["pipes"] if "lines" in pipe]
    if not (site.wells_may_fail or (lines and dice.has("repairs", 0.7))):
        return {}
    need = dice.values(emergency_supply=(0.5, 0.9)) | dice.some(0.2, failed_sections=2)
    if lines and 2 not in lines:
        need |= dice.some(0.5, failed_lines=2)
    return {"reliability": need | ({"failed_wells": 1} if site.wells_may_fail else {})}


def _possible_conditions(site, case):
    pipes = {pipe["id"]: pipe for pipe in case["pipes"]}
    tank, last = case["reservoirs"][0], site.well_names[-1]
    yield "drought", {"wells.*.static_depth": {"scale": 1.25}}
    yield "old age", {"year": 15}
    yield "deep W0", {"wells.W0.static_depth": 27, "wells.W0.well_loss": 6000, "limits.max_velocity": 3.2}
    if len(site.well_names) > 2:
        is_idle = case["wells"][-1].get("active") is False
        yield "swap", {"wells.W1.active": False} | ({f"wells.{last}.active": True} if is_idle else {})
    if site.has_town:
        flow = 0.3 * site.demand + (25 if "reserve" in tank else 0.2 * site.demand)
        fire = {"duration": 2, "junctions.U.demand": flow, "junctions.*.min_pressure": 5}
        yield "fire", fire
        yield "summer", {"junctions.*.demand": {"scale": 1.15}}
        yield "holiday", {"demand_profile": [0.5, 1.5]}
    if tank.get("level") == 4:
        yield "low water", {"reservoirs.R.level": 1}
    if "inflow" in tank:
        yield "export", {"reservoirs.R.inflow": 1.15 * site.demand}
    if case["materials"]["new"]["headloss"]["law"] == "hazen-williams":
        yield "rough", {"materials.new.headloss.c": 100}
    if "rising" in pipes:
        yield "fouled", {"pipes.rising.loss_factor": 1.5, "pipes.rising.minor_loss": 8}
    if "ring" in pipes:
        yield "street shut", {"pipes.to X.active": False, "pipes.ring.active": True}
    if isinstance(case["wells"][0].get("flow"), float):
        yield "more from W0", {"wells.W0.flow": {"scale": 1.2}, "wells.W0.loss": 3}
    if "max_drawdown" in case["wells"][0]:
        yield "permit lifted", {"wells.W0.max_drawdown": None, "wells.W0.static_depth": {"scale": 1.1}}
    if "specific_capacity" in case["wells"][0]:
        yield "clogged", {"wells.W0.specific_capacity": {"scale": 0.7}}
    if site.has_station:
        yield "strainer", {"stations.S.loss": 5}
    if not site.has_pumping_hours and site.demand < 0.65 * site.rate * len(site.well_names):
        yield "rationed power", {"pumping_profile": [1, 1, 1, 0]}
    if any(point["id"] == "Marsh" for point in case.get("control_points", ())):
        yield "nesting", {"control_points.Marsh.max_drawdown": {"scale": 0.85}}
    if any(valve["id"] == "shut" for valve in case["valves"]):
        yield "bypassed", {"valves.shut.active": True}
    if "pumping_time" in case.get("aquifer", ()):
        yield "long summer", {"aquifer.pumping_time": 250}
    if any(valve["type"] == "PRV" for valve in case["valves"]):
        yield "reset", {"valves.V.pressure": 50}


def conditions(site, case):
    dice = site.dice.of("conditions")
    if not dice.has("any", 0.3):
        return {}
    return {name: changes for name, changes in _possible_conditions(site, case) if dice.has(name, 0.14)}


def surge(site):
    return site.dice.of("surge").some(0.7, allowance=(1.1, 1.5), min_pressure=(-8, -2))


def add_switches(site, case):
    """These are for `simulate`, so a design refuses them."""
    if "tank" in case["reservoirs"][0] and site.dice.has("control", 0.2):
        for unit in (*case["wells"], *case["stations"]):
            if "pumped_by" not in unit and unit.get("from") != "R":
                unit["control"] = {"tank": "R"} | site.dice.of(unit["id"]).values(start=(1.0, 3.0), stop=(4.0, 6.5))
