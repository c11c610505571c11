"""The laws of a system's links as arrays: a row for each link, a column for each variant."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wellfield.model import head_loss as laws
from wellfield.model.algebra import SMOOTHING_FLOW, Polyline, is_nothing
from wellfield.model.aquifer import unconfined
from wellfield.model.drawdown import WellLaw
from wellfield.model.pumps import PumpCurve, efficiency_line
from wellfield.model.system import Variants
from wellfield.solvers.simulation.reach import reached


def _lines_of(curves: list[Any]) -> Polyline | None:
    """One polyline of arrays from each row's points. A row without any gives zero."""
    if not any(curves):
        return None
    return Polyline.gather(
        [Polyline.through(points) if points else Polyline() for points in curves], np.arange(len(curves))[:, None]
    )


def nudge_of(flow: np.ndarray) -> np.ndarray:
    """The step over which a slope is taken."""
    return 1e-7 * np.abs(flow) + 1e-10


def _as_slice(rows: np.ndarray) -> np.ndarray | slice:
    """Rows that follow each other are read without a copy."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] + 1 == len(rows) else rows


@dataclass(frozen=True)
class _Run:
    """Conduits that share a law. `rows` are their links."""

    rows: Any
    friction: laws.Friction
    diameter: np.ndarray
    length: np.ndarray
    lines: Any = 1.0
    lines_out: Any = 0.0
    share: Any = 0.0

    def loss(self, flow: np.ndarray) -> np.ndarray:
        return self.length * laws.main_gradient(
            self.friction, flow[self.rows], self.diameter, self.lines, self.lines_out, self.share
        )

    def loss_and_slope(self, flow: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A power law has its exponent times the loss per flow for a slope, which saves working it out twice."""
        own, loss = flow[self.rows], self.loss(flow)
        if self.friction.form == "power" and own.all():
            square = own * own
            return loss, loss / own * (1 + (self.friction.n - 1) * square / (square + SMOOTHING_FLOW**2))
        nudge = nudge_of(flow)
        return loss, (self.loss(flow + nudge) - loss) / nudge[self.rows]


