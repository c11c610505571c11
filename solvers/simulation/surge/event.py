"""What happens to a running system, and how it is followed."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from wellfield.model.system import System
from wellfield.networks.case import kind_of
from wellfield.networks.errors import InputError, listing, suggest

_ALL = "all"


@dataclass(frozen=True)
class Event:
    """By the numbers of the links: the pumps `tripped`, or None for all, and the seconds in which each link closes.

    `wave_speed` serves the pipes that have none. `duration` and `time_step` are in seconds; None leaves them to be found.
    """

    tripped: frozenset[int] | None = None
    closing: Mapping[int, float] = field(default_factory=dict)
    when: str = "after a power cut"
    wave_speed: float | None = None
    duration: float | None = None
    time_step: float | None = None
    tell: Callable[[str], None] = lambda message: None

    def trips(self, link: int) -> bool:
        return self.tripped is None or link in self.tripped


POWER_CUT = Event()


def _link_named(system: System, option: str, name: str, links: slice) -> int:
    """`valve:ID` tells one from another link of the same id."""
    known = dict(enumerate(system.links[links], links.start))
    found = [k for k, link in known.items() if link.id == name]
    found = found or [k for k, link in known.items() if f"{kind_of(link)}:{link.id}" == name]
    if len(found) > 1:
        raise InputError(
            f"{option}: '{name}' is ambiguous; write {' or '.join(f'{kind_of(known[k])}:{name}' for k in found)}"
        )
    if not found:
        kinds = "well or station" if links == system.pumping else "valve or pipe"
        raise InputError(f"{option}: there is no {kinds} '{name}'{suggest(name, (link.id for link in known.values()))}")
    return found[0]


def event_named(system: System, trip: Iterable[str] | None, close: Mapping[str, float]) -> Event:
    """With neither, it is a power cut. To trip a well that stations pump is to trip those."""
    closing = {
        _link_named(system, "close", name, slice(0, system.valves.stop)): seconds for name, seconds in close.items()
    }
    names = [_ALL] * (not close) if trip is None else list(trip)
    closes = [f"closing {listing(close, 3)}"] * bool(close)
    if (trip is None and not close) or (_ALL in names and all(unit.id != _ALL for unit in system.rows("pumping"))):
        return Event(None, closing, " and ".join([POWER_CUT.when, *closes]))
    tripped = {_link_named(system, "trip", name, system.pumping) for name in names}
    pumps = [name for k in tripped for name in getattr(system.links[k], "pumped_by", ())]
    tripped |= {_link_named(system, "trip", name, system.stations) for name in pumps}
    words = " and ".join([f"a trip of {listing(names, 3)}"] * bool(names) + closes)
    return Event(frozenset(tripped), closing, f"after {words}" if words else "with no event")
