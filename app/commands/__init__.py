"""The function behind each command. A case is a path, a dict with the keys of a case file, or a `Case`.

Each imports its own solvers, so that a simulation does not wait for Pyomo to load.
"""

from wellfield.commands.analysing import reliability, simulate, surge, validate
from wellfield.commands.designing import layout, optimize, stages
from wellfield.commands.running import cleaning, dispatch, forecast, schedule
from wellfield.commands.studying import fit, study

__all__ = [
    "cleaning",
    "dispatch",
    "fit",
    "forecast",
    "layout",
    "optimize",
    "reliability",
    "schedule",
    "simulate",
    "stages",
    "study",
    "surge",
    "validate",
]
