"""Describes a design space to the lower bounds, which know nothing of the search."""

from wellfield.networks.case import Case
from wellfield.solvers.bounds.scope import Scope
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.routes.routing import pipes_to_route
from wellfield.solvers.design.space import Space


def _barest_case(space: Space) -> Case:
    """The case with no candidate built. Each well's first option is to leave it undrilled, if it may be."""
    if not (space.candidate_pipes or any(well.candidate for well in space.case.wells)):
        return space.case
    return space.case_of(Candidate((0,) * len(space.well_options), unbuilt=frozenset(space.candidate_pipes)))


def scope_of(space: Space) -> Scope:
    return Scope(
        case=space.case,
        barest_case=_barest_case(space),
        places=space.first_places,
        regions=space.regions.of,
        well_options=space.well_options,
        station_options=space.station_options,
        pipes_to_route=frozenset(pipe.id for pipe in pipes_to_route(space.case)),
        has_choice_of_hardware=space.choices_of_hardware > 1,
        decides_hours=bool(space.all_hours),
        lays_pipes=space.lays_pipes,
        continuous=space.job.continuous,
        split=space.job.split,
    )
