"""The load case of a water hammer, from the ids of the pumps that trip and the links that close."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from wellfield.model.load_cases import POWER_CUT, Disturbance, LoadCase
from wellfield.model.system import System
from wellfield.networks.case import kind_of
from wellfield.networks.errors import InputError, listing, suggest

_ALL = "all"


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


def _tripped(system: System, names: list[str]) -> frozenset[int] | None:
    """None is all. To trip a well that stations pump is to trip those."""
    if _ALL in names and all(unit.id != _ALL for unit in system.rows("pumping")):
        return None
    tripped = {_link_named(system, "trip", name, system.pumping) for name in names}
    pumps = [name for k in tripped for name in getattr(system.links[k], "pumped_by", ())]
    return frozenset(tripped | {_link_named(system, "trip", name, system.stations) for name in pumps})


def transient_named(
    system: System, trip: Iterable[str] | None, close: Mapping[str, float], options: Disturbance
) -> LoadCase:
    """With neither a trip nor a closure, it is a power cut. `options` say how it is to be simulated."""
    links = slice(0, system.valves.stop)
    closing = {_link_named(system, "close", name, links): seconds for name, seconds in close.items()}
    names = list(trip or ())
    tripped = None if trip is None and not close else _tripped(system, names)
    causes = []
    if tripped is None:
        causes.append("a power cut")
    elif names:
        causes.append(f"a trip of {listing(names, 3)}")
    if close:
        causes.append(f"closing {listing(close, 3)}")
    when = f"after {' and '.join(causes)}" if causes else "with no event"
    return replace(POWER_CUT, when=when, disturbance=replace(options, tripped=tripped, closing=closing))
