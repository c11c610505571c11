"""The aquifer's laws against independent libraries, closed forms, and what must hold at a boundary."""

import math

import anaflow
import numpy as np
import pytest
import timflow.steady
import timflow.transient
from aquifers import AQUIFERS, LAWS, NORTH, RIVER, SOUTH, WEST, bank, turned
from hypothesis import given, strategies
from made_up import seeds
from scipy.special import erfc, exp1, k0

import wellfield

PLACES = [(120.0, 40.0), (400.0, 610.0), (1300.0, 350.0)]
T = 700


def at_places(case, places=PLACES):
    points = [{"id": f"C{k}", "x": x, "y": y} for k, (x, y) in enumerate(places)]
    return wellfield.simulate(case | {"control_points": points})


def drawdowns(case):
    """At the places, and then in the wells."""
    result = at_places(case)
    return [*result.control_points["drawdown_m"], *result.wells["drawdown_m"]]


def sources(case):
    """x, y, and the rate in m³/d."""
    return [(well["x"], well["y"], 24 * well["flow"]) for well in case["wells"]]


def summed(case, law, wells=None):
    spots = PLACES + [(x, y + 0.2) for x, y, _ in sources(case)]
    x, y, rate = np.transpose(wells or sources(case))
    return [rate @ law(np.hypot(x - east, y - north)) for east, north in spots]


def test_thiem_and_theis_agree_with_anaflow():
    case = bank({"transmissivity": T, "radius_of_influence": 2500})
    assert drawdowns(case) == pytest.approx(summed(case, lambda r: -anaflow.thiem(r, 2500, T, -1.0)), abs=1e-3)
    case = bank({"transmissivity": T} | LAWS["theis"])
    assert drawdowns(case) == pytest.approx(
        summed(case, lambda r: -anaflow.theis([60], r, 0.004, T, -1.0)[0]), abs=1e-3
    )


def test_de_glee_and_hantush_agree_with_timflow():
    layers = {"kaq": T / 10, "z": [11, 10, 0], "c": [900], "topboundary": "semi"}
    steady = timflow.steady.ModelMaq(**layers, hstar=0)
    transient = timflow.transient.ModelMaq(**layers, Saq=0.004 / 10, tmin=1, tmax=10)
    timflow.steady.Well(steady, 0, 0, Qw=1, rw=0.01)
    timflow.transient.DischargeWell(transient, 0, 0, tsandQ=[(0, 1)], rw=0.01)
    for name, model, when in (("de glee", steady, ()), ("hantush", transient, (3,))):
        model.solve(silent=True)
        case = bank({"transmissivity": T} | LAWS[name])
        theirs = summed(case, np.vectorize(lambda r, model=model, when=when: -model.head(r, 0, *when).item()))
        assert drawdowns(case) == pytest.approx(theirs, abs=1e-3)


def test_a_river_agrees_with_one_that_timflow_makes_of_line_sinks():
    case, model = bank(RIVER), timflow.steady.ModelMaq(kaq=T / 10, z=[10, 0])
    for x, y, rate in sources(case):
        timflow.steady.Well(model, x, y, Qw=rate, rw=0.2)
    timflow.steady.RiverString(model, [(350 + 300 * math.sinh(k / 3), 0) for k in range(-18, 19)], hls=0, order=2)
    timflow.steady.Constant(model, 350, -5000, 0)
    model.solve(silent=True)
    theirs = [-model.head(x, y).item() for x, y in PLACES + [source[:2] for source in sources(case)]]
    assert drawdowns(case) == pytest.approx(theirs, abs=2e-3)


