"""Whole jobs whose annual costs are pinned: the three shipped examples, and the made-up cases in this folder.

Each cost is what the search reaches with the default options. Lower it when the search finds a cheaper design.
`tests/app/test_jobs.py` holds the search to these costs, and `benchmarks/run.py pinned` times the jobs.
"""

import shutil
from pathlib import Path
from typing import NamedTuple

import wellfield

ALLOWED_RISE = 0.001  # The share by which a design may be more expensive than its pinned cost.
SHIPPED = ("village", "us-utility", "valley")


class PinnedJob(NamedTuple):
    name: str
    command: str
    annual_cost: float

    def copy_to(self, folder: Path) -> Path:
        """Writes the case, and any tables that it names, into `folder`, and returns the case's file."""
        if self.name in SHIPPED:
            wellfield.example(self.name, folder)
        else:
            shutil.copy(Path(__file__).with_name(f"{self.name}.yaml"), folder)
        return folder / f"{self.name}.yaml"


PINNED_JOBS = (
    PinnedJob("valley", "layout", 929_927.87),
    PinnedJob("village", "layout", 18_603.91),
    PinnedJob("us-utility", "optimize", 168_124.70),
    PinnedJob("ridge-1", "optimize", 124_371.81),
    PinnedJob("hamlet-1", "layout", 11_849.56),
    PinnedJob("extension-1", "optimize", 70_205.96),
    PinnedJob("hamlet-3", "layout", 8_778.08),
    PinnedJob("field-1", "layout", 202_086.50),
    PinnedJob("tower-site", "layout", 7_992.55),
    PinnedJob("absurd-shadow-price", "layout", 2_345.60),
)
