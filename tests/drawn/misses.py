"""Runs the checks on a drawn case, and compares its cost with the recorded one.

`record.json` holds, for each of `RECORDED_SEEDS`, the annual cost of its design (null where none was found) and the
checks in which the search missed. `benchmarks/every_key.py --record` writes it again: do that when a draw has changed,
or the search has improved.
"""

import json
import math
import tempfile
import traceback
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from pinned import ALLOWED_RISE

from drawn.cases import drawn
from drawn.properties import Checks, Finding, checks_for

RECORDED_SEEDS = range(100)
RECORD_FILE = Path(__file__).with_name("record.json")
AGAINST_RECORD = "record"  # The name under which the comparison is listed beside the checks.

# Faults of the product that are still open: the seed, and words of its finding. Delete an entry with its fault.
KNOWN_FAULTS = {
    # A reservoir moves along its route until the main is shorter than its given split, and the design cannot be saved.
    65: "split.length",
}


@dataclass(frozen=True)
class Outcome:
    """`findings` has a list for each check that applies. `cost` is infinite where there is no design."""

    seed: int
    status: str
    cost: float
    findings: dict[str, list[Finding]]

    def faults(self):
        return [
            f"seed {self.seed}, {check}: {finding.words}"
            for check, findings in self.findings.items()
            for finding in findings
            if finding.miss is None
        ]

    def new_faults(self):
        known = KNOWN_FAULTS.get(self.seed)
        return [words for words in self.faults() if known is None or known not in words]

    def misses(self):
        """The worst miss of each check that has one, in words."""
        described = {}
        for check, findings in self.findings.items():
            missed = [finding for finding in findings if finding.miss is not None]
            if missed:
                worst = max(missed, key=lambda finding: finding.miss)
                size = "no design found" if worst.miss == math.inf else f"{worst.miss:.3%} too expensive"
                described[check] = f"seed {self.seed}, {check}, {size}: {worst.words}"
        return described


def outcome_of(trial, check_names):
    """A traceback is a fault, and ends the checks."""
    seed, found = trial.dice.seed, {}
    with tempfile.TemporaryDirectory() as folder:
        checks = Checks(trial, Path(folder))
        for name in check_names:
            try:
                findings = getattr(checks, name)()
                if findings is not None:
                    found[name] = list(findings)
            except Exception:
                found[name] = [Finding(traceback.format_exc(limit=-3))]
                return Outcome(seed, "traceback", math.inf, found)
        return Outcome(seed, checks.answer.status, checks.answer.cost, found)


@cache
def _record():
    return {entry["seed"]: entry for entry in json.loads(RECORD_FILE.read_text(encoding="utf-8"))}


def recorded_misses(seed):
    """The names of the checks in which the search is known to miss."""
    return _record()[seed]["misses"]


def outcome_against_record(seed):
    """Of the seed's usual checks. A design that is more expensive than the recorded one, or none, is a miss too."""
    outcome = outcome_of(drawn(seed), checks_for(seed))
    recorded_cost = _record()[seed]["cost"]
    if recorded_cost is not None:
        rise = (outcome.cost - recorded_cost) / abs(recorded_cost)
        words = f"{outcome.status} {outcome.cost:.2f} against the recorded {recorded_cost:.2f}"
        outcome.findings[AGAINST_RECORD] = [Finding(words, rise)] if rise > ALLOWED_RISE else []
    return outcome


def write_record(outcomes):
    lines = []
    for outcome in outcomes:
        cost = round(outcome.cost, 2) if math.isfinite(outcome.cost) else None
        lines.append(json.dumps({"seed": outcome.seed, "cost": cost, "misses": list(outcome.misses())}))
    RECORD_FILE.write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")
