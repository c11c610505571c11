"""What the bounds need to know of a design problem: the case, and what may be chosen in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from wellfield.model.geometry import Point
from wellfield.networks.case import Case


class WellChoice(Protocol):
    """One of the things that a well may be: undrilled, or drilled with a pump that runs or stands idle."""

    @property
    def pump(self) -> str | None: ...

    @property
    def running(self) -> bool: ...

    @property
    def drilled(self) -> bool: ...


@dataclass(frozen=True)
class Scope:
    """The set of designs that a lower bound must hold for."""

    case: Case  # With every candidate well and pipe.
    barest_case: Case  # With none of them: what every design has.
    places: Mapping[str, Point]  # Any one place for each node that may move.
    regions: Mapping[str, Any]  # Where each of those nodes may stand, as a shapely geometry.
    well_options: Sequence[Sequence[WellChoice]]
    station_options: Sequence[Sequence[tuple[str | None, int]]]  # Each is a pump, and how many of it.
    pipes_to_route: frozenset[str]  # The ids of the pipes whose route is to be found.
    has_choice_of_hardware: bool  # Whether designs differ in their wells, pumps, candidate pipes or hours.
    decides_hours: bool  # Whether the pumping hours are to be chosen.
    lays_pipes: bool  # Whether a layout adds pipes.
    continuous: bool  # Whether a diameter may be any number, and not only a catalogue size.
    split: bool  # Whether a pipe may have two sizes in series.

    @property
    def has_choice_of_pumping(self) -> bool:
        return any(len(options) > 1 for options in (*self.well_options, *self.station_options))
