"""Check the cases of tests/drawn for a range of seeds, and count what is found.

python benchmarks/every_key.py 0 1000              # The costly checks take turns.
python benchmarks/every_key.py 0 100 --checks units order
python benchmarks/every_key.py 417 --reduce        # Prints the case with only the features that make it fail.
"""

import argparse
import math
import statistics
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import yaml

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from drawn.cases import BRIEF, Trial, drawn
from drawn.properties import ALWAYS, COSTLY, Checks, Finding, checks_for


def findings_of(trial: Trial, names: Iterable[str]) -> tuple[str, dict[str, list[Finding]]]:
    """The status, and the findings of each check that applies. A traceback is a finding, and the last."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        checks = Checks(trial, Path(folder))
        for name in names:
            try:
                if (findings := getattr(checks, name)()) is not None:
                    found[name] = list(findings)
            except Exception as error:
                last = traceback.extract_tb(error.__traceback__)[-1]
                found[name] = [Finding(f"{error!r:.300} at {Path(last.filename).name}:{last.lineno}")]
                return "traceback", found
        return checks.answer.status, found


def reduce(seed: int, names: Sequence[str]) -> None:
    """Leave out features, many at a time at first, for as long as the last check still finds something."""
    without: set[str] = set()
    for size in (8, 3, 1):
        features = sorted(drawn(seed, without).dice.features)
        for fewer in (without.union(features[at : at + size]) for at in range(0, len(features), size)):
            trial, before = drawn(seed, fewer), drawn(seed, without)
            is_same = (trial.document, trial.flags) == (before.document, before.flags)
            if is_same or findings_of(trial, names)[1].get(names[-1]):
                without |= fewer
    trial = drawn(seed, without)
    print(f"# {trial.command} {trial.flags}: {findings_of(trial, names)}")
    print(yaml.safe_dump(trial.document, default_flow_style=None, sort_keys=False, width=200))


def count(trials: Iterable[Trial], names: Sequence[str] | None) -> int:
    """Returns the number of faults."""
    statuses, checked, faults = Counter[str](), Counter[str](), Counter[str]()
    misses, seconds = defaultdict[str, list[float]](list), []
    for trial in trials:
        seed, start = trial.dice.seed, time.process_time()
        status, found = findings_of(trial, names or checks_for(seed))
        seconds.append(time.process_time() - start)
        statuses[status] += 1
        checked.update(found.keys())
        for name, findings in found.items():
            faults[name] += any(finding.miss is None for finding in findings)
            misses[name] += [finding.miss for finding in findings if finding.miss]
            for words, miss in findings:
                print(f"seed {seed}, {name}, {f'a miss of {miss:.3%}' if miss else 'FAULT'}: {words}", flush=True)
    print(f"\n{dict(statuses)}; median {statistics.median(seconds):.1f} s a seed, at most {max(seconds):.0f} s")
    print(f"{'check':10} {'cases':>6} {'faults':>7} {'misses':>7} {'over 1 %':>9} {'no design':>10} {'worst':>7}")
    for name in (name for name in (*ALWAYS, *COSTLY) if name in checked):
        sized = [miss for miss in misses[name] if miss < math.inf]
        large, unfound = sum(miss > 0.01 for miss in sized), len(misses[name]) - len(sized)
        print(
            f"{name:10} {checked[name]:6} {faults[name]:7} {len(sized):7} {large:9} {unfound:10} {max(sized, default=0):7.2%}"
        )
    return faults.total()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("first", type=int)
    parser.add_argument("stop", type=int, nargs="?", help="the seed after the last")
    parser.add_argument("--checks", nargs="+", choices=(*ALWAYS, *COSTLY))
    parser.add_argument("--reduce", action="store_true", help="for the last of the checks")
    parser.add_argument("--effort", type=float, default=BRIEF)
    parser.add_argument("--time-limit", type=float, help="for the cases that need a search; one cut short is no miss")
    given = parser.parse_args()
    warnings.simplefilter("error", RuntimeWarning)
    if given.reduce:
        reduce(given.first, given.checks or checks_for(given.first))
    else:
        seeds = range(given.first, given.stop or given.first + 1)
        sys.exit(bool(count((drawn(seed, (), given.effort, given.time_limit) for seed in seeds), given.checks)))


if __name__ == "__main__":
    main()
