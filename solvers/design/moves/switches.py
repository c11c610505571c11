"""Which stations run, and which check valves stand shut.

The program cannot pass smoothly from an open check valve to a shut one, so each is a plan of its own.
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
from wellfield.solvers.design.search import Search

_TRICKLE = 1e-6  # m³/s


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


class Switches(Move):
    doing = "switching pumps and valves"

    def _flips(self) -> Iterator[frozenset[tuple[str, int]]]:
        """Links to open or to shut, in all periods and then in each. Those that carry least come first."""
        relaxation = self.search.relaxation
        if relaxation is None:
            return
        system, status = relaxation.workspace.system, relaxation.workspace.first_guess.status
        runs, program = [run for run in relaxation.workspace.runs if run.snapshot.periods], relaxation.found.program
        found: list[tuple[float, list[tuple[str, int]]]] = []
        held = relaxation.workspace.well_flow
        for k in (k for k, link in enumerate(system.links) if k not in held and link.active and is_one_way(link)):
            name, own = (
                label(system.links[k]),
                [
                    run
                    for run in runs
                    if any(zone is system.topology.zone_of[k] for zone in run.snapshot.zones)
                    and k not in run.snapshot.stopped
                ],
            )
            shut = [(name, run.period) for run in own if status[run.period][k] == CLOSED]
            flows = {
                (name, run.period): relaxation.found.point.x[program.index[id(run.flow[k])]]
                for run in own
                if is_symbolic(run.flow[k]) and id(run.flow[k]) in program.index
            }
            # To stop a pump that gives water all day is to switch it off, which other proposals do.
            if k >= system.pumping.start and len(own) == 1 and relaxation.is_feasible:
                flows = {key: flow for key, flow in flows.items() if flow < _TRICKLE}
            found += [(0.0, shut), *((0.0, [key]) for key in shut), (max(flows.values(), default=0), list(flows))]
            found += [(flow, [key]) for key, flow in flows.items()]
        order = np.argsort([flow for flow, _ in found], kind="stable")
        yield from dict.fromkeys(frozenset(found[k][1]) for k in order if found[k][1])

    def propose(self) -> Iterator[Candidate]:
        candidate = self.search.candidate
        for name in switchable_stations(self.search):
            yield replace(candidate, stopped=candidate.stopped ^ {name}, flipped=frozenset())
        yield from (replace(candidate, flipped=candidate.flipped ^ flip) for flip in self._flips())
