"""A linear program that is put together from named columns."""

from collections.abc import Hashable, Mapping

import numpy as np
from scipy import sparse

from wellfield.solvers.nlp.highs import Linear


class Builder:
    def __init__(self) -> None:
        self.index: dict[Hashable, int] = {}
        self._columns: list[tuple[float, float, float, bool]] = []
        self._rows: list[tuple[float, float]] = []
        self._entries: list[tuple[int, int, float]] = []

    def column(
        self, name: Hashable, cost: float = 0.0, lower: float = 0.0, upper: float = np.inf, whole: bool = False
    ) -> None:
        self.index[name] = len(self._columns)
        self._columns.append((cost, lower, upper, whole))

    def row(self, terms: Mapping[Hashable, float], lower: float = -np.inf, upper: float = np.inf) -> None:
        self._entries += [(len(self._rows), self.index[name], factor) for name, factor in terms.items()]
        self._rows.append((lower, upper))

    def vector(self, terms: Mapping[Hashable, float]) -> np.ndarray:
        """A figure for each column: zero for those that are not named."""
        vector = np.zeros(len(self._columns))
        vector[[self.index[name] for name in terms]] = list(terms.values())
        return vector

    def problem(self) -> Linear:
        cost, lower, upper, whole = np.array(self._columns, dtype=float).reshape(-1, 4).T
        rows, columns, factors = np.array(self._entries, dtype=float).reshape(-1, 3).T
        matrix = sparse.csc_array((factors, (rows.astype(int), columns.astype(int))), (len(self._rows), len(cost)))
        row_lower, row_upper = np.array(self._rows, dtype=float).reshape(-1, 2).T
        return Linear(cost, matrix, row_lower, row_upper, lower, upper, whole > 0)
