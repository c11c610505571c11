"""Units of measure. Everything is SI once it has been read."""

import math
import re
from collections.abc import Mapping
from functools import cache
from typing import Any

HOUR = 3600.0
DAY = 24 * HOUR
FOOT = 0.3048
_GALLON = 3.785411784e-3
_IMPERIAL_GALLON = 4.54609e-3
_POUND = 0.45359237
_PASCALS_PER_METRE = 9806.65
WEIGHT_OF_WATER = _PASCALS_PER_METRE / 1000  # kN/m³

DEFAULT_UNITS = {
    "flow": "m3/h",
    "diameter": "mm",
    "length": "m",
    "head": "m",
    "specific_capacity": "m3/h/m",
    "transmissivity": "m2/d",
    "velocity": "m/s",
    "unit_cost": "per m",
    "gradient": "m/km",
    "roughness": "mm",
    "power": "kW",
    "volume": "m3",
    "area": "m2",
    "hours": "h",
    "days": "d",
    "seconds": "s",
    "modulus": "GPa",
    "inertia": "kg m2",
    "rotation": "rpm",
    "fraction": "",
    "number": "",
}
US_UNITS = {
    "flow": "gpm",
    "diameter": "in",
    "length": "ft",
    "head": "ft",
    "specific_capacity": "gpm/ft",
    "transmissivity": "ft2/d",
    "velocity": "ft/s",
    "unit_cost": "per ft",
}


