"""Which stations run, and which check valves stand shut.

The program cannot pass smoothly from an open check valve to a shut one, so each is a candidate of its own.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wellfield.model.algebra import is_symbolic
from wellfield.model.balance import is_one_way
from wellfield.model.system import CLOSED
from wellfield.networks.case import label
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.relaxation import Relaxation
from wellfield.solvers.design.search import Search

_TRICKLE = 1e-6  # m³/s

Flip = list[tuple[str, int]]  # A link's label, with each period in which it is to be opened or shut.


def switchable_stations(search: Search) -> list[str]:
    """Those that are off, and those on their curves whose water could come another way."""
    if search.relaxation is None:
        return sorted(search.candidate.stopped)
    system, flows = search.relaxation.workspace.system, search.relaxation.workspace.runs[0].flow
    return sorted(search.candidate.stopped) + [
        station.id
        for k, station in enumerate(system.case.stations, system.stations.start)
        if station.pump and is_symbolic(flows[k]) and system.topology.may_slacken(system.topology.zone_of[k])
    ]


def _flips_of(relaxation: Relaxation, k: int) -> Iterator[tuple[float, Flip]]:
    """To open one-way link k, and to shut it: in all periods, and in each. With the flow that each flip would stop."""
    workspace, found = relaxation.workspace, relaxation.found
    system, column_of = workspace.system, found.program.index
    name, own_zone = label(system.links[k]), system.topology.zone_of[k]
    runs = [
        run
        for run in workspace.runs
        if run.snapshot.periods
        and k not in run.snapshot.stopped
        and any(zone is own_zone for zone in run.snapshot.zones)
    ]
    shut = [(name, run.period) for run in runs if workspace.first_guess.status[run.period][k] == CLOSED]
    yield 0.0, shut
    yield from ((0.0, [key]) for key in shut)

    flows = {
        (name, run.period): found.point.x[column_of[id(run.flow[k])]] for run in runs if id(run.flow[k]) in column_of
    }
    # To stop a pump that gives water all day is to switch it off, which other proposals do.
    if k >= system.pumping.start and len(runs) == 1 and relaxation.is_feasible:
        flows = {key: flow for key, flow in flows.items() if flow < _TRICKLE}
    yield max(flows.values(), default=0), list(flows)
    yield from ((flow, [key]) for key, flow in flows.items())


class Switches(Move):
    doing = "switching pumps and valves"

    def _flips(self) -> Iterator[frozenset[tuple[str, int]]]:
        """Of all one-way links, each flip once. Those that stop the least flow come first."""
        relaxation = self.search.relaxation
        if relaxation is None:
            return
        flips: list[tuple[float, Flip]] = []
        for k, link in enumerate(relaxation.workspace.system.links):
            if link.active and is_one_way(link) and k not in relaxation.workspace.well_flow:
                flips += _flips_of(relaxation, k)
        order = np.argsort([flow for flow, _ in flips], kind="stable")
        yield from dict.fromkeys(frozenset(flips[at][1]) for at in order if flips[at][1])

    def propose(self) -> Iterator[Candidate]:
        candidate = self.search.candidate
        for name in switchable_stations(self.search):
            yield replace(candidate, stopped=candidate.stopped ^ {name}, flipped=frozenset())
        yield from (replace(candidate, flipped=candidate.flipped ^ flip) for flip in self._flips())
