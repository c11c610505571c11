"""What each option of each well gives, and draws, at a given wellhead head. Tabulated, for many trials at once."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from wellfield.model import costs
from wellfield.model.aquifer import unconfined
from wellfield.model.capital import drilling_capital, pumps_capital
from wellfield.model.drawdown import depth_limit, least_pump_depth, well_pump_head
from wellfield.model.head_loss import flow_at_velocity, gradient
from wellfield.model.pumps import best_flow, efficiency_line, power
from wellfield.model.system import System
from wellfield.networks.checks.equipment import is_sized
from wellfield.networks.schema.elements import Well
from wellfield.networks.schema.fields import Range, span
from wellfield.solvers.design.options import WellOption

USUAL_VELOCITY = 1.2  # m/s, in a riser that has no size yet.
_POINTS = 96
_SHARES = np.linspace(0, 1, _POINTS)
_LEVELS = 40  # Of the price on water, at which the wells' rates are tabulated.
_THROTTLED_LEVELS = 8  # The lowest of those stand for a throttle that closes.
_MOST_MADE_UP = 0.5  # The share by which rates may go past the wells' capacity.
_BEYOND_THE_CURVE = 1.2  # A pump is tabulated up to so many times the last flow of its curve.
_NARROWEST_RISER = 0.05  # m
_ENDLESS = 1e4  # m of head, for a pump that gives whatever is needed.
_LARGEST_RATE = 2.0  # m³/s, for a curve that has no end.


class OptionTable:
    """For each option, a function given at evenly spaced points from `first` to `last`, and level beyond them."""

    def __init__(self, first: np.ndarray, last: np.ndarray, values: np.ndarray) -> None:
        self.first, self.values = first, values.ravel()
        self.density = (_POINTS - 1) / np.maximum(last - first, 1e-12)

    @classmethod
    def inverse(cls, rates: np.ndarray, rising: np.ndarray) -> "OptionTable":
        """The rate at which a quantity that rises with it takes a value."""
        values = [np.interp(y[0] + (y[-1] - y[0]) * _SHARES, y, x) for x, y in zip(rates, rising)]
        return cls(rising[:, 0], rising[:, -1], np.array(values))

    def __call__(self, options: np.ndarray, x: np.ndarray) -> np.ndarray:
        place = np.clip((x - self.first[options]) * self.density[options], 0, _POINTS - 1.000001)
        below = place.astype(int)
        low = self.values[options * _POINTS + below]
        return low + (place - below) * (self.values[options * _POINTS + below + 1] - low)


class _Curves(NamedTuple):
    """Of one option, against its `rates`."""

    rates: np.ndarray
    drawdown: np.ndarray
    depth: np.ndarray  # The pump head needed, less the wellhead's head.
    most_head: np.ndarray
    least_head: np.ndarray
    efficiency: np.ndarray


def _riser_loss(system: System, well: Well, rates: np.ndarray, drawdown: np.ndarray) -> np.ndarray | float:
    """A riser that has no size yet runs at the usual velocity, and one without a length reaches the pump."""
    riser = well.riser
    if not riser:
        return 0.0
    usual_bore = np.sqrt(rates / flow_at_velocity(USUAL_VELOCITY, diameter=1.0)).clip(_NARROWEST_RISER)
    bore = usual_bore if is_sized(riser) else riser.diameter
    length = riser.length or least_pump_depth(well, drawdown)
    return length * gradient(system.friction(riser), rates, bore)


def _curves(system: System, well: Well, option: WellOption, usual_head: float) -> _Curves:
    pump, (slowest, fastest) = system.curves.get(option.pump or ""), span(well.speed)
    if well.flow is not None:
        greatest_rate = span(well.flow)[1]
    elif pump:
        greatest_rate = min(_BEYOND_THE_CURVE * pump.last * fastest, _LARGEST_RATE)
    else:
        greatest_rate = 0.0
    rates = np.maximum(greatest_rate * _SHARES, 1e-7 * (1 + _SHARES))
    drawdown = system.well_law(well).drawdown(rates) + 1e-6 * rates
    depth = well_pump_head(
        wellhead_head=0.0,
        ground=system.geometry.ground[well.id],
        static_depth=well.static_depth,
        drawdown=drawdown,
        fittings_loss=well.loss,
        riser_loss=_riser_loss(system, well, rates, drawdown),
    )
    by_head, by_flow = map(efficiency_line, system.efficiencies(well, option.pump))
    if pump is None:
        most, least, speed = _ENDLESS * (2 - _SHARES), 0 * rates, 1.0
    else:
        speeds = np.linspace(slowest, fastest, 25)
        heads = pump.head(rates, speeds[:, None])
        most, least = heads[-1], heads[0]
        speed = speeds[np.minimum((heads < depth + usual_head).sum(axis=0), len(speeds) - 1)]
    efficiency = by_head(np.maximum(depth + usual_head, least)) * by_flow(rates / speed) + 0 * rates
    return _Curves(rates, drawdown, depth, most, least, np.maximum(efficiency, 0.01))


def _most_drawdown(well: Well) -> float:
    deepest = depth_limit(well)
    return min(well.max_drawdown or _ENDLESS, deepest[1] - least_pump_depth(well) if deepest else _ENDLESS)


def _allowed_rates(system: System, well: Well, option: WellOption) -> tuple[float, float]:
    """What its range, its pump's window and its riser's velocity leave a running well."""
    least, most, window = span(well.flow or 0.0)[0], _LARGEST_RATE * 100, system.case.limits.pump_window
    if window and option.pump and (best := best_flow(system.case.pumps[option.pump])):
        slowest, fastest = (best * share * speed for share, speed in zip(span(window), span(well.speed)))
        least, most = max(least, slowest), fastest
    if well.riser and isinstance(well.riser.diameter, float):
        max_velocity = system.limit(well.riser, "max_velocity") or np.inf
        most = min(most, flow_at_velocity(max_velocity, well.riser.diameter))
    return least, most


class Duties:
    """Options are numbered through all wells. Arrays of them have a row for each well and a column for each trial."""

    def __init__(self, system: System, options: Sequence[Sequence[WellOption]], usual_heads: np.ndarray) -> None:
        self.system = system
        self.first = np.cumsum([0, *map(len, options)])[:-1, None]
        owners = np.repeat(np.arange(len(options)), [len(row) for row in options])
        wells = [system.case.wells[k] for k in owners]
        chosen = list(chain.from_iterable(options))
        self._read_options(wells, chosen)
        self._read_limits(wells, chosen)
        self._tabulate(wells, chosen, usual_heads[owners])

    def _read_options(self, wells: list[Well], chosen: list[WellOption]) -> None:
        system, case = self.system, self.system.case
        self.running, self.drilled = np.array([(option.running, option.drilled) for option in chosen]).T
        is_standby = np.array([option.standby for option in chosen])
        is_in_service = np.array([well.active for well in wells])
        self.available = (
            self.running | is_standby if not system.load_case.is_adjustable else self.drilled & is_in_service
        )
        prices = [
            drilling_capital(well) + pumps_capital(case, well, option.pump) for well, option in zip(wells, chosen)
        ]
        capital = np.array(prices) * self.drilled
        self.capital_charge = costs.capital_charge(case.economics) * capital
        self.on_curve = np.array([well.flow is None for well in wells])
        self.is_adjustable = np.array([isinstance(well.flow, Range) or isinstance(well.speed, Range) for well in wells])
        self.has_one_speed = np.array([bool(well.pump) and not isinstance(well.speed, Range) for well in wells])

    def _read_limits(self, wells: list[Well], chosen: list[WellOption]) -> None:
        least_rate, self.most_rate = np.array([_allowed_rates(self.system, *row) for row in zip(wells, chosen)]).T
        self.least_rate = least_rate * self.running
        thickness = self.system.response.thickness or np.inf
        self.most_drawdown = np.minimum([_most_drawdown(well) for well in wells], thickness)

    def _tabulate(self, wells: list[Well], chosen: list[WellOption], heads: np.ndarray) -> None:
        """`heads` are the usual ones at each option's wellhead."""
        curves = [_curves(self.system, *row) for row in zip(wells, chosen, heads.tolist())]
        rates, drawdown, depth, most, least, efficiency = map(np.array, zip(*curves))
        self.drawdown, self.depth, self.least_head, self.efficiency = (
            OptionTable(rates[:, 0], rates[:, -1], values) for values in (drawdown, depth, least, efficiency)
        )
        # Of a humped curve the stable side counts, so the head that it lacks only grows with the rate.
        lacking_head = np.minimum.accumulate((depth - most)[:, ::-1], axis=1)[:, ::-1]
        self._rate_at_head = OptionTable.inverse(rates, lacking_head)
        self._rate_at_drawdown = OptionTable.inverse(rates, np.maximum.accumulate(drawdown, axis=1))
        self._tabulate_levels(rates, power(rates, np.maximum(depth + heads[:, None], least), efficiency))

    def _tabulate_levels(self, rates: np.ndarray, kw: np.ndarray) -> None:
        """At rising levels of a price on water, the rate that each option would choose."""
        usual = float(np.median(kw[:, _POINTS // 2] / rates[:, _POINTS // 2])) or 1.0
        prices = np.r_[np.zeros(_THROTTLED_LEVELS + 1), usual * np.geomspace(0.2, 5, _LEVELS - _THROTTLED_LEVELS - 2)]
        allowed = np.where(rates >= self.least_rate[:, None] * (1 - 1e-9), kw, np.inf)
        picks = np.column_stack([(allowed - price * rates).argmin(axis=1) for price in prices])
        wanted = np.column_stack([np.take_along_axis(rates, picks, axis=1), rates[:, -1]])
        wanted[:, : _THROTTLED_LEVELS + 1] = self.least_rate[:, None]
        self._wanted = np.where(self.is_adjustable[:, None], wanted, rates[:, -1:]).ravel()

    def from_aquifer(self, options: np.ndarray, rates: np.ndarray) -> np.ndarray:
        """The drawdown by the other wells, and by the thinning of an unconfined aquifer."""
        response = self.system.response
        from_others = response.between_wells @ rates
        if response.thickness is None:
            return from_others
        confined = self.drawdown(options, rates) + from_others
        return from_others + unconfined(confined, response.thickness) - confined

    def _rates(self, options: np.ndarray, heads: np.ndarray, interference: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What each well gives wide open, and what it gives held back to its limits."""
        by_head = self._rate_at_head(options, -heads - interference)
        by_drawdown = self._rate_at_drawdown(options, self.most_drawdown[options] - interference)
        return by_head, np.minimum(np.minimum(by_head, by_drawdown), self.most_rate[options])

    def capacity(self, options: np.ndarray, heads: np.ndarray, interference: np.ndarray) -> np.ndarray:
        """The most that each well can give. Only a well whose rate can be set keeps to its limits by itself."""
        wide_open, held_back = self._rates(options, heads, interference)
        return np.where(self.is_adjustable[options], held_back, wide_open) * self.running[options]

    def emergency_capacity(self, options: np.ndarray, heads: np.ndarray, interference: np.ndarray) -> np.ndarray:
        """The same in a condition or with a well out, when standby wells start and any well can be throttled."""
        return self._rates(options, heads, interference)[1] * self.available[options]

    def cheapest_rates(
        self, options: np.ndarray, capacity: np.ndarray, total: float | np.ndarray, throttled: np.ndarray
    ) -> np.ndarray:
        """Economic dispatch: rates of equal marginal cost that give just the total, by bisection on the price level.

        A throttle slows the other wells once no rate can be set lower.
        """
        follows_throttle = throttled & self.on_curve[options] & ~self.is_adjustable[options]

        def rates_at(level: np.ndarray) -> np.ndarray:
            rates = np.minimum(self._wanted[options * _LEVELS + level], capacity)
            return np.where(follows_throttle, rates * np.minimum(level / _THROTTLED_LEVELS, 1), rates)

        low, high = np.zeros(options.shape[1], dtype=int), np.full(options.shape[1], _LEVELS - 1)
        while (high - low > 1).any():
            middle = (low + high) // 2
            enough = rates_at(middle).sum(axis=0) >= total
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        less, more = rates_at(low), rates_at(high)
        share = (total - less.sum(axis=0)) / np.maximum((more - less).sum(axis=0), 1e-12)
        rates = less + np.clip(share, 0, 1) * (more - less)
        # Where the wells fall short, the rates that can be set go past the capacity, so that costs and heads change evenly.
        settable = rates * (follows_throttle | self.is_adjustable[options])
        missing = np.maximum(total - rates.sum(axis=0), 0)
        return rates + settable * np.minimum(missing / np.maximum(settable.sum(axis=0), 1e-12), _MOST_MADE_UP)

    def kw(self, options: np.ndarray, rates: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """`heads` are those at the wellheads, with the interference added."""
        needed = np.where(self.has_one_speed[options], 0.0, self.depth(options, rates) + heads)
        pump_head = np.maximum(needed, self.least_head(options, rates))
        return power(rates, pump_head, self.efficiency(options, rates))
