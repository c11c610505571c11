"""Shipped lists of pipe sizes. They hold bores only: prices are the user's."""

from typing import Any

from wellfield.networks.errors import suggest

_PE100_SDR17 = {
    63: 55.4, 75: 66.0, 90: 79.2, 110: 96.8, 125: 110.2, 140: 123.4, 160: 141.0, 180: 158.6, 200: 176.2,
    225: 198.2, 250: 220.4, 280: 246.8, 315: 277.6, 355: 312.8, 400: 352.6, 450: 396.6, 500: 440.6,
}  # fmt: skip
_SCHEDULE_40 = {2: 52.48, 3: 77.92, 4: 102.26, 5: 128.2, 6: 154.08, 8: 202.74, 10: 254.46, 12: 303.18}

CATALOGUES = {
    "PE100-SDR17": [{"name": f"PE100 SDR17 {outer}", "diameter": f"{bore} mm"} for outer, bore in _PE100_SDR17.items()],
    "steel-schedule-40": [
        {"name": f"Sch 40 {inch} in", "diameter": f"{bore} mm"} for inch, bore in _SCHEDULE_40.items()
    ],
}


def shipped_sizes(value: Any) -> Any:
    """The list of sizes that a name stands for. Anything else is passed on."""
    if not isinstance(value, str):
        return value
    if value not in CATALOGUES:
        raise ValueError(f"'{value}' is no table file and none of {', '.join(CATALOGUES)}{suggest(value, CATALOGUES)}")
    return CATALOGUES[value]
