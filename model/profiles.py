"""The points of a profile that matter: where the pressure can be least or greatest, and where air and silt gather."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from wellfield.networks.schema.elements import Pipe
from wellfield.networks.schema.fields import Curve

_LEAST_RISE = 0.5  # m. A trench is graded straight through a smaller hump or hollow.


def _is_under_chord(point: tuple[float, float], before: tuple[float, float], after: tuple[float, float]) -> bool:
    return (point[0] - before[0]) * (after[1] - before[1]) >= (point[1] - before[1]) * (after[0] - before[0])


def upper_hull(points: Curve) -> Curve:
    """The upper convex hull, by Andrew's monotone chain. Only its points can be crests under a straight grade line."""
    hull: list[tuple[float, float]] = []
    for x, z in points:
        while len(hull) > 1 and _is_under_chord(hull[-1], hull[-2], (x, z)):
            hull.pop()
        hull.append((x, z))
    return tuple(hull)


def lower_hull(points: Curve) -> Curve:
    """The only points at which the pressure under a straight grade line can be greatest."""
    return tuple((x, -z) for x, z in upper_hull(tuple((x, -z) for x, z in points)))


def turning_points(points: Curve) -> Curve:
    """The highest and lowest points in turn, leaving out slight humps and hollows. The first and last are no turns."""
    turns, low, high, is_rising = list[tuple[float, float]](), points[0], points[0], None
    for point in points:
        low, high = min(low, point, key=lambda at: at[1]), max(high, point, key=lambda at: at[1])
        if is_rising is not True and point[1] - low[1] >= _LEAST_RISE:
            turns, high, is_rising = [*turns, low], point, True
        elif is_rising is not False and high[1] - point[1] >= _LEAST_RISE:
            turns, low, is_rising = [*turns, high], point, False
    if not turns:
        return ()
    return (*turns, high if is_rising else low)


class Fitting(NamedTuple):
    """An air valve or a washout. `level` is that of the pipe."""

    pipe: str
    kind: str
    chainage: float
    level: float


def _kind(level: float, beside: float) -> str:
    return "air valve" if level > beside else "washout"


def fittings_of(pipes: Sequence[Pipe], levels: Mapping[str, Curve], through: set[str]) -> Iterator[Fitting]:
    """At the summits and lows of each profile, and at those of the nodes in `through` from which all fall or rise."""
    at_ends, existing = defaultdict[str, list[Fitting]](list), {pipe.id for pipe in pipes if pipe.existing}

    def rank(end: Fitting) -> tuple[float, bool, str]:
        """The highest summit or the deepest low, to the millimetre. Pipes mostly meet at one level: then a new one has it."""
        return round(-end.level if end.kind == "air valve" else end.level, 3), end.pipe in existing, end.pipe

    for pipe in pipes:
        if turns := turning_points(levels.get(pipe.id) or ((0.0, 0.0),)):
            found = [
                Fitting(pipe.id, _kind(z, other), x, z) for (x, z), (_, other) in zip(turns, (*turns[1:], turns[-2]))
            ]
            yield from found[1:-1]
            at_ends[pipe.source].append(found[0])
            at_ends[pipe.target].append(found[-1])
    for node, ends in at_ends.items():
        if node in through and len(ends) > 1 and len({end.kind for end in ends}) == 1:
            yield min(ends, key=rank)
