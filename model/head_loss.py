"""Velocity and head loss in pipes and valves. All SI; a loss has the sign of its flow."""

import math
from dataclasses import dataclass

from wellfield.model.algebra import Value, greater, is_nothing, lesser, log, magnitude, sqrt, where
from wellfield.networks.schema.settings import HeadLossLaw

# EPANET's constants: the published benchmark designs pass by a millimetre with these and fail with others.
HAZEN_WILLIAMS = (10.66683, 1.852, 4.871)
VISCOSITY = 1.02193e-6
GRAVITY = 9.81456


@dataclass(frozen=True)
class Friction:
    """A head-loss law with its coefficients: `power` (k·Qⁿ/dᵐ), `darcy-weisbach` or `shevelev`."""

    form: str
    k: Value = 0.0
    n: Value = 2.0
    m: Value = 0.0
    roughness: Value = 0.0
    viscosity: Value = VISCOSITY


def friction_of(law: HeadLossLaw | None, resistance: Value = None, roughness: Value = None) -> Friction:
    """The law of a pipe, which may have its own `resistance`, or its own `roughness` (C, or millimetres)."""
    if law is None or resistance is not None:
        return Friction("power", resistance)
    if law.law == "power":
        return Friction("power", law.k, law.flow_exponent, law.diameter_exponent)
    if law.law == "hazen-williams":
        k, n, m = HAZEN_WILLIAMS
        c: Value = law.c if roughness is None else roughness
        return Friction("power", k / c**n, n, m)
    height = law.roughness if roughness is None else roughness / 1000
    return Friction(law.law, roughness=height, viscosity=VISCOSITY * (law.viscosity or 1))


def area(diameter: Value) -> Value:
    return math.pi / 4 * diameter**2


def velocity_in(flow: Value, diameter: Value, lines: Value = 1) -> Value:
    """v = Q / (n·A), in each of n parallel lines that share the flow. It has the sign of the flow."""
    return flow / (lines * area(diameter))


def flow_at_velocity(velocity: Value, diameter: Value, lines: Value = 1) -> Value:
    """Q = v·n·A. At a velocity limit, this is the greatest flow that n parallel lines may carry."""
    return velocity * (lines * area(diameter))


def diameter_at_velocity(velocity: Value, flow: Value) -> Value:
    """d = √(4Q / πv), for the flow in one line. At a velocity limit, this is the least bore."""
    return sqrt(flow / area(1.0) / velocity)


def _swamee_jain(relative_roughness: Value, reynolds: Value) -> tuple[Value, Value]:
    """The friction factor 0.25 / log₁₀²(y), and y = ε/3.7d + 5.74/Re^0.9."""
    y = relative_roughness / 3.7 + 5.74 * reynolds**-0.9
    return (math.log(10) / 2) ** 2 / log(y) ** 2, y


def friction_factor(relative_roughness: Value, reynolds: Value) -> Value:
    """Laminar to Re 2000, Swamee-Jain from 4000, and between them the cubic that meets both smoothly."""
    at_top, y = _swamee_jain(relative_roughness, 4000.0)
    slope_at_top = at_top * 0.9 * 5.74 * 4000**-0.9 / (y * log(y))
    t = reynolds / 2000 - 1
    rise = at_top - 0.032
    between = 0.032 + t * (-0.032 + t * (3 * rise + 0.064 - slope_at_top + t * (slope_at_top - 0.032 - 2 * rise)))
    turbulent = _swamee_jain(relative_roughness, reynolds)[0]
    return where(reynolds >= 4000, turbulent, where(reynolds <= 2000, 64 / reynolds, between))


def _shevelev(speed: Value) -> Value:
    """The factor on v²/d^1.3. Its two zones differ by 0.3 % where they meet, so they are blended from 1.19 to 1.2 m/s."""
    slow = 0.000912 * (1 + 0.867 / speed) ** 0.3
    t = (speed - 1.19) / 0.01
    return where(speed >= 1.2, 0.00107, where(speed <= 1.19, slow, slow + (0.00107 - slow) * t * t * (3 - 2 * t)))


