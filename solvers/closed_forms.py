"""The closed forms of the five papers, in SI. They import nothing of the model, because they are the check on it.

Costs per metre are a + b·d^alpha, and losses per metre are k·Q²/d^m. Angles are in degrees.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

__all__ = [
    "branch_angle",
    "branch_angle_for_losses",
    "branch_angle_for_weights",
    "collector_diameter",
    "collector_load",
    "connection_diameter",
    "cross_connections",
    "delivered_flow",
    "diameter_for_velocity",
    "economic_diameter",
    "economic_velocity",
    "emergency_ratio",
    "equal_wells_diameter",
    "graphical_operating_point",
    "limiting_flow",
    "load_factor",
    "parallel_resistance",
    "pump_curve_from_two_points",
    "reservoir_cost",
    "reservoir_position",
    "staging_pays",
    "well_flows",
]

CHI = 9.80665 / 3600  # kWh to lift one m³ by one metre.

_VELOCITY_TERMS = {
    "steel": (0.7, 0.7),
    "cast iron": (0.7, 1.1),
    "concrete": (0.7, 1.1),
    "asbestos cement": (0.85, 1.5),
    "plastic": (0.6, 2.5),
}


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-15, rtol=1e-14))


def collector_load(
    flows: Sequence[float], efficiencies: Sequence[float], *, k: float, m: float, power_price: float, chi: float = CHI
) -> float:
    """G = χ·k·m·(K·P·δ/cos φ + π·T)·(ΣQ)²·Σ(Q/η), the numerator of (7). `power_price` is the bracket, per kW and year.

    `flows` are in m³/s, with their `efficiencies` as fractions. `k` and `m` are of the loss k·Q²/d^m, and `chi` is in
    kWh per m³ and m.

        closed_forms.collector_load([0.02, 0.03], [0.6, 0.7], k=0.001735, m=5.3, power_price=1350)
    """
    load = sum(flow / eta for flow, eta in zip(flows, efficiencies, strict=True))
    return 3600 * chi * k * m * power_price * sum(flows) ** 2 * load


def collector_diameter(
    flows: Sequence[float],
    efficiencies: Sequence[float],
    *,
    k: float,
    m: float,
    b: float,
    alpha: float,
    charge: float,
    power_price: float,
    chi: float = CHI,
) -> float:
    """(7): the best diameter of a section that carries these wells. `charge` is E + p.

    `flows` are in m³/s, with their `efficiencies` as fractions. `k` and `m` are of the loss k·Q²/d^m, and `chi` is in
    kWh per m³ and m. `b` and `alpha` are of the price b·d^alpha, and `power_price` is per kW and year. Returns m.

        closed_forms.collector_diameter(
            [0.02, 0.03], [0.6, 0.7], k=0.001735, m=5.3, b=1400, alpha=1.6, charge=0.08, power_price=1350
        )
    """
    load = collector_load(flows, efficiencies, k=k, m=m, power_price=power_price, chi=chi)
    return (load / (alpha * b * charge)) ** (1 / (alpha + m))


def connection_diameter(flow: float, efficiency: float, **constants: float) -> float:
    """(14): one well's connection or riser; also (15), for the total flow of wells of one efficiency.

    `flow` is in m³/s, `efficiency` a fraction, and the `constants` those of `collector_diameter`. Returns m.

        closed_forms.connection_diameter(0.02, 0.6, k=0.001735, m=5.3, b=1400, alpha=1.6, charge=0.08, power_price=1350)
    """
    return collector_diameter([flow], [efficiency], **constants)


def equal_wells_diameter(wells: int, flow: float, efficiency: float, **constants: float) -> float:
    """(16): a section that carries so many equal wells.

    `wells` is their number. Each one's `flow` is in m³/s, `efficiency` a fraction, and the `constants` those of
    `collector_diameter`. Returns m.

        closed_forms.equal_wells_diameter(4, 0.02, 0.6, k=0.001735, m=5.3, b=1400, alpha=1.6, charge=0.08, power_price=1350)
    """
    return connection_diameter(flow, efficiency, **constants) * wells ** (3 / (constants["alpha"] + constants["m"]))


def limiting_flow(
    smaller: tuple[float, float],
    larger: tuple[float, float],
    *,
    k: float,
    m: float,
    charge: float,
    power_price: float,
    efficiency: float,
) -> float:
    """Moshnin's flow at which two sizes, each (diameter, cost per metre), cost the same in a year.

    `smaller` and `larger` are those sizes, in m. `k`, `m`, `charge` and `power_price` are as in `collector_diameter`,
    and `efficiency` is a fraction. Returns m³/s.

        closed_forms.limiting_flow((0.15, 90), (0.2, 120), k=0.001735, m=5.3, charge=0.08, power_price=1350, efficiency=0.7)
    """
    saved = 3600 * CHI * power_price / efficiency * k * (smaller[0] ** -m - larger[0] ** -m)
    return (charge * (larger[1] - smaller[1]) / saved) ** (1 / 3)


def parallel_resistance(resistances: Sequence[float]) -> float:
    """s = 1/(Σ sᵢ^−½)² of lines side by side.

    The `resistances` are in any one unit, such as s²/m⁵.

        closed_forms.parallel_resistance([400, 900])
    """
    return sum(s**-0.5 for s in resistances) ** -2


def load_factor(flows: Sequence[float]) -> float:
    """γ = mean(Q³)/mean(Q)³ over equal periods.

    The `flows` are in any one unit.

        closed_forms.load_factor([0.5, 1.5])
    """
    return sum(flow**3 for flow in flows) * len(flows) ** 2 / sum(flows) ** 3


def reservoir_cost(
    x: float,
    *,
    length: float,
    profile: tuple[float, float, float],
    flow: float,
    charge: float,
    power_price: float,
    costs: tuple[float, float],
    resistances: tuple[float, float],
    efficiencies: tuple[float, float],
    heads: tuple[float, float] = (0.0, 0.0),
    chi: float = CHI,
) -> float:
    """(10): the annual cost with the reservoir at x. The ground is α·x + β·xᵐ for `profile` = (α, β, m).

    Each pair is of the first and the second lift: cost per metre, s·γ per metre, efficiency, and fixed head. `x` is in
    m. The pairs are `costs`, `resistances` in s²/m⁶, `efficiencies`, and `heads` in m. `length` is in m and `flow` in
    m³/s. `charge` is the yearly share of capital, `power_price` is per kW and year, and `chi` in kWh per m³ and m.

        closed_forms.reservoir_cost(
            2000, length=5000, profile=(0.01, 0, 1), flow=0.1, charge=0.1, power_price=1350,
            costs=(200, 250), resistances=(1, 1.2), efficiencies=(0.6, 0.8),
        )
    """
    alpha, beta, m = profile
    here, end = alpha * x + beta * x**m, alpha * length + beta * length**m
    lifts = (
        heads[0] + here + resistances[0] * flow**2 * x,
        heads[1] + end - here + resistances[1] * flow**2 * (length - x),
    )
    pipes = charge * (costs[0] * x + costs[1] * (length - x))
    return pipes + 3600 * chi * flow * power_price * (lifts[0] / efficiencies[0] + lifts[1] / efficiencies[1])


def reservoir_position(
    *,
    length: float,
    profile: tuple[float, float, float],
    flow: float,
    charge: float,
    power_price: float,
    costs: tuple[float, float],
    resistances: tuple[float, float],
    efficiencies: tuple[float, float],
    chi: float = CHI,
) -> float:
    """The best x for `reservoir_cost`: where the ground has the stationary slope, or else an end.

    `profile`, `costs`, `resistances` and `efficiencies` are as there. `length` is in m and `flow` in m³/s. `charge` is
    the yearly share of capital, `power_price` is per kW and year, and `chi` in kWh per m³ and m. Returns m.

        closed_forms.reservoir_position(
            length=5000, profile=(0.01, 0, 1), flow=0.1, charge=0.1, power_price=1350,
            costs=(200, 250), resistances=(1, 1.2), efficiencies=(0.6, 0.8),
        )
    """
    (alpha, beta, m), (first, second) = profile, efficiencies
    pipe_saving = charge * (costs[1] - costs[0]) / (3600 * chi * flow * power_price)
    gain = pipe_saving - flow**2 * (resistances[0] / first - resistances[1] / second)
    places = [0.0, length]
    if first != second and beta and m != 1:
        ratio = (gain / (1 / first - 1 / second) - alpha) / (beta * m)
        if ratio > 0:
            places.append(min(ratio ** (1 / (m - 1)), length))
    return min(places, key=lambda x: (alpha * x + beta * x**m) * (1 / first - 1 / second) - gain * x)


def _reduced_flow(curve: Sequence[float], well: Sequence[float], head: float) -> float:
    """The stable root of c0 + c1·Q + c2·Q² = lift + Q/q + s·Q² + head; zero where the pump cannot lift."""
    (c0, c1, c2), (lift, capacity, resistance) = curve, well
    a, b, c = resistance - c2, 1 / capacity - c1, lift + head - c0
    return max(0.0, (-b + math.sqrt(b * b - 4 * a * c)) / (2 * a)) if b * b >= 4 * a * c else 0.0


def graphical_operating_point(
    curves: Sequence[Sequence[float]], wells: Sequence[Sequence[float]], main_resistance: float
) -> tuple[float, list[float]]:
    """Add the reduced curves along the flow axis and meet the main's curve. Returns the main's loss and the flows.

    A curve is (c0, c1, c2). A well is (static lift, specific capacity at its age, resistance of riser and connection).
    `curves` are in m and m³/s, as are `wells`; `main_resistance` is in s²/m⁵. Flows are in m³/s.

        closed_forms.graphical_operating_point([(80, 0, -50_000)], [(30, 0.002, 3000)], 5000)
    """

    def flows(head: float) -> list[float]:
        return [_reduced_flow(curve, well, head) for curve, well in zip(curves, wells, strict=True)]

    loss = _root(
        lambda head: main_resistance * sum(flows(head)) ** 2 - head, 0.0, main_resistance * sum(flows(0.0)) ** 2 + 1e-12
    )
    return loss, flows(loss)


def well_flows(
    curves: Sequence[Sequence[float]], wells: Sequence[Sequence[float]], main_resistance: float
) -> list[float]:
    """The paper's simultaneous equations, one for each running well, solved well by well until they all hold.

    The arguments are those of `graphical_operating_point`: `curves` are in m and m³/s, as are `wells`;
    `main_resistance` is in s²/m⁵. Flows are in m³/s.

        closed_forms.well_flows([(80, 0, -50_000)] * 2, [(30, 0.002, 3000)] * 2, 5000)
    """
    flows = [0.0] * len(wells)
    for _ in range(100_000):
        before = list(flows)
        for i, ((c0, c1, c2), well) in enumerate(zip(curves, wells, strict=True)):
            others = sum(flows) - flows[i]  # The main loses s·(Q + others)², which changes each coefficient.
            flows[i] = _reduced_flow(
                (c0, c1 - 2 * main_resistance * others, c2 - main_resistance), well, main_resistance * others**2
            )
        if max(abs(new - old) for new, old in zip(flows, before)) < 1e-15:
            return flows
    raise ValueError("the wells' equations have no stable solution")


def branch_angle_for_weights(trunk: float, transit: float, branch: float) -> float:
    """cos θ = (w₁ − w₁ₜ)/w₂ for the annual costs per metre of the three pipes.

    They are the `trunk` after the branch, the `transit` main before it, and the `branch`. Returns degrees.

        closed_forms.branch_angle_for_weights(30, 24, 15)
    """
    return math.degrees(math.acos(max(-1.0, min(1.0, (trunk - transit) / branch))))


def branch_angle(trunk: float, transit: float, branch: float, *, a: float, b: float, alpha: float) -> float:
    """(9): the angle between a branch and a straight main, for given diameters.

    `trunk`, `transit` and `branch` are diameters in m. A metre costs `a` + `b`·d^`alpha`. Returns degrees.

        closed_forms.branch_angle(0.3, 0.25, 0.15, a=40, b=1400, alpha=1.6)
    """
    return branch_angle_for_weights(b * trunk**alpha, b * transit**alpha, a + b * branch**alpha)


def branch_angle_for_losses(
    flows: tuple[float, float, float],
    losses: tuple[float, float, float],
    offset: float,
    *,
    k: float,
    m: float,
    a: float,
    b: float,
    alpha: float,
) -> float:
    """The angle for given head losses. Flows and losses are of trunk, transit and branch; `offset` is l₂.

    `flows` are in m³/s, and `losses` and the offset in m. `k` and `m` are of the loss k·Q²/d^m. A metre costs `a` +
    `b`·d^`alpha`. Returns degrees.

        closed_forms.branch_angle_for_losses(
            (0.1, 0.07, 0.03), (2, 2, 2), 200, k=0.001735, m=5.3, a=40, b=1400, alpha=1.6
        )
    """
    r = alpha / m
    trunk, transit, branch = ((flow**2 / loss) ** r for flow, loss in zip(flows, losses))
    fixed = a / (b * k**r * offset**r * (1 + r))

    def slope(angle: float) -> float:
        sin, cos = math.sin(angle), math.cos(angle)
        return (trunk - transit) * cos ** (r - 1) / sin**r - branch * (1 / sin - 1) ** r - fixed

    def saving(angle: float) -> float:
        longer = 1 / math.sin(angle) - 1
        return (trunk - transit) / math.tan(angle) ** (1 + r) - branch * longer ** (1 + r) - fixed * (1 + r) * longer

    grid = [math.radians(step / 4) for step in range(1, 360)]
    maxima = [_root(slope, low, high) for low, high in pairwise(grid) if slope(low) < 0 <= slope(high)]
    if not maxima:
        raise ValueError("the saving has no maximum between 0° and 90°")
    return math.degrees(max(maxima, key=saving))


def economic_velocity(diameter: float, economic_factor: float = 1.0, material: str = "steel") -> float:
    """(1): v = v₀ + a·√(d/Э), for steel, cast iron, concrete, asbestos cement or plastic.

    `diameter` is in m, `economic_factor` is Э, and `material` one of those. Returns m/s.

        closed_forms.economic_velocity(0.3, material="plastic")
    """
    if material not in _VELOCITY_TERMS:
        raise ValueError(f"the material must be one of {', '.join(_VELOCITY_TERMS)}, not '{material}'")
    least, factor = _VELOCITY_TERMS[material]
    return least + factor * math.sqrt(diameter / economic_factor)


def diameter_for_velocity(flow: float, velocity: float) -> float:
    """d from Q = π·d²·v/4.

    `flow` is in m³/s and `velocity` in m/s. Returns m.

        closed_forms.diameter_for_velocity(0.05, 1.0)
    """
    return math.sqrt(4 * flow / (math.pi * velocity))


def economic_diameter(flow: float, lines: int = 1, economic_factor: float = 1.0, material: str = "steel") -> float:
    """(9): the diameter at which each line has its economic velocity, by iteration.

    `flow` is that of all the `lines`, in m³/s. `economic_factor` and `material` are as in `economic_velocity`. Returns
    m.

        closed_forms.economic_diameter(0.2, lines=2)
    """
    diameter = 0.0
    for _ in range(60):
        diameter = diameter_for_velocity(flow / lines, economic_velocity(diameter, economic_factor, material))
    return diameter


def pump_curve_from_two_points(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    """(22): H₀ and S of H = H₀ − S·Q² through two points (flow, head).

    `first` and `second` are in m³/s and m. Returns m and s²/m⁵.

        closed_forms.pump_curve_from_two_points((0.02, 70), (0.03, 55))
    """
    slope = (first[1] - second[1]) / (second[0] ** 2 - first[0] ** 2)
    return first[1] + slope * first[0] ** 2, slope


def delivered_flow(
    head: float, *, line_resistance: float, lines: int, pump_resistance: float = 0.0, pumps: int = 1
) -> float:
    """(11): the flow of so many pumps into so many lines. `head` is H₀ − H_lift − H_free, and `line_resistance` is s₀·L.

    The head is in m. That resistance of each of the `lines`, and the `pump_resistance` of each of the `pumps`, are in
    s²/m⁵. Returns m³/s.

        closed_forms.delivered_flow(40, line_resistance=9000, lines=2)
    """
    return math.sqrt(max(head, 0.0) / (line_resistance / lines**2 + pump_resistance / pumps**2))


def emergency_ratio(
    head: float,
    emergency_flow: float,
    *,
    line_resistance: float,
    pump_resistance: float = 0.0,
    pumps: int = 1,
    loss_factor: float = 1.0,
) -> float:
    """N of (16), or by gravity (21): the available head, divided by what one line would lose at the emergency flow.

    `head` is in m and `emergency_flow` in m³/s. `line_resistance`, and the `pump_resistance` of each of the `pumps`,
    are in s²/m⁵. `loss_factor` is K, for the cross-connections' own loss.

        closed_forms.emergency_ratio(40, 0.1, line_resistance=9000)
    """
    available = head - pump_resistance * (emergency_flow / pumps) ** 2
    return available / (loss_factor * line_resistance * emergency_flow**2)


def cross_connections(ratio: float, lines: int, *, failed_lines: int = 1, failed_sections: int = 1) -> float:
    """(15), (19) and (20) for the ratio N, not rounded: never below 0, and infinite where no number is enough.

    The failure is either `failed_lines` out in one section, or one line out in each of `failed_sections`. `ratio` is
    the `emergency_ratio` of one of the `lines`.

        closed_forms.cross_connections(0.4, 3, failed_lines=2)
    """
    if failed_lines > 1 and failed_sections > 1:
        raise ValueError("give failed_lines or failed_sections, not both")
    excess, left = ratio * lines**2 - 1, lines - failed_lines
    if excess <= 0 or left < 1:
        return math.inf
    if ratio * left**2 >= 1:  # Enough even with the lines out over their whole length.
        return 0.0
    if failed_sections > 1:
        return failed_sections * (2 * lines - 1) / (left**2 * excess) - 1
    return lines**2 * (1 - ratio * left**2) / (left**2 * excess)


def staging_pays(
    stages: Sequence[tuple[float, float]],
    staged_running: float,
    capital: float,
    running: float,
    *,
    charge: float = 0.12,
    discount_rate: float = 0.08,
) -> bool:
    """(8): whether building in stages, each (year, capital), beats building at once for `capital`.

    `stages` holds those. `staged_running` and `running` are the yearly running costs of the two schemes. `charge` and
    `discount_rate` are yearly fractions.

        closed_forms.staging_pays([(0, 600), (10, 600)], 55, 1000, 50)
    """
    return (
        charge * sum(cost / (1 + discount_rate) ** year for year, cost in stages) + staged_running
        <= charge * capital + running
    )
