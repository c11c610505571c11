"""A table of prices by time of day, as the prices of equal periods."""

import math
import re

from wellfield.networks.errors import InputError
from wellfield.networks.parsing import Row
from wellfield.networks.schema.fields import Quantity
from wellfield.networks.schema.settings import Units
from wellfield.networks.tables.columns import TableKind

TARIFF_TABLE = TableKind("tariff", {"period": None, "hour": None, "until": None, "tariff": Quantity()}, ("tariff",))
_MINUTES = 24 * 60
_TIME = re.compile(r"(\d{1,2})(?::(\d\d)(?::00)?|[.,]0+)?\s*(?:h|([ap])\.?m\.?)?(?:\s*[-–].*)?", re.IGNORECASE)


def _minute(row: Row) -> int:
    found = _TIME.fullmatch(str(row.get("hour", "")).strip())
    if not found or int(found[1]) > 24 or int(found[2] or 0) > 59:
        raise InputError(f"{row.origin}: hour: must be the time at which the price starts, such as 6 or 06:30")
    hour, half_of_day = int(found[1]), (found[3] or "").lower()
    if half_of_day == "a":
        hour = hour % 12
    elif half_of_day == "p":
        hour = hour % 12 + 12
    return 60 * hour + int(found[2] or 0)


def _price(row: Row) -> float:
    if "tariff" not in row:
        raise InputError(f"{row.origin}: price: is missing")
    try:
        return float(Quantity().read(row["tariff"], Units().by_kind()))
    except ValueError as error:
        raise InputError(f"{row.origin}: price: {error}; write the currency in the header") from None


def prices_in(rows: list[Row]) -> list[float]:
    """Each price holds from its row's `hour` until the next, round the clock. Without hours, the rows are equal periods."""
    if not rows:
        raise InputError("economics.tariff: its table holds no prices")
    prices = [_price(row) for row in rows]
    if not any("hour" in row for row in rows):
        return prices
    minutes = list(map(_minute, rows))
    if minutes == list(range(60, _MINUTES + 1, 60)):  # Hours numbered from 1 to 24.
        return prices
    since: dict[int, float] = {}
    for minute, price, row in zip(minutes, prices, rows):
        if minute % _MINUTES in since:
            raise InputError(f"{row.origin}: hour: is given twice; a tariff is that of one day")
        since[minute % _MINUTES] = price
    step = math.gcd(_MINUTES, 60, *since)
    return [
        since[max((start for start in since if start <= at), default=max(since))] for at in range(0, _MINUTES, step)
    ]
