"""Warnings of the load cases that pass only if someone resets a valve, a speed or a rate."""

from collections.abc import Iterator
from itertools import groupby

from wellfield.model.system import System
from wellfield.networks.case import kind_of
from wellfield.networks.errors import listing
from wellfield.solvers.operation.evaluation import Evaluation
from wellfield.solvers.operation.resets import inlets_throttled_in_repairs, needed_resets
from wellfield.solvers.simulation.settings import Control

_MOST_NAMED = 5
_IN_WORDS = {
    "flow": "the rate of",
    "speed": "the speed of",
    "loss": "the valve at",
    "throttle": "the inlet valve on",
}


def _controls_in_words(system: System, controls: list[Control]) -> str:
    """As in 'the rate of well A, B and the inlet valve on pipe P'."""
    parts = []
    for kind, words in _IN_WORDS.items():
        links = sorted({control.link for control in controls if control.kind == kind})
        for noun, alike in groupby((system.links[k] for k in links), key=kind_of):
            parts.append(f"{words} {noun} {listing((link.id for link in alike), _MOST_NAMED)}")
    return " and ".join(parts)


def manual_resets(evaluation: Evaluation) -> Iterator[str]:
    """One warning for all the contingencies, and one for all the repairs."""
    normal, system = evaluation.operation, evaluation.operation.system
    passed = [result for result in evaluation.steady if not result.violations]
    resets = needed_resets(normal, passed)
    if resets:
        names = listing((f"'{load_case.id}'" for load_case in resets), _MOST_NAMED)
        if len(resets) == 1:
            subject = f"load case {names} passes only if someone changes settings when it begins"
        else:
            subject = f"load cases {names} pass only if someone changes settings when they begin"
        controls = _controls_in_words(system, [control for own in resets.values() for control in own])
        yield f"{subject}. The table of settings shows how to reset {controls}"
    inlets = inlets_throttled_in_repairs(normal, [result.load_case for result in passed if result.load_case.repair])
    if inlets:
        mains = listing((system.links[k].id for k in inlets), _MOST_NAMED)
        valves = listing((system.links[k].id for k in sorted(set().union(*inlets.values()))), _MOST_NAMED)
        yield (
            f"while a line of pipe {mains} is under repair, someone must throttle the inlet valve on pipe {valves} "
            "further, to keep up the pressure before it"
        )
