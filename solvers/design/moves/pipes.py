"""Which of the candidate pipes to build."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice, product

import networkx as nx
import numpy as np
from pyomo.core import value

from wellfield.model.algebra import is_symbolic
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.moves.move import Move
from wellfield.solvers.design.program.restarts import Explorer
from wellfield.solvers.design.relaxation import Relaxation
from wellfield.solvers.design.search import Search

_MOST_SETS = 100  # That one perturbation proposes, of each kind.
_AT_ITS_BOUND = 1.01  # A continuous diameter within this factor of the smallest size would rather be no pipe.


class Pipes(Move):
    doing = "choosing which pipes to build"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        # A relaxation that builds every candidate pipe, until its other local optima have been sought.
        self.with_all: Relaxation | None = None
        self.sets: list[frozenset[str]] = []  # What those optima leave unbuilt.

    def _without(self, unbuilt: frozenset[str]) -> Candidate:
        return replace(self.search.candidate, unbuilt=unbuilt, flipped=frozenset())

    def _built(self, relaxation: Relaxation, x: np.ndarray) -> dict[str, bool]:
        """A relaxation's candidate pipes, from the least flow at x to the most, and whether each is as narrow as can be."""
        relaxation.found.program.load(x)
        workspace, found = relaxation.workspace, []
        for k, pipe in enumerate(workspace.case.pipes):
            if pipe.id in self.space.candidate_pipes:
                bore = workspace.diameter[k]
                is_narrowest = is_symbolic(bore) and bore.value < _AT_ITS_BOUND * bore.lb
                found.append((abs(value(workspace.runs[0].flow[k])), pipe.id, is_narrowest))
        return {name: is_narrowest for _, name, is_narrowest in sorted(found)}

    def _unwanted(self, relaxation: Relaxation, x: np.ndarray) -> frozenset[str]:
        """The pipes left out already, and those as narrow as can be that nothing else depends on to be joined."""
        system = relaxation.workspace.system
        graph = nx.MultiGraph(
            [(link.source, link.target, link.id, {}) for link in system.links[: system.wells.start] if link.active]
        )
        graph.add_edges_from(("", tank.id) for tank in relaxation.case.reservoirs)  # Any reservoir will do.
        pipes, unwanted = {pipe.id: pipe for pipe in relaxation.case.pipes}, set(relaxation.candidate.unbuilt)
        for name, is_narrowest in self._built(relaxation, x).items():
            pipe = pipes[name]
            if not (is_narrowest and pipe.active):
                continue
            graph.remove_edge(pipe.source, pipe.target, pipe.id)
            if nx.has_path(graph, pipe.source, pipe.target):
                unwanted.add(pipe.id)
            else:
                graph.add_edge(pipe.source, pipe.target, pipe.id)
        return frozenset(unwanted)

    def _by_use(self) -> tuple[list[str], list[str]]:
        """The candidate pipes that are built, the least used first; and the others, first those with most head across their ends."""
        relaxation, candidate = self.search.relaxation, self.search.candidate
        if relaxation is None:
            built = [name for name in self.space.candidate_pipes if name not in candidate.unbuilt]
            return built, sorted(candidate.unbuilt)
        built, system = list(self._built(relaxation, relaxation.found.point.x)), relaxation.workspace.system
        heads = {system.nodes[node].id: value(head) for node, head in relaxation.workspace.runs[0].head.items()}
        across = {
            pipe.id: abs(heads.get(pipe.source, 0.0) - heads.get(pipe.target, 0.0))
            for pipe in self.space.case.pipes
            if pipe.id in candidate.unbuilt
        }
        return built, sorted(across, key=lambda name: -across[name])

    def propose(self) -> Iterator[Candidate]:
        """Without all that carry next to nothing; one fewer; and one more."""
        relaxation, names, now = self.search.relaxation, self.space.candidate_pipes, self.search.candidate.unbuilt
        if not names:
            return
        if relaxation and relaxation.is_feasible:
            if not now:
                self.with_all = relaxation
            yield self._without(self._unwanted(relaxation, relaxation.found.point.x))
        built, unbuilt = self._by_use()
        yield from (self._without(now ^ {name}) for name in (*built, *unbuilt))

    def _unwanted_in_other_optima(self, relaxation: Relaxation) -> list[frozenset[str]]:
        job, found = self.space.job, relaxation.found
        explorer = Explorer(relaxation.workspace, found.program, found.point, job.seed)
        has_other_optima = len(explorer.columns) and explorer.loops
        explorer.explore(job.budget, explorer.patience if has_other_optima else 0)
        return [self._unwanted(relaxation, point.x) for point in explorer.optima]

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        """The sets that other optima of the whole network want, one pipe in place of another, and where few, every set."""
        names, now = self.space.candidate_pipes, self.search.candidate.unbuilt
        if not names:
            return
        yield from self.propose()
        are_few = 2 ** len(names) <= _MOST_SETS
        if self.with_all and not are_few:
            self.sets, self.with_all = self._unwanted_in_other_optima(self.with_all), None
        while self.sets:
            yield self._without(self.sets.pop(0))
        for swapped in islice(product(*self._by_use()), _MOST_SETS):
            yield self._without(now ^ set(swapped))
        if are_few:
            for count in range(len(names) + 1):
                yield from (self._without(frozenset(unbuilt)) for unbuilt in combinations(names, count))
