"""A plan holds the decisions that moves make. It turns the case into one that the program can settle."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from wellfield.model.geometry import Point
from wellfield.model.system import System
from wellfield.networks.case import Case, changed
from wellfield.networks.elements import Junction, Pipe, Well
from wellfield.networks.fields import Range, span
from wellfield.solvers.search.program.first_guess import required_flow
from wellfield.solvers.search.routing import router_of

Places = dict[str, Point]


class WellOption(NamedTuple):
    pump: str | None
    running: bool
    drilled: bool = True


@dataclass(frozen=True)
class Tree:
    """The pipes and junctions that a layout adds. Those `tees` that may move start from these places."""

    pipes: tuple[Pipe, ...] = ()
    junctions: tuple[Junction, ...] = ()
    tees: tuple[tuple[str, Point], ...] = ()


@dataclass(frozen=True)
class Plan:
    wells: tuple[int, ...]  # For each well, the number of its option.
    places: tuple[tuple[str, Point], ...] = ()  # Where the nodes that move start from.
    reach: float = 1.0  # How far they may go, as a share of the usual step. 0 holds them.
    tree: Tree = Tree()
    stopped: frozenset[str] = frozenset()  # Stations that are switched off.
    flipped: frozenset[tuple[str, int]] = (
        frozenset()
    )  # Check valves, by period, that stand otherwise than first guessed.
    bores: tuple[tuple[str, float | Range], ...] = ()  # Diameters that are laid down.
    sizes: tuple[int, ...] | None = None  # The options of `SizeChoices`. None leaves them to the program.
    insist: bool = False  # Give it sizes even if its continuous cost does not promise an improvement.

    def moved(self, places: Places) -> "Plan":
        """The same plan, with some of its nodes starting elsewhere."""
        return replace(self, places=tuple((dict(self.places) | places).items()))


def _pumps_of(well: Well) -> tuple[str | None, ...]:
    return well.pump if isinstance(well.pump, tuple) else (well.pump,)


def in_forbidden_area(case: Case, well: Well) -> bool:
    router = router_of(case.layout.forbidden)
    return bool(router and isinstance(well.x, float) and isinstance(well.y, float) and router.holds(well.x, well.y))


def well_options(case: Case, system_of: Callable[[], System]) -> list[list[WellOption]]:
    """What each well may be: run with one of its pumps, left undrilled, or switched off.

    A pump may be switched off only where a limit says how much is needed, and its own rate has no minimum.
    """
    options, is_asked = [], required_flow(case) > 0
    for k, well in enumerate(case.wells):
        pumps = tuple(dict.fromkeys(_pumps_of(well)))
        running = [WellOption(pump, True) for pump in pumps] if well.active else []
        if well.candidate:
            options.append([WellOption(None, False, False), *([] if in_forbidden_area(case, well) else running)])
        elif not well.pump:
            options.append([WellOption(None, well.active)])
        else:
            system = system_of()
            zone = system.topology.zone_of.get(system.wells.start + k)
            is_loose = zone is not None and not zone.reservoirs and not zone.has_demand
            is_covered = zone is None or (is_asked if is_loose else system.topology.may_slacken(zone))
            may_stop = not well.active or (is_covered and (well.flow is None or span(well.flow)[0] == 0))
            cheapest = min(pumps, key=lambda pump: case.pumps[pump or ""].price)
            options.append([WellOption(cheapest, False)] * may_stop + running)
    return options


def _drilled(case: Case, wanted: Sequence[bool]) -> Case:
    """The case without the candidates that are not drilled. Their dead-end pipes go; where pipes pass, a junction stays."""
    gone = {well.id: well for well, is_wanted in zip(case.wells, wanted) if not is_wanted}
    anchors = {
        end
        for node in (*case.wells, *case.junctions, *case.reservoirs)
        for end in (*(node.along or ()), getattr(node, "at", None))
    }
    idle = {*gone, *(node.id for node in case.junctions if not node.demand)} - anchors
    pipes, loose = list(case.pipes), set(gone)
    while True:
        degree = Counter(end for link in (*pipes, *case.valves, *case.stations) for end in (link.source, link.target))
        dead = [
            pipe
            for pipe in pipes
            if not pipe.existing and any(end in loose & idle and degree[end] == 1 for end in (pipe.source, pipe.target))
        ]
        if not dead:
            break
        pipes = [pipe for pipe in pipes if pipe not in dead]
        loose |= {end for pipe in dead for end in (pipe.source, pipe.target)}
    shared = [key for key in Junction.model_fields if key not in ("demand", "at")]
    tees = [Junction.model_construct(**{key: getattr(well, key) for key in shared}) for well in gone.values()]
    junctions = tuple(node for node in (*case.junctions, *tees) if degree[node.id] or node.id not in loose & idle)
    aquifer = case.aquifer and case.aquifer.model_copy(
        update={
            "interference": tuple(
                pair for pair in case.aquifer.interference if pair.well not in gone and pair.by not in gone
            )
        }
    )
    wells = tuple(well for well in case.wells if well.id not in gone)
    kept = case.model_copy(update={"wells": wells, "junctions": junctions, "pipes": tuple(pipes), "aquifer": aquifer})
    return changed(kept, wells={well.id: {"candidate": False} for well in wells if well.candidate})


def case_of(case: Case, options: Sequence[Sequence[WellOption]], plan: Plan) -> Case:
    """The case with a plan's decisions made."""
    chosen = [row[pick] for row, pick in zip(options, plan.wells)]
    changes: dict[str, dict[str, Any]] = {
        well.id: {"pump": option.pump, "active": option.running}
        for well, option in zip(case.wells, chosen)
        if (option.pump, option.running) != (well.pump, well.active)
    }
    if changes or plan.stopped:
        case = changed(case, wells=changes, stations={name: {"active": False} for name in plan.stopped})
    if any(well.candidate for well in case.wells):
        case = _drilled(case, [option.drilled for option in chosen])
    if plan.tree.pipes:
        laid = {"junctions": (*case.junctions, *plan.tree.junctions), "pipes": (*case.pipes, *plan.tree.pipes)}
        case = case.model_copy(update=laid)
    return changed(case, pipes={name: {"diameter": bore} for name, bore in plan.bores}) if plan.bores else case
