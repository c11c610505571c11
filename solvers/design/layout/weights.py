"""The approximate costs that guide the search for a tree: per metre of new pipe, and for entering the given network."""

import math
from dataclasses import dataclass

import numpy as np

from wellfield.model import costs
from wellfield.model.head_loss import diameter_at_velocity, gradient
from wellfield.model.pumps import power
from wellfield.model.system import System
from wellfield.networks.schema.elements import Conduit

USUAL_EFFICIENCY = 0.7  # Of pumps that are not yet known.
_FLOW_STEPS, _MIX_STEPS = 600, 10
_OVER_CAPACITY = 100.0  # A bore that breaks a limit counts as so many times as expensive.


def head_price(system: System) -> float:
    """The yearly cost of one metre of head for a load of 1. A load is a sum of wells' flows over their efficiencies."""
    return costs.wells_rate(system.day) * power(1.0, 1.0, 1.0)


def _least_bore(system: System, conduit: Conduit, flow: np.ndarray) -> np.ndarray:
    """The narrowest that keeps `max_velocity` and `max_gradient`."""
    limits = system.case.limits
    narrowest = diameter_at_velocity(limits.max_velocity or np.inf, flow)
    if limits.max_gradient:
        for _ in range(6):  # The loss falls with about the fifth power of the bore, so this soon converges.
            bore = np.maximum(narrowest, costs.DIAMETER_BOUNDS[0])
            excess = gradient(system.friction(conduit), flow, bore) / limits.max_gradient
            narrowest = np.maximum(narrowest, bore * excess**0.19)
    return narrowest


class Weights:
    """The least annual cost of a metre of pipe, with its energy, for a flow and a load. Tabulated, for speed."""

    def __init__(self, system: System, flows: np.ndarray, loads: np.ndarray, catalogue: bool) -> None:
        case, conduit = system.case, Conduit(material=system.case.layout.material)
        prices = system.prices[conduit.material or ""]
        self.smallest = max(float(flows[flows > 0].min(initial=np.inf)) if flows.any() else 0.0, 1e-6) * 0.999
        self.log_first = math.log(self.smallest)
        self.per_log = (_FLOW_STEPS - 1) / (math.log(max(flows.sum(), 2 * self.smallest) * 1.001) - self.log_first)
        mixes = loads[flows > 0] / flows[flows > 0] if flows.any() else np.ones(1)
        self.first_mix = float(mixes.min()) * (1 - 1e-9)
        self.per_mix = (_MIX_STEPS - 1) / (float(mixes.max()) * (1 + 1e-6) - self.first_mix)
        flow = np.exp(self.log_first + np.arange(_FLOW_STEPS) / self.per_log)[:, None, None]
        load = flow * (self.first_mix + np.arange(_MIX_STEPS) / self.per_mix)[:, None]
        narrowest = _least_bore(system, conduit, flow)

        def annual(diameter: np.ndarray, unit_cost: np.ndarray) -> np.ndarray:
            cost = costs.pipe_annual(case.economics, prices.material.upkeep, unit_cost)
            cost = cost + head_price(system) * load * gradient(system.friction(conduit), flow, diameter)
            return cost * np.where(diameter < narrowest * (1 - 1e-9), _OVER_CAPACITY, 1.0)

        if catalogue and prices.material.sizes:
            bores = np.array([size.diameter for size in prices.material.sizes])
            unit_costs = np.array([prices.of_size(size) for size in prices.material.sizes])
            table = annual(bores, unit_costs).min(axis=2)
        else:
            low, high = prices.bounds_for(conduit)
            lows, highs = np.clip(narrowest, low, high) + 0 * load, high + 0 * load
            for _ in range(4):  # Each pass looks more closely around the best diameter of the last.
                diameter = lows * (highs / lows) ** np.linspace(0, 1, 21)
                cost = annual(diameter, prices.by_law(diameter) + 0 * diameter)
                best = cost.argmin(axis=2)[..., None]
                lows, highs = (np.take_along_axis(diameter, np.clip(best + side, 0, 20), 2) for side in (-1, 1))
            table = cost.min(axis=2)
        self.constant = float(table[0, 0]) if np.ptp(table) <= 1e-9 * table.max() else None
        self.table: list[list[float]] = table.tolist()

    def per_metre(self, flow: float, load: float) -> float:
        """By bilinear interpolation in the logarithm of the flow and in the load per flow."""
        if self.constant or flow < self.smallest:
            return self.table[0][0]
        u, v = (math.log(flow) - self.log_first) * self.per_log, (load / flow - self.first_mix) * self.per_mix
        i, j = int(u), int(v)
        if not 0 <= j < _MIX_STEPS - 1:
            j = 0 if j < 0 else _MIX_STEPS - 2
        low, high, u, v = self.table[i], self.table[i + 1], u - i, v - j
        a = low[j] + v * (low[j + 1] - low[j])
        return a + u * (high[j] + v * (high[j + 1] - high[j]) - a)


@dataclass(frozen=True)
class Inlet:
    """A node of the given network that new pipes may join.

    Its path to the reservoir loses Σ s·Q², and each of `pipes` holds a pipe's s, and the flow and load that it has already.
    That reservoir is `tank`, and the new pipes must bring it `need`.
    """

    id: str
    x: float
    y: float
    price: float
    head: float
    pipes: tuple[tuple[float, float, float], ...] = ()
    capacity: float = math.inf
    tank: int = 0
    need: float = 0.0

    def cost(self, flow: float, load: float) -> float:
        """What it adds to the yearly cost to send this water in here."""
        lift = load * self.head
        for s, old_flow, old_load in self.pipes:
            lift += s * ((old_load + load) * (old_flow + flow) ** 2 - old_load * old_flow**2)
        return self.price * lift + (1e12 * flow if flow > self.capacity else 0.0)
