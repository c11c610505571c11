"""The names of the limits, and of the places where they apply."""

from wellfield.model.limits import AT_LEAST, LIMITS

# For those that are not simply the minimum or maximum of their quantity. Each reads well after 'the'.
_NAMES = {
    "crest": "minimum pressure at high points",
    "rating": "pressure rating",
    "riser_rating": "riser's pressure rating",
    "surge.min_pressure": "minimum transient pressure",
    "surge.allowance": "maximum transient pressure",
    "riser_surge": "riser's maximum transient pressure",
    "riser.max_velocity": "maximum velocity in the riser",
    "riser.length": "length of the riser",
    "screen_depth": "depth to the screen",
    "total_depth": "depth of the well",
    "casing": "bore of the casing",
    "pump_window": "pump's operating range",
    "end_level": "level required at the end of the day",
    "volume": "storage volume",
    "max_gradient": "maximum head loss gradient",
    "dry": "yield at which the aquifer runs dry",
    "boundary": "distance from the aquifer's boundary",
    "inflow": "required inflow",
    "demand": "required supply",
    "balance": "balance of inflow and outflow",
    "flow": "set flow",
    "emergency_supply": "emergency supply",
    "supply_share": "emergency supply",
    "pump": "head available from the pump",
    "rated_head": "pump's rated head",
    "min_spacing": "minimum spacing",
    "area": "edge of the permitted area",
}


def limit_in_words(key: str) -> str:
    """As in 'maximum drawdown'. A stored result may name a limit that this release does not know."""
    if key in _NAMES:
        return _NAMES[key]
    if key in LIMITS:
        limit = LIMITS[key]
        return f"{'minimum' if limit.sense == AT_LEAST else 'maximum'} {limit.quantity}"
    return key.replace("_", " ").replace(".", " ")


def place_in_words(where: str) -> str:
    """From a result's column `where`."""
    return where.replace("at rest", "under static pressure")
