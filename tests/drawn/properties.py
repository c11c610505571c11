"""What must hold for every case. Each check yields its findings.

A finding is a fault, unless it is only a search's miss: a design that costs more than another, and claims no proof.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import wellfield
from drawn import changes
from drawn.cases import Trial
from drawn.faithful import departures
from drawn.in_epanet import faults_in_epanet
from drawn.restating import UNITS, shuffled, with_pipes_turned
from wellfield.solvers.operation.evaluation import evaluate_operation
from wellfield.solvers.results.commands import simulated

PROVEN = 1e-6  # The share of the cost to which the manual says that `optimal` holds.
ROUNDING = 1e-9  # That by which fourteen digits in design.yaml may move it.


class Finding(NamedTuple):
    """`miss` is the share by which a search is too expensive; infinite where it found nothing."""

    words: str
    miss: float | None = None


@dataclass(frozen=True)
class Answer:
    """What the product made of a trial: a result, or one of its two errors."""

    result: wellfield.Result | None
    error: Exception | None = None

    @classmethod
    def to(cls, trial):
        try:
            return cls(trial.designed())
        except (wellfield.InputError, wellfield.NoSolutionError) as error:
            return cls(None, error)

    @property
    def is_refused(self):
        return isinstance(self.error, wellfield.InputError)

    @property
    def is_cut_short(self):
        return bool(self.result) and any("best design found so far" in words for words in self.result.warnings)

    @property
    def status(self):
        return self.result.status if self.result else "refused" if self.is_refused else "no design"

    @property
    def cost(self):
        return self.result.annual_cost["total"] if self.result else math.inf

    @property
    def bound(self):
        """What it claims that no design can go below."""
        if self.result:
            return -math.inf if self.result.lower_bound is None else self.result.lower_bound
        is_proof = any(words in str(self.error) for words in ("design exists", "no catalogue sizes meet"))
        return math.inf if is_proof else -math.inf


def costs_no_more(answer, cost, words):
    """`cost` is that of some design which the answer's case allows; infinite if none is known."""
    if cost == math.inf or answer.is_refused:
        return
    margin, figures = PROVEN * abs(cost), f"{answer.status} {answer.cost:.2f} against {cost:.2f}"
    if answer.bound > cost + margin:
        yield Finding(f"{words}: a false bound of {answer.bound:.2f}; {figures}")
    elif answer.cost > cost + margin and not answer.is_cut_short:
        yield Finding(f"{words}: {figures}", (answer.cost - cost) / abs(cost))


