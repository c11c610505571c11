"""The lazy checks that a case needs."""

from wellfield.networks.case import Case
from wellfield.solvers.design.checks.check import LazyCheck
from wellfield.solvers.design.checks.steady import OtherLoadCases, PressureAlongPipes, PumpDepths
from wellfield.solvers.design.checks.water_hammer import WaterHammerCheck


def lazy_checks(case: Case) -> list[LazyCheck]:
    """In the order in which they are asked."""
    checks: list[LazyCheck] = [OtherLoadCases(), PumpDepths(), PressureAlongPipes()]
    if case.surge:
        checks.append(WaterHammerCheck())
    return checks
