"""Water hammer against hand formulas and another program; and designs that withstand it against enumeration."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import wellfield
from wellfield.networks.case import changed
from wellfield.solvers.operation.evaluation import evaluate

G = 9.81456
SMOOTH = {"headloss": {"law": "power", "k": 1e-9, "flow_exponent": 2, "diameter_exponent": 5}}
ROUGH = {"headloss": {"law": "hazen-williams", "c": 130}}
CLASSES = [
    {
        "diameter": bore * (1 - 2 / ratio),
        "cost": 50 + 0.033 * bore**2 / ratio,
        "max_pressure": rating,
        "wave_speed": speed,
    }
    for bore in (160, 200, 250)
    for ratio, rating, speed in ((26, 61, 220), (17, 102, 280), (11, 163, 360))
]


def pipe(name, start, end, length=1000, diameter=200, **more):
    return {"id": name, "from": start, "to": end, "length": length, "diameter": diameter, "material": "M"} | more


def well(name="W", flow=60, **more):
    return {"id": name, "elevation": 100, "static_depth": 10, "flow": flow, "efficiency": 0.7} | more


def main(material=SMOOTH, level=100, wells=None, pipes=None, **more):
    return {
        "materials": {"M": {"wave_speed": 1000} | material},
        "wells": wells or [well()],
        "reservoirs": [{"id": "R", "elevation": 100, "level": level}],
        "pipes": pipes or [pipe("P", "W", "R")],
    } | more


def velocity(flow=60, diameter=200):
    return flow / 3600 / (math.pi / 4 * (diameter / 1000) ** 2)


def swing(case, node="W", **options):
    return wellfield.surge(case, **options).nodes.loc[node, ["min_head_m", "max_head_m"]].to_numpy(dtype=float)


@pytest.mark.parametrize("lines", [1, 2])
def test_a_sudden_stop_gives_joukowskys_swing(lines):
    result, rise = wellfield.surge(main(pipes=[pipe("P", "W", "R", lines=lines)])), 1000 * velocity() / lines / G
    assert list(result.nodes.loc["W", ["min_head_m", "max_head_m"]]) == pytest.approx(
        [200 - rise, 200 + rise], abs=0.01
    )
    assert result.surge_pipes["joukowsky_pressure_m"]["P"] == pytest.approx(rise)


def test_an_air_vessel_swings_as_a_rigid_column_does():
    inertia, inlet = 300 / (G * math.pi / 4 * 0.2**2), 9000

    def head(air, flow):
        return 100 - 10.33 + 110.33 * (0.5 / air) ** 1.2 + inlet * np.minimum(flow, 0) ** 2

    column = solve_ivp(
        lambda _, y: [y[1], (head(*y) - 200) / inertia], (0, 15), [0.5, 60 / 3600], max_step=0.05, rtol=1e-8
    )
    result = wellfield.surge(
        main(wells=[well(air_vessel=0.5, air_vessel_loss=inlet)], pipes=[pipe("P", "W", "R", 300)])
    )
    heads = head(*column.y)
    assert list(result.nodes.loc["W", ["min_head_m", "max_head_m"]]) == pytest.approx(
        [heads.min(), heads.max()], abs=0.1
    )
    assert result.air_vessels["total_volume_m3"]["W"] == pytest.approx(column.y[0].max() / 0.8, rel=1e-3)


def test_a_pump_runs_down_as_its_inertia_says():
    """Until the first reflection the head lies on both the slowing pump's curve and Joukowsky's line."""
    pumps = {"A": {"head": [[60, 110]], "inertia": 0.6, "rpm": 2900}}
    result = wellfield.surge(main(wells=[well(flow=None, pump="A")], pipes=[pipe("P", "W", "R", 3000)], pumps=pumps))
    half_time = 0.6 * (2900 * math.tau / 60) ** 2 / (9806.65 * 60 / 3600 * 110 / 0.7)
    time, head = result.history.query("0 < time_s < 1")[["time_s", "head_m"]].to_numpy().T
    share = 1 - (200 - head) / (1000 * velocity() / G)
    assert head - 90 == pytest.approx(110 * (4 / 3 / (1 + time / half_time) ** 2 - share**2 / 3), abs=0.02)
    assert len(time) >= 2


def test_a_branched_network_agrees_with_another_program():
    rthym = pytest.importorskip("rthym_moc")
    speed = 4000 * 0.3048  # That program's speed for a pipe with no wall.
    branches = [("A", "J", 6, 150, 30), ("B", "J", 10, 200, 45), ("J", "R", 17, 300, 75)]
    pipes = [pipe(a, a, b, speed * tenths / 10, bore, wave_speed=speed) for a, b, tenths, bore, _ in branches]
    case = main(ROUGH, 200, [well("A", 30), well("B", 45)], pipes, junctions=[{"id": "J", "elevation": 100}])
    ours, other = wellfield.surge(case, duration=12, time_step=0.02).nodes, rthym.MOCSolver()
    for name, head in ours["head_m"].items():
        other.add_node(
            rthym.node_si(name, "PressureBoundary" if name == "R" else "Junction", elevation_m=100, head_m=head)
        )
    for a, b, tenths, bore, flow in branches:
        sizes = {"length_m": speed * tenths / 10, "diameter_mm": bore}
        other.add_pipe(rthym.pipe_si(f"P{a}", a, b, **sizes, roughness=130, flow_m3s=flow / 3600))
    heads = rthym.run_si(other, 12, 0.02, k_bru=0)["node_head_m"]
    for name in "ABJ":
        theirs = [min(heads[name]), max(heads[name])]
        assert list(ours.loc[name, ["min_head_m", "max_head_m"]]) == pytest.approx(theirs, abs=0.01 * np.ptp(theirs))


def tangled(seed):
    """A loop with a split pipe, twin lines, a booster, a valve, consumers, a vessel and a stub."""
    random = np.random.default_rng(seed)

    def laid(name, start, end, **more):
        sizes = random.uniform(300, 900), random.choice([150, 200, 250])
        return pipe(name, start, end, *sizes, wave_speed=random.choice([300, 450]), **more)

    wells = [
        well("W", None, pump="A", air_vessel=random.choice([0, 0.3])),
        well("V", 30, pump=random.choice(["A", None])),
    ]
    pipes = [
        laid("a", "W", "J", minor_loss=random.choice([2, 40])),
        pipe("stub", "V", "K", 0.4, 80),
        laid("b", "K", "J", lines=2),
        laid("c", "J", "L", split={"diameter": 140, "length": 120}),
        laid("d", "L", "K"),
        laid("e", "M", "R", throttle=2000),
        laid("f", "N", "O", check_valve=True),
    ]
    junctions = [{"id": name, "elevation": 90, "demand": random.uniform(2, 9) * (name in "LO")} for name in "JKLMNO"]
    return main(
        ROUGH, 70, wells, pipes, junctions=junctions,
        pumps={"A": {"head": [[70, 100]], "inertia": 0.2, "rpm": 2900}, "B": {"head": [[80, 20]]}},
        stations=[{"id": "S", "from": "L", "to": "M", "pump": "B", "efficiency": 0.7}],
        valves=[{"id": "X", "from": "J", "to": "N", "type": "PRV", "diameter": 100, "pressure": 50}],
    )  # fmt: skip


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_heads_stay_still_until_something_happens(seed):
    for event in ({"trip": []}, {"close": {"c": 1e5}}):  # The second sets the whole kernel going.
        nodes = wellfield.surge(tangled(seed), duration=4, **event).nodes
        assert (nodes["max_head_m"] - nodes["min_head_m"]).max() < 1e-3


@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_a_trip_is_the_same_in_other_units_and_another_order(seed):
    case = wellfield.load(tangled(seed))
    other = case.model_copy(
        update={"units": type(case.units).model_validate("US"), "pipes": case.pipes[::-1]}
    ).to_dict()
    assert swing(other, "J", trip=["W"], duration=6) == pytest.approx(
        swing(case, "J", trip=["W"], duration=6), abs=0.01
    )


def test_after_one_pump_trips_the_other_converges_to_where_the_simulator_has_it():
    wells, pipes = (
        [well(name, None, pump="A") for name in "WV"],
        [pipe("P", "W", "V", 300, 100), pipe("Q", "V", "R", 300, 100)],
    )
    case = main(ROUGH, wells=wells, pipes=pipes, pumps={"A": {"head": [[40, 120]]}})
    last = wellfield.surge(case, trip=["W"], duration=30).history["head_m"].iloc[-1]
    assert last == pytest.approx(wellfield.simulate(case, off=["W"]).nodes["head_m"]["V"], abs=0.1)


def test_a_valve_that_closes_within_a_reflection_gives_the_full_rise_and_a_slow_one_less():
    case = main(pipes=[pipe("P", "R", "J")], junctions=[{"id": "J", "elevation": 100, "demand": 60}]) | {"wells": []}
    quick, slow = (
        wellfield.surge(case, close={"P": time}, duration=time + 4, time_step=0.25).history["head_m"].max()
        for time in (1.5, 200)
    )
    assert quick == pytest.approx(200 + 1000 * velocity() / G, abs=0.05)
    assert 200 < slow < quick - 5


def test_a_very_short_pipe_changes_neither_the_step_nor_the_answer():
    pipes, tee = [pipe("S", "W", "J", 0.3, 100), pipe("P", "J", "R")], [{"id": "J", "elevation": 100}]
    plain, with_stub = wellfield.surge(main()), wellfield.surge(main(pipes=pipes, junctions=tee))
    assert with_stub.time_step_s == pytest.approx(plain.time_step_s, rel=0.01)
    assert with_stub.nodes["max_head_m"]["W"] == pytest.approx(plain.nodes["max_head_m"]["W"], abs=0.01)


def test_the_surge_starts_from_the_hours_in_which_the_pumps_run():
    by_night = main(pumping_profile=[1, 0], demand_profile=[0.5, 1.5])
    assert swing(by_night) == pytest.approx(swing(main()))


def test_vapour_over_a_crest_is_named_and_no_lower_pressure_is_shown():
    result = wellfield.surge(main(pipes=[pipe("P", "W", "R", profile=[[0, 100], [600, 170], [1000, 100]])]))
    assert result.warnings[0].startswith("pipe P: the pressure falls to that of vapour")
    assert result.surge_pipes["min_pressure_m"]["P"] == pytest.approx(-10.09)


@pytest.mark.parametrize(
    ("material", "bore", "speed"),
    [
        ({"sizes": "PE100"}, 141.0, 285),
        ({"sizes": "steel-schedule-40"}, 202.74, 1318),
        ({"sizes": [{"diameter": 200, "wall": 10}], "modulus": "3000 MPa"}, 200, 375),
    ],
)
def test_wave_speeds_follow_from_wall_and_modulus(material, bore, speed):
    case = main(pipes=[pipe("P", "W", "R", diameter=bore)]) | {"materials": {"M": ROUGH | material}}
    assert wellfield.surge(case, duration=1).surge_pipes["wave_speed_m_s"]["P"] == pytest.approx(speed, abs=1)


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"materials": {"M": ROUGH}}, {}, "pipe P: has no wave_speed"),
        ({}, {"duration": 1e5, "time_step": 1e-3}, "too large a run. Give a --duration"),
        ({}, {"trip": ["w"]}, "trip: there is no well or station 'w'"),
        ({}, {"close": {"P": -1}}, "close: P: must be at least 0"),
        ({"wells": [well(inertia=1)]}, {}, "well W: rpm: is missing"),
        ({"wells": [well(air_vessel={"max": 1}, air_vessel_cost=1)]}, {}, "air_vessel: a range needs limits"),
    ],
)
def test_bad_input_is_named(changes, options, words):
    with pytest.raises(wellfield.InputError, match=words):
        wellfield.surge(main() | changes, **options)


def to_design(level, first=None):
    return {
        "economics": {"capital_charge": 0.08, "energy_price": 0.15, "hours_per_year": 8000},
        "materials": {"M": ROUGH | {"sizes": CLASSES}},
        "surge": {"allowance": 1},
        "wells": [well("W", 70, **first or {}), well("V", 60)],
        "reservoirs": [{"id": "R", "elevation": 100, "level": level}],
        "pipes": [pipe("P", "V", "W", 900, None), pipe("Q", "W", "R", 1800, None)],
    }


@pytest.mark.parametrize("level", [46, 83])
def test_classes_and_sizes_are_the_cheapest_of_all_that_withstand_the_surge(level):
    case = wellfield.load(to_design(level))
    bores = [size.diameter for size in case.materials["M"].sizes]
    every = (
        evaluate(changed(case, pipes={"P": {"diameter": p}, "Q": {"diameter": q}})) for p, q in product(bores, bores)
    )
    steady = sorted((each for each in every if not each.steady_violations), key=lambda each: each.cost)
    assert steady[0].violations
    result = wellfield.optimize(case)
    assert result.annual_cost["total"] == pytest.approx(next(each.cost for each in steady if not each.violations))
    assert result.lower_bound == pytest.approx(steady[0].cost)


def test_a_cheap_vessel_takes_the_place_of_thicker_pipe_and_the_saved_design_withstands_the_surge(tmp_path):
    case = to_design(88, {"air_vessel": {"max": 3}, "air_vessel_cost": 5000})
    case |= {"wells": case["wells"][:1], "pipes": case["pipes"][1:]}
    result = wellfield.save(wellfield.optimize(case), tmp_path)
    assert result.pipes["pressure_rating_m"]["Q"] == 102
    assert wellfield.optimize(case | {"wells": [well("W", 70)]}).annual_cost["total"] > result.annual_cost["total"]
    again = wellfield.surge(tmp_path / "design.yaml")
    assert again.annual_cost == pytest.approx(result.annual_cost)
    assert not again.warnings
    assert 0 <= again.surge_pipes["pressure_margin_m"]["Q"] < 1.5
    assert "Surge from W to R" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_surge_that_no_size_withstands_is_refused_with_remedies():
    case = to_design(3)
    with pytest.raises(
        wellfield.NoSolutionError, match=r"(?s)pipe Q: pressure is .* after a power cut.*allow an air_vessel"
    ):
        wellfield.optimize(case | {"wells": case["wells"][:1], "pipes": case["pipes"][1:]})


def test_a_design_made_without_surge_is_warned_where_joukowsky_passes_a_rating():
    (warning,) = wellfield.optimize(to_design(88) | {"surge": None}).warnings
    assert "Joukowsky" in warning
    assert "wellfield surge" in warning
    assert not wellfield.optimize(to_design(10) | {"surge": None}).warnings