def gradient(friction: Friction, flow: Value, diameter: Value) -> Value:
    """Head loss per metre of one line."""
    if friction.form == "power":
        per_size = friction.k * flow * magnitude(flow, friction.n - 1)
        return per_size if is_nothing(friction.m) else per_size * diameter**-friction.m
    section = area(diameter)
    speed = magnitude(flow) / section
    if friction.form == "shevelev":
        return _shevelev(speed) * speed * flow / section * diameter**-1.3
    factor = friction_factor(friction.roughness / diameter, speed * diameter / friction.viscosity)
    return factor * speed * flow / (2 * GRAVITY * section * diameter)


def main_gradient(
    friction: Friction, flow: Value, diameter: Value, lines: Value, lines_out: Value = 0, share: Value = 0
) -> Value:
    """Mean loss per metre of parallel lines, of which `lines_out` are closed over a `share` of the length."""
    whole = gradient(friction, flow / lines, diameter)
    if is_nothing(lines_out):
        return whole
    return (1 - share) * whole + share * gradient(friction, flow / (lines - lines_out), diameter)


def failed_share(sections_out: Value, cross_connections: Value) -> Value:
    """The share of a main's length that so many of its sections make up."""
    share = sections_out / (cross_connections + 1)
    return share if is_nothing(sections_out - 1) else where(share <= 1, share, 1.0)


Stretch = tuple[Value, Value]  # From one share of a pipe's length to another, counted from its upstream end.


def failed_stretch(sections_out: Value, cross_connections: Value, position: Value) -> Stretch:
    """The sections that are out: the first at a `position` of 0, the last at 1, and others between."""
    share = failed_share(sections_out, cross_connections)
    start = position if is_nothing(position) else position * (1 - share)
    return start, start + share


def overlap(a: Stretch, b: Stretch) -> Value:
    return greater(lesser(a[1], b[1]) - greater(a[0], b[0]), 0.0)


@dataclass(frozen=True)
class Part:
    """A stretch of a pipe that has one bore, with its loss per metre while `whole`, and while lines are out."""

    stretch: Stretch
    whole: Value
    in_repair: Value = None


def friction_up_to(share: Value, parts: list[Part], failed: Stretch | None) -> Value:
    """The friction loss from the upstream end to a share of the length, per metre of the whole length."""
    loss = 0.0
    for part in parts:
        passed = part.stretch[0], lesser(part.stretch[1], share)
        loss = loss + part.whole * overlap(passed, (0.0, 1.0))
        if failed:
            loss = loss + (part.in_repair - part.whole) * overlap(passed, failed)
    return loss


def square_loss(coefficient: Value, flow: Value) -> Value:
    """S·Q², the loss of a throttle or of a well's screen."""
    return 0.0 if is_nothing(coefficient) else coefficient * flow * magnitude(flow)


def minor_loss(coefficient: Value, flow: Value, diameter: Value) -> Value:
    """K·v²/2g."""
    return 0.0 if is_nothing(coefficient) else square_loss(coefficient / (2 * GRAVITY), flow) / area(diameter) ** 2


def curve_loss(curve: Value, flow: Value) -> Value:
    """A loss read off a measured curve, in either direction."""
    size = magnitude(flow)
    return curve(size) * flow / size


def valve_loss(coefficient: Value, diameter: Value, curve: Value, breaks: Value, flow: Value) -> Value:
    """The loss of an open valve: its fittings, its curve (a GPV), or at least the head that it `breaks` (a PBV)."""
    loss = minor_loss(coefficient, flow, diameter) + (0.0 if curve is None else curve_loss(curve, flow))
    return loss if is_nothing(breaks) else where(breaks > 0, where(loss >= breaks, loss, breaks), loss)
