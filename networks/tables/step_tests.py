"""A table of step tests, as the `drawdown_curve` of each well that it names."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any

from wellfield.networks.errors import InputError, listing, suggest
from wellfield.networks.parsing import UNREAD, parse_rows
from wellfield.networks.schema.fields import Id, Quantity, Record
from wellfield.networks.tables.columns import kind_of_table
from wellfield.networks.tables.rows import InputTable


class Step(Record):
    """A row of the table under `step_tests`. A well's steps may come in any order."""

    well: Id
    """The well. Blank: that of the row above."""
    flow: Annotated[float, Quantity("flow", least=0)]
    """The rate of this step."""
    drawdown: Annotated[float, Quantity("head", least=0)]
    """The fall from the static water level at its end."""


STEP_TABLE = kind_of_table("tests", Step, carried="well")
_OTHER_LAWS = ("specific_capacity", "drawdown_curve", "well_loss")


def _faults_of(steps: list[Step], well: Mapping[str, Any]) -> Iterator[str]:
    """The steps are in order of flow."""
    if given := [key for key in _OTHER_LAWS if well.get(key) is not None]:
        yield f"its steps give its drawdown, and so does its {listing(given)}; drop one or the other"
    if len(steps) < 2:
        yield "has no step with any flow"
    if any(high.flow == low.flow or high.drawdown <= low.drawdown for low, high in pairwise(steps)):
        yield "its drawdown must rise with each step's flow. For tests of several dates, use 'wellfield fit'"


def add_step_tests(document: dict[str, Any], units: Mapping[str, str]) -> None:
    """Replace the document's table of `step_tests` by curves on its wells."""
    table, listed = document.pop("step_tests", None), document.get("wells", [])
    if table is None or table is UNREAD or not isinstance(listed, list):
        return  # What could not be read has been reported, or will be.
    if not isinstance(table, InputTable):
        raise InputError("step_tests: must name a table file; to type a well's steps, give its drawdown_curve")
    wells = {str(well.get("id")): well for well in listed if isinstance(well, dict)}
    by_well, faults = defaultdict(list), list[str]()
    for step in parse_rows(Step, table.rows, units):
        by_well[step.well].append(step)
    for name, steps in by_well.items():
        if name not in wells:
            faults.append(f"{table.name}: there is no well '{name}'{suggest(name, wells)}")
            continue
        origin = Step.model_construct(well=name, flow=0.0, drawdown=0.0)
        steps = sorted({origin, *steps}, key=lambda step: step.flow)
        faults += [f"{table.name}: well {name}: {fault}" for fault in _faults_of(steps, wells[name])]
        wells[name]["drawdown_curve"] = [[f"{step.flow!r} m3/s", f"{step.drawdown!r} m"] for step in steps]
    if faults:
        raise InputError(faults)
    untested = [
        name
        for name, well in wells.items()
        if not any(map(well.get, ("specific_capacity", "drawdown_curve", "radius")))
    ]
    if untested:
        raise InputError(f"{table.name}: has no steps for well {listing(untested)}; add them, or a specific_capacity")
