"""Finding the cleanings in a well's record: the sudden falls in its drawdown per unit of flow."""

import numpy as np

_LEAST_FALL = 0.1  # Of ln(s/Q). A smaller step is not told from a misreading.
# A prior on the scatter of ln(s/Q): each record is taken to have so many more tests, which scatter by so much.
_WEIGHT_OF_USUAL, _USUAL_SCATTER = 2, 0.03
_MOST_CLEANINGS = 40


def _penalty(tests: int) -> float:
    """What a cleaning must gain in twice the log likelihood: three standard errors, and the choice of its place."""
    return 3**2 + 2 * np.log(tests)


def cleanings_in(age: np.ndarray, flow: np.ndarray, drawdown: np.ndarray, has_steps: bool) -> np.ndarray:
    """The age at the first test after each cleaning.

    Change-point detection by stepwise regression. ln(s/Q) rises along one slope, and with the rate where there are step
    tests. Forward selection adds steps down, each where it most improves the fit. The fit of the best penalised
    likelihood is taken, and backward elimination drops the steps that it can do without.
    """
    times, resistance = np.unique(age), np.log(drawdown / flow)
    trend = np.column_stack([np.ones(len(age)), age])
    if has_steps:
        trend = np.column_stack([trend, flow / flow.mean()])
    per_rate = np.linalg.lstsq(trend, resistance)[0][2] if has_steps else 0.0
    levels = np.array([(resistance - per_rate * flow / flow.mean())[age == time].mean() for time in times])
    suspects = times[1:][np.diff(levels) < -_LEAST_FALL / 2].tolist()

    def columns(found: list[float]) -> np.ndarray:
        return np.column_stack([trend, age[:, None] >= found])

    def score(found: list[float]) -> float:
        """Less is likelier."""
        table = columns(found)
        coefficients, _, rank, _ = np.linalg.lstsq(table, resistance)
        if found and (rank < table.shape[1] or coefficients[-len(found) :].max() > -_LEAST_FALL):
            return np.inf
        squares = ((resistance - table @ coefficients) ** 2).sum() + _WEIGHT_OF_USUAL * _USUAL_SCATTER**2
        return (len(age) + _WEIGHT_OF_USUAL) * np.log(squares) + _penalty(len(age)) * len(found)

    fits: list[list[float]] = [[]]
    while suspects and len(fits) <= _MOST_CLEANINGS:
        basis = np.linalg.qr(columns(fits[-1])).Q
        steps = (age[:, None] >= suspects).astype(float)
        steps -= basis @ (basis.T @ steps)
        falls = -(resistance @ steps) / np.maximum(np.linalg.norm(steps, axis=0), 1e-6)
        fits.append([*fits[-1], suspects.pop(int(falls.argmax()))])
    best = min(fits, key=score)
    while best:
        fewer = min(([time for time in best if time != dropped] for dropped in best), key=score)
        if score(fewer) > score(best):
            break
        best = fewer
    return np.sort(best)
