"""The unit that a header gives its column, among the other things that people write there."""

import re
from dataclasses import dataclass

from wellfield.networks.schema.fields import Quantity
from wellfield.networks.units import CURRENCY, is_usual_unit, unit_size, usual_size

ANGLES = ("longitude", "latitude")

_ABOVE_SEA = r"a\.?\s?m?\.?s\.?\s?l\.?|msl|a?od|ahd|nap|navd\s?(?:88)?|ngvd\s?(?:29)?|above (?:mean )?sea level|абс\.?(?: отм\.?)?|бс|н\.?у\.?м\.?"
_BELOW_GROUND = (
    r"b\.?\s?g\.?\s?[ls]\.?|bls|below (?:ground|land)(?: level| surface)?|от поверхности(?: земли)?|от устья"
)
_DATUM = re.compile(rf"(?i)(|m|ft|м|.*?[\s,])(?:({_ABOVE_SEA})|({_BELOW_GROUND}))")
_GRID = re.compile(r"(?i)[\s,]*\b(utm|wgs\s?-?84|zone\s?\d+[a-z]?|\d+[ns]|epsg:?\s?\d+)\b[\s,]*")
_DEGREES = re.compile(r"(?i)wgs\s?-?84|epsg:?\s?4326|dec(imal|\b)|deg(rees?)?|dms|ddm?|град(усы)?|[°º'′\"″,.\s]")
_HEMISPHERE = re.compile(r"(?i)[nsew]|north|south|east|west|[сю]ш|[вз]д")
_MULTIPLES = {
    1e3: re.compile(
        rf"(?i:\bthousands?\b|тыс\.?)|\bT(?=EUR|€|CHF)|['’x×]?\s?1?,?000s?\b|\bk(?=\s?{CURRENCY})|(?<=[$€£])\s?[kK]\b"
    ),
    1e5: re.compile(r"(?i)\b(lakh|lac)s?\b"),
    1e7: re.compile(r"(?i)\bcrores?\b"),
    1e6: re.compile(r"(?i:\bmillions?\b|\bmio\b|\bmln\b|млн\.?)|\bM(?=\s?(?:[$€£]|EUR|USD))|(?<=[$€£])\s?[mM]\b"),
}
_PER = re.compile(r"(?i)/|\bper\b|\bза\b")
_NO_UNIT = ("", "-", "–", "—", "1/year", "1/yr", "1/a", "1/год", "per year", "fraction", "доли", "доли ед.", "д.ед.")
# What the fields that take a plain number in a fixed unit may say of it.
_FIXED_UNITS = {"volume_cost": "/m3 /м3", "roughness": "mm мм c", "well_loss": "s2/m5", "throttle": "s2/m5", "resistance": "s2/m6"}  # fmt: skip


class OtherDatumError(ValueError):
    """The column holds a level where a depth is wanted, or the reverse."""


_KWH = {"kwh": 1.0, "квтч": 1.0, "mwh": 1e3, "мвтч": 1e3}


@dataclass(frozen=True)
class HeaderUnit:
    """A column's numbers are `scale` times as large as typed, in `name`. Of an angle, `name` is the hemisphere."""

    name: str = ""
    scale: float = 1.0


def is_money(key: str) -> bool:
    return key.endswith(("cost", "price"))


def looks_like_unit(text: str) -> bool:
    """Whether a cell beside a header is meant as a unit, even if it is none that is known."""
    text = text.strip("()[] ")
    datum = _DATUM.fullmatch(text)
    ratio = re.fullmatch(r"[^\s\d/][^\s/]{0,9}(/[^\s\d/][^\s/]{0,9})+", text) and text.lower() not in ("n/a", "н/д")
    return bool(is_usual_unit(datum[1].strip(" ,") if datum else text) or ratio or re.fullmatch(CURRENCY, text))


def _is_fixed_unit(text: str, key: str) -> bool:
    plain = re.sub(r"[\s^]", "", text.lower()).translate(str.maketrans("²³⁵⁶", "2356"))
    return plain in _FIXED_UNITS.get(key.split(".")[-1], "").split()


def _money(text: str, key: str, quantity: Quantity) -> HeaderUnit:
    """The currency is a label. A multiple of it, and what it buys, are not."""
    currency, *per = _PER.split(text, maxsplit=1)
    if quantity.kind == "unit_cost" and not per and usual_size(f"/{text}", "unit_cost"):
        return HeaderUnit(f"per {text}")  # As in 'Price/ft' or 'cost_ft'.
    scale = next((size for size, words in _MULTIPLES.items() if words.search(currency)), 1.0)
    if not per or (not is_usual_unit(per[0].strip()) and quantity.kind != "unit_cost"):
        return HeaderUnit("", scale)
    if quantity.kind == "unit_cost":
        unit = f"per {per[0].strip()}"
        unit_size(unit, "unit_cost")  # Raises where it is no length.
        return HeaderUnit(unit, scale)
    if not _is_fixed_unit(f"/{per[0]}", key):
        raise ValueError(f"{key} is not a price per {per[0].strip()}")
    return HeaderUnit("", scale)


def _per_kwh(text: str) -> HeaderUnit:
    money, *per = (part.strip().lower() for part in _PER.split(text, maxsplit=1))
    energy = "mwh" if money == "mwh" else "kwh"
    if per:
        energy = re.sub(r"[\s·*.]", "", per[0])
    if energy not in _KWH:
        raise ValueError(f"a tariff is a price per kWh or per MWh, not per {per[0]}")
    is_in_cents = re.fullmatch(r"c|ct|¢|p|pence|rp|коп|öre|øre|(euro ?|us ?)?cents?", money.rstrip("."))
    return HeaderUnit("", (0.01 if is_in_cents else 1.0) / _KWH[energy])


def _without_datum(text: str, key: str) -> str:
    if not (found := _DATUM.fullmatch(text)):
        return text
    if key == "static_depth" and found[2]:
        raise OtherDatumError("it is a level above the sea, but static_depth is a depth below the ground")
    if key != "static_depth" and found[3]:
        raise OtherDatumError(f"it is a depth below the ground, which {key} is not")
    return found[1].strip(" ,")


def header_unit(text: str, key: str, quantity: Quantity | None) -> HeaderUnit:
    """Raises ValueError where the text is no unit of this column."""
    text = text.strip()
    if key in ANGLES:
        rest = "" if text in _NO_UNIT else _DEGREES.sub("", text)
        if rest and not _HEMISPHERE.fullmatch(rest):
            raise ValueError(f"'{text}' is not understood; {key} is in degrees of WGS 84")
        return HeaderUnit(rest)
    if quantity is None or text.lower() in _NO_UNIT or _is_fixed_unit(text, key):
        return HeaderUnit()
    if key == "tariff":
        return _per_kwh(text)
    if is_money(key):
        return _money(text, key, quantity)
    if quantity.kind == "head":
        text = _without_datum(text, key)
    elif key in ("x", "y"):
        if re.search(r"(?i)°|deg|град", text):
            raise ValueError(f"{key} is not in degrees; name the columns longitude and latitude")
        text = _GRID.sub("", text)
    elif key == "ageing":
        text = re.sub(r"(?i)\s*(/|per )\s*(year|yr|a|год)$", "", text)
    if text:
        unit_size(text, quantity.kind)
    return HeaderUnit(text)
