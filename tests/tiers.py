"""The two tiers of tests. `pytest` runs the quick one, `pytest -m slow` the other, and `.ci/run` both."""

import pytest

FULL_EFFORT = 1.0


def slow(*arguments, id=None):
    """One set of arguments for `parametrize`, which only the slow tier runs."""
    return pytest.param(*arguments, marks=pytest.mark.slow, id=id)


def seeds_in_tiers(quick, total):
    """Runs a test for each `seed` below `total`. The first `quick` of them are in the quick tier."""
    return pytest.mark.parametrize("seed", [*range(quick), *map(slow, range(quick, total))])


def efforts_in_tiers(quick):
    """Runs a test with this search `effort` in the quick tier, and with the default effort in the slow tier."""
    return pytest.mark.parametrize("effort", [quick, slow(FULL_EFFORT)])
