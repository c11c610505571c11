import math

import numpy as np
import pytest
from made_up import LAWS
from pyomo.core import ConcreteModel, Var, value

import wellfield
from wellfield.model.drawdown import well_pump_head
from wellfield.model.head_loss import diameter_at_velocity, flow_at_velocity, friction_of, gradient, velocity_in
from wellfield.networks.schema.settings import HeadLossLaw


def loss_per_metre(law, flow, diameter):
    return gradient(friction_of(HeadLossLaw(**law)), flow, diameter)


def as_variable(number):
    model = ConcreteModel()
    model.x = Var(initialize=number)
    return model.x


@pytest.mark.parametrize(("given", "read"), [(float, float), (np.atleast_1d, np.ndarray.item), (as_variable, value)])
def test_velocity_and_lift_serve_numbers_arrays_and_expressions(given, read):
    flow = 0.03 * math.pi  # Two lines of 200 mm, at 1.5 m/s.
    assert read(velocity_in(given(flow), 0.2, lines=2)) == pytest.approx(1.5)
    assert read(flow_at_velocity(1.5, given(0.2), lines=2)) == pytest.approx(flow)
    assert read(diameter_at_velocity(1.5, given(flow / 2))) == pytest.approx(0.2)
    # From a pumping level of 100 − 12 − 8 = 80 m up to 130 m, with 3 m of losses.
    head = well_pump_head(
        wellhead_head=130.0, ground=100.0, static_depth=12.0, drawdown=given(8.0), fittings_loss=1.0, riser_loss=2.0
    )
    assert read(head) == pytest.approx(53.0)


def test_each_law_gives_its_textbook_value():
    fast, slow, section = 1.5, 0.6, math.pi * 0.1**2
    reynolds = fast * 0.2 / 1.02193e-6
    darcy = 0.25 / math.log10(0.1 / 200 / 3.7 + 5.74 / reynolds**0.9) ** 2 * fast**2 / (2 * 9.81456 * 0.2)
    by_hand = [
        0.001735 * (fast * section) ** 2 / 0.2**5.3,
        10.66683 * (fast * section / 120) ** 1.852 / 0.2**4.871,
        darcy,
        0.00107 * fast**2 / 0.2**1.3,
    ]
    assert [loss_per_metre(law, fast * section, 0.2) for law in LAWS] == pytest.approx(by_hand, rel=1e-8)
    assert loss_per_metre(LAWS[3], slow * section, 0.2) == pytest.approx(
        0.000912 * slow**2 / 0.2**1.3 * (1 + 0.867 / slow) ** 0.3
    )
    assert loss_per_metre(LAWS[2], 0.005 * section, 0.2) == pytest.approx(32 * 1.02193e-6 * 0.005 / (9.81456 * 0.04))


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law["law"])
def test_a_law_is_odd_rises_throughout_and_serves_arrays_and_pyomo_alike(law):
    flows = np.geomspace(1e-7, 0.2, 4000)
    losses = loss_per_metre(law, flows, 0.2)
    assert (np.diff(losses) > 0).all()
    assert loss_per_metre(law, -flows, 0.2) == pytest.approx(-losses)
    model = ConcreteModel()
    model.flow, model.diameter = Var(), Var(initialize=0.2)
    expression = loss_per_metre(law, model.flow, model.diameter)
    for flow, loss in zip(flows[::200], losses[::200]):
        model.flow = flow
        assert value(expression) == pytest.approx(loss)


@pytest.mark.parametrize(
    ("pump", "head"),
    [
        ({"head": [[40, 60]]}, 80 - 20 * (30 / 40) ** 2),
        ({"head": [[20, 76], [40, 64]]}, 80 - 0.01 * 30**2),
        ({"head": [[10, 80], [20, 78], [40, 62]]}, 72),
        ({"head": [[10, 80], [20, 78], [40, 62]], "fit": "lines"}, 70),
        ({"head": [[0, 80], [20, 72], [40, 16]], "fit": "power"}, 80 - 0.001 * 30**3),
        ({"power": 5}, 5 / 9.80665 / (30 / 3600)),
    ],
)
def test_a_pump_curve_follows_its_documented_fit(pump, head):
    case = {
        "pumps": {"p": pump},
        "reservoirs": [{"id": "R", "elevation": 0}],
        "junctions": [{"id": "J", "elevation": 0, "demand": 30}],
    }
    case["stations"] = [{"id": "S", "from": "R", "to": "J", "pump": "p"}]
    assert wellfield.simulate(case).nodes.at["J", "head_m"] == pytest.approx(head, abs=1e-4)
    case["junctions"][0]["demand"], case["stations"][0]["count"], case["stations"][0]["speed"] = 48, 2, 0.8
    assert wellfield.simulate(case).nodes.at["J", "head_m"] == pytest.approx(0.64 * head, abs=1e-4)


def test_a_poor_fit_is_reported_with_its_error():
    pump = {"head": [[0, 80], [10, 79], [20, 66], [30, 64], [40, 40]]}
    case = {
        "pumps": {"p": pump},
        "reservoirs": [{"id": "R", "elevation": 0}],
        "junctions": [{"id": "J", "elevation": 0, "demand": 50}],
    }
    result = wellfield.simulate(case | {"stations": [{"id": "S", "from": "R", "to": "J", "pump": "p"}]})
    flows, heads = np.array(pump["head"]).T
    assert result.pump_fits.at["p", "fit_error_m"] == pytest.approx(
        np.abs(np.polyval(np.polyfit(flows, heads, 2), flows) - heads).max()
    )
    assert "misses a point" in " ".join(result.warnings)
    assert "station S: pump p runs off its curve" in " ".join(result.warnings)
