"""Warnings of the energy that throttles waste in normal running: at reservoirs' inlets, and at wellheads."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from wellfield.model.costs import hours_at_work
from wellfield.model.limits import CREST, min_pressure
from wellfield.model.load_cases import has_contingencies
from wellfield.model.system import ACTIVE, System
from wellfield.model.topology import HydraulicZone
from wellfield.networks.case import label
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.period import NO_FLOW, Period

# A throttle is warned of if it reaches both. Less is about what a drive would lose itself, or an open valve.
_NOTABLE_SHARE = 0.03  # Of the energy of all the pumps.
_NOTABLE_HEAD = 1.0  # m
_MOST_WELLS_NAMED = 6


class _Throttling(NamedTuple):
    """The `flow` through some throttles, the `head` that they take, and the electric `power` spent on that head.

    Each has a row for each throttle, and a column for each variant of a period or for each period of the day.
    """

    flow: np.ndarray
    head: np.ndarray
    power: np.ndarray

    def mean_heads(self) -> np.ndarray:
        """Of each throttle over the day, weighted by its flow."""
        return (self.flow * self.head).sum(axis=1) / np.maximum(self.flow.sum(axis=1), NO_FLOW)


def _at_wellheads(period: Period) -> np.ndarray:
    """A `_Throttling` as one array. A well that is held to a rate wastes the head that its pump has to spare."""
    system = period.system
    rows = slice(len(system.case.stations), None)
    pump_head, spare = period.pump_head[rows], (period.pump_head - period.needed_head)[rows]
    is_throttled = (period.status[system.wells] == ACTIVE) & (pump_head > 0) & (spare > 0)
    head = np.where(is_throttled, spare, 0.0)
    wasted_share = np.minimum(head / np.where(is_throttled, pump_head, 1.0), 1.0)
    return np.array([period.flow[system.wells], head, wasted_share * period.power[rows]])


def _at_inlet(period: Period, pipe: int) -> np.ndarray:
    """A `_Throttling` as one array. It wastes the share Q·h / Σ Qᵢ·Hᵢ of the power of the pumps i in its zone."""
    system = period.system
    pumps = np.array([k for k in system.topology.zone_of[pipe].links if k >= system.pumping.start], dtype=int)
    rows = pumps - system.pumping.start
    flow = np.abs(period.flow[pipe])
    head = period.laws.throttle[pipe] * flow**2
    given_by_pumps = (period.flow[pumps] * period.pump_head[rows]).sum(axis=0)
    wasted_share = np.minimum(flow * head / np.maximum(given_by_pumps, NO_FLOW), 1.0)
    return np.array([[flow], [head], [wasted_share * period.power[rows].sum(axis=0)]])


def _is_notable(operation: Operation, power: np.ndarray) -> bool:
    """`power` is what is wasted in each period."""
    return bool(power.mean() > _NOTABLE_SHARE * operation.mean_power.sum())


def _waste_in_words(operation: Operation, power: np.ndarray) -> str:
    """As in '43,000 EUR a year (26 % of the pumps' energy)'; in kWh where energy has no price."""
    system, economics = operation.system, operation.system.case.economics
    hours = hours_at_work(economics)
    prices = np.tile(system.day.prices, operation.days or 1)
    cost = hours * float(np.mean(power * prices))
    if cost > 0:
        amount = f"{cost:,.0f} {economics.currency}".strip()
    else:
        amount = f"{hours * power.mean():,.0f} kWh"
    return f"{amount} a year ({100 * power.mean() / operation.mean_power.sum():.0f} % of the pumps' energy)"


def _least_spare_pressure(evaluation: Evaluation, zone: HydraulicZone) -> tuple[float, str]:
    """By how much all the heads in a zone could fall in normal running, and the place that stops them."""
    system = evaluation.operation.system
    inside = {id(system.nodes[k]) for k in zone.nodes} | {id(system.links[k]) for k in zone.links}
    least = np.inf, ""
    for group in evaluation.steady[0].margins:
        if group.limit in (min_pressure, CREST):
            for element, slack in zip(group.elements, group.slack[:, 0].tolist()):
                if id(element) in inside and slack < least[0]:
                    place = "over the crest of" if group.limit is CREST else "at"
                    least = slack, f"{place} {label(element)}"
    return least


def _how_to_give_less_head(system: System) -> str:
    """The head that normal running wastes may be wanted in a fire, in a drought or with a well out."""
    remedy = "slow the pumps with a variable-speed drive, or fit pumps of less head"
    if system.case.reliability or has_contingencies(system.case):
        remedy += " if the other load cases allow"
    return remedy


def _remedy_at_inlet(evaluation: Evaluation, pipe: int, head: float) -> str:
    system = evaluation.operation.system
    display = Display.of(system.case.units)
    spare, place = _least_spare_pressure(evaluation, system.topology.zone_of[pipe])
    if spare < _NOTABLE_HEAD:
        return f"It keeps up the pressure {place}, so only a lower route or a booster would save that"
    remedy = f"Open it, and instead {_how_to_give_less_head(system)}"
    if spare < head - _NOTABLE_HEAD:
        remedy += f"; but {display.text('head', head - spare, 1)} must stay, for the pressure {place}"
    return remedy


def _throttled_pipes(system: System) -> list[int]:
    return [k for k, pipe in enumerate(system.case.pipes) if pipe.throttle and pipe.active]


def _throttled_inlets(evaluation: Evaluation) -> Iterator[str]:
    operation, system = evaluation.operation, evaluation.operation.system
    display = Display.of(system.case.units)
    for pipe in _throttled_pipes(system):
        throttling = _Throttling(*operation.over_day(partial(_at_inlet, pipe=pipe))[..., 0])
        head, power = float(throttling.mean_heads()[0]), throttling.power[0]
        if head >= _NOTABLE_HEAD and _is_notable(operation, power):
            yield (
                f"{label(system.links[pipe])}: its throttle takes {display.text('head', head, 1)} of head, which wastes "
                f"{_waste_in_words(operation, power)}. {_remedy_at_inlet(evaluation, pipe, head)}"
            )


def _throttled_wells(operation: Operation) -> Iterator[str]:
    """One warning for them all, which names the most wasteful first."""
    wells, display = operation.system.case.wells, Display.of(operation.system.case.units)
    if not any(well.flow is not None for well in wells):
        return
    throttling = _Throttling(*operation.over_day(_at_wellheads)[..., 0])
    heads = throttling.mean_heads()
    rows = sorted(np.flatnonzero(heads >= _NOTABLE_HEAD).tolist(), key=lambda row: -throttling.power[row].sum())
    power = throttling.power[rows].sum(axis=0)
    if _is_notable(operation, power):
        names = listing((wells[row].id for row in rows), _MOST_WELLS_NAMED)
        taken = listing(display.text("head", heads[row], 1) for row in rows[:_MOST_WELLS_NAMED])
        yield (
            f"well {names}: throttling to the set rate takes {taken} of head, which wastes "
            f"{_waste_in_words(operation, power)}. Instead, {_how_to_give_less_head(operation.system)}"
        )


def throttle_costs(evaluation: Evaluation) -> Iterator[str]:
    """Not for a design that is shown in one of its contingencies, since none of those lasts the year."""
    operation = evaluation.operation
    if operation.system.load_case.is_adjustable or not operation.mean_power.any():
        return
    yield from _throttled_inlets(evaluation)
    yield from _throttled_wells(operation)
