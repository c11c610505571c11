"""A run of some days, as people get it: its EPANET file, its headlines, and what the report says of it."""

from collections.abc import Iterator
from dataclasses import replace

from wellfield.model.day import day_and_clock
from wellfield.networks.display import Display
from wellfield.networks.errors import WellfieldError
from wellfield.solvers.results.epanet_days import difference_over_days, export_days
from wellfield.solvers.results.result import Result
from wellfield.solvers.simulation.days import OperationOverDays
from wellfield.solvers.simulation.switching import FLOAT_VALVE_BAND
from wellfield.wording.phrases import counted, percent

# The largest differences from EPANET that pass without a warning. The first is twice a float valve's band.
_CONFIRMED_LEVEL, _CONFIRMED_ENERGY = 0.2, 0.02


def difference_in_words(result: Result, display: Display) -> str:
    """Empty unless EPANET has run the result's days."""
    if not (difference := result.values.get("operation_difference")):
        return ""
    extremes, levels = (display.text("head", difference[key], 2) for key in ("extreme_level_m", "level_m"))
    return (
        f"{percent(abs(difference['energy_share']), 1)} in energy, {extremes} in the lowest and highest levels, "
        f"and at most {levels} in the level at any one time"
    )


def with_epanet_run(result: Result, operation: OperationOverDays) -> tuple[Result, str]:
    """The result with its measured difference from EPANET, and the text of operation.inp."""
    export, warnings, difference = export_days(operation), [], None
    try:
        difference = difference_over_days(operation, export)
    except WellfieldError as error:
        warnings.append(f"operation.inp could not be checked: {error}")
    result = replace(result, values=result.values | {"operation_difference": difference})
    if difference and (
        difference["extreme_level_m"] > _CONFIRMED_LEVEL or abs(difference["energy_share"]) > _CONFIRMED_ENERGY
    ):
        case = operation.system.case
        words = f"EPANET does not confirm operation.inp: it differs by {difference_in_words(result, Display.of(case.units))}"
        if case.aquifer:
            words += ". EPANET has the wells' interference only as a mean"
        warnings.append(words)
    return replace(result, warnings=list(dict.fromkeys(warnings + result.warnings))), export.text


def headlines_of_days(result: Result) -> Iterator[tuple[str, str]]:
    if "peak_hour" in result.values:
        days, peak = counted(round(result.hours / 24), "day"), day_and_clock(result.peak_hour)
        yield "Simulated", f"{days}, with the peak {peak}"


def assumptions_of_days(display: Display) -> Iterator[str]:
    yield (
        "The days begin at midnight, with each tank at its level, and each switched pump on unless that level is at or "
        "above its stop. Every switch acts at its exact time, and the limits are checked just before and after. "
        "Totals are means over the days, and tables of flows and heads show the peak."
    )
    yield (
        f"A full tank's inlets shut until its level has fallen by {display.brief('head', FLOAT_VALVE_BAND, 2)}. "
        "A pump whose water has nowhere to go uses no energy."
    )
