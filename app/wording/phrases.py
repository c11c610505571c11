"""Small pieces of sentences."""

from typing import Any

import pandas as pd

from wellfield.networks.display import Display


def counted(count: int, noun: str) -> str:
    """As in '1 well' and '1,200 wells'."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def percent(share: float, decimals: int = 0) -> str:
    return f"{100 * share:.{decimals}f} %"


def money(amount: float, currency: str, decimals: int = 0) -> str:
    """A case need not name its currency."""
    return f"{amount:,.{decimals}f} {currency}".strip()


def capitalised(words: str) -> str:
    """Unlike `str.capitalize`, it leaves the ids in the words as they are."""
    return words[:1].upper() + words[1:]


def cost_part_in_words(key: str) -> str:
    """Of a result's `annual_cost`."""
    return {"volume": "storage", "sites": "reservoir sites"}.get(key, key.replace("_", " "))


def size_in_words(row: Any, display: Display) -> str:
    """Of a row of the pipes or the bill: the size that one orders, or else the bore and material."""
    if isinstance(row["size"], str) and row["size"]:
        return row["size"]
    if pd.isna(row["diameter_mm"]):
        return "no size"
    material = f" {row['material']}" if isinstance(row["material"], str) and row["material"] else ""
    return f"Ø{display.brief('diameter', row['diameter_mm'] / 1000, 4)}{material}"
