"""Which pump each station gets, and how many."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np

from wellfield.networks.errors import WellfieldError
from wellfield.solvers.search.moves.move import Move
from wellfield.solvers.search.plans import Plan


class Stations(Move):
    doing = "choosing stations' pumps"

    def propose(self) -> Iterator[Plan]:
        """Another option for one station at a time, each station in its turn."""
        plan = self.incumbent.plan
        try:
            orders = self.space.station_orders(plan) if plan.stations else []
        except WellfieldError:
            return  # Not even ideal pumps make a program of this plan.
        now = plan.stations or ()
        others = (
            [(*now[:k], pick, *now[k + 1 :]) for pick in order if pick != now[k]] for k, order in enumerate(orders)
        )
        for picks in filter(None, chain.from_iterable(zip_longest(*others))):
            yield replace(plan, stations=picks, flipped=frozenset())

    def shake(self, random: np.random.Generator) -> Iterator[Plan]:
        """While there is no design, the options that promise less as well."""
        return iter(()) if self.incumbent.best else self.propose()
