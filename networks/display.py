"""SI values in a case's own units, for whatever a person reads."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

from wellfield.networks.schema.settings import Units
from wellfield.networks.units import FOOT, HOUR, unit_size

_GALLON, _IMPERIAL_GALLON = (60 * unit_size(flow, "flow") for flow in ("gpm", "igpm"))
_KINDS_OF_THE_CASE = ("flow", "diameter", "length", "head", "specific_capacity", "transmissivity", "velocity")
_SPELLINGS = {"mgd": "MGD", "mld": "MLD", "imgd": "IMGD", "afd": "AFD", "psi": "psi", "l/s": "L/s", "lps": "L/s"}


@dataclass(frozen=True)
class DisplayUnit:
    """A unit as people read it. `size` is in SI."""

    name: str
    size: float


_USUAL = {
    "flow": DisplayUnit("m³/h", 1 / HOUR),
    "diameter": DisplayUnit("mm", 1e-3),
    "length": DisplayUnit("m", 1.0),
    "head": DisplayUnit("m", 1.0),
    "pressure": DisplayUnit("m", 1.0),
    "specific_capacity": DisplayUnit("m³/h per m", 1 / HOUR),
    "transmissivity": DisplayUnit("m²/d", 1 / 86400),
    "velocity": DisplayUnit("m/s", 1.0),
    "gradient": DisplayUnit("m/km", 1e-3),
    "roughness": DisplayUnit("mm", 1e-3),
    "volume": DisplayUnit("m³", 1.0),
    "specific_energy": DisplayUnit("kWh/m³", 1.0),
    "share": DisplayUnit("%", 0.01),
}


def _as_typed(unit: str, kind: str) -> DisplayUnit:
    size = unit_size(unit, kind)
    if math.isclose(size, _USUAL[kind].size):
        return _USUAL[kind]
    name = _SPELLINGS.get(unit.lower(), unit.replace("^", "").replace("**", ""))
    return DisplayUnit(name if "2o" in name.lower() else name.replace("3", "³").replace("2", "²"), size)


def _volume(flow: DisplayUnit) -> DisplayUnit:
    """The volume that the flow is counted in."""

    def is_one_of(*flows: str) -> bool:
        return any(math.isclose(flow.size, unit_size(other, "flow")) for other in flows)

    if is_one_of("igpm", "igph", "imgd"):
        return DisplayUnit("Imp gal", _IMPERIAL_GALLON)
    if is_one_of("gpm", "gph", "gpd", "kgal/d", "mgd", "cfs", "cfm", "ft3/d", "afd", "afy"):
        return DisplayUnit("gal", _GALLON)
    return _USUAL["volume"]


class Display:
    """The unit of each kind of quantity: those of `Units`, pressure, gradient, roughness, volume and specific_energy.

    `Display.of(case.units).text("flow", 0.05, 1)` is '180.0 m³/h', or in a US case '792.5 gpm'.
    """

    def __init__(self, units: Units) -> None:
        typed = units.by_kind()
        own = _USUAL | {kind: _as_typed(typed[kind], kind) for kind in _KINDS_OF_THE_CASE}
        self.in_feet = math.isclose(own["head"].size, FOOT)
        own["pressure"] = own["head"]
        if self.in_feet:
            own["pressure"] = DisplayUnit("psi", unit_size("psi", "head"))
            own["gradient"] = DisplayUnit("ft/1000 ft", 1e-3)
        if units.specific_capacity is None:
            drawdown = own["head"] if self.in_feet else _USUAL["head"]
            own["specific_capacity"] = DisplayUnit(
                f"{own['flow'].name} per {drawdown.name}", own["flow"].size / drawdown.size
            )
        if math.isclose(own["diameter"].size, FOOT / 12):
            own["roughness"] = own["diameter"]
        own["volume"] = volume = _volume(own["flow"])
        if volume != _USUAL["volume"]:
            own["specific_energy"] = DisplayUnit(f"kWh/1000 {volume.name}", 1 / (1000 * volume.size))
        self._units = own

    @staticmethod
    @cache
    def of(units: Units | None = None) -> "Display":
        """With no units, the default ones."""
        return Display(units or Units())

    def unit(self, kind: str) -> str:
        return self._units[kind].name

    def spelt_out(self, kind: str) -> str:
        """The unit as it reads after the word 'in'."""
        return "inches" if self.unit(kind) == "in" else self.unit(kind)

    def value(self, kind: str, si: Any) -> Any:
        """A number or an array."""
        return si / self._units[kind].size

    def per_usual(self, kind: str) -> float:
        """How many of the case's unit make the default one, which results hold: 4.40 gpm to the m³/h."""
        return _USUAL[kind].size / self._units[kind].size

    def decimals(self, kind: str, usual: int) -> int:
        """The decimals that show about as much as `usual` of them do in the default unit."""
        return max(0, usual - math.trunc(round(math.log10(self.per_usual(kind)), 9)))

    def number(self, kind: str, si: float, decimals: int) -> str:
        """`decimals` are those for the default unit."""
        return f"{self.value(kind, si):,.{self.decimals(kind, decimals)}f}"

    def text(self, kind: str, si: float, decimals: int) -> str:
        """The number with its unit."""
        return f"{self.number(kind, si, decimals)} {self.unit(kind)}"

    def brief(self, kind: str, si: float, digits: int = 6) -> str:
        """With its unit, to so many significant digits and without trailing zeros."""
        rounded = float(f"{self.value(kind, si):.{digits}g}")
        return f"{rounded:.15g} {self.unit(kind)}"
