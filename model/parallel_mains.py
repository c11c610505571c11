"""The numbers of lines and cross-connections that a main may have."""

from wellfield.networks.case import Case
from wellfield.networks.schema.elements import Pipe
from wellfield.networks.schema.fields import span

MOST_CROSS_CONNECTIONS = 200


def must_survive(case: Case, pipe: Pipe) -> bool:
    """Whether the reliability requirement applies to a pipe."""
    return case.reliability is not None and pipe.active and span(pipe.lines)[1] > 1


def lines_range(case: Case, pipe: Pipe) -> tuple[int, int]:
    """The numbers of lines to choose from. One at least must be left in a repair, and cross-connections need two."""
    low, high = map(int, span(pipe.lines))
    for_repairs = case.reliability.failed_lines + 1 if case.reliability else 1
    for_joints = 2 if span(pipe.cross_connections or 0)[0] else 1
    return min(max(low, for_repairs, for_joints), high), high


def cross_connections_range(case: Case, pipe: Pipe) -> tuple[int, int]:
    if pipe.cross_connections is None:
        return 0, MOST_CROSS_CONNECTIONS if must_survive(case, pipe) else 0
    low, high = map(int, span(pipe.cross_connections))
    return low, high
