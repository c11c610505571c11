"""The simpler designs that a layout is measured against. All have its wells, and must meet the same limits."""

from collections.abc import Callable, Iterator

import numpy as np

from wellfield.model import costs
from wellfield.model.decisions import is_sized
from wellfield.model.geometry import moves
from wellfield.model.system import System
from wellfield.networks.case import changed
from wellfield.networks.errors import NoSolutionError
from wellfield.networks.fields import Range
from wellfield.solvers import closed_forms
from wellfield.solvers.search.design import Design, Job
from wellfield.solvers.search.layout.field import Field
from wellfield.solvers.search.layout.weights import head_price
from wellfield.solvers.search.optimizing import design_with_pumps
from wellfield.solvers.search.placement import Placer, Places
from wellfield.solvers.search.program.solution import placed
from wellfield.solvers.search.pump_choice import with_ideal_pumps

STAR, SPANNING_TREE, BY_HAND = "a pipe from each well", "shortest spanning tree", "hand method"


def _economic_factor(system: System, material: str, efficiency: float) -> float:
    """Э in d^(α+m) = Э·Q³, from the case's prices; 1, the usual value in tables, where its laws have no such form."""
    entry, law = system.case.materials[material], system.prices[material].law
    friction = system.friction(next(pipe for pipe in system.case.pipes if pipe.material == material and is_sized(pipe)))
    charge = costs.capital_charge(system.case.economics) + entry.upkeep
    if friction.form != "power" or not law.b or not head_price(system):
        return 1.0
    return friction.m * friction.k * head_price(system) / efficiency / (law.exponent * law.b * charge)


def _by_hand(field_at: Callable[[Places], Field], places: Places, job: Job) -> Design:
    """The reservoir at the wells, the shortest tree, and diameters by economic velocity. Pumps and lines as best suits those."""
    field = field_at(places)
    centre = np.average(
        [(s.x, s.y) for s in field.sources], axis=0, weights=[s.flow + 1e-9 for s in field.sources]
    ).tolist()
    tanks = [tank for tank in field.case.reservoirs if moves(tank) and tank.id in {inlet.id for inlet in field.inlets}]
    if tanks:
        placer = Placer(field.case, job)
        places = places | placer.legal(places | {tank.id: tuple(centre) for tank in tanks})
    case = placed(field_at(places).spanning_tree(), places)
    draft = design_with_pumps(with_ideal_pumps(case), job.roughly()).operation
    efficiency = field.water[:, 0].sum() / max(field.water[:, 1].sum(), 1e-12) or 1.0
    system, flows, sizes = System(case), np.abs(draft.peak.flow[:, 0]), {}
    factors = {
        name: _economic_factor(system, name, efficiency)
        for name in {pipe.material or "" for pipe in case.pipes if is_sized(pipe)}
    }
    for k, pipe in enumerate(case.pipes):
        if is_sized(pipe):
            prices, lines = system.prices[pipe.material or ""], int(draft.variants("pipes", "lines")[k, 0])
            bore = closed_forms.economic_diameter(float(flows[k]), lines, factors[pipe.material or ""])
            least = closed_forms.diameter_for_velocity(
                float(flows[k]) / lines, system.limit(pipe, "max_velocity") or np.inf
            )
            low, high = prices.bounds_for(pipe)
            listed = (
                [] if job.continuous else [size.diameter for size in prices.sizes_for(pipe) if size.diameter >= least]
            )
            sizes[pipe.id] = (
                min(listed, key=lambda size: abs(size - bore), default=min(max(bore, least, low), high)),
                high,
            )
    try:
        return design_with_pumps(
            changed(case, pipes={name: {"diameter": size} for name, (size, _) in sizes.items()}), job
        )
    except NoSolutionError:  # An engineer would now enlarge pipes until the limits hold.
        return design_with_pumps(
            changed(case, pipes={name: {"diameter": Range(size, high + 1e-9)} for name, (size, high) in sizes.items()}),
            job,
        )


def baselines(field_at: Callable[[Places], Field], places: Places, job: Job) -> Iterator[tuple[str, Design | str]]:
    """Each one's design, or why it has none."""
    field, job = field_at(places), job.dispensable()
    makers: dict[str, Callable[[Job], Design]] = {
        SPANNING_TREE: lambda part: design_with_pumps(placed(field.spanning_tree(), places), part),
        STAR: lambda part: design_with_pumps(placed(field.star(), places), part),
        BY_HAND: lambda part: _by_hand(field_at, places, part),
    }
    for number, (name, make) in enumerate(makers.items()):
        job.budget.tell(f"comparing with the {name}" if name != STAR else f"comparing with {name}")
        try:
            yield name, "no time was left for it" if job.budget.spent else make(job.within(1 / (len(makers) - number)))
        except NoSolutionError:
            yield name, "no time was left for it" if job.budget.spent else "no design that meets the limits was found"
