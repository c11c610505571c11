"""Limits on the size of input, far above real use, so that a runaway file is refused at once."""

FILE_BYTES = 200_000_000
NESTING = 30
ALIASED_VALUES = 1_000_000
ELEMENTS = 1_000_000
SCENARIOS = 1_000_000
TERRAIN_CELLS = 25_000_000
WELL_FAILURES = 5_000
WELL_PAIRS = 5_000_000
IMAGE_WELLS = 400
PERIODS = 100_000
