"""Which pump each well gets, and whether it runs."""

from collections.abc import Iterator

from wellfield.solvers.search.moves.move import Move
from wellfield.solvers.search.plans import Plan


class Pumps(Move):
    doing = "choosing pumps"

    def propose(self) -> Iterator[Plan]:
        now = self.incumbent.plan.wells
        allowed = self.space.pump_options(now)
        if any(len(row) > 1 for row in allowed):
            yield from self.plans(self.suggestions(allowed, lambda wells, _: wells if wells != now else None))
