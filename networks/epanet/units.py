"""The units of an EPANET file, which all follow from its unit of flow."""

import math
from dataclasses import dataclass

from wellfield.networks.schema.settings import Units
from wellfield.networks.units import FOOT, US_UNITS, unit_size

KW_PER_HORSEPOWER = 8.814 * FOOT**4 * 9.80665  # EPANET lifts 8.814 ft·ft³/s with one horsepower.
NOMINAL_KW_PER_HORSEPOWER = 0.7457  # By which EPANET converts a metric POWER, and in release 2.3 does so twice.
_PSI_PER_FOOT = 0.4333

# In the order of EPANET's codes, of which the first five go with feet and inches.
_KEYWORDS = ("CFS", "GPM", "MGD", "IMGD", "AFD", "LPS", "LPM", "MLD", "CMH", "CMD", "CMS")
_FIRST_METRIC = 5
# These two are rounded so coarsely in EPANET that heads would differ with the true ones.
_ROUNDED_FLOWS = {"IMGD": FOOT**3 / 0.5382, "AFD": FOOT**3 / 1.9837}


@dataclass(frozen=True)
class FileUnits:
    """`keyword` is as under [OPTIONS]. The sizes are in SI."""

    keyword: str

    @classmethod
    def of_code(cls, code: int) -> "FileUnits":
        return cls(_KEYWORDS[code])

    @classmethod
    def nearest(cls, units: Units) -> "FileUnits":
        """A case's unit of flow where every release of EPANET has it; else GPM with heads in feet, or CMH."""
        flow = unit_size(units.flow, "flow")
        same = [word for word in _KEYWORDS if word != "CMS" and math.isclose(unit_size(word, "flow"), flow)]
        if same:
            return cls(same[0])
        return cls("GPM" if math.isclose(unit_size(units.head, "head"), FOOT) else "CMH")

    @property
    def metric(self) -> bool:
        return _KEYWORDS.index(self.keyword) >= _FIRST_METRIC

    @property
    def flow(self) -> float:
        return _ROUNDED_FLOWS.get(self.keyword) or unit_size(self.keyword, "flow")

    @property
    def length(self) -> float:
        """Of lengths, heads and coordinates. A Darcy-Weisbach roughness is in thousandths of it."""
        return 1.0 if self.metric else FOOT

    @property
    def bore(self) -> float:
        return 1e-3 if self.metric else FOOT / 12

    @property
    def pressure(self) -> float:
        return 1.0 if self.metric else FOOT / _PSI_PER_FOOT

    def for_case(self) -> dict[str, str]:
        """The `units` of a case that is this file and nothing else. A metric file keeps the default ones."""
        flow = self.keyword.lower() if self.keyword in ("GPM", "CFS") else self.keyword
        return {} if self.metric else US_UNITS | {"flow": flow}
