"""The two ways in which a job can fail, and helpers for wording them."""

from collections.abc import Iterable
from difflib import get_close_matches

_FAULTS_SHOWN = 50


class WellfieldError(Exception):
    """Base of every error that wellfield raises on purpose."""


class InputError(WellfieldError):
    """The input is wrong. `faults` lists everything found, one sentence each."""

    def __init__(self, faults: str | Iterable[str], source: object = None) -> None:
        self.faults = [faults] if isinstance(faults, str) else list(dict.fromkeys(faults))
        self.source = source
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        place = f"{self.source}: " if self.source else ""
        if len(self.faults) == 1:
            return place + self.faults[0]
        lines = [f"{place}{len(self.faults)} faults", *(f"  - {fault}" for fault in self.faults[:_FAULTS_SHOWN])]
        if len(self.faults) > _FAULTS_SHOWN:
            lines.append(f"  … and {len(self.faults) - _FAULTS_SHOWN} more")
        return "\n".join(lines)


class NoSolutionError(WellfieldError):
    """No feasible design was found, or the equations did not converge."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message that offers the closest known word, if one is close."""
    by_lower = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), by_lower, n=1, cutoff=0.6) if len(by_lower) < 5000 else []
    return f"; did you mean '{by_lower[close[0]]}'?" if close else ""


def quoted(value: object) -> str:
    """A wrong value as a message names it: as it would be typed in a file, or else by its kind."""
    if isinstance(value, str):
        return f"'{value}'"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, dict):
        return "a set of keys and values"
    return "a blank" if value is None else str(value)


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names joined by commas, cut short where they are many."""
    words = [str(name) for name in names]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")
