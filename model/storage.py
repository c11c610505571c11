"""The mass balance of a tank, for numbers, arrays and Pyomo expressions alike."""

from wellfield.model.algebra import Value


def level_after(level: Value, net_inflow: Value, seconds: Value, surface: Value) -> Value:
    """next level = level + net inflow · time / surface, for a tank that neither overflows nor runs dry."""
    return level + net_inflow * seconds / surface
