"""Solving many sparse linear systems that share one pattern."""

import heapq
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from wellfield.solvers.simulation.symmetric import NearlySymmetric

_FEW = 12  # Below this many systems, SuperLU on each beats eliminating them all together.
# Where many wells all interfere, so large a share of a matrix is filled that LAPACK is faster, unless it is small.
_DENSE, _SMALL = 0.25, 24
_DENSE_CELLS = 1_000_000
_LARGE = 100  # Unknowns above which it pays to use that a matrix is nearly symmetric.
_MOST_BLOCKS = 64  # For more systems, eliminating them all together is quicker.
_KEPT = 3  # Factorisations for other numbers of systems, which a search may come back to.


class SparseSystems:
    """Square matrices whose entries are weighted sums of some terms: entry (row, column) += weight · terms[term].

    They must be safe to eliminate without pivoting, as a network's matrices are. One that `is_dominant` has a
    symmetric pattern, no positive entry off its diagonal, and no column that sums to less than zero.
    """

    def __init__(
        self,
        size: int,
        rows: np.ndarray,
        columns: np.ndarray,
        weights: np.ndarray,
        terms: np.ndarray,
        count: int,
        is_dominant: bool = False,
    ) -> None:
        self.size = size
        places, entry = np.unique(columns * size + rows, return_inverse=True)
        self.columns, self.rows = np.divmod(places, max(size, 1))
        self.assemble = sparse.csr_array((weights, (entry, terms)), shape=(len(places), count))
        self._ordered: tuple[np.ndarray, np.ndarray, sparse.csc_array] | None = None
        self._is_dominant, self._symmetric = is_dominant, dict[int, NearlySymmetric]()

    def solve(self, terms: np.ndarray, right: np.ndarray) -> np.ndarray:
        """A column of solution for each column of terms and right-hand side; NaN for a singular system."""
        if not self.size:
            return right
        entries = self.assemble @ terms
        if (solution := self._as_one(entries, right)) is not None:
            return solution
        if right.shape[1] >= _FEW and self._is_dense:
            return self._densely(entries, right)
        if right.shape[1] >= _FEW:
            return self._together(entries, right)
        return np.column_stack([self._alone(entries[:, k], right[:, k]) for k in range(right.shape[1])])

    def _as_one(self, entries: np.ndarray, right: np.ndarray) -> np.ndarray | None:
        """As the blocks of one matrix, where that is the quickest."""
        count = right.shape[1]
        if not self._is_dominant or count > _MOST_BLOCKS or count * self.size < _LARGE:
            return None
        if count not in self._symmetric:
            self._symmetric = dict(list(self._symmetric.items())[-_KEPT:])
            self._symmetric[count] = NearlySymmetric(self.size, self.rows, self.columns, count)
        return self._symmetric[count].solve(entries, right)

    @property
    def _is_dense(self) -> bool:
        return self.size > _SMALL and len(self.rows) > _DENSE * self.size**2

    def _densely(self, entries: np.ndarray, right: np.ndarray) -> np.ndarray:
        solution, step = np.empty_like(right), max(1, _DENSE_CELLS // self.size**2)
        for part in (slice(at, at + step) for at in range(0, right.shape[1], step)):
            matrices = np.zeros((right[:, part].shape[1], self.size, self.size))
            matrices[:, self.rows, self.columns] = entries[:, part].T
            try:
                solution[:, part] = np.linalg.solve(matrices, right[:, part].T[..., None])[..., 0].T
            except np.linalg.LinAlgError:
                solution[:, part] = np.transpose([self._alone(*each) for each in zip(entries.T[part], right.T[part])])
        return solution

    def _matrix(self, rank: np.ndarray) -> tuple[np.ndarray, sparse.csc_array]:
        rows, columns = rank[self.rows], rank[self.columns]
        order = np.argsort(columns * self.size + rows)
        starts = np.searchsorted(columns[order], np.arange(self.size + 1)).astype(np.intc)
        return order, sparse.csc_array(
            (np.ones(len(order)), rows[order].astype(np.intc), starts), shape=(self.size,) * 2
        )

    def _alone(self, entries: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The first solve finds an order of elimination that keeps the factors sparse; later ones reuse it."""
        rank, order, matrix = self._ordered or (np.arange(self.size), *self._matrix(np.arange(self.size)))
        matrix.data[:] = entries[order]
        try:
            factors = splu(matrix, "NATURAL" if self._ordered else "MMD_AT_PLUS_A", 0.0, 1, 1, {"SymmetricMode": True})
        except RuntimeError:
            return np.full(self.size, np.nan)
        if not self._ordered:
            found = factors.perm_c.astype(np.int64)
            self._ordered = found, *self._matrix(found)
        ranked = np.empty(self.size)
        ranked[rank] = right
        return factors.solve(ranked)[rank]

    @cached_property
    def _elimination(self) -> tuple[list[tuple[int, int, np.ndarray, np.ndarray, np.ndarray, np.ndarray]], int]:
        """Symbolic factorisation by minimum degree.

        For each pivot: its entry, its neighbours, and the entries below, beside and across it.
        """
        entry = {place: k for k, place in enumerate(zip(self.rows.tolist(), self.columns.tolist()))}
        near: list[set[int]] = [set() for _ in range(self.size)]
        for i, j in entry:
            if i != j:
                near[i].add(j)
                near[j].add(i)

        def entries(places: list[tuple[int, int]]) -> np.ndarray:
            return np.array([entry.setdefault(place, len(entry)) for place in places], dtype=int)

        queue, done, steps = sorted((len(others), k) for k, others in enumerate(near)), set(), []
        while queue:
            degree, k = heapq.heappop(queue)
            if k in done or degree != len(near[k]):
                continue
            done.add(k)
            others = sorted(near[k])
            below, beside = entries([(i, k) for i in others]), entries([(k, j) for j in others])
            across = entries([(i, j) for i in others for j in others])
            steps.append((k, int(entries([(k, k)])[0]), np.array(others, dtype=int), below, beside, across))
            for i in others:
                near[i] = (near[i] | near[k]) - {i, k}
                heapq.heappush(queue, (len(near[i]), i))
        return steps, len(entry)

    def _together(self, entries: np.ndarray, right: np.ndarray) -> np.ndarray:
        steps, count = self._elimination
        matrix = np.zeros((count, right.shape[1]))
        matrix[: len(entries)] = entries
        x = right.copy()
        for k, pivot, others, below, beside, across in steps:
            factors = matrix[below] / matrix[pivot]
            matrix[across] -= (factors[:, None] * matrix[beside]).reshape(len(across), x.shape[1])
            x[others] -= factors * x[k]
        for k, pivot, others, _, beside, _ in reversed(steps):
            x[k] = (x[k] - (matrix[beside] * x[others]).sum(axis=0)) / matrix[pivot]
        return x
