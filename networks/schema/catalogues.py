"""Shipped lists of pipe sizes. They hold bores, ratings and masses: prices are the user's.

Each table maps a size to its wall in mm. Ratings are for cold water, without an allowance for surge.
"""

import math
from typing import Any, NamedTuple

from wellfield.networks.units import unit_size

_BAR, _PSI, _INCH = unit_size("bar", "head"), unit_size("psi", "head"), 25.4


class _Substance(NamedTuple):
    density: float  # kg/m³
    modulus: float  # Pa, under a load as brief as water hammer.


class Wall(NamedTuple):
    """What the wave speed of a shipped size follows from, in SI."""

    bore: float
    thickness: float
    modulus: float


_POLYETHYLENE, _PVC = _Substance(955.0, 1.25e9), _Substance(1420.0, 3.3e9)
_DUCTILE_IRON, _STEEL = _Substance(7050.0, 170e9), _Substance(7850.0, 207e9)

# fmt: off
# ISO 4427-2 and EN 12201-2, by SDR and PN, and then by outer diameter.
_PE100 = {
    (26, 6): {50: 2.0, 63: 2.5, 75: 2.9, 90: 3.5, 110: 4.2, 125: 4.8, 140: 5.4, 160: 6.2, 180: 6.9, 200: 7.7, 225: 8.6,
              250: 9.6, 280: 10.7, 315: 12.1, 355: 13.6, 400: 15.3, 450: 17.2, 500: 19.1, 560: 21.4, 630: 24.1},
    (17, 10): {32: 2.0, 40: 2.4, 50: 3.0, 63: 3.8, 75: 4.5, 90: 5.4, 110: 6.6, 125: 7.4, 140: 8.3, 160: 9.5, 180: 10.7,
               200: 11.9, 225: 13.4, 250: 14.8, 280: 16.6, 315: 18.7, 355: 21.1, 400: 23.7, 450: 26.7, 500: 29.7,
               560: 33.2, 630: 37.4},
    (11, 16): {32: 3.0, 40: 3.7, 50: 4.6, 63: 5.8, 75: 6.8, 90: 8.2, 110: 10.0, 125: 11.4, 140: 12.7, 160: 14.6,
               180: 16.4, 200: 18.2, 225: 20.5, 250: 22.7, 280: 25.4, 315: 28.6, 355: 32.2, 400: 36.3, 450: 40.9,
               500: 45.4, 560: 50.8, 630: 57.2},
}
# ISO 1452-2, by PN and then by outer diameter.
_PVC_U = {
    6: {63: 2.0, 75: 2.3, 90: 2.8, 110: 2.7, 125: 3.1, 140: 3.5, 160: 4.0, 200: 4.9, 225: 5.5, 250: 6.2, 280: 6.9,
        315: 7.7, 355: 8.7, 400: 9.8, 450: 11.0, 500: 12.3},
    10: {63: 3.0, 75: 3.6, 90: 4.3, 110: 4.2, 125: 4.8, 140: 5.4, 160: 6.2, 200: 7.7, 225: 8.6, 250: 9.6, 280: 10.7,
         315: 12.1, 355: 13.6, 400: 15.3, 450: 17.2, 500: 19.1},
    16: {63: 4.7, 75: 5.6, 90: 6.7, 110: 6.6, 125: 7.4, 140: 8.3, 160: 9.5, 200: 11.9, 225: 13.4, 250: 14.8, 280: 16.6,
         315: 18.7, 355: 21.1, 400: 23.7, 450: 26.7, 500: 29.7},
}
# AWWA C900: the outer diameter in inches of each nominal size, and the pressure class in psi of each dimension ratio.
_C900_OUTER = {4: 4.8, 6: 6.9, 8: 9.05, 10: 11.1, 12: 13.2, 14: 15.3, 16: 17.4, 18: 19.5, 20: 21.6, 24: 25.8}
_C900_CLASSES = {25: 165, 18: 235, 14: 305}
# ISO 2531 and EN 545, by DN: outer diameter, wall, cement lining, and the preferred class in bar.
_IRON = {
    80: (98, 4.4, 4, 40), 100: (118, 4.4, 4, 40), 125: (144, 4.5, 4, 40), 150: (170, 4.5, 4, 40),
    200: (222, 4.7, 4, 40), 250: (274, 5.5, 4, 40), 300: (326, 6.2, 4, 40), 350: (378, 6.3, 5, 30),
    400: (429, 6.5, 5, 30), 450: (480, 6.9, 5, 30), 500: (532, 7.5, 5, 30), 600: (635, 8.7, 5, 30),
    700: (738, 8.8, 6, 25), 800: (842, 9.6, 6, 25), 900: (945, 10.6, 6, 25), 1000: (1048, 11.6, 6, 25),
    1200: (1255, 13.6, 6, 25),
}
# ASME B36.10M, standard weight, by nominal size in inches: outer diameter and wall.
_STANDARD_WEIGHT = {
    2: (60.3, 3.91), 3: (88.9, 5.49), 4: (114.3, 6.02), 5: (141.3, 6.55), 6: (168.3, 7.11), 8: (219.1, 8.18),
    10: (273.0, 9.27), 12: (323.8, 9.53), 14: (355.6, 9.53), 16: (406.4, 9.53), 18: (457, 9.53), 20: (508, 9.53),
    24: (610, 9.53), 30: (762, 9.53), 36: (914, 9.53), 42: (1067, 9.53), 48: (1219, 9.53),
}
_SCHEDULE_40_BORES = {2: 52.48, 3: 77.92, 4: 102.26, 5: 128.2, 6: 154.08, 8: 202.74, 10: 254.46, 12: 303.18}
# fmt: on
_STEEL_STRESS = 17_500 * _PSI  # Half the yield strength of ASTM A53 grade B, as AWWA M11 allows.
_CLASS_150_FLANGE = 285 * _PSI  # ASME B16.5.