def _spellings(sizes: Mapping[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


def _ratios(above: Mapping[str, float], below: Mapping[str, float]) -> dict[str, float]:
    return {f"{top}/{bottom}": size / per for top, size in above.items() for bottom, per in below.items()}


# Spellings are in lower case, without spaces or full stops.
_METRE_AND_FOOT = _spellings({"m м metre meter": 1.0, "ft foot фут": FOOT})
_LENGTHS = _METRE_AND_FOOT | _spellings({
    "metres meters": 1.0, "mm мм": 1e-3, "cm см": 1e-2, "km км": 1e3, "feet ' ′": FOOT,
    'in inch inches " ″ дюйм': 0.0254, "yd": 3 * FOOT, "mi mile miles": 5280 * FOOT,
})  # fmt: skip
_DAY_AND_YEAR = _spellings({"d day сут сутки день": DAY, "a y yr year annum г год": 365.25 * DAY})
_TIMES = _DAY_AND_YEAR | _spellings({"s sec second с сек": 1.0, "min minute мин": 60.0, "h hr hour ч час": HOUR})
_DURATIONS = _TIMES | {
    f"{name}s": _TIMES[name] for name in ("second", "sec", "minute", "min", "hour", "hr", "day", "year")
}
_VOLUMES = _spellings({
    "m3 м3 cum cbm кубм kl": 1.0, "l lt ltr litre litres liter liters л dm3 дм3": 1e-3, "тысм3 тыскубм": 1e3,
    "hm3 mcm miom3 millionm3 млнм3 млнкубм": 1e6, "ft3 cuft cf": FOOT**3, "af acft acreft acre-ft acre-feet": 43_560 * FOOT**3,
    "gal usgal gallon gallons": _GALLON, "kgal": 1e3 * _GALLON, "mgal mmgal": 1e6 * _GALLON,
    "igal impgal ukgal": _IMPERIAL_GALLON,
})  # fmt: skip
# In water supply the M of ML/d and Mm3/a is a million of the whole volume.
_MILLIONS = {"ml": 1e3, "mm3": 1e6, "mg": 1e6 * _GALLON}
_FLOW_RATIOS = _ratios(_VOLUMES, _TIMES) | _ratios(_MILLIONS, _DAY_AND_YEAR)
_ABBREVIATIONS = {
    "l/s": "lps ls", "l/min": "lpm", "l/h": "lph", "l/d": "lpd", "m3/s": "cms m3s cumec cumecs", "m3/h": "cmh m3h m3hr",
    "m3/d": "cmd m3d m3day kld", "ml/d": "mld", "gal/min": "gpm usgpm", "gal/h": "gph", "gal/d": "gpd", "mgal/d": "mgd",
    "igal/min": "igpm", "igal/h": "igph", "ft3/s": "cfs cusec cusecs", "ft3/min": "cfm", "af/d": "afd", "af/a": "afy",
}  # fmt: skip
_FLOWS = _FLOW_RATIOS | _spellings({names: _FLOW_RATIOS[ratio] for ratio, names in _ABBREVIATIONS.items()})
_FLOWS["imgd"] = 1e6 * _FLOWS["igal/d"]
_AREAS = _spellings({"m2 м2": 1.0, "ft2 sqft": FOOT**2})
_AREA_RATES = _ratios(_FLOWS, _METRE_AND_FOOT) | _ratios(_AREAS, _TIMES)
_PASCALS = _spellings({
    "bar bars barg бар": 1e5, "kpa кпа": 1e3, "mpa мпа": 1e6, "psi psig": 6894.757293168361, "atm атм": 101_325.0,
    "kgf/cm2 kg/cm2 кгс/см2": 98_066.5,
})  # fmt: skip
_HEADS = _LENGTHS | _spellings({"mh2o mwc mwg mws mca mce мводст мвст": 1.0, "fth2o ftwc": FOOT})
_HEADS |= {name: pascals / _PASCALS_PER_METRE for name, pascals in _PASCALS.items()}
_PRICED_LENGTHS = _LENGTHS | _spellings({"lm rm пм погм мп": 1.0, "lf linft linearfoot": FOOT, "100ft": 100 * FOOT, "100m": 100.0})  # fmt: skip
_PER_LENGTHS = _LENGTHS | {
    f"{count}{name}": count * _LENGTHS[name] for count in (100, 1000) for name in ("m", "м", "ft")
}
_GRADIENTS = _ratios(_HEADS, _PER_LENGTHS | {"kft": 1000 * FOOT}) | {"%": 0.01, "‰": 0.001}

# Kind of quantity → (the unit used inside, the usual units). Others go to pint, which is slow to load.
_KINDS: dict[str, tuple[str, dict[str, float]]] = {
    "flow": ("m**3/s", _FLOWS),
    "diameter": ("m", _LENGTHS),
    "length": ("m", _LENGTHS),
    "roughness": ("m", _LENGTHS),
    "head": ("m", _HEADS),
    "specific_capacity": ("m**2/s", _AREA_RATES),
    "transmissivity": ("m**2/s", _AREA_RATES),
    "velocity": ("m/s", _ratios(_METRE_AND_FOOT, _TIMES) | {"fps": FOOT}),
    "gradient": ("m/m", _GRADIENTS),
    "unit_cost": ("1/m", _ratios({"": 1.0}, _PRICED_LENGTHS)),
    "power": ("kW", _spellings({"kw квт": 1.0, "w вт": 1e-3, "mw": 1e3, "hp": 0.7456998715822701})),
    "volume": ("m**3", _VOLUMES | _spellings({"ml": 1e3, "mg": 1e6 * _GALLON})),
    "area": ("m**2", _AREAS),
    "hours": ("h", {name: seconds / HOUR for name, seconds in _DURATIONS.items()}),
    "days": ("s", _DURATIONS),
    "seconds": ("s", _DURATIONS),
    "modulus": ("Pa", _PASCALS | _spellings({"gpa гпа": 1e9, "n/mm2": 1e6, "ksi": 1e3 * _PASCALS["psi"]})),
    "inertia": (
        "kg*m**2",
        _spellings({"kgm2 kg·m2 kg*m2 kg-m2 кгм2 кг·м2": 1.0, "lbft2 lb·ft2 lb*ft2 lb-ft2": _POUND * FOOT**2}),
    ),
    "rotation": ("rad/s", _spellings({"rpm r/min rev/min 1/min min-1 об/мин": math.tau / 60, "rad/s": 1.0})),
    "fraction": ("", {"": 1.0, "-": 1.0, "%": 0.01}),
    "number": ("", {"": 1.0, "-": 1.0}),
}

_KIND_IN_WORDS = {"unit_cost": "price per length", "hours": "time", "days": "time", "seconds": "time"}

_NUMBER_AND_UNIT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*([^\d\s.,_+-].*)?", re.ASCII)
_PLAIN_UNIT = re.compile(r"[^\W\d]+(?:\*\*[23])?(?:[/*][^\W\d]+(?:\*\*[23])?){0,3}")
_MILLI_OR_MILLION = re.compile(r"(mL|mm3|mg)/(d|day|a|y|yr|year|annum)(/.*)?")
# pint would cube the prefix too, or take m for milli.
_PREFIXED_VOLUME = re.compile(r"(?:[mMk](?:m3|ft3|gal\w*)|M[lL])/.*")
CURRENCY = r"(?:[A-Z]{3}|[A-Z]{0,2}[$€£₽₹¥₸₴]|(?i:usd|eur|euros?|gbp|rub|rs|dollars?|руб(?:лей)?|р|грн|тг)\.?)"


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _compact(unit: str) -> str:
    """One way to write a unit's powers and divisions: 'm³/(h·m)' and 'm^3 per h per m' are 'm3/h/m'."""
    plain = re.sub(r"(?i)(^|\s+)(per|в|на|за)\s+", "/", unit.strip()).translate(str.maketrans("³²₂", "322"))
    plain = re.sub(r"\^|\*\*|\s", "", plain)
    plain = re.sub(r"/\((\w+)[·⋅*×.](\w+)\)$", r"/\1/\2", plain)
    plain = re.sub(r"/(\w+)[·⋅*×](\w+)$", r"/\1/\2", plain)
    return re.sub(r"^\((.+)\)/", r"\1/", plain)


def usual_size(unit: str, kind: str) -> float | None:
    """As `unit_size` for the usual spellings, and None for anything else."""
    plain = _compact(unit)
    if kind == "unit_cost":
        plain = re.sub(f"^{CURRENCY}(?=/)", "", plain)
    return None if _MILLI_OR_MILLION.fullmatch(plain) else _KINDS[kind][1].get(plain.lower().replace(".", ""))


def is_usual_unit(text: str) -> bool:
    """Whether the text is a usual unit of any kind but time, whose single letters would match too much."""
    kinds = _KINDS.keys() - {"hours", "days", "seconds", "rotation"}
    return text not in ("", "-") and any(usual_size(text, kind) for kind in kinds)


@cache
def unit_size(unit: str, kind: str) -> float:
    """How many of the inner unit one `unit` is. Raises ValueError where it is no unit of that kind."""
    if size := usual_size(unit, kind):
        return size
    inner, plain = _KINDS[kind][0], _compact(unit)
    if not inner:
        raise ValueError(f"'{unit}' is not a unit of this field, which takes a plain number")
    if "/s" in inner and (_MILLI_OR_MILLION.fullmatch(plain) or _PREFIXED_VOLUME.fullmatch(plain)):
        raise ValueError(f"the prefix of '{unit}' can be read in two ways; write MLD, MGD or Mm3/a, or use m3 or L")
    spelt = re.sub(r"(?<=[^\W\d])([23])", r"**\1", plain)
    if _PLAIN_UNIT.fullmatch(spelt):
        import pint

        targets = [(inner, 1.0)]
        if kind == "head":  # A pressure will do for a head.
            targets.append(("Pa", _PASCALS_PER_METRE))
        for target, divisor in targets:
            try:
                return float(_registry().Quantity(1.0, spelt).to(target).magnitude) / divisor
            except (pint.PintError, ValueError):
                continue
    what = _KIND_IN_WORDS.get(kind, kind.replace("_", " "))
    raise ValueError(f"'{unit}' is not a unit of {what}, such as {DEFAULT_UNITS[kind]}")


def split_quantity(text: str) -> tuple[float, str | None]:
    """The number and the unit in text such as '9.5 L/s'."""
    found = _NUMBER_AND_UNIT.fullmatch(text.replace("−", "-").replace("\u00a0", " ").strip())
    if not found:
        hint = "; write it with a decimal point and no separators" if re.search(r"\d[,_ ]\d", text) else ""
        raise ValueError(f"'{text}' is not a number{hint}")
    return float(found[1]), found[2]