@pytest.mark.parametrize("kinds", [("river", "river"), ("barrier", "river"), ("barrier", "barrier")])
@pytest.mark.parametrize("law", ["theis", "de glee"])
def test_a_strip_is_the_sum_of_all_its_images(kinds, law):
    lines = [{"type": kind, "through": line} for kind, line in zip(kinds, (SOUTH, NORTH))]
    case = bank({"transmissivity": T, "boundaries": lines} | LAWS[law])
    wells = sources(case)
    for first in (0, 1):
        images = sources(case)
        for side in np.arange(first, first + 100) % 2:
            images = [(x, 1400 * side - y, rate * (-1 if kinds[side] == "river" else 1)) for x, y, rate in images]
            wells += images
    formulas = {"theis": lambda r: exp1(r**2 * 0.004 / (4 * T * 60)), "de glee": lambda r: 2 * k0(r / (T * 900) ** 0.5)}
    assert drawdowns(case) == pytest.approx(summed(case, lambda r: formulas[law](r) / (4 * np.pi * T), wells), abs=1e-3)


@pytest.mark.parametrize("aquifer", [each for each in AQUIFERS if each["boundaries"]])
def test_a_river_holds_its_level_and_no_water_crosses_a_barrier(aquifer):
    for boundary in aquifer["boundaries"]:
        on, inward = {id(SOUTH): ((300, 0), (0, 1)), id(WEST): ((0, 300), (1, 0)), id(NORTH): ((300, 700), (0, -1))}[
            id(boundary["through"])
        ]
        level, inside = at_places(bank(aquifer), [on, np.add(on, 0.01 * np.array(inward))]).control_points["drawdown_m"]
        assert (level if boundary["type"] == "river" else inside - level) == pytest.approx(0, abs=1e-7)


@given(strategies.sampled_from(AQUIFERS), seeds, strategies.floats(0, 360), strategies.booleans())
def test_turning_the_map_and_changing_units_change_nothing(aquifer, seed, degrees, curves):
    case = bank(
        aquifer | {"saturated_thickness": 150}, seed, curves=curves, control_points=[{"id": "C", "x": 9, "y": 9}]
    )
    in_feet = wellfield.load(turned(case, degrees)).model_copy(
        update={"units": wellfield.load(case | {"units": "US"}).units}
    )
    here, there = wellfield.simulate(case), wellfield.simulate(in_feet.to_dict())
    for table in ("wells", "control_points"):
        assert list(there.tables[table]["drawdown_m"]) == pytest.approx(
            list(here.tables[table]["drawdown_m"]), abs=1e-6
        )
    assert there.values.get("river_share") == pytest.approx(here.values.get("river_share"), abs=1e-4)


def test_the_share_from_the_river_is_that_of_the_closed_forms():
    def shares(law, *more):
        case = bank(RIVER | law | {"boundaries": [*RIVER["boundaries"], *more]})
        x, y, _ = np.transpose(sources(case))
        return wellfield.simulate(case).wells["river_share"].to_numpy(), x, y

    found, x, y = shares(LAWS["theis"])  # Glover and Balmer.
    assert found == pytest.approx(erfc(y / math.sqrt(4 * T * 60 / 0.004)), abs=1e-4)
    assert shares(LAWS["de glee"])[0] == pytest.approx(np.exp(-y / math.sqrt(T * 900)), abs=1e-4)
    for kind in ("river", "barrier"):
        for line in (WEST, NORTH):
            assert shares({}, {"type": kind, "through": line})[0] == pytest.approx(np.ones(len(x)), abs=1e-4)
    assert shares(LAWS["de glee"], {"type": "barrier", "through": WEST})[0] == pytest.approx(
        np.exp(-y / math.sqrt(T * 900)), abs=1e-4
    )


def test_an_unconfined_well_follows_dupuit_and_its_well_loss_comes_on_top():
    case = bank({"transmissivity": 300, "radius_of_influence": 400, "saturated_thickness": 15}, count=1)
    case["wells"][0] |= {"flow": 60, "well_loss": 3600}
    conductivity = 300 / 15
    height = math.sqrt(15**2 - 60 * 24 / (math.pi * conductivity) * math.log(400 / 0.2))
    assert wellfield.simulate(case).wells.at["W0", "drawdown_m"] == pytest.approx(15 - height + 1)