@dataclass
class Checks:
    """Each returns None where it does not apply."""

    trial: Trial
    folder: Path

    @cached_property
    def answer(self):
        return Answer.to(self.trial)

    @cached_property
    def saved(self):
        wellfield.save(self.answer.result, self.folder / "design")
        return wellfield.load(self.folder / "design" / "design.yaml")

    @cached_property
    def simulated(self):
        return wellfield.simulate(self.saved)

    def saves(self):
        """(1) There is no traceback."""
        return [] if not self.answer.result or self.saved else None

    def simulates(self):
        """(2) The saved design is one of the case, costs what was reported, and passes every load case."""
        if not self.answer.result:
            return None
        cost, load_cases = self.simulated.annual_cost["total"], self.simulated.conditions
        failed = load_cases[~load_cases.borne]
        found = [f"{name} fails: {row.limit} of {row.element}" for name, row in failed.iterrows()]
        if not math.isclose(cost, self.answer.cost, rel_tol=ROUNDING):
            found.append(f"it simulates at {cost:.4f}, not {self.answer.cost:.4f}")
        found += departures(wellfield.load(self.trial.document), self.saved, self.simulated)
        return map(Finding, found)

    def epanet(self):
        """(3) EPANET agrees in every load case."""
        if not self.answer.result:
            return None
        wells_out = (name for name in self.simulated.conditions.index if name.startswith("W") and name.endswith(" out"))
        return map(Finding, faults_in_epanet(self.saved, [*self.saved.conditions, *wells_out]))

    def sizes(self):
        """(5) No design that differs in one size is cheaper. This needs no search, only an evaluation."""
        if not self.answer.result or self.saved.surge:
            return None
        found = []
        for words, design in changes.with_one_size_changed(self.trial, self.saved):
            with suppress(wellfield.NoSolutionError):
                operation = simulated(design)
                cost = float(operation.annual_cost["total"][0])
                if cost < self.answer.cost and not evaluate_operation(operation).violations:
                    found += costs_no_more(self.answer, cost, f"with pipe {words}")
        return sorted(found, key=lambda finding: -(finding.miss or math.inf))[:1]

    def _same(self, other, words):
        answer = Answer.to(other)
        if answer.is_refused != self.answer.is_refused:
            return [Finding(f"{words}: only one is refused: {answer.error or self.answer.error}")]
        return [
            *costs_no_more(answer, self.answer.cost, f"{words}, more expensive"),
            *costs_no_more(self.answer, answer.cost, f"{words}, cheaper"),
        ]

    def units(self):
        """(4) Other units change nothing."""
        name = self.trial.dice.pick("other units", *(name for name in UNITS if name != self.trial.units))
        return self._same(replace(self.trial, units=name), f"in {name} units")

    def order(self):
        """(4) Nor does another order of rows, or of a pipe's ends."""
        seed = self.trial.dice.seed
        return self._same(
            replace(self.trial, case=shuffled(with_pipes_turned(self.trial.case, seed), seed)), "reordered"
        )

    def limit(self):
        """(5) A limit never lowers the cost."""
        if not (self.answer.result and (looser := list(changes.without_a_limit(self.trial)))):
            return None
        words, trial = self.trial.dice.pick("limit", *looser)
        return costs_no_more(Answer.to(trial), self.answer.cost, f"without the limit {words}")

    def option(self):
        """(5) An option never raises it."""
        if self.answer.is_refused or not (narrower := list(changes.without_an_option(self.trial))):
            return None
        words, trial = self.trial.dice.pick("option", *narrower)
        return costs_no_more(self.answer, Answer.to(trial).cost, f"with more options than {words}")

    def again(self):
        """(5) The saved design is a case too. Designed again, it costs no more, and no less than the bound."""
        if not self.answer.result:
            return None
        again = Answer.to(replace(self.trial, case=self.saved.to_dict(), command="optimize", units="metric"))
        if again.is_refused:
            return [Finding(f"its own design is refused: {again.error}")]
        return [
            *costs_no_more(again, self.answer.cost, "designed again"),
            *costs_no_more(self.answer, again.cost, "its own design"),
        ]

    def _commands(self):
        design = self.saved
        yield "reliability", lambda: wellfield.reliability(design)
        yield "surge", lambda: wellfield.surge(design, wave_speed="400 m/s", duration=5)
        yield "dispatch", lambda: wellfield.dispatch(design, "60 %")
        yield "schedule", lambda: wellfield.schedule(design, time_limit=0.5)
        yield "forecast", lambda: wellfield.forecast(design, years=6)
        if any(well.cleaning for well in design.wells) and design.economics.discount_rate is not None:
            yield "cleaning", lambda: wellfield.cleaning(design, years=4)
        if design.staging:
            yield "stages", lambda: wellfield.stages(self.trial.document)

    def commands(self):
        """(1) The other commands take the design with no traceback. One result is saved, and (2) their designs are simulated."""
        if not self.answer.result:
            return None
        results = []
        for _, command in self._commands():
            with suppress(wellfield.InputError, wellfield.NoSolutionError):
                results.append(command())
        wellfield.save(self.trial.dice.pick("saved", self.simulated, *results), self.folder / "other")
        costs = {
            result.command: (
                result.annual_cost["total"],
                wellfield.simulate(result.design.to_dict()).annual_cost["total"],
            )
            for result in results
            if result.command in ("dispatch", "schedule")
        }
        return [
            Finding(f"the design of {command} simulates at {again:.4f}, not {cost:.4f}")
            for command, (cost, again) in costs.items()
            if not math.isclose(cost, again, rel_tol=ROUNDING)
        ]


ALWAYS = ("saves", "simulates", "epanet", "sizes")
COSTLY = ("units", "order", "limit", "option", "again", "commands")


def checks_for(seed):
    """The costly ones take turns."""
    return (*ALWAYS, COSTLY[seed % len(COSTLY)])
