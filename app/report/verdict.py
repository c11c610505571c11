"""The first page of a report: what to build, what it bears, where it is weakest, and what was not checked."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from wellfield.model.capital import existing_pumps
from wellfield.model.conditions import failed_wells
from wellfield.model.geometry import moves
from wellfield.model.states import must_survive
from wellfield.networks.case import Case, label
from wellfield.networks.checks.equipment import pumping_of
from wellfield.networks.conditions import NORMAL, REST
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.networks.units import HOUR
from wellfield.own_units import restated_tables
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.results.cautions import tanks_running_down
from wellfield.solvers.results.result import Result
from wellfield.solvers.results.states import nearest_limits
from wellfield.solvers.simulation.margins import MEASURES, TOLERANCE, kind_of_limit
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.pressures import known_ratings
from wellfield.wording import limit_in_words, size_in_words

_WEAKEST, _SIZES_NAMED = 5, 6


def _counted(names: list[str]) -> str:
    return listing((f"{count} × {name}" for name, count in Counter(names).most_common()), _SIZES_NAMED)


def to_build(result: Result, operation: Operation, display: Display) -> Iterator[str]:
    case, tables = operation.system.case, result.tables
    placed = {well.id for well in result._context.get("case", case).wells if moves(well)}
    sites = tables["candidates"].index if "candidates" in tables else ()
    if drilled := [well.id for well in case.wells if not well.existing and (well.drilling_cost or well.id in sites)]:
        yield f"Drill {len(drilled)} well(s): {listing(drilled)}."
    for name in [well.id for well in case.wells if well.id in placed][:_SIZES_NAMED]:
        x, y = (display.number("length", along, 0) for along in operation.system.geometry.places[name])
        yield f"Well {name} stands at x {x}, y {y} {display.unit('length')}."
    fitted = [
        (well, well.pump) for well in case.wells if isinstance(well.pump, str) and not case.pumps[well.pump].existing
    ]
    if pumps := [pump for well, pump in fitted if not existing_pumps(well, pump)]:
        spare = [well.id for well in case.wells if well.standby]
        yield (
            f"Pumps for the wells, other than those marked as existing: {_counted(pumps)}."
            + f" Standby: {listing(spare)}." * bool(spare)
        )
    for station in [station for station in case.stations if not (station.existing and station.existing_pumps is None)][
        :4
    ]:
        row = tables["stations"].loc[station.id]
        duty = f"{display.text('flow', row['flow_m3h'] / HOUR, 0)} at {display.text('head', row['pump_head_m'], 1)}"
        kind = f" × {station.pump}" if station.pump else " pump(s), yet to be chosen,"
        yield (
            f"Station {station.id}: {station.count}{kind}"
            + f" and {station.standby} spare," * bool(station.standby)
            + f" for {duty}."
        )
    for tank in [tank for tank in case.reservoirs if not tank.existing and tank.storage is not False][:4]:
        row = tables["reservoirs"].loc[tank.id]
        volume = f", {display.text('volume', row['volume_m3'], 0)}" * bool(row["volume_m3"] > 0.5)
        level = f"{display.text('head', row['head_m'] - row['elevation_m'], 1)} above ground at {display.text('head', row['elevation_m'], 1)}"
        yield f"Reservoir {tank.id}: water {level}{volume}."
    if vessels := [unit.id for unit in pumping_of(case) if unit.air_vessel]:
        yield f"Air vessels at {listing(vessels)}."
    if len(bill := tables.get("bill", pd.DataFrame())):
        pipes = bill[bill["length_m"] > 0].sort_values("length_m", ascending=False)
        lengths = (
            f"{display.text('length', row['length_m'], 0)} of {size_in_words(row, display)}"
            for _, row in pipes.iterrows()
        )
        yield f"Pipe: {listing(lengths, _SIZES_NAMED)}."


def states_borne(result: Result, operation: Operation) -> Iterator[str]:
    states = result.tables["conditions"].rename(index={NORMAL: "normal running", REST: "rest"})
    if running_down := [label(operation.system.nodes[node]) for node in tanks_running_down(operation)]:
        yield f"Does NOT last: {listing(running_down)} gives more than it gets."
        states = states.iloc[1:] if states["borne"].iloc[0] else states
    for words, names in (("Bears", states.index[states["borne"]]), ("Does NOT bear", states.index[~states["borne"]])):
        yield from [f"{words}: {listing(names, 16)}."] * bool(len(names))


def weakest_points(verdict: Evaluation, display: Display) -> Iterator[str]:
    """The limits with the least margin as a share of the limit, each kind once, in the state that is worst for it."""
    worst: dict[str, tuple[float, str]] = {}
    for state in verdict.states:
        advice = {group.name for group in state.margins if group.advisory}
        for share, row in nearest_limits(state.margins, state.variant):
            name, spare = row["limit"], row["least_margin"]
            amount = display.brief(kind_of_limit(name), abs(spare) / MEASURES[name][2], 3)
            margin = "is just at" if abs(spare) < TOLERANCE else f"is {amount} {'within' if spare > 0 else 'PAST'}"
            when = " ".join(filter(None, [row["where"], f"in state '{state.id}'" * (state.id != NORMAL)]))
            element = row["element"][0].upper() + row["element"][1:]
            words = ", ".join(filter(None, [f"{element} {margin} {limit_in_words(name)}", when])) + "."
            if name in advice and spare < 0:
                words += " That is a warning; the case does not make it a limit."
            worst[name] = min(worst.get(name, (np.inf, "")), (share, words))
    return (words for _, words in sorted(worst.values())[:_WEAKEST])


def not_checked(operation: Operation, has_surge: bool) -> Iterator[str]:
    system, case = operation.system, operation.system.case
    if not has_surge:
        yield "Surge: add 'surge: {allowance: 1}', or run 'wellfield surge'."
    if case.wells and not failed_wells(case):
        yield "A well out of service: give reliability.failed_wells."
    if single := [pipe.id for pipe in case.pipes if not must_survive(case, pipe)]:
        yield f"A break in pipe {listing(single, 4)}: run 'wellfield reliability'."
    if not case.conditions:
        yield "Fire, drought or growth: give conditions."
    if bare := [
        pipe.id for pipe, rating in zip(case.pipes, known_ratings(operation.variants)[:, 0]) if np.isnan(rating)
    ]:
        yield f"The strength of pipe {listing(bare, 4)}, for want of a rating."
    if flat := [pipe.id for pipe in case.pipes if pipe.id not in system.geometry.profiles]:
        yield f"High ground between the ends of pipe {listing(flat, 4)}, for want of a profile."
    yield from _of_wells(case)
    yield "Water quality, cavitation in pumps, and all that is structural or electrical."


def _of_wells(case: Case) -> Iterator[str]:
    if len(case.wells) > 1 and not case.aquifer:
        yield "How the wells lower each other's level: give an aquifer."
    if unlimited := [
        well.id for well in case.wells if not (well.max_drawdown or well.screen_depth or well.total_depth)
    ]:
        yield f"How far well {listing(unlimited, 4)} may be drawn down."
    if ideal := [unit.id for unit in pumping_of(case) if not (unit.pump or getattr(unit, "pumped_by", ()))]:
        yield f"That a pump exists for the duty of {listing(ideal, 4)}."


def binding_in_words(result: Result) -> Iterator[str]:
    money = f"{result.values.get('currency', '')} a year".strip()
    for name, row in restated_tables(result)["binding_limits"].iterrows():
        value = f" of {row['value']:,.4g} {row['unit']}" * bool(row["value"])
        saving = f"{row['saving_per_unit']:,.0f}" if row["saving_per_unit"] >= 10 else f"{row['saving_per_unit']:.2g}"
        easing = (
            "A pump with more head" if row["limit"] in ("pump", "rated_head") else f"{row['ease_by'].capitalize()} it"
        )
        where = f" ({row['where']})" * bool(row["where"])
        yield (
            f"{row['kind'].capitalize()} {name} is held by {limit_in_words(row['limit'])}{value}{where}. "
            f"{easing} would save about {saving} {money} for each {row['unit']}, at first."
        )
