"""`limits.max_sizes` in the integer program: a binary variable for each size, and a limit on their sum."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from wellfield.model.capital import existing_lines
from wellfield.model.system import System
from wellfield.model.workspace import Choice, Workspace
from wellfield.networks.case import Case
from wellfield.networks.checks.equipment import is_sized
from wellfield.networks.errors import InputError
from wellfield.networks.schema.elements import Pipe
from wellfield.networks.schema.fields import Range
from wellfield.solvers.nlp.highs import Linear
from wellfield.solvers.operation.evaluation import sizes_ordered


def check_max_sizes(case: Case, continuous: bool, lays_pipes: bool) -> None:
    if case.limits.max_sizes is None:
        return
    if continuous:
        raise InputError("limits.max_sizes: counts catalogue sizes, so it cannot go with continuous")
    names = [pipe.material for pipe in case.pipes if is_sized(pipe)]
    if lays_pipes:
        names.append(case.layout.material)
    if unlisted := [name for name in dict.fromkeys(names) if name and not case.materials[name].sizes]:
        raise InputError(f"limits.max_sizes: needs sizes under materials.{name}" for name in unlisted)


def _size_of_each_option(
    system: System, choice: Choice, pipe: Pipe | None
) -> list[tuple[str | None, float, float | None] | None]:
    """The material, bore and rating that each option orders. None for one that orders no new pipe."""
    if pipe and choice.sizes:
        each = len(choice.options) // len(choice.sizes)
        return [(pipe.material, size.diameter, size.max_pressure) for size in choice.sizes for _ in range(each)]
    if pipe and pipe.existing and isinstance(pipe.lines, Range):  # Only a line beside those that exist is new.
        size = next(sizes_ordered(system, pipe.model_copy(update={"existing": False})), None)
        return [size if lines > existing_lines(pipe) else None for lines, *_ in choice.options]
    return [None] * len(choice.options)


class FewSizes:
    """`size_of` numbers the size that each option orders. It is −1 where the option adds none to those given."""

    def __init__(self, workspace: Workspace, choice_of: np.ndarray) -> None:
        system, self.choice_of = workspace.system, choice_of
        pipes = {("pipes", pipe.id): pipe for pipe in workspace.case.pipes}
        given = {size for pipe in pipes.values() for size in sizes_ordered(system, pipe)}
        self.allowed = (workspace.case.limits.max_sizes or 0) - len(given)

        sizes = [
            size
            for choice in workspace.choices
            for size in _size_of_each_option(system, choice, pipes.get(choice.conduit))
        ]
        listed = sorted({size for size in sizes if size and size not in given}, key=lambda size: (size[1], str(size)))
        numbers = {size: number for number, size in enumerate(listed)}
        self.size_of, self.count = np.array([numbers.get(size, -1) if size else -1 for size in sizes]), len(listed)

    def in_use(self, picks: np.ndarray) -> np.ndarray:
        return np.setdiff1d(self.size_of[picks], [-1])

    def are_few_enough(self, picks: np.ndarray) -> bool:
        return len(self.in_use(picks)) <= self.allowed

    def adds_none(self, picks: np.ndarray) -> np.ndarray:
        """Which options order no other size than the picks do."""
        return np.isin(self.size_of, [-1, *self.in_use(picks)])

    def added_to(self, problem: Linear, options: np.ndarray, first_column: int, whole: bool) -> Linear:
        """For each choice and size, the options that order it are at most its binary variable."""
        ordering = np.flatnonzero(self.size_of[options] >= 0)
        keys = self.choice_of[options[ordering]] * self.count + self.size_of[options[ordering]]
        pairs, row = np.unique(keys, return_inverse=True)
        chosen = sparse.csr_array(
            (np.ones(len(row)), (row, first_column + ordering)), shape=(len(pairs), len(problem.cost))
        )
        switches = -sparse.eye_array(self.count, format="csr")[pairs % max(self.count, 1)]
        return replace(
            problem,
            cost=np.r_[problem.cost, np.zeros(self.count)],
            matrix=sparse.block_array(
                [[problem.matrix, None], [chosen, switches], [None, sparse.csr_array(np.ones((1, self.count)))]]
            ),
            row_lower=np.r_[problem.row_lower, np.full(len(pairs) + 1, -np.inf)],
            row_upper=np.r_[problem.row_upper, np.zeros(len(pairs)), self.allowed],
            lower=np.r_[problem.lower, np.zeros(self.count)],
            upper=np.r_[problem.upper, np.ones(self.count)],
            whole=np.r_[problem.whole, np.full(self.count, whole)],
        )

    def merged(self, picks: np.ndarray) -> np.ndarray:
        """The picks with the rarest sizes replaced by the next larger ones in use, until they are few enough."""
        picks, kept = picks.copy(), self.in_use(picks).tolist()
        while len(kept) > max(self.allowed, 1):
            rarest = min(kept[:-1], key=lambda size: np.count_nonzero(self.size_of[picks] == size))
            kept.remove(rarest)
            for choice in np.flatnonzero(self.size_of[picks] == rarest):
                own = np.flatnonzero(self.choice_of == choice)
                per_size = np.count_nonzero(self.size_of[own] == rarest)
                alike = np.arange(picks[choice], own[-1] + 1, per_size)  # With the same lines and cross-connections.
                picks[choice] = next(iter(alike[np.isin(self.size_of[alike], kept)]), picks[choice])
        return picks
