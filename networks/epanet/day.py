"""The first 24 hours of an EPANET file's extended period, as a case holds them: mean demands, one pattern, tanks and a tariff."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wellfield.networks.epanet.toolkit import Toolkit
from wellfield.networks.epanet.units import FileUnits
from wellfield.networks.errors import InputError, listing
from wellfield.networks.files import caps
from wellfield.networks.units import HOUR

_DAY = 86_400  # s
_LIKE_THE_REST = 0.01  # A junction whose demand keeps within this share of its mean from the common profile follows it.


def _shortest(values: np.ndarray) -> list[float]:
    """The same pattern in the fewest equal periods."""
    lengths = (length for length in range(len(values), 0, -1) if len(values) % length == 0)
    length = next(each for each in lengths if (values.reshape(-1, each) == values[::each, None]).all())
    return values[::length].tolist()


class Patterns:
    """Each pattern as its factors in equal periods from midnight. The file's first 24 hours are wrapped round the clock."""

    def __init__(self, toolkit: Toolkit) -> None:
        self.call, code = toolkit.call, toolkit.code
        self.step, self.start, self.clock = (
            self.call("gettimeparam", each) for each in (code.PATTERNSTEP, code.PATTERNSTART, code.STARTTIME)
        )
        self.period = math.gcd(_DAY, self.step, self.start - self.clock, self.clock)
        self.count = _DAY // self.period
        self.outlast_the_day: set[str] = set()
        self._known: dict[int, np.ndarray] = {0: np.ones(self.count)}

    def __call__(self, pattern: int) -> np.ndarray:
        if pattern not in self._known:
            length = self.call("getpatternlen", pattern)
            factors = np.array([self.call("getpatternvalue", pattern, k + 1) for k in range(length)])
            elapsed = (np.arange(self.count) * self.period - self.clock) % _DAY
            first, second = (factors[(elapsed + day + self.start) // self.step % length] for day in (0, _DAY))
            if (first != second).any():
                self.outlast_the_day.add(self.call("getpatternid", pattern))
            self._known[pattern] = first
        return self._known[pattern]

    @property
    def at_time_zero(self) -> int:
        return self.clock % _DAY // self.period


@dataclass(frozen=True)
class FileDay:
    """`demands` are by junction, in m³/h in each period. `tanks` are as a case writes them, and `prices` are per kWh."""

    demands: dict[str, np.ndarray]
    tanks: dict[str, dict[str, float]]
    prices: list[float]
    notes: list[str]

    def _total(self, but: Collection[str]) -> np.ndarray:
        drawn = [own for name, own in self.demands.items() if name not in but and own.mean() > 0]
        return np.sum(drawn, axis=0) if drawn else np.ones(1)

    def share_of_peak(self, document: dict[str, Any]) -> float:
        """The demand of a document that stands at time zero, as a share of the peak demand."""
        now = sum(max(row["demand"], 0.0) for row in document["junctions"])
        return float(now / self._total(()).max()) if now or self._total(()).size > 1 else 1.0

    def put_into(self, document: dict[str, Any], wells: Collection[str]) -> None:
        """The junctions that are to become `wells` get their means, and have no part in the profile."""
        total, unlike = self._total(wells), []
        profile = _shortest(total / total.mean())
        if len(profile) > caps.PERIODS or min(profile) < 0:
            raise InputError(
                f"network.day: the demand must not be negative, nor change over {caps.PERIODS:,} times a day"
            )
        for row in document["junctions"]:
            own = self.demands[row["id"]]
            row["demand"] = mean = float(own.mean())
            if row["id"] not in wells and np.abs(own - mean * total / total.mean()).max() > _LIKE_THE_REST * abs(mean):
                unlike.append(row["id"])
        for row in document["reservoirs"]:
            if row["id"] in self.tanks:
                row["tank"] = self.tanks[row["id"]]
        if len(profile) > 1:
            document["demand_profile"] = profile
        document["import_notes"] += self.notes
        if unlike:
            document["import_notes"].append(
                f"a case has one demand_profile, which is that of the whole demand; so {listing(unlike)} keep their "
                "means, but not their own patterns"
            )


def _demands(toolkit: Toolkit, patterns: Patterns, units: FileUnits) -> Iterator[tuple[str, np.ndarray]]:
    """What emitters and leaks add at time zero is drawn all day."""
    call, code = toolkit.call, toolkit.code
    multiplier, usual = call("getoption", code.DEMANDMULT), int(call("getoption", code.DEMANDPATTERN))
    at_time_zero = toolkit.values("node", "DEMAND")
    for node, name in enumerate(toolkit.ids("node"), 1):
        if call("getnodetype", node) == code.JUNCTION:
            own = np.zeros(patterns.count)
            for category in range(1, call("getnumdemands", node) + 1):
                if base := call("getbasedemand", node, category):
                    own += multiplier * base * patterns(call("getdemandpattern", node, category) or usual)
            beyond = at_time_zero[node - 1] - own[patterns.at_time_zero]
            is_rounding = abs(beyond) <= 1e-6 * np.abs(own).max()
            yield name, (own if is_rounding else own + max(beyond, 0.0)) * units.flow * HOUR


def _tanks(toolkit: Toolkit, units: FileUnits, notes: list[str]) -> Iterator[tuple[str, dict[str, float]]]:
    call, code = toolkit.call, toolkit.code
    for node, name in enumerate(toolkit.ids("node"), 1):
        if call("getnodetype", node) == code.TANK:
            low, high, least, most, curve = (
                call("getnodevalue", node, each)
                for each in (code.MINLEVEL, code.MAXLEVEL, code.MINVOLUME, code.MAXVOLUME, code.VOLCURVE)
            )
            if curve:
                notes.append(f"tank {name}: has a volume curve, and is taken to have its mean surface at every level")
            if high > low:
                surface = (most - least) / (high - low) * units.length**2
                yield name, {"surface": surface, "min_level": low * units.length, "max_level": high * units.length}


def read_day(toolkit: Toolkit, units: FileUnits, price_patterns: Collection[tuple[float, int]]) -> FileDay:
    """Of a network that has been solved at time zero. The price is a sum of terms, each a price and its pattern."""
    patterns, notes = Patterns(toolkit), list[str]()
    demands, tanks = dict(_demands(toolkit, patterns, units)), dict(_tanks(toolkit, units, notes))
    prices = sum((price * patterns(pattern) for price, pattern in price_patterns), np.zeros(patterns.count))
    if patterns.outlast_the_day:
        notes.append(f"only the first 24 hours of pattern {listing(sorted(patterns.outlast_the_day))} are used")
    return FileDay(demands, tanks, _shortest(prices), notes)