class Hydraulics:
    """What the Newton solver needs to know of some variants, each in one period."""

    count: np.ndarray
    speed: np.ndarray

    def __init__(self, variants: Variants) -> None:
        self.variants, self.system = variants, variants.system
        get, system, stacked = variants, variants.system, variants.stacked
        case, periods = system.case, get("case", "period")[0].astype(int)
        self.ground = stacked(*(get(table, "elevation") for table in ("wells", "junctions", "reservoirs")))
        self.fixed_head = stacked(self.ground[system.free_nodes :] + get("reservoirs", "level"), np.zeros((1, 1)))
        factors = np.array([system.day.at(system.factors, period) for period in periods.tolist()])
        demand = get("junctions", "demand") * (factors * get("case", "demand_factor"))
        self.demand = stacked(np.zeros((len(case.wells), 1)), demand)
        self._read_pipes()
        self._read_valves()
        self._read_pumps()
        self._read_wells()

        self.enabled = stacked(*(get(table, "active") for table in ("pipes", "valves", "stations", "wells"))) > 0
        self.enabled = self.enabled & stacked(
            self.lines > self.lines_out, np.ones((len(system.links) - len(case.pipes), 1))
        ).astype(bool)
        self._stop_idle_pumps(periods)
        # +1 holds the head after it, -1 the head before it.
        self.regulates = np.zeros((len(system.links), 1), dtype=int)
        self.regulates[system.valves, 0] = [
            {"PRV": 1, "PSV": -1}.get(v.type, 0) if v.pressure is not None else 0 for v in case.valves
        ]
        self.one_way = self.regulates != 0
        self.one_way[system.pipes] = get("pipes", "check_valve") > 0
        self.one_way[system.pumping, 0] = [not unit.__dict__.get("pumped_by") for unit in system.rows("pumping")]
        nothing = [np.full((len(rows), 1), np.nan) for rows in (case.pipes, case.stations)]
        self.set_flow = stacked(nothing[0], get("valves", "flow"), nothing[1], get("wells", "flow"))
        held = np.where(
            self.regulates[system.valves, 0] > 0, system.end_node[system.valves], system.start_node[system.valves]
        )
        self.set_head = self.ground[held] + get("valves", "pressure", 0.0)
        # A well with a rate but no pump gives that rate at any head.
        # With `rates_held` one with a pump does too, and whether its pump can give that head is one of the limits.
        at_any_head = self.headless[len(case.stations) :] | (get("case", "rates_held") > 0)
        self.forced = stacked(np.zeros((system.wells.start, 1)), at_any_head) * ~np.isnan(self.set_flow) > 0
        self.dry = self._dry_inlets()

    def _stop_idle_pumps(self, periods: np.ndarray) -> None:
        """Those that the settings switch off, and the wells' outside their pumping hours."""
        get, day, stops = self.variants, self.system.day, []
        if day.pumping_share < 1:
            is_outside_hours = np.array([not day.at(day.pumping, period) for period in periods.tolist()])
            stops.append(day.rests_with_wells[:, None] & is_outside_hours)
        if get.has("running"):
            running = get("pumping", "running")
            self.count = np.where(np.isnan(running), self.count, np.maximum(running, 1))
            stops.append(running == 0)
        for is_stopped in stops:
            other_links = np.zeros((self.system.pumping.start, 1), dtype=bool)
            self.enabled = self.enabled & ~get.stacked(other_links, is_stopped)

    def _dry_inlets(self) -> np.ndarray:
        """The working stations and pressure valves that no water can get to. They stay shut, whatever the heads."""
        system, exposed = self.system, self.regulates != 0
        exposed[system.stations] = True
        exposed[system.start_node >= system.free_nodes] = False
        if not exposed.any():
            return exposed
        springs = self.demand < 0
        springs = springs if springs.any() else springs[:, :1]
        # A search asks again and again with the same links open, so the last answer is kept.
        question = [(part.shape, part.tobytes()) for part in (self.enabled, self.one_way, springs)]
        asked, dry = system.cache.get("dry inlets", (None, None))
        if asked != question:
            wet = reached(system, self.enabled, self.enabled & ~self.one_way, springs)
            dry = exposed & self.enabled & ~wet[system.start_node]
            system.cache["dry inlets"] = question, dry
        return dry

    def _runs(self, table: str, rows: np.ndarray, links: np.ndarray, **columns: np.ndarray) -> list[_Run]:
        get, case = self.variants, self.system.case
        materials, resistance = self.system.materials_of(table)[rows], get(table, "resistance")[rows]
        roughness = get(table, "roughness")[rows] if table == "pipes" else np.full((len(rows), 1), np.nan)
        given = ~np.isnan(resistance[:, 0])
        groups = [(given, laws.friction_of(None, resistance[given]))]
        for name, material in case.materials.items():
            picks, law = (materials == name) & ~given, material.headloss
            own = roughness[picks]
            own = None if np.isnan(own).all() else np.where(np.isnan(own), law.c or 1000 * (law.roughness or 0), own)
            groups.append((picks, laws.friction_of(law, None, own)))
        return [
            _Run(_as_slice(links[picks]), friction, **{name: part[picks] for name, part in columns.items()})
            for picks, friction in groups
            if picks.any()
        ]

    def _read_pipes(self) -> None:
        get, system = self.variants, self.system
        pipes = system.case.pipes
        self.diameter, self.lines = get("pipes", "diameter"), get("pipes", "lines")
        self.lines_out, links = get("pipes", "lines_out", 0.0), get("pipes", "cross_connections", 0.0)
        factor, self.failed = get("pipes", "loss_factor"), None
        if self.lines_out.any():
            factor = factor * np.where((self.lines_out > 0) & (links > 0), get("pipes", "cross_connection_loss"), 1.0)
            self.failed = laws.failed_stretch(
                get("pipes", "sections_out", 1.0), links, get("pipes", "position_out", 0.0)
            )
        (rows, second), every, length = system.splits, np.arange(len(pipes)), get("pipes", "length")
        self.joint = np.ones_like(length)  # The share of each pipe, from its upstream end, that has its first size.
        self.joint[rows] -= second[:, 1:] / np.maximum(length[rows], 1e-9)
        self.narrowest = self.diameter.copy()
        self.narrowest[rows] = np.minimum(self.diameter[rows], second[:, :1])

        def runs_of(picks: np.ndarray, diameter: np.ndarray, stretch: laws.Stretch) -> list[_Run]:
            share = stretch[1] - stretch[0]
            columns = {"diameter": diameter, "length": (length * factor)[picks] * share, "lines": self.lines[picks]}
            if self.failed:
                out = laws.overlap(stretch, (self.failed[0][picks], self.failed[1][picks])) / np.maximum(share, 1e-12)
                columns |= {
                    "lines_out": np.where(self.lines_out < self.lines, self.lines_out, 0.0)[picks],
                    "share": out,
                }
            return self._runs("pipes", picks, picks, **columns)

        self.runs = runs_of(every, self.diameter, (0.0, self.joint))
        if len(rows):
            self.runs += runs_of(rows, second[:, :1], (self.joint[rows], 1.0))
        risers = np.array(system.riser_wells, dtype=int)
        columns = {name: get("risers", name) for name in ("diameter", "length")}
        self.runs += self._runs("risers", np.arange(len(risers)), system.wells.start + risers, **columns)
        self.throttle, self.minor = get("pipes", "throttle", 0.0), get("pipes", "minor_loss")

    def _read_valves(self) -> None:
        valves = self.system.case.valves
        breaks = self.variants("valves", "pressure", 0.0) * np.array([valve.type == "PBV" for valve in valves]).reshape(
            -1, 1
        )
        curves = _lines_of([valve.curve for valve in valves])
        self.valve_law = self.variants("valves", "minor_loss"), self.variants("valves", "diameter"), curves, breaks

    def _read_pumps(self) -> None:
        get, system = self.variants, self.system
        case = system.case
        self.pump = get("pumping", "pump").astype(int)
        head = get("stations", "head")
        if get.has("heads"):
            heads = get("stations", "heads")
            head = np.where(np.isnan(heads), head, heads)
        head = get.stacked(head, get("wells", "head"))
        self.headless = (self.pump < 0) & np.isnan(head)
        curve = PumpCurve.gather([*system.curves.values(), PumpCurve()], self.pump)
        self.curve = replace(curve, line=replace(curve.line, intercept=curve.line.intercept + np.nan_to_num(head)))
        self.speed, self.fittings = get("pumping", "speed"), get("pumping", "loss")
        if get.has("speeds"):
            speeds = get("pumping", "speeds")
            self.speed = np.where(np.isnan(speeds), self.speed, speeds)
        self.count = get.stacked(get("stations", "count"), np.ones((len(case.wells), 1)))

    def _read_wells(self) -> None:
        get, wells = self.variants, self.system.case.wells
        self.static_level = self.ground[: len(wells)] - get("wells", "static_depth")
        curves = _lines_of([well.drawdown_curve for well in wells])
        self.response, capacity = self.system.response, get("wells", "specific_capacity")
        per_flow = np.where(np.isnan(capacity), self.response.own, 1 / capacity)
        age = get("wells", "age") + get("case", "year")
        self.well_law = WellLaw(per_flow, curves, get("wells", "well_loss"), get("wells", "ageing"), age)

    def friction_loss(self, flow: np.ndarray) -> np.ndarray:
        """In pipes and risers."""
        loss = np.zeros_like(flow)
        for run in self.runs:
            loss[run.rows] += run.loss(flow)
        return loss

    def share_of_friction(self, k: int, flow: np.ndarray, passed: np.ndarray) -> np.ndarray:
        """The share of pipe k's friction loss that arises in some shares of its length, from its upstream end."""
        pipe, lines = self.system.links[k], self.lines[k]
        in_use = lines, np.maximum(lines - self.lines_out[k], 1)
        stretches: list[tuple[laws.Stretch, Any]] = [((0.0, self.joint[k]), self.diameter[k])]
        if pipe.split:
            stretches.append(((self.joint[k], 1.0), pipe.split.diameter))
        parts = [
            laws.Part(
                stretch, *(laws.gradient(self.system.friction(pipe), (np.abs(flow) + 1e-12) / n, bore) for n in in_use)
            )
            for stretch, bore in stretches
        ]
        failed = self.failed and (self.failed[0][k], self.failed[1][k])
        whole = laws.friction_up_to(1.0, parts, failed)
        return laws.friction_up_to(passed, parts, failed) / np.where(whole > 0, whole, 1.0)

    def bends(self, k: int) -> list[np.ndarray]:
        """The shares of pipe k, from its upstream end, at which its size changes or a repair starts or ends."""
        shares = []
        if self.failed and self.lines_out[k].any():
            shares += [end[k] for end in self.failed]
        if self.system.links[k].split:
            shares.append(self.joint[k])
        return shares

    def steepest_gradient(self, flow: np.ndarray) -> np.ndarray:
        """The friction loss per metre of each pipe; of a split one, in its narrower part."""
        steepest = np.zeros_like(flow)
        for run in self.runs:
            gradient = np.abs(laws.main_gradient(run.friction, flow[run.rows], run.diameter, run.lines))
            steepest[run.rows] = np.maximum(steepest[run.rows], gradient)
        return steepest[self.system.pipes] * self.variants("pipes", "loss_factor")

    def fittings_loss(self, flow: np.ndarray) -> Any:
        """In the pipes' fittings."""
        if is_nothing(self.minor):
            return 0.0
        return laws.minor_loss(self.minor, flow[self.system.pipes] / self.lines, np.nan_to_num(self.diameter, nan=1.0))

    def own_drawdown(self, flow: np.ndarray) -> Any:
        return self.well_law.drawdown(flow[self.system.wells])

    def confined_drawdown(self, flow: np.ndarray) -> np.ndarray:
        """At the wells, without their well loss, as if the aquifer were confined."""
        rates = flow[self.system.wells]
        return self.well_law.in_aquifer(rates) + self.response.between_wells @ rates

    def from_aquifer(self, flow: np.ndarray) -> np.ndarray:
        """What each well's level falls beyond its own drawdown: by the others, and as an unconfined aquifer thins."""
        from_others = self.response.between_wells @ flow[self.system.wells]
        if self.response.thickness is None:
            return from_others
        confined = self.confined_drawdown(flow)
        return from_others + unconfined(confined, self.response.thickness) - confined

    def curve_head(self, flow: np.ndarray) -> np.ndarray:
        """Of stations and wells; zero for those that have neither a curve nor a given head."""
        return self.curve.head(flow[self.system.pumping] / self.count, self.speed)

    def _other_losses(self, flow: np.ndarray) -> Iterator[tuple[slice, Any]]:
        """All but friction, each with the links that have it."""
        system = self.system
        if not (is_nothing(self.minor) and is_nothing(self.throttle)):
            yield system.pipes, self.fittings_loss(flow) + laws.square_loss(self.throttle, flow[system.pipes])
        if system.case.valves:
            yield system.valves, laws.valve_loss(*self.valve_law, flow[system.valves])
        if len(self.pump):
            yield system.pumping, self.fittings - self.curve_head(flow)
            yield system.wells, self.own_drawdown(flow) - self.static_level

    def loss(self, flow: np.ndarray) -> np.ndarray:
        """The fall in head along each open link, apart from what the wells lose `from_aquifer`."""
        loss = self.friction_loss(flow)
        for rows, part in self._other_losses(flow):
            loss[rows] += part
        return loss

    def loss_and_slope(self, flow: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        loss, slope, nudge = np.zeros_like(flow), np.zeros_like(flow), nudge_of(flow)
        for run in self.runs:
            own_loss, own_slope = run.loss_and_slope(flow)
            loss[run.rows] += own_loss
            slope[run.rows] += own_slope
        for (rows, here), (_, ahead) in zip(self._other_losses(flow), self._other_losses(flow + nudge)):
            loss[rows] += here
            slope[rows] += (ahead - here) / nudge[rows]
        return loss, slope

    def efficiency(self, flow: np.ndarray, head: np.ndarray) -> np.ndarray:
        """Of stations and wells, at these flows and pump heads."""
        system = self.system
        own = self.variants("pumping", "efficiency")
        lines = [efficiency_line(pump.efficiency) for pump in system.case.pumps.values()]
        by_flow = Polyline.gather([*lines, Polyline(1.0)], self.pump)(flow[system.pumping] / self.count / self.speed)
        efficiency = np.broadcast_to(np.where(np.isnan(own), by_flow, own), head.shape).copy()
        for k, unit in enumerate(system.rows("pumping")):
            if isinstance(unit.efficiency, tuple):
                efficiency[k] = np.where(np.isnan(own[k]), efficiency_line(unit.efficiency)(head[k]), own[k])
        return efficiency

    def first_flows(self) -> np.ndarray:
        """Where Newton's method starts. Pumps start high on their curves, which leads to the stable root."""
        system, curve = self.system, self.curve
        bores = self.variants.stacked(np.nan_to_num(self.diameter, nan=0.2), self.valve_law[1])
        pumps = np.where(np.isfinite(curve.last), 0.8 * curve.last, np.where(curve.power > 0, curve.power / 50, 0.02))
        flow = self.variants.stacked(0.3 * laws.area(bores), pumps * self.speed * self.count)
        return np.broadcast_to(flow, (len(system.links), self.variants.count)).copy()
