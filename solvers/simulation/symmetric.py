"""Solving a network's equations again and again, with the order and pattern of its factors found once."""

from typing import Any

import numpy as np
import qdldl
from scipy import sparse

_MOST_UNEVEN = 20  # Pairs of entries. Each costs one more substitution, and so many cost as much as SuperLU.
_SOLVED = 1e-6  # What may be left of the equations, as a share of their right side.


class NearlySymmetric:
    """QDLDL factorises the symmetric part. Only valves that hold a head break the symmetry, one pair of entries each.

    Those are put back by the formula of Sherman, Morrison and Woodbury. The entries are in order of column and row.
    The equations of `count` variants are the blocks of one matrix.
    """

    def __init__(self, size: int, rows: np.ndarray, columns: np.ndarray, count: int) -> None:
        rows, columns = ((size * np.arange(count)[:, None] + part).ravel() for part in (rows, columns))
        size = size * count
        self.size, self.rows, self.columns = size, rows, columns
        self.mirror, self.upper = np.argsort(rows * size + columns), np.flatnonzero(rows <= columns)
        starts = np.searchsorted(columns[self.upper], np.arange(size + 1))
        self._triangle = sparse.csc_matrix((np.ones(len(self.upper)), rows[self.upper], starts), shape=(size, size))
        self._factors: Any = None

    def solve(self, entries: np.ndarray, right: np.ndarray) -> np.ndarray | None:
        """Both have a column for each variant. None where this method fails."""
        count, entries, right = right.shape[1], entries.T.ravel(), right.T.ravel()
        # Of each pair the one nearer to zero, which keeps it definite.
        even = np.maximum(entries, entries[self.mirror])
        uneven = np.flatnonzero(entries != even)
        if len(uneven) > _MOST_UNEVEN:
            return None
        self._triangle.data[:] = even[self.upper]
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(self._triangle, upper=True)
            else:
                self._factors.update(self._triangle, upper=True)
            solution = self._factors.solve(right)
            if len(uneven):
                solution = self._corrected(solution, uneven, (entries - even)[uneven])
        except (ValueError, RuntimeError, np.linalg.LinAlgError):
            return None
        # After the first time, QDLDL says nothing of a pivot that is zero.
        left = np.bincount(self.rows, entries * solution[self.columns], self.size) - right
        most_left, most_asked = (np.abs(part).reshape(count, -1).max(axis=1) for part in (left, right))
        return solution.reshape(count, -1).T if (most_left <= _SOLVED * most_asked).all() else None

    def _corrected(self, solution: np.ndarray, uneven: np.ndarray, lacking: np.ndarray) -> np.ndarray:
        pushes = np.zeros((len(uneven), self.size))
        pushes[np.arange(len(uneven)), self.rows[uneven]] = lacking
        moves, at = np.column_stack([self._factors.solve(push) for push in pushes]), self.columns[uneven]
        return solution - moves @ np.linalg.solve(np.eye(len(uneven)) + moves[at], solution[at])
