"""Least-cost design of groundwater supply systems.

The names below, and the functions of `wellfield.closed_forms`, are the whole public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wellfield.checking import check
    from wellfield.commands import (
        cleaning,
        dispatch,
        fit,
        forecast,
        layout,
        optimize,
        reliability,
        schedule,
        simulate,
        stages,
        study,
        surge,
        validate,
    )
    from wellfield.comparing import compare
    from wellfield.extending import build_model, solve
    from wellfield.files import convert, example, save
    from wellfield.networks.case import Case
    from wellfield.networks.errors import InputError, NoSolutionError, WellfieldError
    from wellfield.networks.loading import from_frames, from_graph, load
    from wellfield.solvers import closed_forms
    from wellfield.solvers.results.result import Result, load_result

__version__ = "0.1.0"

__all__ = [
    "Case", "InputError", "NoSolutionError", "Result", "WellfieldError", "build_model", "check", "cleaning",
    "closed_forms", "compare", "convert", "dispatch", "example", "fit", "forecast", "from_frames", "from_graph", "layout", "load",
    "load_result", "optimize", "reliability", "save", "schedule", "simulate", "solve", "stages", "study", "surge",
    "validate",
]  # fmt: skip

# Imported on first use, so that `wellfield --help` loads no numeric library.
_HOMES = {
    "checking": "check",
    "commands": "cleaning dispatch fit forecast layout optimize reliability schedule simulate stages study surge validate",
    "comparing": "compare",
    "extending": "build_model solve",
    "files": "convert example save",
    "networks.case": "Case",
    "networks.errors": "InputError NoSolutionError WellfieldError",
    "networks.loading": "from_frames from_graph load",
    "solvers.results.result": "Result load_result",
}


def __getattr__(name: str) -> Any:
    if name == "closed_forms":
        return import_module("wellfield.solvers.closed_forms")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"wellfield.{home}"), name)
    raise AttributeError(f"module 'wellfield' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
