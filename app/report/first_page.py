"""The first page of a report: what to build, which load cases pass, the smallest margins, and what was not checked."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from wellfield.headlines import LEAST_VOLUME
from wellfield.model.capital import existing_pumps
from wellfield.model.geometry import moves
from wellfield.model.limits import LIMITS, TOLERANCE
from wellfield.model.load_cases import LoadCase, failed_wells
from wellfield.model.parallel_mains import must_survive
from wellfield.networks.case import Case, label
from wellfield.networks.checks.equipment import pumping_of
from wellfield.networks.display import Display
from wellfield.networks.errors import listing
from wellfield.networks.units import HOUR
from wellfield.own_units import restated_tables
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.results.cautions.tanks import tanks_running_down
from wellfield.solvers.results.load_cases import nearest_limits
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.operation import Operation
from wellfield.solvers.simulation.pressures import known_ratings
from wellfield.wording.limits import limit_in_words, place_in_words
from wellfield.wording.load_cases import checks_in_words, load_case_names, passes, supply_with_wells_out
from wellfield.wording.phrases import capitalised, counted, size_in_words

# How many of each the first page names, so that it stays one page.
_MOST_MARGINS, _MOST_SIZES, _MOST_ELEMENTS, _MOST_LOAD_CASES = 5, 8, 4, 16
_MOST_WELLS_PLACED = 6


def _named(kind: str, ids: list[str]) -> str:
    """As in 'pipe P1', or 'pipes P1, P2'."""
    noun = kind if len(ids) == 1 else f"{kind}s"
    return f"{noun} {listing(ids, _MOST_ELEMENTS)}"


def _wells_to_build(result: Result, operation: Operation, display: Display) -> Iterator[str]:
    case = operation.system.case
    sites = result.tables["candidates"].index if "candidates" in result.tables else ()
    if drilled := [well.id for well in case.wells if not well.existing and (well.drilling_cost or well.id in sites)]:
        yield f"Drill {counted(len(drilled), 'well')}: {listing(drilled)}."
    placed = {well.id for well in result._context.get("case", case).wells if moves(well)}
    for name in [well.id for well in case.wells if well.id in placed][:_MOST_WELLS_PLACED]:
        x, y = (display.number("length", along, 0) for along in operation.system.geometry.places[name])
        yield f"Well {name} stands at x {x}, y {y} {display.unit('length')}."


def _well_pumps_to_buy(case: Case) -> Iterator[str]:
    new_pumps = Counter(
        well.pump
        for well in case.wells
        if isinstance(well.pump, str) and not case.pumps[well.pump].existing and not existing_pumps(well, well.pump)
    )
    if new_pumps:
        pumps = (f"{count} × {name}" for name, count in new_pumps.most_common())
        yield f"New pumps for the wells: {listing(pumps, _MOST_SIZES)}."
    if standbys := [well.id for well in case.wells if well.standby]:
        yield f"On standby: {_named('well', standbys)}."


def _stations_to_build(case: Case, table: pd.DataFrame, display: Display) -> Iterator[str]:
    stations = [each for each in case.stations if not each.existing or each.existing_pumps is not None]
    for station in stations[:_MOST_ELEMENTS]:
        row = table.loc[station.id]
        duty = f"{display.text('flow', row['flow_m3h'] / HOUR, 0)} at {display.text('head', row['pump_head_m'], 1)}"
        model = station.pump or "pump of a model yet to be chosen"
        standby = f", and {station.standby} on standby" if station.standby else ""
        yield f"Station {station.id}: {station.count} × {model} for {duty}{standby}."


def _reservoirs_to_build(case: Case, table: pd.DataFrame, display: Display) -> Iterator[str]:
    tanks = [tank for tank in case.reservoirs if not tank.existing and tank.storage is not False]
    for tank in tanks[:_MOST_ELEMENTS]:
        row = table.loc[tank.id]
        volume = f"{display.text('volume', row['volume_m3'], 0)}, " if row["volume_m3"] > LEAST_VOLUME else ""
        ground = display.text("head", row["elevation_m"], 1)
        height = display.text("head", row["head_m"] - row["elevation_m"], 1)
        yield f"Reservoir {tank.id}: {volume}ground level {ground}, water {height} above it."


def to_build(result: Result, operation: Operation, display: Display) -> Iterator[str]:
    case = operation.system.case
    yield from _wells_to_build(result, operation, display)
    yield from _well_pumps_to_buy(case)
    yield from _stations_to_build(case, result.tables["stations"], display)
    yield from _reservoirs_to_build(case, result.tables["reservoirs"], display)
    if vessels := [unit.id for unit in pumping_of(case) if unit.air_vessel]:
        yield f"Air vessels against water hammer at {listing(vessels)}."
    if len(bill := result.tables.get("bill", pd.DataFrame())):
        pipes = bill[bill["length_m"] > 0].sort_values("length_m", ascending=False)
        lengths = (
            f"{display.text('length', row['length_m'], 0)} of {size_in_words(row, display)}"
            for _, row in pipes.iterrows()
        )
        yield f"Pipe: {listing(lengths, _MOST_SIZES)}."


def load_cases(result: Result, operation: Operation) -> Iterator[str]:
    outcomes = passes(result.conditions).rename(load_case_names(result))
    running_dry = [label(operation.system.nodes[node]) for node in tanks_running_down(operation)]
    if running_dry:
        yield f"Runs DRY: {listing(running_dry)} supplies more than it receives."
        if outcomes.iloc[0]:  # It violates no limit, but cannot be said to pass.
            outcomes = outcomes.iloc[1:]
    passed, failed = (
        listing(names, _MOST_LOAD_CASES) for names in (outcomes.index[outcomes], outcomes.index[~outcomes])
    )
    if failed:
        yield f"FAILS: {failed}."
    if failed or running_dry:
        if passed:
            yield f"Passes: {passed}."
    else:
        yield f"{checks_in_words(result.conditions)}: {passed}."
    if supply := supply_with_wells_out(result):
        yield f"{', '.join(supply)}."


def _margin_in_words(row: dict[str, Any], load_case: LoadCase, display: Display) -> str:
    """`row` is one of `nearest_limits`."""
    key, margin = row["limit"], row["least_margin"]
    limit, amount = limit_in_words(key), display.brief(LIMITS[key].kind, abs(margin) / LIMITS[key].factor, 3)
    if abs(margin) < TOLERANCE:
        finding = f"has no margin on the {limit}"
    elif margin > 0:
        finding = f"has a margin of {amount} on the {limit}"
    else:
        finding = f"violates the {limit} by {amount}"
    words = f"{capitalised(row['element'])} {finding}"
    circumstances = f"{place_in_words(row['where'])} {load_case.when}".strip()
    return f"{words}, {circumstances}." if circumstances else f"{words}."


def smallest_margins(evaluation: Evaluation, display: Display) -> list[str]:
    """The limits with the least margin as a share of the limit, each kind once, in the load case that is worst for it.

    A limit that only warns is left out where it is violated, since the warnings tell of that.
    """
    worst: dict[str, tuple[float, str]] = {}
    for result in evaluation.results:
        advisory = {group.limit.key for group in result.margins if group.advisory}
        for share, row in nearest_limits(result.margins, result.variant, display):
            key = row["limit"]
            if key in advisory and row["least_margin"] < 0:
                continue
            worst[key] = min(worst.get(key, (np.inf, "")), (share, _margin_in_words(row, result.load_case, display)))
    return [words for _, words in sorted(worst.values())[:_MOST_MARGINS]]


def _tanks_at_a_fixed_level(operation: Operation) -> list[str]:
    """A source is no tank: it is marked as one, or nothing flows into it."""
    system = operation.system
    return [
        tank.id
        for node, tank in enumerate(system.case.reservoirs, system.free_nodes)
        if not tank.tank and (tank.storage or (tank.storage is None and system.topology.ports[node][0]))
    ]


def not_checked(operation: Operation, has_surge: bool) -> Iterator[str]:
    system, case = operation.system, operation.system.case
    if not has_surge:
        yield "Water hammer: add 'surge: {allowance: 1}' to the case, or run 'wellfield surge'."
    if fixed := _tanks_at_a_fixed_level(operation):
        yield (
            f"The rise and fall of the water in {_named('reservoir', fixed)}, and pumps that start and stop on its level: "
            "the level is taken as fixed. Pressures are lower when a tank is nearly empty, and pumps lift higher when it is full."
        )
    if case.wells and not failed_wells(case):
        yield "A well out of service: add 'reliability: {failed_wells: 1}'."
    if single := [pipe.id for pipe in case.pipes if not must_survive(case, pipe)]:
        yield f"A burst in {_named('pipe', single)}: run 'wellfield reliability'."
    if not case.conditions:
        yield "Fire, drought or growth: add them under 'conditions'."
    ratings = known_ratings(operation.variants)[:, 0]
    if unrated := [pipe.id for pipe, rating in zip(case.pipes, ratings) if np.isnan(rating)]:
        yield f"The strength of {_named('pipe', unrated)}: no pressure rating is given."
    if unprofiled := [pipe.id for pipe in case.pipes if pipe.id not in system.geometry.profiles]:
        yield f"High points along {_named('pipe', unprofiled)}: no ground profile is given."
    yield from _not_checked_of_wells(case)
    yield "Water quality, cavitation in pumps, and all that is structural or electrical."


def _not_checked_of_wells(case: Case) -> Iterator[str]:
    if len(case.wells) > 1 and not case.aquifer:
        yield "Interference between the wells: add an 'aquifer'."
    unlimited = [well.id for well in case.wells if not (well.max_drawdown or well.screen_depth or well.total_depth)]
    if unlimited:
        yield f"How far {_named('well', unlimited)} may be drawn down."
    if ideal := [unit.id for unit in pumping_of(case) if not (unit.pump or getattr(unit, "pumped_by", ()))]:
        yield f"That a pump exists for the duty of {listing(ideal, _MOST_ELEMENTS)}."


def binding_limits_in_words(result: Result) -> Iterator[str]:
    """Each with its shadow price."""
    per_year = f"{result.values.get('currency', '')} a year".strip()
    for name, row in restated_tables(result)["binding_limits"].iterrows():
        limit = limit_in_words(row["limit"])
        if row["value"]:
            limit += f" of {row['value']:,.4g} {row['unit']}"
        if row["where"]:
            limit += f" ({place_in_words(row['where'])})"
        remedy = f"{row['ease_by'].capitalize()} it"
        if row["limit"] in ("pump", "rated_head"):
            remedy = "A pump with more head"
        elif row["limit"] == "balance":
            remedy = "Delivering less water to it"
        saving = f"{row['saving_per_unit']:,.0f}" if row["saving_per_unit"] >= 10 else f"{row['saving_per_unit']:.2g}"
        yield (
            f"{row['kind'].capitalize()} {name} is limited by the {limit}. "
            f"{remedy} would save about {saving} {per_year} per {row['unit']}."
        )
