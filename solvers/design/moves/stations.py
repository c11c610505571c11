"""Which pump each station gets, and how many."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np

from wellfield.networks.errors import WellfieldError
from wellfield.solvers.design.candidates import Candidate
from wellfield.solvers.design.moves.move import Move


class Stations(Move):
    doing = "choosing stations' pumps"

    def propose(self) -> Iterator[Candidate]:
        """Another option for one station at a time, each station in its turn."""
        candidate = self.search.candidate
        try:
            orders = self.suggester.station_orders(candidate) if candidate.stations else []
        except WellfieldError:
            return  # Not even ideal pumps make a program of this candidate.
        now = candidate.stations or ()
        others = (
            [(*now[:k], pick, *now[k + 1 :]) for pick in order if pick != now[k]] for k, order in enumerate(orders)
        )
        for picks in filter(None, chain.from_iterable(zip_longest(*others))):
            yield replace(self.suggester.with_stations(candidate, picks), flipped=frozenset())

    def perturb(self, random: np.random.Generator) -> Iterator[Candidate]:
        """While there is no design, the options that promise less as well."""
        if not self.search.best:
            yield from self.propose()
