"""The [ENERGY] section of an EPANET file: prices, and how efficiency follows a pump's speed."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from wellfield.networks.epanet.toolkit import Toolkit

_LEAST_EFFICIENCY = 0.01  # As in EPANET.


def efficiency_at_speed(rated: Any, speed: float) -> Any:
    """What EPANET makes of a curve's efficiency at another speed, by Sarbu and Borza: 1 − (1 − η)/speed^0.1."""
    return 1 - (1 - rated) / speed**0.1


def rated_efficiency(at_speed: Any, speed: float) -> Any:
    """The value on a curve of which EPANET makes this efficiency at this speed."""
    return np.maximum(1 - (1 - at_speed) * speed**0.1, 0.0)


def efficiency_of(points: list[list[float]], speed: float) -> float | list[list[float]]:
    """A pump's efficiency in a case, from the points of its curve. It holds for this speed."""
    at_speed = [[flow, min(efficiency_at_speed(rated, speed), 1.0)] for flow, rated in points]
    if len(points) == 1:
        return max(at_speed[0][1], _LEAST_EFFICIENCY)
    # Where the curve falls through the least efficiency it gets a corner, so that the rest of it stays as it is.
    for (flow, before), (following, after) in pairwise(list(at_speed)):
        if (before - _LEAST_EFFICIENCY) * (after - _LEAST_EFFICIENCY) < 0 and min(before, after) < 0:
            share = (_LEAST_EFFICIENCY - before) / (after - before)
            at_speed.append([flow + share * (following - flow), _LEAST_EFFICIENCY])
    return [[flow, max(efficiency, _LEAST_EFFICIENCY if flow else 0.0)] for flow, efficiency in sorted(at_speed)]


@dataclass(frozen=True)
class EnergyPrices:
    """`basis` says how the one price per kWh comes from the file's.

    The price at any time is a sum of `terms`: each pump's share of it, and the number of that pump's pattern.
    """

    per_kwh: float
    basis: str
    per_peak_kw: float
    terms: tuple[tuple[float, int], ...] = ()


def prices_of(toolkit: Toolkit) -> EnergyPrices:
    """Of a network that has been solved. A pump's own price and pattern each replace the global one."""
    call, code = toolkit.call, toolkit.code

    def own_or_global(link: int, own: int, option: int) -> float:
        return call("getlinkvalue", link, own) or call("getoption", option)

    links = range(1, call("getcount", code.LINKCOUNT) + 1)
    pumps = [link for link in links if call("getlinktype", link) == code.PUMP]
    charge = call("getoption", code.DEMANDCHARGE)
    if not pumps:
        return EnergyPrices(0.0, "", 0.0)
    patterns = [int(own_or_global(pump, code.PUMP_EPAT, code.GLOBALPATTERN)) for pump in pumps]
    factors = [call("getaveragepatternvalue", pattern) if pattern else 1.0 for pattern in patterns]
    bases = np.array([own_or_global(pump, code.PUMP_ECOST, code.GLOBALPRICE) for pump in pumps])
    prices, powers = bases * factors, np.array([call("getlinkvalue", pump, code.ENERGY) for pump in pumps])
    weights = powers if 0 < powers.sum() < np.inf else np.ones(len(pumps))
    means = []
    if any(patterns):
        means.append("over its price pattern")
    if np.ptp(prices):
        means.append("of its pumps' prices, by their power")
    return EnergyPrices(
        float(f"{np.average(prices, weights=weights):.12g}"),
        f"the mean {' and '.join(means)}" if means else "as given there",
        charge,
        tuple(zip((bases * weights / weights.sum()).tolist(), patterns)),
    )
