"""The names of the limits."""

# Each reads well after 'the'.
_NAMES = {
    "min_pressure": "minimum pressure",
    "max_pressure": "maximum pressure",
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
    "min_level": "minimum level",
    "max_level": "maximum level",
    "end_level": "level required at the end of the day",
    "volume": "storage volume",
    "min_velocity": "minimum velocity",
    "max_velocity": "maximum velocity",
    "max_gradient": "maximum head loss gradient",
    "max_drawdown": "maximum drawdown",
    "min_drawdown": "minimum drawdown",
    "dry": "yield at which the aquifer runs dry",
    "boundary": "distance from the aquifer's boundary",
    "inflow": "required inflow",
    "demand": "required supply",
    "balance": "daily balance of inflow and outflow",
    "flow": "set flow",
    "emergency_supply": "emergency supply",
    "pump": "head available from the pump",
    "rated_head": "pump's rated head",
    "min_spacing": "minimum spacing",
    "area": "edge of the permitted area",
}


def limit_in_words(key: str) -> str:
    """A limit that has no name here is spelt out from its key."""
    return _NAMES.get(key) or key.replace("_", " ").replace(".", " ")
