"""Warnings for a case in feet whose bare numbers are not all in the units that its author would expect."""

from collections.abc import Iterator
from typing import Any

from wellfield.networks.files.documents import holders
from wellfield.networks.schema.settings import Units
from wellfield.networks.units import FOOT, split_quantity, unit_size


def _has_bare(document: dict[str, Any], *paths: str) -> bool:
    """Whether a number other than zero stands without a unit at one of the paths."""
    for path in paths:
        *outer, key = path.split(".")
        for holder in holders(document, outer):
            try:
                number, unit = split_quantity(str(holder[key])) if key in holder else (0.0, None)
            except ValueError:
                continue
            if number and not unit:
                return True
    return False


def unit_cautions(document: dict[str, Any], units: Units) -> Iterator[str]:
    heads_in_feet = unit_size(units.head, "head") == FOOT
    in_feet = heads_in_feet or unit_size(units.length, "length") == FOOT
    if in_feet and units.specific_capacity is None and _has_bare(document, "wells.*.specific_capacity"):
        yield (
            f"units: the case is in feet, but specific_capacity is read in {units.flow} per metre; "
            f"set units.specific_capacity to {units.flow}/ft or {units.flow}/m, or write 'units: US'"
        )
    prices = "materials.*.sizes.*.cost", "pipes.*.unit_cost", "wells.*.riser.unit_cost"
    has_law = _has_bare(document, "materials.*.cost.b")
    if in_feet and units.unit_cost is None and (has_law or _has_bare(document, *prices)):
        yield (
            "units: the case is in feet, but the cost of pipe is read per metre; "
            "set units.unit_cost to 'per ft' or 'per m', or write 'units: US'"
        )
    if has_law and unit_size(units.unit_cost or "per m", "unit_cost") != 1:
        yield f"units: sizes are priced {units.unit_cost}, but a cost law gives the cost per metre, with d in metres"
    if str(document.get("units")).strip().upper() != "US":
        return
    limits = [f"{place}.{end}_pressure" for place in ("limits", "wells.*", "junctions.*") for end in ("min", "max")]
    ratings = "pipes.*.max_pressure", "materials.*.sizes.*.max_pressure"
    unexpected = {
        "a bare pressure is a head in ft; for psi write '40 psi'": [*limits, "valves.*.pressure", *ratings],
        "a bare transmissivity is in ft2/d; for gallons write '9000 gpd/ft'": ["aquifer.transmissivity"],
        "a bare Darcy-Weisbach roughness is in mm": ["materials.*.headloss.roughness"],
        "volume_cost is per m3": ["reservoirs.*.volume_cost"],
        "height_cost is per metre": ["reservoirs.*.height_cost"],
        "a bare reserve or volume is in m3; for gallons write '50000 gal'": [
            "reservoirs.*.reserve",
            "reservoirs.*.volume",
        ],
    }
    yield from (f"units: US: {words}" for words, paths in unexpected.items() if _has_bare(document, *paths))
