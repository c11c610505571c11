"""Units of measure. Everything is SI once it has been read."""

import re
from functools import cache
from typing import Any

HOUR = 3600.0
FOOT = 0.3048
_GALLON = 3.785411784e-3
_PASCALS_PER_METRE = 9806.65

DEFAULT_UNITS = {
    "flow": "m3/h",
    "diameter": "mm",
    "length": "m",
    "head": "m",
    "specific_capacity": "m3/h/m",
    "transmissivity": "m2/d",
    "velocity": "m/s",
    "roughness": "mm",
    "power": "kW",
    "fraction": "",
    "number": "",
}

_LENGTHS = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": FOOT, "in": 0.0254, "м": 1.0, "мм": 1e-3, "км": 1e3}
_FLOWS = {
    "m3/s": 1.0, "m3/h": 1 / HOUR, "m3/d": 1 / 86400, "l/s": 1e-3, "l/min": 1e-3 / 60, "lps": 1e-3, "cmh": 1 / HOUR,
    "gpm": _GALLON / 60, "mgd": 1e6 * _GALLON / 86400, "cfs": FOOT**3, "м3/ч": 1 / HOUR, "л/с": 1e-3,
}  # fmt: skip
_PER_METRE = {f"{name}/{per}": size / _LENGTHS[per] for name, size in _FLOWS.items() for per in ("m", "ft", "м")}
_AREA_RATES = {"m2/s": 1.0, "m2/h": 1 / HOUR, "m2/d": 1 / 86400, **_PER_METRE}

# Kind of quantity → (the unit used inside, the usual units in lower case). Others go to pint, which is slow to load.
_KINDS: dict[str, tuple[str, dict[str, float]]] = {
    "flow": ("m**3/s", _FLOWS),
    "diameter": ("m", _LENGTHS),
    "length": ("m", _LENGTHS),
    "roughness": ("m", _LENGTHS),
    "head": ("m", _LENGTHS | {"bar": 1e5 / _PASCALS_PER_METRE, "kpa": 1e3 / _PASCALS_PER_METRE}),
    "specific_capacity": ("m**2/s", _AREA_RATES),
    "transmissivity": ("m**2/s", _AREA_RATES),
    "velocity": ("m/s", {"m/s": 1.0, "ft/s": FOOT}),
    "power": ("kW", {"kw": 1.0}),
    "fraction": ("", {"": 1.0, "-": 1.0, "%": 0.01}),
    "number": ("", {"": 1.0, "-": 1.0}),
}

_NUMBER_AND_UNIT = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*([^\d\s.,_+-].*)?", re.ASCII)
_PLAIN_UNIT = re.compile(r"[^\W\d]+(?:\*\*[23])?(?:[/*][^\W\d]+(?:\*\*[23])?){0,3}")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


@cache
def unit_size(unit: str, kind: str) -> float:
    """How many of the inner unit one `unit` is. Raises ValueError where it is no unit of that kind."""
    inner, usual = _KINDS[kind]
    plain = re.sub(r"\s+per\s+", "/", unit.strip()).replace("³", "3").replace("²", "2")
    plain = re.sub(r"\^|\*\*|\s", "", plain)
    if plain.lower() in usual:
        return usual[plain.lower()]
    if not inner:
        raise ValueError(f"'{unit}' is not a unit of this field, which takes a plain number")
    spelt = re.sub(r"(?<=[^\W\d])([23])", r"**\1", plain)
    if _PLAIN_UNIT.fullmatch(spelt):
        import pint

        for target, divisor in [(inner, 1.0)] + [("Pa", _PASCALS_PER_METRE)] * (kind == "head"):
            try:
                return float(_registry().Quantity(1.0, spelt).to(target).magnitude) / divisor
            except (pint.PintError, ValueError):
                continue
    raise ValueError(f"'{unit}' is not a unit of {kind.replace('_', ' ')}, such as {DEFAULT_UNITS[kind]}")


def split_quantity(text: str) -> tuple[float, str | None]:
    """The number and the unit in text such as '9.5 L/s'."""
    found = _NUMBER_AND_UNIT.fullmatch(text.replace("−", "-").replace("\u00a0", " ").strip())
    if not found:
        hint = "; write it with a decimal point and no separators" if re.search(r"\d[,_ ]\d", text) else ""
        raise ValueError(f"'{text}' is not a number{hint}")
    return float(found[1]), found[2]
