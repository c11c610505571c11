"""Checks of the level switches of wells and stations. Each yields one sentence per fault."""

from collections import defaultdict
from collections.abc import Iterator

from wellfield.networks.case import Case, label
from wellfield.networks.display import Display
from wellfield.networks.errors import listing, suggest
from wellfield.networks.schema.elements import Reservoir, Station, Well
from wellfield.networks.schema.fields import Range

_ROUNDING = 1e-9  # m. One level that is typed in two units may differ by so much.


def switched_units(case: Case) -> list[Station | Well]:
    """The stations and wells that have a level switch."""
    units: list[Station | Well] = [*case.stations, *case.wells]
    return [unit for unit in units if unit.control]


def _conflicts(unit: Station | Well) -> Iterator[str]:
    for key in ("running", "speeds"):
        if getattr(unit, key):
            yield f"control: cannot go with {key}, since a pump follows either its level switch or a schedule"
    if isinstance(unit, Station) and isinstance(unit.head, tuple):
        yield "control: cannot go with a head for each period; give one head, or a pump"
    if isinstance(unit, Well) and unit.pumped_by:
        yield f"control: belongs to the stations under pumped_by ({listing(unit.pumped_by)})"


def _wrong_lengths(unit: Station | Well) -> Iterator[str]:
    assert unit.control
    levels = {"start": unit.control.start, "stop": unit.control.stop}
    if not any(isinstance(given, tuple) for given in levels.values()):
        return
    pumps = unit.count if isinstance(unit, Station) else 1
    if isinstance(pumps, Range):
        yield "control: lists of levels are for a given count of pumps, not for a range"
        return
    for key, given in levels.items():
        length = len(given) if isinstance(given, tuple) else 1
        if length != pumps:
            yield f"control.{key}: the list needs one level for each pump, so {pumps}, not {length}"


def _wrong_levels(unit: Station | Well, reservoir: Reservoir, display: Display) -> Iterator[str]:
    assert unit.control and reservoir.tank
    least, most, pairs = reservoir.tank.min_level, reservoir.tank.max_level, unit.control.levels
    for number, (start, stop) in enumerate(pairs, 1):
        of_pump = f" of pump {number}" if len(pairs) > 1 else ""
        for key, level in (("start", start), ("stop", stop)):
            if not least - _ROUNDING <= level <= most + _ROUNDING:
                yield (
                    f"control.{key}{of_pump}: {display.brief('head', level)} is outside the range of {label(reservoir)}, "
                    f"{display.brief('head', least)} to {display.brief('head', most)} above its elevation"
                )
        if stop <= start + _ROUNDING:
            yield (
                f"control.stop{of_pump}: {display.brief('head', stop)} must be above its start "
                f"({display.brief('head', start)}), since the pump fills the tank"
            )


def _nodes_downstream(case: Case) -> dict[str, list[str]]:
    """For each node, those to which one link can carry water from it. A fixed level passes nothing on."""
    downstream = defaultdict(list)
    two_way = [pipe for pipe in case.pipes if not pipe.check_valve]
    two_way_valves = [valve for valve in case.valves if valve.type not in ("PRV", "PSV") or valve.pressure is None]
    for link in (*case.pipes, *case.valves, *case.stations):
        downstream[link.source].append(link.target)
    for link in (*two_way, *two_way_valves):
        downstream[link.target].append(link.source)
    for reservoir in case.reservoirs:
        if not reservoir.tank:
            downstream[reservoir.id] = []
    return downstream


def _leads_to(downstream: dict[str, list[str]], start: str, goal: str) -> bool:
    seen, waiting = {start}, [start]
    while waiting and goal not in seen:
        new = set(downstream[waiting.pop()]) - seen
        seen |= new
        waiting += new
    return goal in seen


def _faults(case: Case, unit: Station | Well, downstream: dict[str, list[str]]) -> Iterator[str]:
    assert unit.control
    name, reservoirs = unit.control.tank, {each.id: each for each in case.reservoirs}
    yield from _conflicts(unit)
    wrong_lengths = list(_wrong_lengths(unit))
    yield from wrong_lengths
    if name not in reservoirs:
        yield f"control.tank: there is no reservoir '{name}'{suggest(name, reservoirs)}"
        return
    if not reservoirs[name].tank:
        yield f"control.tank: the level of reservoir {name} does not move; give it 'tank: {{surface, max_level}}'"
        return
    if not wrong_lengths:
        yield from _wrong_levels(unit, reservoirs[name], Display.of(case.units))
    if isinstance(unit, Station) and unit.source == name:
        yield f"control.tank: it cannot fill reservoir {name}, since it draws from it"
    elif not case.layout.material:  # Else pipes are still to be laid.
        outlet = unit.target if isinstance(unit, Station) else unit.id
        if not _leads_to(downstream, outlet, name):
            yield f"control.tank: it cannot fill reservoir {name}, since no route carries its water there"


def check_switches(case: Case) -> Iterator[str]:
    if units := switched_units(case):
        downstream = _nodes_downstream(case)
        for unit in units:
            yield from (f"{label(unit)}: {fault}" for fault in _faults(case, unit, downstream))
