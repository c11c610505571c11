"""Longitude and latitude, in decimal degrees or in degrees, minutes and seconds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from wellfield.networks.schema.fields import Typed

_HEMISPHERES = {
    "N": "n north сш с", "S": "s south юш ю", "E": "e east вд в", "W": "w west зд з",
}  # fmt: skip
_LETTER_OF = {word: letter for letter, words in _HEMISPHERES.items() for word in words.split()}
_PART = r"(\d+(?:\.\d*)?|\.\d+)"
_WORD = r"([^\W\d][^\d°'\"]*?)?"
_ANGLE = re.compile(
    rf"{_WORD}\s*([+-])?\s*{_PART}(?:(?:\s*[°:-]\s*|\s+){_PART}(?:(?:\s*[':-]\s*|\s+){_PART}\s*\"?|\s*')?|\s*°)?\s*{_WORD}"
)
_SIGNS = str.maketrans({"º": "°", "˚": "°", "′": "'", "’": "'", "´": "'", "″": '"', "”": '"', "−": "-", ",": "."})


def _in_degrees(typed: tuple[str | None, ...], text: str) -> float:
    """From degrees, minutes and seconds, of which the later ones may be missing."""
    parts = [float(part) for part in typed if part]
    if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        raise ValueError(f"'{text}' is no angle: minutes and seconds are below 60, and only the last has decimals")
    return sum(part / 60**rank for rank, part in enumerate(parts))


@dataclass(frozen=True)
class Degrees(Typed):
    """An angle up to `most` either way, towards the two `hemispheres`, of which the second is negative."""

    most: float
    hemispheres: str

    def read(self, value: Any, units: Mapping[str, str]) -> float:
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError("must be an angle; to let a node move, give x and y as ranges, or an area")
        try:
            degrees = float(value)
        except ValueError:
            degrees = self._spelt(str(value))
        if not abs(degrees) <= self.most:
            hint = "; are longitude and latitude swapped?" if abs(degrees) <= 180 else "; metres belong in x and y"
            raise ValueError(f"must lie between -{self.most:g} and {self.most:g} degrees, not {value}{hint}")
        return degrees

    def _spelt(self, text: str) -> float:
        plain = text.translate(_SIGNS).replace("''", '"').strip().lower()
        plain = re.sub(r"(?<=\d)d\s*([\d.]+)m\s*([\d.]+)s", r"°\1'\2", plain)
        found = _ANGLE.fullmatch(plain)
        words = [re.sub(r"[.\s]", "", word) for word in (found[1], found[6]) if word] if found else []
        if not found or len(words) > 1 or not all(word in _LETTER_OF for word in words):
            raise ValueError(f"'{text}' is no angle; write it as 52.5083 or 52°30'30\"{self.hemispheres[0]}")
        size, has_minus = _in_degrees(found.group(3, 4, 5), text), found[2] == "-"
        if not words:
            return -size if has_minus else size
        hemisphere = _LETTER_OF[words[0]]
        if hemisphere not in self.hemispheres:
            raise ValueError(f"'{text}' must be {' or '.join(self.hemispheres)}; are longitude and latitude swapped?")
        if has_minus:
            raise ValueError(f"'{text}' has both a minus and a hemisphere; keep one")
        return -size if hemisphere == self.hemispheres[1] else size

    def write(self, value: Any, units: Mapping[str, str]) -> float:
        return value

    def json_schema(self) -> dict[str, Any]:
        return {"type": ["number", "string"], "unit": "°"}


LONGITUDE = Degrees(180, "EW")
LATITUDE = Degrees(90, "NS")