Sizes = list[dict[str, Any]]


class _Made(NamedTuple):
    """A size as its standard has it, in mm."""

    name: str
    outer: float
    wall: float
    rating: float
    substance: _Substance
    lining: float = 0.0

    @property
    def bore(self) -> float:
        return self.outer - 2 * (self.wall + self.lining)

    def as_size(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "diameter": f"{self.bore:.2f} mm",
            "outer_diameter": f"{self.outer:.2f} mm",
            "max_pressure": f"{self.rating:.1f} m",
            "mass": round(math.pi * (self.outer - self.wall) * self.wall * self.substance.density / 1e6, 3),
        }


def _polyethylene(*ratios: int) -> list[_Made]:
    return [
        _Made(f"{outer} PE100 SDR{ratio}", outer, wall, bars * _BAR, _POLYETHYLENE)
        for (ratio, bars), walls in _PE100.items()
        for outer, wall in walls.items()
        if ratio in ratios
    ]


_RATED = {
    "PE100": _polyethylene(26, 17, 11),
    "PE100-PN6": _polyethylene(26),
    "PE100-PN10": _polyethylene(17),
    "PE100-PN16": _polyethylene(11),
    "PE100-SDR26": _polyethylene(26),
    "PE100-SDR11": _polyethylene(11),
    "PVC-U": [
        _Made(f"{outer} PVC-U PN{bars}", outer, wall, bars * _BAR, _PVC)
        for bars, walls in _PVC_U.items()
        for outer, wall in walls.items()
    ],
    "PVC-C900": [
        _Made(f"{nominal} in PVC C900 DR{ratio}", outer * _INCH, outer * _INCH / ratio, psi * _PSI, _PVC)
        for ratio, psi in _C900_CLASSES.items()
        for nominal, outer in _C900_OUTER.items()
    ],
    "ductile-iron": [
        _Made(f"DN{nominal} ductile iron C{bars}", outer, wall, bars * _BAR, _DUCTILE_IRON, lining)
        for nominal, (outer, wall, lining, bars) in _IRON.items()
    ],
    "steel-standard": [
        _Made(f"{nominal} in steel STD", outer, wall, min(2 * _STEEL_STRESS * wall / outer, _CLASS_150_FLANGE), _STEEL)
        for nominal, (outer, wall) in _STANDARD_WEIGHT.items()
    ],
}

# These two lists ship as names and bores alone, so that cases which use them keep their designs.
_PE100_SDR17 = [
    _Made(f"PE100 SDR17 {outer}", outer, wall, 10 * _BAR, _POLYETHYLENE)
    for outer, wall in _PE100[17, 10].items()
    if 63 <= outer <= 500
]
_SCHEDULE_40 = [
    _Made(f"Sch 40 {inch} in", outer, (outer - _SCHEDULE_40_BORES[inch]) / 2, _CLASS_150_FLANGE, _STEEL)
    for inch, (outer, _) in _STANDARD_WEIGHT.items()
    if inch in _SCHEDULE_40_BORES
]
_UNRATED = {"PE100-SDR17": _PE100_SDR17, "steel-schedule-40": _SCHEDULE_40}

CATALOGUES: dict[str, Sizes] = {name: [size.as_size() for size in sizes] for name, sizes in _RATED.items()} | {
    name: [{"name": size.name, "diameter": f"{round(size.bore, 2)} mm"} for size in sizes]
    for name, sizes in _UNRATED.items()
}
# These two go by the name of a size, so that they serve stored designs too.
# The rating beyond which a design that uses it is warned:
ADVISED_RATINGS = {size.name: round(size.rating, 1) for sizes in _UNRATED.values() for size in sizes}
WALLS = {
    size.name: Wall(size.bore / 1000, size.wall / 1000, size.substance.modulus)
    for sizes in (_RATED | _UNRATED).values()
    for size in sizes
}


def shipped_sizes(value: Any) -> Any:
    """The list of sizes that a name stands for. Anything else is passed on."""
    if not isinstance(value, str):
        return value
    if value not in CATALOGUES:
        # No near name is offered, since it may be that of a weaker class.
        raise ValueError(f"'{value}' is no table file and none of {', '.join(CATALOGUES)}")
    return CATALOGUES[value]
