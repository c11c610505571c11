"""Which of the candidate wells to drill."""

from collections import Counter
from collections.abc import Callable
from itertools import combinations, product

import numpy as np

from wellfield.model.geometry import Point
from wellfield.networks.case import Case, changed
from wellfield.networks.elements import Junction
from wellfield.networks.errors import InputError
from wellfield.solvers.nlp.budget import Budget
from wellfield.solvers.search.program.first_guess import required_flow
from wellfield.solvers.search.routing import router_of

# How far a set of wells falls short of the limits, then what it costs.
Score = tuple[float, float]


def drilled(case: Case, running: np.ndarray) -> Case:
    """The case without the candidates that are not drilled. Their dead-end pipes go; where pipes pass, a junction stays."""
    gone = {well.id: well for well, runs in zip(case.wells, running) if well.candidate and not runs}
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


class WellSets:
    """Sets of running wells, as flags over all the case's wells, ranked by a score."""

    def __init__(self, case: Case, places: dict[str, Point], score: Callable[[np.ndarray], Score]) -> None:
        if not required_flow(case):
            raise InputError(
                "to choose among candidate wells, give the required total as a reservoir's inflow or as demands"
            )
        router = router_of(case.layout.forbidden)
        sites = [k for k, well in enumerate(case.wells) if well.candidate and well.active]
        self.forbidden = [
            case.wells[k].id
            for k in sites
            if router and case.wells[k].id in places and router.holds(*places[case.wells[k].id])
        ]
        self.sites = [k for k in sites if case.wells[k].id not in self.forbidden]
        self.ids = [well.id for well in case.wells]
        self.given = np.array([not well.candidate for well in case.wells])
        points = np.array([places.get(well.id, (np.nan, np.nan)) for well in case.wells], dtype=float)
        self.apart = np.hypot(*(points[self.sites][:, None] - points).transpose(2, 0, 1))
        self.apart[np.arange(len(self.sites)), self.sites] = np.inf
        self.least_apart, self.score_of = case.limits.min_spacing or 0.0, score
        self.scores: dict[tuple[bool, ...], Score] = {}

    def running(self, picks: tuple[bool, ...]) -> np.ndarray:
        running = self.given.copy()
        running[self.sites] = picks
        return running

    def score(self, picks: tuple[bool, ...]) -> Score:
        if picks not in self.scores:
            running = self.running(picks)
            crowded = np.count_nonzero(self.apart[list(picks)][:, running] < self.least_apart)
            self.scores[picks] = (
                (1e6 * crowded, np.inf) if crowded else self.score_of(running) if running.any() else (np.inf, np.inf)
            )
        return self.scores[picks]

    def _descend(self, picks: tuple[bool, ...], budget: Budget) -> None:
        """Drill or drop one site, else swap two, else swap two for one, while that helps."""
        while not (budget.spent and self.scores):
            inside, outside = ([k for k, flag in enumerate(picks) if flag is state] for state in (True, False))
            kinds: list[list[tuple[int, ...]]] = [[(k,) for k in range(len(picks))], list(product(inside, outside))]
            kinds.append([(*pair, k) for pair in combinations(inside, 2) for k in outside] if len(picks) <= 30 else [])
            for moves in kinds:
                trials = (
                    tuple(flag ^ (k in move) for k, flag in enumerate(picks)) for move in moves if not budget.spent
                )
                if (best := min([picks, *trials], key=self.score)) != picks:
                    break
            else:
                return
            picks = best
            budget.tell(f"choosing wells: {sum(picks)} of {len(picks)} sites, {len(self.scores)} sets tried")

    def ranked(self, every_set_up_to: int, budget: Budget, near: set[str] | None = None) -> list[np.ndarray]:
        """The sets tried, best first. `near` names the wells of a set that is already good."""
        count = len(self.sites)
        self.score((True,) * count)
        if count <= every_set_up_to:
            for picks in product([True, False], repeat=count):
                if not budget.spent:
                    self.score(picks)
        else:
            for start in [tuple(self.ids[k] in near for k in self.sites)] if near else [(False,) * count]:
                self._descend(start, budget)
            if count <= 16 or min(self.scores.values())[0] > 0:
                self._descend((True,) * count, budget)
        return [self.running(picks) for picks in sorted(self.scores, key=self.score)]

    def notes(self) -> tuple[str, ...]:
        return tuple(
            f"well {name}: this site lies in a forbidden area, so it was not considered" for name in self.forbidden
        )
