"""A quick estimate of the wells' rates and running cost before there are pipes, to guide the searches."""

import numpy as np

from wellfield.model import costs
from wellfield.model.algebra import Polyline
from wellfield.model.drawdown import own_drawdown
from wellfield.model.geometry import Point
from wellfield.model.pumps import efficiency_line, power
from wellfield.model.system import System
from wellfield.networks.case import Case
from wellfield.networks.elements import Well
from wellfield.networks.fields import span
from wellfield.solvers.search.program.first_guess import required_flow

_FRICTION = 5.0  # m, allowed for the pipes that are not there yet.


def pumps_of(well: Well) -> tuple[str, ...]:
    return (well.pump,) if isinstance(well.pump, str) else well.pump or ()


class Rates:
    """Every well lifts to the level of the reservoir that most needs water."""

    def __init__(self, case: Case, near: dict[str, Point] | None = None) -> None:
        self.case = case
        self.system = system = System(case.model_copy(update={"pipes": (), "valves": (), "stations": ()}), near)
        ground = system.geometry.ground
        tank = max(case.reservoirs, key=lambda tank: tank.inflow or 0, default=None)
        self.lift = np.array(
            [
                max(ground[tank.id] + tank.level - ground[w.id], 0) + w.static_depth + w.loss
                if tank
                else w.static_depth
                for w in case.wells
            ]
        )
        curves = [Polyline.through(well.drawdown_curve) if well.drawdown_curve else Polyline() for well in case.wells]
        self.law = [1 / np.nan_to_num(system.column("wells", "specific_capacity")[:, 0], nan=np.inf)]
        self.law += [
            Polyline.gather(curves, np.arange(len(curves))) if any(well.drawdown_curve for well in case.wells) else None
        ]
        self.law += [system.column("wells", "well_loss")[:, 0], system.column("wells", "ageing")[:, 0], case.year]
        self.most_drawdown = system.column("wells", "max_drawdown")[:, 0]
        self.on_curve = {name: self._duties(name) for name in {name for well in case.wells for name in pumps_of(well)}}
        self.low, self.high = (
            np.array([self._range(k, well) for k, well in enumerate(case.wells)], dtype=float).reshape(-1, 2).T
        )
        self.efficiency = np.array([self._efficiency(k, well) for k, well in enumerate(case.wells)])
        pump_price = [min((case.pumps[name].price for name in pumps_of(well)), default=0) for well in case.wells]
        self.charge = costs.capital_charge(case.economics) * (
            system.column("wells", "drilling_cost")[:, 0] + pump_price
        )
        self.per_kw = costs.energy_rate(case.economics) + costs.demand_rate(case.economics)

    def _duties(self, name: str) -> np.ndarray:
        """What this pump would give in each well, working alone."""
        curve = self.system.curves[name]
        flows = np.linspace(0, min(curve.last * 1.2, 2.0), 400)[1:, None]
        enough = curve.head(flows) >= self.lift + _FRICTION + own_drawdown(flows, *self.law)
        return np.where(enough, flows, 0.0).max(axis=0)

    def _range(self, k: int, well: Well) -> tuple[float, float]:
        duties = [self.on_curve[name][k] for name in pumps_of(well)]
        if not well.active or (well.flow is None and not duties):
            return 0.0, 0.0
        if well.flow is None:
            return min(filter(None, duties), default=0.0), max(duties)
        low, high = span(well.flow)
        return low, max(low, min(high, max(duties, default=high)))

    def _efficiency(self, k: int, well: Well) -> float:
        """Its own at the static lift, or the best that any of its pumps reaches."""
        if well.efficiency is not None:
            return float(efficiency_line(well.efficiency)(self.lift[k]))
        given = [self.case.pumps[name].efficiency or 1.0 for name in pumps_of(well)]
        return max((max(eta for _, eta in one) if isinstance(one, tuple) else one for one in given), default=1.0)

    def _drawdown(self, flows: np.ndarray) -> np.ndarray:
        """For rows of trial flows."""
        return own_drawdown(flows, *self.law) + flows @ self.system.interference.T

    def best(self, running: np.ndarray) -> tuple[np.ndarray, float, float]:
        """The cheapest rates of the running wells, their yearly cost, and how far they fall short of the limits."""
        flows, free = self.low * running, np.flatnonzero(running & (self.low < self.high))
        need, limited = required_flow(self.case), running & ~np.isnan(self.most_drawdown)
        unit = max(need, flows.sum(), 1e-3) / max(running.sum(), 1)

        def measures(scaled: np.ndarray) -> np.ndarray:
            """For each row of free rates: kW, then the margins of the total and of the drawdowns."""
            trial = np.tile(flows, (len(scaled), 1))
            trial[:, free] = scaled * unit
            drawdown = self._drawdown(trial)
            kw = power(trial, self.lift + drawdown, self.efficiency).sum(axis=1)
            return np.column_stack([kw, (trial.sum(axis=1) - need) / unit, (self.most_drawdown - drawdown)[:, limited]])

        rates = np.clip(1.0, self.low[free] / unit, self.high[free] / unit)
        if 0 < len(free) <= 100:
            from scipy.optimize import minimize

            def slopes(x: np.ndarray) -> np.ndarray:
                values = measures(np.vstack([x, x + 1e-6 * np.eye(len(x))]))
                return (values[1:] - values[0]).T / 1e-6

            # Shortfall is priced rather than forbidden, so that a set of wells that is too weak shows by how much.
            price = 50 * float(power(unit, self.lift.max() + 50, 0.5))
            spare = np.eye(1 + limited.sum())[:, :1]
            rates = minimize(
                lambda x: (measures(x[None, :-1])[0, 0] / price + x[-1]) * 50,
                np.r_[rates, 0.0],
                jac=lambda x: np.r_[slopes(x[:-1])[0] / price, 1.0] * 50,
                bounds=[*zip(self.low[free] / unit, self.high[free] / unit), (0, None)],
                constraints={
                    "type": "ineq",
                    "fun": lambda x: measures(x[None, :-1])[0, 1:] + spare[:, 0] * x[-1],
                    "jac": lambda x: np.hstack([slopes(x[:-1])[1:], spare]),
                },
                method="SLSQP",
                options={"ftol": 1e-7},
            ).x[:-1]
        elif len(free):
            room = (self.high - self.low)[free]
            rates = (self.low[free] + room * np.clip((need - flows.sum()) / room.sum(), 0, 1)) / unit
        kw, *margins = measures(rates[None])[0]
        flows[free] = rates * unit
        margins[0] *= unit * 100  # The same measure whatever the number of wells.
        return (
            flows,
            self.per_kw * kw + float(self.charge[running].sum()),
            float(np.maximum(-np.array(margins) - 1e-4, 0).sum()),
        )
