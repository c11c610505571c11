"""Check the cases of tests/drawn for a range of seeds, and count what is found.

python benchmarks/every_key.py 0 1000              # The costly checks take turns.
python benchmarks/every_key.py 0 100 --checks units order
python benchmarks/every_key.py 417 --reduce        # Prints the case with only the features that make it fail.
python benchmarks/every_key.py --record            # Writes the costs and misses that the tests compare with.
"""

import argparse
import math
import statistics
import sys
import time
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import yaml

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from drawn.cases import BRIEF, Trial, drawn
from drawn.misses import RECORDED_SEEDS, Outcome, outcome_of, write_record
from drawn.properties import ALWAYS, COSTLY, checks_for


def reduce(seed: int, names: Sequence[str]) -> None:
    """Leave out features, many at a time at first, for as long as the last check still finds something."""
    without: set[str] = set()
    for size in (8, 3, 1):
        features = sorted(drawn(seed, without).dice.features)
        for fewer in (without.union(features[at : at + size]) for at in range(0, len(features), size)):
            trial, before = drawn(seed, fewer), drawn(seed, without)
            is_same = (trial.document, trial.flags) == (before.document, before.flags)
            if is_same or outcome_of(trial, names).findings.get(names[-1]):
                without |= fewer
    trial = drawn(seed, without)
    print(f"# {trial.command} {trial.flags}: {outcome_of(trial, names)}")
    print(yaml.safe_dump(trial.document, default_flow_style=None, sort_keys=False, width=200))


def run_checks(trials: Iterable[Trial], names: Sequence[str] | None) -> list[Outcome]:
    """Prints each fault and miss as it is found, and then the time taken."""
    outcomes, seconds = [], []
    for trial in trials:
        start = time.process_time()
        outcome = outcome_of(trial, names or checks_for(trial.dice.seed))
        seconds.append(time.process_time() - start)
        outcomes.append(outcome)
        for words in outcome.faults():
            print(f"FAULT: {words}", flush=True)
        for words in outcome.misses().values():
            print(f"miss: {words}", flush=True)
    print(f"\nCPU time: median {statistics.median(seconds):.1f} s a seed, at most {max(seconds):.0f} s")
    return outcomes


def print_counts(outcomes: Sequence[Outcome]) -> None:
    print(dict(Counter(outcome.status for outcome in outcomes)))
    print(f"{'check':10} {'cases':>6} {'faults':>7} {'misses':>7} {'over 1 %':>9} {'no design':>10} {'worst':>7}")
    for name in (*ALWAYS, *COSTLY):
        by_case = [outcome.findings[name] for outcome in outcomes if name in outcome.findings]
        if not by_case:
            continue
        faults = sum(any(finding.miss is None for finding in findings) for findings in by_case)
        misses = [finding.miss for findings in by_case for finding in findings if finding.miss is not None]
        finite = [miss for miss in misses if miss < math.inf]
        large, no_design, worst = sum(miss > 0.01 for miss in finite), len(misses) - len(finite), max(finite, default=0)
        print(f"{name:10} {len(by_case):6} {faults:7} {len(misses):7} {large:9} {no_design:10} {worst:7.2%}")
    count = sum(len(outcome.misses()) for outcome in outcomes)
    print(f"{count} misses in {len(outcomes)} cases: {count / len(outcomes):.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("first", type=int, nargs="?")
    parser.add_argument("stop", type=int, nargs="?", help="the seed after the last")
    parser.add_argument("--checks", nargs="+", choices=(*ALWAYS, *COSTLY))
    parser.add_argument("--reduce", action="store_true", help="for the last of the checks")
    parser.add_argument("--record", action="store_true", help="takes no other argument")
    parser.add_argument("--effort", type=float, default=BRIEF)
    parser.add_argument("--time-limit", type=float, help="for the cases that need a search; one cut short is no miss")
    given = parser.parse_args()
    if given.record and len(sys.argv) > 2:
        parser.error("--record runs the tests' own seeds and checks, and takes no other argument")
    if not given.record and given.first is None:
        parser.error("give a seed, or --record")
    warnings.simplefilter("error", RuntimeWarning)
    if given.reduce:
        reduce(given.first, given.checks or checks_for(given.first))
        return
    seeds = RECORDED_SEEDS if given.record else range(given.first, given.stop or given.first + 1)
    outcomes = run_checks((drawn(seed, (), given.effort, given.time_limit) for seed in seeds), given.checks)
    print_counts(outcomes)
    if any(outcome.new_faults() for outcome in outcomes):
        sys.exit(1)
    if given.record:
        write_record(outcomes)


if __name__ == "__main__":
    main()
