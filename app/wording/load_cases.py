"""The load cases of a result, which are the rows of its table `conditions`: their names, and which of them pass."""

import re

import pandas as pd

from wellfield.model.load_cases import emergency_supply, failed_wells
from wellfield.networks.conditions import NORMAL, REST, SURGE
from wellfield.solvers.results.result import Result
from wellfield.wording.phrases import percent

_NAMES = {NORMAL: "normal running", REST: "static pressure"}
_REPAIR = re.compile(r"(?P<pipe>.+): (?P<lines>\d+) out in (?P<section>.*sections?\b.*)")


def load_case_name(load_case: str, event: str | None = "power cut") -> str:
    """From its id. `event` is what causes the water hammer; without one, `surge` is a condition of the user's own."""
    if load_case == SURGE and event:
        return event
    if repair := _REPAIR.fullmatch(load_case):
        lines = "1 line" if repair["lines"] == "1" else f"{repair['lines']} lines"
        section = "" if repair["section"] == "section 1 of 1" else f" in {repair['section']}"
        return f"{lines} of {repair['pipe']} out{section}"
    return _NAMES.get(load_case, load_case)


def load_case_names(result: Result) -> dict[str, str]:
    """By their ids."""
    event = None
    if "max_head_m" in result.tables.get("nodes", ()):  # Only a water hammer analysis gives that column.
        event = result.values.get("event", "power cut").removeprefix("after a ").removeprefix("after ")
    return {name: load_case_name(name, event) for name in result.tables["conditions"].index}


def passes(conditions: pd.DataFrame) -> pd.Series:
    """For each load case. A result that an earlier release stored has only the column `borne`."""
    return conditions["passes" if "passes" in conditions else "borne"].astype(bool)


def has_more_than_normal_running(conditions: pd.DataFrame) -> bool:
    """Static pressure is always a row, but counts only where some limit applies to it."""
    return bool(conditions["least_margin"].iloc[1:].notna().any())


def checks_in_words(conditions: pd.DataFrame) -> str:
    """As in 'Passes all 13 checks'."""
    failed, count = int((~passes(conditions)).sum()), len(conditions)
    if failed:
        return f"FAILS {failed} of {count} checks"
    return "Passes both checks" if count == 2 else f"Passes all {count} checks"


def wells_out_in_words(count: int) -> str:
    return "With any well out" if count == 1 else f"With any {count} wells out"


def supply_with_wells_out(result: Result) -> tuple[str, str] | None:
    """The two halves of a sentence, if the design was checked with wells out and passes each such load case."""
    operation = result._context.get("operation")
    case = operation.system.case if operation else result.design
    if not case or not failed_wells(case):
        return None
    outcomes = passes(result.tables["conditions"])
    with_wells_out = [name for name in outcomes.index if name.endswith(" out") and name not in case.conditions]
    if not with_wells_out or not outcomes[with_wells_out].all():
        return None
    share = emergency_supply(case)
    supplied = "the whole demand" if share == 1 else f"at least {percent(share)} of the demand"
    return wells_out_in_words(failed_wells(case)), f"{supplied} is met"
